"""`rescue-planner replay`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from rescue_planner.cli.arguments import add_results
from rescue_planner.cli.results import (
    print_reporting,
    print_scene,
    print_written,
    require_outputs,
    say,
    write_picture,
)
from rescue_planner.formats.mission_report import write_report
from rescue_planner.runtime.replay import replay
from rescue_planner.views.history import MissionHistory
from rescue_planner.views.status import alerts_in


def add_arguments(parser: ArgumentParser) -> None:
    """Declares the options of the command."""
    parser.add_argument("journal", type=Path, help="a journal file")
    add_results(parser, "report")


def run(options: Namespace) -> None:
    """Rebuilds a mission from its journal, and reports on it."""
    history = replay(options.journal)
    require_outputs(options.output, plot=options.plot)
    conclude(history, options)
    print_written(options.output, options.plot)


def conclude(history: MissionHistory, options: Namespace) -> None:
    """Prints how a mission went, and writes the report and picture asked for."""
    mission = history.mission
    scene = history.scene()
    if options.output:
        write_report(options.output, history)
    if options.plot:
        write_picture(scene, options.plot)
    print_scene(scene)
    if history.arrivals and not mission.situation.exchange.is_on_board:
        print_reporting(history)
    for alert in alerts_in(mission, scene):
        say(alert)
    end = f"{scene.clock.show(mission.situation.now)} {scene.clock.zone}".strip()
    say(f"The mission ran until {end}; replans: {mission.replans}")
