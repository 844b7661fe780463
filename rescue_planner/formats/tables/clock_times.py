"""Tells a column of clock times that have no colon, such as 1430 and 0130, from one of seconds."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from operator import attrgetter
from typing import cast

from rescue_planner.formats.fields import Field
from rescue_planner.formats.tables.casualty import Casualty
from rescue_planner.model.checks import InputError
from rescue_planner.model.numerals import plain_text
from rescue_planner.model.times import HOUR, Clock

MOMENTS = ("deadline", "available_from")
"""The columns that may hold clock times."""

_BARE = re.compile(r"\d{1,6}([.,]\d\d?)?")
_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3]|24(?=[.,]?00))[.,]?([0-5]\d)")
_SOON = 12 * HOUR
"""Most of an incident's deadlines fall within this long of it."""
_NEARLY_ALL = 0.8  # The share of a column that shows what it holds, despite a slip or two.


def with_colon(text: str) -> str | None:
    """14:30 for 1430 or 14.30. None for what is no time of day."""
    found = _TIME_OF_DAY.fullmatch(text)
    return f"{found[1]:0>2}:{found[2]}" if found else None


def settle_clock_times(casualties: Sequence[Casualty], column: str) -> None:
    """Puts colons into a column of clock times. Refuses one that could as well be seconds."""
    # A float has had the unit of its column applied.
    filled = [one for one in casualties if isinstance(one.cells.get(column), str | int)]
    texts = [plain_text(str(one.cells[column])) for one in filled]
    bare = [(one, text) for one, text in zip(filled, texts, strict=True) if _BARE.fullmatch(text)]
    if not bare:
        return
    numbers, (first, example) = [text for _, text in bare], bare[0]
    if _are_clock_times(numbers, texts, first.row.clock):
        for one, text in bare:
            if clock_time := with_colon(text):
                one.cells[column] = clock_time
            else:
                one.reject(column, f"{column}: {text!r} is no clock time, as the others are")
    elif _could_be_clock_times(numbers, first.row.clock):
        first.row.fail(
            f"{column}: {example!r} and the like could be seconds or clock times; name the column "
            f"`{column} (s)` or `{column} (hhmm)`, or write clock times as 14:30"
        )


def with_clock_times(entries: Sequence[Field]) -> list[Field]:
    """Survivors who are written in a scenario, where one 0130 shows that 1430 is no seconds."""
    rows = [entry.given(**dict.fromkeys(MOMENTS, attrgetter("value"))) for entry in entries]
    for column in MOMENTS:
        texts = [str(row.get(column)) for row in rows]
        if any(map(_is_padded, texts)):
            for row, text in zip(rows, texts, strict=True):
                row[column] = with_colon(text) or row.get(column)
    pairs = zip(entries, rows, strict=True)
    return [
        replace(entry, value=cast(dict[str, object], entry.value) | row) for entry, row in pairs
    ]


def _is_padded(text: str) -> bool:
    return bool(re.match(r"0\d", text) and with_colon(text))


def _are_clock_times(numbers: Sequence[str], column: Sequence[str], clock: Clock) -> bool:
    """Nobody counts seconds with a leading zero, or to hundredths that all stay below 60."""
    if any(map(_is_padded, numbers)):
        return True
    if not clock.incident or not all(map(with_colon, numbers)):
        return False
    has_colons = any(re.fullmatch(r"\d\d?:\d\d", text) for text in column)
    return all(not text.isdigit() or (has_colons and len(text) == 4) for text in numbers)


def _could_be_clock_times(numbers: Sequence[str], clock: Clock) -> bool:
    if not all(map(str.isdigit, numbers)):  # A spreadsheet makes 14.3 of 14.30, and 18 of 18.00.
        numbers = [f"{float(text.replace(',', '.')):.2f}" for text in numbers]
    times = list(filter(None, map(with_colon, numbers)))
    soon = 0
    for text in times if clock.incident else ():
        with suppress(InputError):
            soon += clock.read(text) <= _SOON
    return len(times) >= _NEARLY_ALL * len(numbers) and 2 * soon >= len(numbers)
