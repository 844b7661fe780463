"""`rescue-planner world`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from rescue_planner.cli.results import print_written, require_outputs, say
from rescue_planner.formats.documents import read_document
from rescue_planner.formats.exports.sdf import world_of
from rescue_planner.formats.io.files import write_text
from rescue_planner.formats.maps.nav2_map import read_map
from rescue_planner.formats.scenario import read_scenario
from rescue_planner.model.checks import InputError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("map", type=Path, help="a Nav2 map, or a scenario with one")
    parser.add_argument("--output", required=True, type=Path, metavar="FILE")
    parser.add_argument("--scenario", type=Path, help="place its survivors in the world")
    parser.add_argument("--close-unknown", action="store_true", help="wall off unknown space too")


def run(options: Namespace) -> None:
    if "image" in read_document(options.map):
        grid = read_map(options.map)
        survivors = read_scenario(options.scenario).people if options.scenario else ()
    else:
        scenario = read_scenario(options.map)
        if scenario.site is None:
            raise InputError(f"{options.map}: the scenario has no map")
        grid, survivors = scenario.site.grid, scenario.people
    require_outputs(options.output)
    text, boxes = world_of(grid, survivors, options.close_unknown)
    write_text(options.output, text)
    say(
        f"{grid.counts()['occupied']:,} occupied cells became {boxes:,} boxes; "
        f"survivors: {len(survivors)}"
    )
    print_written(options.output)
