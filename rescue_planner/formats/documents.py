"""Parses YAML and JSON into dictionaries and lists, leaving YAML's scalars as they were typed.

The field decides whether `007` or `no` is a name, a number or a flag; YAML's guess would lose it.
"""

import json
import logging
import re
from collections.abc import Callable, Iterable
from pathlib import Path

import yaml

from rescue_planner.formats.fields import Field, folded
from rescue_planner.formats.io.decoding import unless_utf8
from rescue_planner.formats.io.files import read_bytes, text_of
from rescue_planner.formats.io.kinds import FileKind, require_kind
from rescue_planner.model.checks import InputError, require

Fold = Callable[[str], str]

DEEPEST = 32
LARGEST_YAML = 16 * 2**20
MOST_VALUES = 3_000_000
_NULLS = ("", "~", "null", "Null", "NULL")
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
    text = text_of(data, path, unless_utf8(data, stated[1].decode() if stated else encoding))
    fold = folded if fold_case else str
    try:
        if path.suffix.lower() in (".json", ".geojson", ".plan"):
            content = json.loads(
                text, object_pairs_hook=lambda pairs: _without_repeats(pairs, fold)
            )
        else:
            require(len(text) <= LARGEST_YAML, f"YAML over {LARGEST_YAML >> 20} MiB; use JSON")
            content = _Builder(_with_plain_layout(text, path), fold).document()
    except json.JSONDecodeError as error:
        is_odd = re.match(_ODD_SPACE, text[error.pos : error.pos + 1])
        cause = "there is a no-break space; JSON takes only plain ones" if is_odd else error.msg
        raise InputError(f"{path}: line {error.lineno}, column {error.colno}: {cause}") from None
    except yaml.MarkedYAMLError as error:
        raise InputError(f"{path}: {_in_plain_words(error, text)}") from None
    except RecursionError:
        raise InputError(f"{path}: nested too deeply") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None
    return Field(content, path, encoding=encoding)


def _with_plain_layout(text: str, path: Path) -> str:
    """Text copied from a web page or an email is laid out with spaces that YAML takes for words."""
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


def _without_repeats(pairs: Iterable[tuple[str, object]], fold: Fold) -> dict[str, object]:
    mapping: dict[str, object] = {}
    for key, value in pairs:
        if fold(key) in mapping:
            raise InputError(f"the key {key!r} is given twice")
        mapping[fold(key)] = value
    return mapping


class _Builder:
    def __init__(self, text: str, fold: Fold) -> None:
        self._events = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        self._fold = fold
        self._values = 0
        self._anchors: dict[str, tuple[object, int]] = {}

    def document(self) -> object:
        starts = (event for event in self._events if isinstance(event, yaml.DocumentStartEvent))
        documents = [self._build(next(self._events), 0) for _ in starts]
        filled = [document for document in documents if document is not None]
        require(len(filled) == 1, f"expected one YAML document, found {len(filled)}")
        return filled[0]

    def _build(self, event: yaml.Event, depth: int) -> object:
        line = f"line {event.start_mark.line + 1 if event.start_mark else '?'}"
        before = self._values
        require(depth <= DEEPEST, f"{line}: nested more than {DEEPEST} deep")
        require(before <= MOST_VALUES, f"{line}: over {MOST_VALUES:,} values, counting aliases")
        if isinstance(event, yaml.AliasEvent):
            require(event.anchor in self._anchors, f"{line}: nothing is named &{event.anchor}")
            value, size = self._anchors[str(event.anchor)]
            self._values += size
            return value
        self._values += 1
        if isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in _NULLS else event.value
        else:
            items = []
            while not isinstance(child := next(self._events), yaml.CollectionEndEvent):
                items.append(self._build(child, depth + 1))
            value = (
                self._mapping(items, line) if isinstance(event, yaml.MappingStartEvent) else items
            )
        if anchor := getattr(event, "anchor", None):
            self._anchors[anchor] = value, self._values - before
        return value

    def _mapping(self, items: list[object], line: str) -> dict[str, object]:
        keys = [key for key in items[::2] if isinstance(key, str)]
        require(2 * len(keys) == len(items), f"{line}: a key must be a plain word")
        try:
            mapping = _without_repeats(zip(keys, items[1::2], strict=True), self._fold)
        except InputError as error:
            raise InputError(f"in the mapping from {line}: {error}") from None
        merged = mapping.pop("<<", [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise InputError(f"{line}: << needs a mapping")
            mapping = defaults | mapping
        return mapping
