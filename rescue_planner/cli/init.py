"""`rescue-planner init`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from rescue_planner.cli.results import print_written, say
from rescue_planner.folders import share_folder
from rescue_planner.formats.files import write_text
from rescue_planner.mission.planners import PLANNERS
from rescue_planner.model.checks import require

SCHEMA = "scenario.schema.json"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("kind", choices=PLANNERS, help="the planner")
    parser.add_argument("--output", type=Path, metavar="FILE", help="KIND.yaml by default")


def run(options: Namespace) -> None:
    """The schema goes beside the scenario, whose first line points editors to it."""
    path, examples = options.output or Path(f"{options.kind}.yaml"), share_folder() / "examples"
    require(not path.exists(), f"{path}: exists already; choose another name with --output")
    require(path.suffix.lower() in (".yaml", ".yml"), f"{path}: the name must end in .yaml")
    write_text(path, (examples / f"{options.kind}.yaml").read_text(encoding="utf-8"))
    write_text(path.with_name(SCHEMA), (examples / SCHEMA).read_text(encoding="utf-8"))
    print_written(path, path.with_name(SCHEMA))
    say(f"Next: rescue-planner plan {path} --plot plan.png")
