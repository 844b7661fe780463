"""`rescue-planner prepare`: does at installation what would otherwise hold up the first mission."""

import os
import sys
from argparse import ArgumentParser, Namespace
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial
from multiprocessing import get_context

from rich.console import Console
from rich.progress import BarColumn, Progress, TimeElapsedColumn

from rescue_planner.cli.rehearsals import REHEARSALS
from rescue_planner.ros.interfaces import built, has_ros, missing_packages


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--no-messages", action="store_true", help="leave the ROS messages to colcon"
    )


def run(options: Namespace) -> None:
    jobs = dict(REHEARSALS)
    if has_ros() and not options.no_messages:
        for name, source in missing_packages().items():
            jobs[f"the {name} messages"] = partial(built, name, source, quiet=True)
    console = Console(stderr=True)
    columns = "compiling", BarColumn(), "{task.completed}/{task.total}", TimeElapsedColumn()
    cores = len(os.sched_getaffinity(0))
    with (
        Progress(*columns, console=console, disable=not console.is_terminal) as progress,
        ProcessPoolExecutor(min(cores, len(jobs)), get_context("spawn")) as pool,
    ):
        names = {pool.submit(job): name for name, job in jobs.items()}
        for count, future in enumerate(progress.track(as_completed(names), len(names)), 1):
            future.result()
            if not console.is_terminal:
                print(f"[{count}/{len(names)}] compiled {names[future]}", file=sys.stderr)
