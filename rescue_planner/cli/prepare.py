"""`rescue-planner prepare`: does at installation what would otherwise hold up the first mission."""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial
from multiprocessing import get_context

from rich.console import Console
from rich.progress import BarColumn, Progress, TimeElapsedColumn

from rescue_planner.folders import share_folder
from rescue_planner.formats.scenario import read_scenario
from rescue_planner.mission.settings import Settings
from rescue_planner.mission.warm_up import warm_up_maps, warm_up_optimiser, warm_up_uncertain
from rescue_planner.model.budget import Budget
from rescue_planner.registry import planner
from rescue_planner.rescue.solver.proof import warm_up_proof
from rescue_planner.ros.interfaces import built, has_ros, missing_packages
from rescue_planner.simulation.run import Simulation
from rescue_planner.terrain.crossings import warm_up_crossings

EXAMPLES = "search.yaml", "team_search.yaml", "rescue.yaml", "building/unsearched.yaml"
REHEARSAL = 30.0
"""Seconds of each example's mission that are simulated."""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--no-messages", action="store_true", help="leave the ROS messages to colcon"
    )


def run(options: Namespace) -> None:
    jobs: dict[str, Callable[[], object]] = {
        "the rescue optimiser": warm_up_optimiser,
        "the optimiser for uncertain deadlines": warm_up_uncertain,
        "the rescue plan's bound": warm_up_proof,
        "paths on maps": warm_up_maps,
        "paths over terrain": warm_up_crossings,
        **{f"the planner of {name}": partial(_rehearse, name) for name in EXAMPLES},
    }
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


def _rehearse(example: str) -> None:
    """A mission needs a few kernels that a plan alone does not."""
    scenario = read_scenario(share_folder() / "examples" / example)
    name = scenario.main_planner
    planner(name).solve(scenario.problems[name], Budget(0.2))
    Simulation(scenario, Settings(time_limit=0.1)).run(until=REHEARSAL)
