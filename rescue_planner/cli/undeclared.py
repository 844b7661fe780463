"""Options of the commands that do not declare their own."""

import argparse
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from rescue_planner.folders import share_folder
from rescue_planner.mission.planners import PLANNERS
from rescue_planner.mission.settings import Settings


def parser() -> argparse.ArgumentParser:
    root = argparse.ArgumentParser(prog="rescue-planner", description="Search and rescue planning.")
    version = ElementTree.parse(share_folder() / "package.xml").findtext("version")
    root.add_argument("--version", action="version", version=f"rescue-planner {version}")
    commands = root.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str, subject: str, meaning: str, **options: Any) -> Any:
        sub = commands.add_parser(name, help=purpose, description=purpose.capitalize() + ".")
        sub.add_argument(subject, help=meaning, **(options or {"type": Path}))
        return sub

    plan = command("plan", "plan a scenario", "scenario", "a YAML or JSON scenario")
    plan.add_argument("--planner", choices=PLANNERS, help="for a scenario with several sections")
    plan.add_argument("--method", default="auto", help="a wrong name lists the planner's methods")
    plan.add_argument(
        "--without",
        action="append",
        default=[],
        metavar="PART",
        help="switch a part of the method off",
    )
    effort = plan.add_mutually_exclusive_group()
    effort.add_argument(
        "--time-limit", type=float, default=1.0, metavar="S", help="seconds of optimising (1)"
    )
    effort.add_argument(
        "--iterations", type=int, metavar="N", help="a fixed effort, which repeats exactly"
    )
    plan.add_argument("--seed", type=_seed, default=0, metavar="N")
    plan.add_argument("--threads", type=int, default=1, metavar="N")
    plan.add_argument("--start-from", type=Path, metavar="PLAN", help="an earlier plan to improve")
    plan.add_argument(
        "--margin",
        type=float,
        metavar="SHARE",
        help="rescue: allow for driving this much slower (0)",
    )
    plan.add_argument(
        "--alternatives", type=int, metavar="K", help="rescue: add plans of equal worth"
    )
    _results(plan, "plan")

    simulate = command("simulate", "run a whole mission", "scenario", "a YAML or JSON scenario")
    simulate.add_argument(
        "--ros", action="store_true", help="through the real nodes, over DDS on this machine"
    )
    simulate.add_argument(
        "--speed", type=float, metavar="X", help="with --ros, simulated seconds a second"
    )
    simulate.add_argument("--seed", type=_seed, default=0, metavar="N")
    simulate.add_argument("--method", default="auto")
    simulate.add_argument(
        "--time-limit",
        type=float,
        default=Settings.time_limit,
        metavar="S",
        help="for each full plan (%(default)s)",
    )
    simulate.add_argument(
        "--margin",
        type=float,
        default=Settings.margin,
        metavar="SHARE",
        help="allow for driving this much slower (%(default)s)",
    )
    simulate.add_argument(
        "--journal", type=Path, metavar="FILE", help="keep the journal, for `report` and `replay`"
    )
    _results(simulate, "report")

    check = command(
        "check", "validate and summarise a file", "file", "any file that this program reads"
    )
    check.add_argument("--json", action="store_true", help="print the summary as JSON")

    export = command("export", "write a plan for other programs", "plan", "a plan file")
    export.add_argument("--format", required=True, choices=("geojson", "gpx", "qgc", "nav2"))
    export.add_argument(
        "--output",
        required=True,
        type=Path,
        metavar="PATH",
        help="qgc and nav2 write a file for each agent",
    )
    export.add_argument("--agent", action="append", metavar="ID", help="only this agent's route")
    export.add_argument(
        "--origin", nargs=2, type=float, metavar=("LAT", "LON"), help="where (0, 0) is"
    )
    export.add_argument(
        "--altitude",
        type=float,
        default=60.0,
        metavar="M",
        help="qgc: where the plan has none (60)",
    )

    report = command("report", "write a self-contained web page", "file", "a plan or a journal")
    report.add_argument("--output", type=Path, default=Path("report.html"), metavar="FILE")

    _results(
        command("replay", "rebuild a mission from its journal", "journal", "a journal file"),
        "report",
    )

    world = command(
        "world", "turn a map into a Gazebo world", "map", "a Nav2 map, or a scenario with one"
    )
    world.add_argument("--output", required=True, type=Path, metavar="FILE")
    world.add_argument("--scenario", type=Path, help="place its survivors in the world")
    world.add_argument("--close-unknown", action="store_true", help="wall off unknown space too")

    init = command(
        "init", "write a commented scenario to start from", "kind", "the planner", choices=PLANNERS
    )
    init.add_argument("--output", type=Path, metavar="FILE", help="KIND.yaml by default")
    return root


def _results(command: argparse.ArgumentParser, what: str) -> None:
    command.add_argument("--output", type=Path, metavar="FILE", help=f"write the {what} as JSON")
    command.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw it as .png, .svg, .pdf or .jpg"
    )


def _seed(text: str) -> int:
    if not text.isdecimal() or int(text) >= 2**63:
        raise argparse.ArgumentTypeError(f"expected a whole number from 0 up, not {text!r}")
    return int(text)
