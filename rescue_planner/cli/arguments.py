"""The table of commands, and the options that several of them share.

Each command is the module of its name in this package, with `add_arguments(parser)` and
`run(options)`. Only the chosen one is imported, so that no command waits for another's libraries.
"""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from itertools import islice, takewhile
from pathlib import Path
from xml.etree import ElementTree

from rescue_planner.folders import share_folder
from rescue_planner.model.checks import InputError

COMMANDS = {
    "plan": "plan a scenario",
    "simulate": "run a whole mission",
    "belief": "map where the missing person may be",
    "serve": "run a live mission, with a web console",
    "check": "validate and summarise a file",
    "export": "write a plan for other programs",
    "report": "write a self-contained web page",
    "replay": "rebuild a mission from its journal",
    "world": "turn a map into a Gazebo world",
    "init": "write a commented scenario to start from",
    "prepare": "compile the planners and messages, so that no mission waits for that",
}

_MOST_WORDS_OF_A_POSITION = 8  # Degrees, minutes, seconds and a letter, twice.


def parse(arguments: Sequence[str]) -> Namespace:
    """The options of a command line, among them `run`, the function that takes them."""
    root = ArgumentParser(prog="rescue-planner", description="Search and rescue planning.")
    version = ElementTree.parse(share_folder() / "package.xml").findtext("version")
    root.add_argument("--version", action="version", version=f"rescue-planner {version}")
    commands = root.add_subparsers(dest="command", required=True, metavar="COMMAND")
    chosen = next((word for word in arguments if word in COMMANDS), None)
    for name, purpose in COMMANDS.items():
        description = f"{purpose[0].upper()}{purpose[1:]}."
        parser = commands.add_parser(name, help=purpose, description=description)
        if name == chosen:
            module = import_module(f"rescue_planner.cli.{name}")
            module.add_arguments(parser)
            parser.set_defaults(run=module.run)
    return root.parse_args(_with_origin_as_one_word(list(arguments)))


def add_results(parser: ArgumentParser, what: str) -> None:
    """Adds --output and --plot, for a command that ends in a plan or a report."""
    parser.add_argument("--output", type=Path, metavar="FILE", help=f"write the {what} as JSON")
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw it as .png, .svg, .pdf or .jpg"
    )


def seed(text: str) -> int:
    """The type of --seed."""
    if not text.isdecimal() or int(text) >= 2**63:
        raise ArgumentTypeError(f"expected a whole number from 0 up, not {text!r}")
    return int(text)


def _with_origin_as_one_word(words: list[str]) -> list[str]:
    """A position may have spaces and begin with a minus sign, and argparse allows for neither."""
    at = next((n for n, word in enumerate(words) if word[3:] and "--origin".startswith(word)), None)
    if at is None:
        return words
    from rescue_planner.formats.geo.coordinates import parse_coordinates  # Brings in NumPy.

    following = takewhile(lambda word: not word.startswith("--"), words[at + 1 :])
    parts = list(islice(following, _MOST_WORDS_OF_A_POSITION))
    for count in range(len(parts), 0, -1):
        with suppress(InputError):
            parse_coordinates(" ".join(parts[:count]))
            parts = parts[:count]
            break
    return [*words[:at], f"--origin={' '.join(parts)}", *words[at + 1 + len(parts) :]]
