"""Lists the public surface, one fact a line. Run as a program, it writes a release's list."""

import argparse
import ast
import inspect
import re
from contextlib import suppress
from dataclasses import MISSING, fields, is_dataclass
from enum import Enum
from pathlib import Path
from typing import get_args, get_type_hints
from unittest.mock import patch

import rescue_planner
from rescue_planner.cli.main import main
from rescue_planner.ros.parameters import PARAMETERS

ROOT = Path(rescue_planner.__file__).parent.parent
SHAPES = dict.fromkeys(("Polygon", "LineString"), object)


def facts(every_path=True):
    """A class may be reached by several paths. A release's list keeps only the first."""
    return [*api(None if every_path else set()), *flags(), *interfaces(), *graph(), *launch_files()]


def api(seen):
    for name in rescue_planner.__all__:
        value = getattr(rescue_planner, name)
        yield f"api {name}"
        if inspect.ismodule(value):
            yield from function(f"{name}.solve", value.solve, seen)
            for method, parts in value.METHODS.items():
                yield from (f"api {name} method {method} {part}".strip() for part in ("", *parts))
        elif inspect.isfunction(value):
            yield from function(name, value, seen)
        else:
            yield from members(name, value, seen)


def function(path, value, seen):
    for place, one in enumerate(inspect.signature(value).parameters.values()):
        where = "by name" if one.kind is one.KEYWORD_ONLY else f"#{place}"
        default = "needed" if one.default is one.empty else f"= {one.default!r}"
        yield f"api {path}({one.name}) {where} {default}"
    if path != "read_plan":  # It returns what the planners do.
        yield from members(f"{path}()", get_type_hints(value)["return"], seen)


def members(path, kind, seen):
    classes = [one for one in get_args(kind) if is_dataclass(one)]
    for argument in get_args(kind):
        which = f"[{classes.index(argument)}]" if argument in classes[1:] else ""
        yield from members(path + which, argument, seen)
    if not inspect.isclass(kind) or get_args(kind) or kind in (seen or ()):
        return
    if seen is not None:
        seen.add(kind)
    if issubclass(kind, Enum):
        yield from (f"api {path} may be {member.name} = {member.value!r}" for member in kind)
    elif is_dataclass(kind):
        hints = get_type_hints(kind, localns=SHAPES)
        for place, field in enumerate(fields(kind)):
            default = f"= {field.default!r}"
            if field.default is MISSING:
                default = "needed" if field.default_factory is MISSING else "optional"
            yield f"api {path}.{field.name} #{place} {default}"
            yield from members(f"{path}.{field.name}", hints[field.name], seen)
        others = {name for name in vars(kind) if not name.startswith("_")} - hints.keys()
        yield from (f"api {path}.{name}" for name in sorted(others))


def parser_for(*words):
    """The parser that the command line builds for these words."""
    parse = patch.object(
        argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit
    )
    with parse as spy, suppress(SystemExit):
        main(list(words))
    return spy.call_args.args[0]


def flags():
    def commands(parser):
        return next(action.choices for action in parser._actions if action.dest == "command")

    yield from (f"flag {name}" for a in parser_for()._actions for name in a.option_strings)
    for command in commands(parser_for()):
        for place, action in enumerate(commands(parser_for(command))[command]._actions):
            for name in action.option_strings or [f"#{place}"]:
                default = "needed" if action.required else f"= {action.default}"
                yield f"flag {command} {name} {default}"
                yield from (f"flag {command} {name} may be {word}" for word in action.choices or ())


def interfaces():
    for path in sorted([*ROOT.glob("msg/*.msg"), *ROOT.glob("srv/*.srv")]):
        for part, text in enumerate(path.read_text().split("\n---\n")):
            lines = filter(None, (line.partition("#")[0].split() for line in text.splitlines()))
            for place, words in enumerate(lines):
                yield f"field {path.name} #{part}.{place} {' '.join(words)}"


def graph():
    """The topics and services are the manual's, which another test compares with running nodes."""
    manual = (ROOT / "docs/ros.md").read_text()
    for node, groups in PARAMETERS.items():
        section = manual.split(f"\n## {node}\n")[1].split("\n## ")[0]
        for row in re.findall(r"^\| `(\S+)` \| `(\S+)` \| (in|out|service) \|", section, re.M):
            yield f"topic {node} {' '.join(row)}"
        for field in (field for group in groups for field in fields(group)):
            yield f"parameter {node} {field.name} = {field.default!r}"


def launch_files():
    for path in sorted(ROOT.glob("launch/*.launch.py")):
        yield f"launch {path.name}"
        for statement in ast.parse(path.read_text()).body:
            if (
                isinstance(statement, ast.Assign)
                and ast.unparse(statement.targets[0]) == "ARGUMENTS"
            ):
                yield from (
                    f"launch {path.name} {key.value}" for key in statement.value.keys if key
                )


if __name__ == "__main__":
    print("\n".join(facts(every_path=False)))
