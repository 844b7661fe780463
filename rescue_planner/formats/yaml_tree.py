"""Builds text, lists and mappings from YAML, whatever their tags, and within limits.

It works from the parser's events. PyYAML's composer would first keep three objects for each value,
and recurse in C.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import yaml

from rescue_planner.model.checks import InputError, require

Fold = Callable[[str], str]

DEEPEST = 32
"""Levels. A scenario has under ten, and our readers recurse."""
MOST_VALUES = 3_000_000
"""With aliases written out, since a few lines of those can stand for billions."""
_NULLS = frozenset(("", "~", "null", "Null", "NULL"))


class _Opened(NamedTuple):
    """A list or a mapping whose end is still to come."""

    start: Any
    siblings: list[Any]
    values_before: int


def parse_yaml(text: str, fold: Fold) -> object:
    """The one document of the text. `fold` is applied to its keys."""
    items: list[Any] = []
    opened: list[_Opened] = []
    anchors: dict[object, tuple[object, int] | None] = {}  # The value and its size, once it ends.
    values = 0
    for event in yaml.parse(text, yaml.CBaseLoader):
        if isinstance(event, yaml.ScalarEvent):
            values += 1
            items.append(None if event.value in _NULLS and not event.style else event.value)
            if event.anchor:
                _require(event.anchor not in anchors, event, "found a duplicate anchor")
                anchors[event.anchor] = items[-1], 1
        elif isinstance(event, yaml.CollectionStartEvent):
            _require(len(opened) < DEEPEST, event, f"nested more than {DEEPEST} deep")
            if event.anchor:
                _require(event.anchor not in anchors, event, "found a duplicate anchor")
                anchors[event.anchor] = None
            opened.append(_Opened(event, items, values))
            items, values = [], values + 1
        elif isinstance(event, yaml.CollectionEndEvent):
            start, siblings, before = opened.pop()
            is_list = isinstance(event, yaml.SequenceEndEvent)
            siblings.append(items if is_list else _mapping(items, start, fold))
            items = siblings
            if start.anchor:
                anchors[start.anchor] = items[-1], values - before
        elif isinstance(event, yaml.AliasEvent):
            _require(event.anchor in anchors, event, "found undefined alias")
            _require(anchors[event.anchor], event, "found a recursive alias")
            value, size = anchors[event.anchor] or (None, 0)
            items.append(value)
            values += size
        if values > MOST_VALUES:
            raise InputError(f"over {MOST_VALUES:,} values, counting aliases")
    documents = [document for document in items if document is not None]
    require(len(documents) == 1, f"expected one YAML document, found {len(documents)}")
    return documents[0]


def without_repeats(pairs: Iterable[tuple[str, object]], fold: Fold) -> dict[str, Any]:
    """A mapping with folded keys. A key that comes twice is refused."""
    mapping = {}
    for key, value in pairs:
        if (name := fold(key)) in mapping:
            raise InputError(f"the key {key!r} is given twice")
        mapping[name] = value
    return mapping


def _mapping(items: list[Any], start: Any, fold: Fold) -> dict[str, Any]:
    """From keys and values in turn, with the defaults that `<<` names."""
    keys = items[::2]
    try:
        require(all(isinstance(key, str) for key in keys), "a key must be a plain word")
        mapping = without_repeats(zip(keys, items[1::2], strict=True), fold)
        merged = mapping.pop("<<", [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            require(isinstance(defaults, dict), "<< needs a mapping")
            mapping = defaults | mapping
    except InputError as error:
        raise InputError(f"in the mapping from line {start.start_mark.line + 1}: {error}") from None
    return mapping


def _require(holds: object, event: Any, cause: str) -> None:
    if not holds:
        raise InputError(f"line {event.start_mark.line + 1}: {cause}")
