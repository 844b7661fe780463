"""`rescue-planner init`."""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

from rescue_planner.cli.results import print_written, say
from rescue_planner.folders import share_folder
from rescue_planner.formats.io.files import write_text
from rescue_planner.model.checks import require
from rescue_planner.registry import planner, planner_names

SCHEMA = "scenario.schema.json"


def add_arguments(parser: ArgumentParser) -> None:
    """Declares the options of the command."""
    parser.add_argument("kind", choices=planner_names(), help="the planner")
    parser.add_argument("--output", type=Path, metavar="FILE", help="KIND.yaml by default")


def run(options: Namespace) -> None:
    """The schema goes beside the scenario, whose first line points editors to it."""
    path = options.output or Path(f"{options.kind}.yaml")
    require(not path.exists(), f"{path}: exists already; choose another name with --output")
    require(path.suffix.lower() in (".yaml", ".yml"), f"{path}: the name must end in .yaml")
    write_text(path, planner(options.kind).example or _shipped(f"{options.kind}.yaml"))
    write_text(path.with_name(SCHEMA), _schema())
    print_written(path, path.with_name(SCHEMA))
    say(f"Next: rescue-planner plan {path} --plot plan.png")


def _schema() -> str:
    """The shipped one, with the sections of the planners that bring their own."""
    sections = {name: planner(name).schema for name in planner_names() if planner(name).schema}
    if not sections:
        return _shipped(SCHEMA)
    schema = json.loads(_shipped(SCHEMA))
    schema["properties"] |= sections
    if "anyOf" in schema:
        schema["anyOf"] += [{"required": [name]} for name in sections]
    return json.dumps(schema, indent=1)


def _shipped(name: str) -> str:
    path = share_folder() / "examples" / name
    require(path.exists(), f"there is no example named {name}")
    return path.read_text(encoding="utf-8")
