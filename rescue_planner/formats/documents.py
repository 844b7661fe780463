"""Parses YAML and JSON into dictionaries and lists, leaving YAML's scalars as they were typed.

The field decides whether `007` or `no` is a name, a number or a flag; YAML's guess would lose it.
"""

import json
import logging
import re
from pathlib import Path

import yaml

from rescue_planner.formats.fields import Field, folded
from rescue_planner.formats.io.decoding import unless_utf8
from rescue_planner.formats.io.errors import errors_in
from rescue_planner.formats.io.files import read_bytes, read_text
from rescue_planner.formats.io.kinds import FileKind, is_json, require_kind
from rescue_planner.formats.yaml_tree import Fold, parse_yaml, without_repeats
from rescue_planner.model.checks import InputError, require

LARGEST_YAML = 16 * 2**20
"""Characters. YAML takes some seconds at this size."""
_STATED_ENCODING = re.compile(rb"""(?im)^(?:encoding|\{? {0,4}"encoding") *: *["']?([\w-]+)""")
_ODD_SPACE = "[\xa0\u2007\u202f\u3000]"
_LAYOUT = re.compile(
    rf"""(?m)"[^"\n]*"|(?P<gap>(?:^[ -]*|[:,\[{{] ?){_ODD_SPACE}(?:{_ODD_SPACE}|[ -])*)"""
)
"""Such spaces where they indent or follow punctuation, and not between quotes."""
_SLIPS = {
    "^```": "the ``` of a code block was copied too; delete those lines",
    r"^[ -]*\t": "it is indented with a tab; YAML takes only spaces",
    "\N{FULLWIDTH COLON}": "there is a full-width colon; YAML needs a plain one, and a space",
    r"^[ -]*\w+:[^\s/\\]": "a colon needs a space after it",
}

log = logging.getLogger(__name__)


def read_document(path: Path, fold_case: bool = False, encoding: str = "") -> Field:
    """`fold_case` puts all keys into lower case. A key `encoding` holds for the file itself too."""
    require_kind(path, [FileKind.TEXT], "YAML or JSON")
    data = read_bytes(path)
    stated = None if data.isascii() else _STATED_ENCODING.search(data)
    text = read_text(path, unless_utf8(data, stated[1].decode() if stated else encoding))
    with errors_in(path):
        content = _parse(text, path, folded if fold_case else str)
    return Field(content, path, encoding=encoding)


def _parse(text: str, path: Path, fold: Fold) -> object:
    try:
        suffix = path.suffix.lower()
        if suffix in (".json", ".geojson") or (suffix not in (".yaml", ".yml") and is_json(path)):
            return json.loads(text, object_pairs_hook=lambda pairs: without_repeats(pairs, fold))
        require(len(text) <= LARGEST_YAML, f"YAML over {LARGEST_YAML >> 20} MiB; use JSON")
        return parse_yaml(_with_plain_layout(text, path), fold)
    except json.JSONDecodeError as error:
        is_odd = re.match(_ODD_SPACE, text[error.pos : error.pos + 1])
        cause = "there is a no-break space; JSON takes only plain ones" if is_odd else error.msg
        raise InputError(f"line {error.lineno}, column {error.colno}: {cause}") from None
    except yaml.MarkedYAMLError as error:
        raise InputError(_in_plain_words(error, text)) from None
    except RecursionError:
        raise InputError("nested too deeply") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(str(error)) from None


def _with_plain_layout(text: str, path: Path) -> str:
    """Makes plain the no-break spaces with which text from a web page or an email is indented."""
    if not re.search(_ODD_SPACE, text):
        return text
    mended = _LAYOUT.sub(lambda m: re.sub(_ODD_SPACE, " ", m[0]) if m["gap"] else m[0], text)
    if mended != text:
        lines = enumerate(zip(text.split("\n"), mended.split("\n"), strict=True), 1)
        line = next(number for number, (before, after) in lines if before != after)
        log.warning("%s: line %d: a no-break or full-width space is read as a space", path, line)
    return mended


def _in_plain_words(error: yaml.MarkedYAMLError, text: str) -> str:
    if error.problem_mark is None:
        return str(error)
    lines = text.split("\n")
    number = min(error.problem_mark.line, len(lines) - 1)
    for suspect in (number, max(number - 1, 0)):  # A slip is often noticed a line later.
        for pattern, words in _SLIPS.items():
            if re.search(pattern, lines[suspect].partition("#")[0][:1000]):
                return f"line {suspect + 1}: {words}"
    return f"line {number + 1}: {error.problem} {error.context or ''}"
