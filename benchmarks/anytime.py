"""People found of 1,000 by the default search method, against its time limit and a busy core."""

import multiprocessing
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from benchmarks.harness import options_for, print_table, scenarios
from benchmarks.search import found_of_1000
from rescue_planner import Budget, SearchProblem, read_scenario, search

RUNS = ((0.3, 0), (1.0, 0), (2.0, 0), (10.0, 2), (10.0, 0))
"""Seconds, and the busy loops that share the core."""


def spin() -> NoReturn:
    while True:
        pass


@contextmanager
def busy_core(loops: int) -> Iterator[None]:
    """Keeps this process, and so many endless loops, on one core."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)} if loops else cores)
    spinners = [multiprocessing.Process(target=spin, daemon=True) for _ in range(loops)]
    for spinner in spinners:
        spinner.start()
    try:
        yield
    finally:
        for spinner in spinners:
            spinner.terminate()
        os.sched_setaffinity(0, cores)


def cell_for(problem: SearchProblem, seconds: float, loops: int) -> str:
    with busy_core(loops):
        plan = search.solve(problem, Budget(seconds))
    return f"{found_of_1000(problem, plan)} ({plan.stats.solve_seconds:.2f} s)"


def main() -> None:
    options = options_for(__doc__, "a folder of scenarios named shin-*").parse_args()
    rows = []
    for path in scenarios(options.data, "shin"):
        problem = read_scenario(path).search
        if problem is not None and problem.sensors.count:
            rows.append([path.stem, *(cell_for(problem, *run) for run in RUNS)])
    header = (f"{seconds:g} s" + f", {loops} busy loops" * bool(loops) for seconds, loops in RUNS)
    print_table(("Case", *header), rows)


if __name__ == "__main__":
    main()
