"""`rescue-planner simulate`."""

import shutil
import tempfile
import threading
from argparse import ArgumentParser, Namespace
from contextlib import closing
from pathlib import Path

from rescue_planner.cli.arguments import add_results, seed
from rescue_planner.cli.progress import Activity, showing
from rescue_planner.cli.replay import conclude
from rescue_planner.cli.results import print_written, require_outputs, say
from rescue_planner.cli.story import Story
from rescue_planner.cli.terminal import stopped_by_ctrl_c
from rescue_planner.formats.fields import Field
from rescue_planner.formats.io.files import replacing
from rescue_planner.formats.io.sources import tracking_inputs
from rescue_planner.formats.scenario import read_scenario
from rescue_planner.mission.commands import Command
from rescue_planner.mission.core import require_runnable
from rescue_planner.mission.settings import Settings
from rescue_planner.model.checks import require
from rescue_planner.model.events import Event
from rescue_planner.model.scenario import Scenario
from rescue_planner.runtime.journal import Journal
from rescue_planner.runtime.recovery import archive_simulation
from rescue_planner.runtime.replay import replay
from rescue_planner.simulation.run import Simulation
from rescue_planner.views.history import MissionHistory


def add_arguments(parser: ArgumentParser) -> None:
    """Declares the options of the command."""
    parser.add_argument("scenario", type=Path, help="a YAML or JSON scenario")
    parser.add_argument(
        "--ros", action="store_true", help="through the real nodes, over DDS on this machine"
    )
    parser.add_argument(
        "--speed", type=float, metavar="X", help="with --ros, simulated seconds a second"
    )
    parser.add_argument("--seed", type=seed, default=0, metavar="N")
    parser.add_argument("--method", default="auto")
    parser.add_argument(
        "--time-limit",
        type=float,
        default=Settings.time_limit,
        metavar="S",
        help="for each full plan (%(default)s)",
    )
    parser.add_argument(
        "--margin",
        type=float,
        default=Settings.margin,
        metavar="SHARE",
        help="allow for driving this much slower (by default, learned)",
    )
    parser.add_argument(
        "--journal", type=Path, metavar="FILE", help="keep the journal, for `report` and `replay`"
    )
    add_results(parser, "report")


def run(options: Namespace) -> None:
    """Runs a whole mission, in this process or through the real nodes, and reports on it."""
    require(options.ros or options.speed is None, "--speed needs --ros")
    settings = Settings(options.method, options.seed, options.margin, options.time_limit)
    with showing("reading the scenario") as activity, tempfile.TemporaryDirectory() as folder:
        scenario = read_scenario(options.scenario)
        path = Path(folder, "mission.jsonl")
        with Field(None, options.scenario).blamed():
            require_runnable(scenario, settings)
        require_outputs(options.output, plot=options.plot)
        if options.journal:
            with tracking_inputs(apart=True):
                archive_simulation(options.journal)
            require_outputs(options.output, options.journal, plot=options.plot)
        try:
            if options.ros:
                activity.text = "running the mission over ROS; its story follows when it ends"
                history = _run_nodes(options, scenario, settings, path)
            else:
                history = _run_here(options, scenario, settings, path, activity)
        finally:  # What has happened is kept, even after a second Ctrl-C.
            if options.journal and path.exists() and path.stat().st_size:
                with replacing(options.journal, private=True) as scratch:
                    shutil.copyfile(path, scratch)
    conclude(history, options)
    print_written(options.output, options.plot, options.journal)


def _run_nodes(
    options: Namespace, scenario: Scenario, settings: Settings, path: Path
) -> MissionHistory:
    from rescue_planner.ros.launching.local_nodes import run_nodes  # Needs ROS.

    run_nodes(options.scenario, scenario, settings, path, options.speed)
    history = replay(path)
    Story().tell(history)
    return history


def _run_here(
    options: Namespace, scenario: Scenario, settings: Settings, path: Path, activity: Activity
) -> MissionHistory:
    """Ctrl-C ends it between two events, so that what it has come to can be reported."""
    journal = Journal(path, durable=False) if options.journal else None
    with Field(None, options.scenario).blamed():
        simulation = Simulation(scenario, settings, journal=journal)
    story, stop = Story(), threading.Event()

    def watch(now: float, event: Event, commands: list[Command]) -> None:
        activity.text = f"simulating, at {scenario.clock.show(now)}"
        story.tell(simulation.runner.history)
        if stop.is_set():
            raise _Stopped

    simulation.runner.watch(watch)
    with closing(simulation), stopped_by_ctrl_c(stop):
        try:
            simulation.run()
        except _Stopped:
            say("Stopped by Ctrl-C, before the mission's end")
    return simulation.history()


class _Stopped(BaseException):
    """Unwinds the simulation, whose own handlers must not take it for a fault."""
