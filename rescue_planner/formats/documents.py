"""Parses YAML and JSON into dictionaries and lists, leaving YAML's scalars as they were typed.

The field decides whether `007` or `no` is a name, a number or a flag; YAML's guess would lose it.
"""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path

import yaml

from rescue_planner.formats.fields import Field
from rescue_planner.formats.files import read_text
from rescue_planner.model.checks import InputError, require

DEEPEST = 32
_NULLS = ("", "~", "null", "Null", "NULL")


def read_document(path: Path) -> Field:
    text = read_text(path)
    try:
        content = _parse_json(text) if path.suffix.lower() == ".json" else _parse_yaml(text)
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


def _parse_json(text: str) -> object:
    return json.loads(text, object_pairs_hook=_without_repeats)


def _without_repeats(pairs: Iterable[tuple[str, object]]) -> dict[str, object]:
    mapping: dict[str, object] = {}
    for key, value in pairs:
        require(key not in mapping, f"the key {key!r} is given twice")
        mapping[key] = value
    return mapping


def _parse_yaml(text: str) -> object:
    events = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    documents = [
        _build(next(events), events, {}, 0)
        for event in events
        if isinstance(event, yaml.DocumentStartEvent)
    ]
    filled = [document for document in documents if document is not None]
    require(len(filled) == 1, f"expected one YAML document, found {len(filled)}")
    return filled[0]


def _build(
    event: yaml.Event, events: Iterator[yaml.Event], anchors: dict[str, object], depth: int
) -> object:
    line = f"line {event.start_mark.line + 1 if event.start_mark else '?'}"
    require(depth <= DEEPEST, f"{line}: nested more than {DEEPEST} deep")
    if isinstance(event, yaml.AliasEvent):
        require(event.anchor in anchors, f"{line}: nothing is named &{event.anchor}")
        return anchors[event.anchor]
    if isinstance(event, yaml.ScalarEvent):
        value: object = None if not event.style and event.value in _NULLS else event.value
    else:
        items = []
        while not isinstance(child := next(events), yaml.CollectionEndEvent):
            items.append(_build(child, events, anchors, depth + 1))
        value = _mapping(items, line) if isinstance(event, yaml.MappingStartEvent) else items
    if anchor := getattr(event, "anchor", None):
        anchors[anchor] = value
    return value


def _mapping(items: list[object], line: str) -> dict[str, object]:
    keys = [key for key in items[::2] if isinstance(key, str)]
    require(2 * len(keys) == len(items), f"{line}: a key must be a plain word")
    try:
        mapping = _without_repeats(zip(keys, items[1::2], strict=True))
    except InputError as error:
        raise InputError(f"in the mapping from {line}: {error}") from None
    merged = mapping.pop("<<", [])
    for defaults in merged if isinstance(merged, list) else [merged]:
        if not isinstance(defaults, dict):
            raise InputError(f"{line}: << needs a mapping")
        mapping = defaults | mapping
    return mapping
