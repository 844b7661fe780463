"""Parses YAML and JSON into dictionaries and lists, leaving YAML's scalars as they were typed.

The field decides whether `007` or `no` is a name, a number or a flag; YAML's guess would lose it.
"""

import json
from collections.abc import Callable, Iterable
from pathlib import Path

import yaml

from rescue_planner.formats.fields import Field
from rescue_planner.formats.files import read_text
from rescue_planner.model.checks import InputError, require

Fold = Callable[[str], str]

DEEPEST = 32
LARGEST_YAML = 16 * 2**20
MOST_VALUES = 3_000_000
_NULLS = ("", "~", "null", "Null", "NULL")


def read_document(path: Path, fold_case: bool = False) -> Field:
    """`fold_case` puts all keys into lower case."""
    text = read_text(path)
    fold = str.lower if fold_case else str
    try:
        if path.suffix.lower() in (".json", ".geojson", ".plan"):
            content = json.loads(
                text, object_pairs_hook=lambda pairs: _without_repeats(pairs, fold)
            )
        else:
            require(len(text) <= LARGEST_YAML, f"YAML over {LARGEST_YAML >> 20} MiB; use JSON")
            content = _Builder(text, fold).document()
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}: line {error.lineno}, column {error.colno}: {error.msg}"
        ) from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else "?"
        raise InputError(f"{path}: line {line}: {error.problem} {error.context or ''}") from None
    except RecursionError:
        raise InputError(f"{path}: nested too deeply") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None
    return Field(content, path)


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
        self._fold, self._values = fold, 0
        self._anchors: dict[str, tuple[object, int]] = {}

    def document(self) -> object:
        starts = (event for event in self._events if isinstance(event, yaml.DocumentStartEvent))
        documents = [self._build(next(self._events), 0) for _ in starts]
        filled = [document for document in documents if document is not None]
        require(len(filled) == 1, f"expected one YAML document, found {len(filled)}")
        return filled[0]

    def _build(self, event: yaml.Event, depth: int) -> object:
        line, before = (
            f"line {event.start_mark.line + 1 if event.start_mark else '?'}",
            self._values,
        )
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
