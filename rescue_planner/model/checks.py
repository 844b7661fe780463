"""How bad input is refused, whether it comes from a file, a topic or a program."""

import difflib
import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from enum import Enum
from typing import Any, TypeVar

Enumerated = TypeVar("Enumerated", bound=Enum)

FARTHEST = 1e8
"""No coordinate on Earth is larger, in metres."""
WIDEST_INCIDENT = 500_000.0
"""Metres between the agents and anyone whom they are to reach."""
LONGEST_TIME = 10 * 365 * 86_400.0
"""Seconds. Sums of such times are still exact to the microsecond, which deadlines rely on."""
LARGEST_WEIGHT = 1e9
"""Of a priority or a demand. Beside a larger one, a person of priority 1 is lost in rounding."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause."""


class OutOfRangeError(InputError):
    """A number that is too large to be meant. It says nothing about the records round it."""

    name: str
    """Of the field."""
    most: float
    """The largest value that it may have."""


def require(holds: object, message: str) -> None:
    """Raises InputError with the message unless the condition holds."""
    if not holds:
        raise InputError(message)


def require_positive(**values: float) -> None:
    """Each value must be finite and above 0. The error names its keyword."""
    for name, value in values.items():
        require(0 < value < math.inf, f"{name} must be a positive number, not {value}")


def require_not_negative(**values: float) -> None:
    """Each value must be finite and 0 or more. The error names its keyword."""
    for name, value in values.items():
        require(0 <= value < math.inf, f"{name} must be zero or a positive number, not {value}")


def require_seconds(**values: float) -> None:
    """Each value must be a time or a duration from 0 to LONGEST_TIME."""
    _require_up_to(LONGEST_TIME, "ten years", values)


def require_moment(now: float, **values: float) -> None:
    """As `require_seconds`. A robot tells Unix time, so there the limit counts from `now`."""
    is_unix_time = now > LONGEST_TIME
    _require_up_to(LONGEST_TIME + is_unix_time * now, "ten years", values)


def require_weight(**values: float) -> None:
    """Each value must be from 0 to LARGEST_WEIGHT."""
    _require_up_to(LARGEST_WEIGHT, "a billion", values)


def _require_up_to(most: float, in_words: str, values: Mapping[str, float]) -> None:
    for name, value in values.items():
        if value > most:
            error = OutOfRangeError(f"{name} must be at most {in_words}, not {value}")
            error.name, error.most = name, most
            raise error
    require_not_negative(**values)


def keep_as_points(record: object, *names: str) -> None:
    """Makes these fields of a frozen dataclass plain (x, y), from a list or a NumPy array too.

    None and the name of a place stay as they are.
    """
    for name in names:
        value = getattr(record, name)
        if value is not None and not isinstance(value, str):
            object.__setattr__(record, name, _point(name, value))


def _point(name: str, value: Any) -> tuple[float, float]:
    try:
        x, y = map(float, value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be two numbers, x and y, not {value!r}") from None
    require_coordinates(name, (x, y))
    return x, y


def require_coordinates(name: str, values: Iterable[float]) -> None:
    """Each value must be a finite number of metres that fits on Earth."""
    numbers = list(values)
    if not all(abs(number) <= FARTHEST for number in numbers):
        raise InputError(f"{name} must be finite and within {FARTHEST:.0e} m, not {numbers}")


def require_unique(what: str, ids: Iterable[str]) -> None:
    """No id may be empty or come twice. `what` is a plural, such as "agents"."""
    for name, count in Counter(ids).items():
        require(name, f"one of the {what} has an empty id")
        require(count == 1, f"{count} {what} have the id {name!r}")


def suggestion(word: str, choices: Collection[str]) -> str:
    """The end of an error message: the nearest choice, or else a list of them."""
    close = difflib.get_close_matches(word.lower(), list(choices), n=1)
    if close:
        return f"did you mean {close[0]!r}?"
    listed = [*list(choices)[:20], "..."] if len(choices) > 20 else choices
    return f"expected one of {', '.join(listed)}" if choices else "there are none"


def require_choice(what: str, word: str, choices: Collection[str]) -> None:
    """The word must be one of the choices. The error suggests the nearest."""
    if word not in choices:
        raise InputError(f"unknown {what} {word!r}; {suggestion(word, choices)}")


def chosen(what: str, word: str, members: Iterable[Enumerated]) -> Enumerated:
    """The one of these enum members whose value is the word, as `require_choice` demands."""
    by_value = {member.value: member for member in members}
    require_choice(what, word, by_value)
    return by_value[word]


def require_method(
    method: str, without: Collection[str], methods: Mapping[str, Collection[str]]
) -> None:
    """The method must exist, and have each of the parts that are to be switched off."""
    require_choice("method", method, methods)
    for part in without:
        require(methods[method], f"`{method}` has no parts to switch off")
        require_choice(f"part of `{method}`", part, methods[method])
