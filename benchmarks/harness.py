"""What the benchmarks share: their data folder, fresh processes, and Markdown tables."""

import argparse
import multiprocessing
import re
import resource
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

Result = TypeVar("Result")


def options_for(purpose: str | None, data: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=purpose)
    if data is not None:
        parser.add_argument("data", type=Path, help=data)
    parser.add_argument("--jobs", type=int, default=1, help="cases at a time; at most one a core")
    parser.add_argument("--out", type=Path, default=Path("out"), help="for plans and pictures")
    return parser


def scenarios(folder: Path, *families: str) -> list[Path]:
    """The files named FAMILY-*.json, with numbers in their natural order."""
    paths = [path for family in families for path in folder.glob(f"{family}-*.json")]
    if not paths:
        raise SystemExit(f"{folder} has no files named {' or '.join(families)}-*.json")
    return sorted(paths, key=lambda path: re.sub(r"\d+", lambda n: n[0].zfill(6), path.stem))


def in_processes(work: Callable[[Any], Result], cases: Iterable[Any], jobs: int) -> list[Result]:
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn")) as pool:
        return list(pool.map(work, cases))


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        cells = (
            f"{cell:.4g}"
            if isinstance(cell, float) and abs(cell) < 1000
            else f"{cell:.0f}"
            if isinstance(cell, float)
            else str(cell)
            for cell in row
        )
        print(f"| {' | '.join(cells)} |")
    print(flush=True)
