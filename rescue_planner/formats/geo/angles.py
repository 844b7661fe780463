"""Latitudes and longitudes in degrees, minutes and seconds, as they are typed and read out."""

import re
from contextlib import suppress
from typing import NamedTuple

from rescue_planner.model.checks import InputError, require
from rescue_planner.model.land import GeoPoint
from rescue_planner.model.numerals import plain_text

HEMISPHERES = {"latitude": "NS", "longitude": "EW"}

_WORDS = re.compile(r"(NORTH|SOUTH|EAST|WEST)")
_LABELS = re.compile(r"(?:GEO:|LAT(?:ITUDE)?[:= ]*)(.*?)(?:(?:LON(?:G|GITUDE)?|LNG)[:= ]*(.*))?")
_LETTERED_UNITS = re.compile(r"(\d) ?D ?([\d.]+) ?M(?: ?([\d.]+) ?S(?= ?[NSEW,;]| [-+\d]|$))?")
_NUMBER = r"\d+(?:\.\d+)?"
_ANGLE = re.compile(
    rf"""(?P<before>[NSEW]?)\ ?(?P<sign>[-+]?)
        (?P<degrees>{_NUMBER})(?:\ ?°)?
        (?:(?:[ :-]|(?<=°))(?P<minutes>{_NUMBER})(?:\ ?')?
           (?:(?:[ :-]|(?<='))(?P<seconds>{_NUMBER})(?:\ ?")?)?
        )?\ ?(?P<after>[NSEW]?)""",
    re.VERBOSE,
)
_BETWEEN = re.compile(r" ?[,;/] ?| |(?<=[NSEW])|(?=[EW])")


class _Angle(NamedTuple):
    degrees: float
    """Negative in the south and the west."""
    hemisphere: str
    """Empty if it has no letter."""
    style: tuple[int, bool]
    """How many numbers it has, and whether a letter leads. Both halves of a pair share it."""


def parse_angle(text: str, axis: str) -> float:
    """Degrees of "latitude" or of "longitude", from 46.505, N46 30.300 or 46°30'18"N."""
    with suppress(ValueError):
        return float(text)
    angle = _angle(_tidied(text))
    if angle is None:
        raise InputError(
            f"expected a {axis} such as 46.505, N46 30.300 or 46°30'18\"N, "
            f"with minutes and seconds below 60, found {text!r}"
        )
    require(angle.hemisphere in HEMISPHERES[axis], f"{text!r} is not a {axis}")
    return angle.degrees


def parse_angles(text: str) -> GeoPoint | None:
    """A latitude and a longitude, in that order unless letters say otherwise; else None."""
    tidied = _tidied(text.strip("()[] "))
    if labelled := _LABELS.fullmatch(tidied):
        tidied = " ".join(labelled.groups("")).strip()
    halves = [
        (_angle(tidied[: gap.start()]), _angle(tidied[gap.end() :]), gap[0].strip())
        for gap in _BETWEEN.finditer(tidied)
    ]
    readings = {
        (first, second)
        for first, second, mark in halves
        if first and second and _belong_together(first, second, bool(mark))
    }
    if len(readings) != 1:
        return None
    ((first, second),) = readings
    if first.hemisphere in ("E", "W"):
        return GeoPoint(second.degrees, first.degrees)
    return GeoPoint(first.degrees, second.degrees)


def is_marked_angle(text: str) -> bool:
    """Whether a degree sign or a hemisphere letter shows that this is no plain number."""
    return bool(re.search(r"°|^[NSEW] ?\d|\d['\" ]{0,3}[NSEW]$", text))


def format_angle(degrees: float, axis: str, parts: int) -> str:
    """In degrees and minutes (2 parts), or with seconds too (3), to 3 m or better."""
    per_minute = 1000 if parts == 2 else 600
    steps = round(abs(degrees) * 60 * per_minute)
    whole, rest = divmod(steps, 60 * per_minute)
    minutes, fraction = divmod(rest, per_minute)
    letter = HEMISPHERES[axis][degrees < 0 and steps > 0]
    if parts == 2:
        return f"{whole}°{minutes:02}.{fraction:03}'{letter}"
    return f"{whole}°{minutes:02}'{fraction / 10:04.1f}\"{letter}"


def _tidied(text: str) -> str:
    require(len(text) <= 100, f"{text[:20]!r}... is too long for a position")
    text = " ".join(plain_text(text).upper().replace("''", '"').split())
    if "." not in text:
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    text = _WORDS.sub(lambda word: word[0][0], text)
    return _LETTERED_UNITS.sub(lambda m: f"{m[1]}°{m[2]}'" + (f'{m[3]}"' if m[3] else ""), text)


def _angle(text: str) -> _Angle | None:
    found = _ANGLE.fullmatch(text)
    if found is None or sum(bool(found[mark]) for mark in ("before", "sign", "after")) > 1:
        return None
    hemisphere = found["before"] or found["after"]
    written = [part for part in found.group("degrees", "minutes", "seconds") if part]
    if hemisphere and len(written) == 1:
        written = _unpacked(written[0], 2 if hemisphere in "NS" else 3)
    parts = list(map(float, written))
    if not all(map(str.isdecimal, written[:-1])) or any(part >= 60 for part in parts[1:]):
        return None
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    is_negative = found["sign"] == "-" or hemisphere in ("S", "W")
    style = len(parts), bool(found["before"])
    return _Angle(-degrees if is_negative else degrees, hemisphere, style)


def _unpacked(number: str, width: int) -> list[str]:
    """Receivers and pilots run the parts together: 4630.300N, or 0103036E."""
    packed = re.fullmatch(rf"(\d{{{width}}})(\d\d)??(\d\d(?:\.\d+)?)", number)
    return [part for part in packed.groups() if part] if packed else [number]


def _belong_together(first: _Angle, second: _Angle, marked_apart: bool) -> bool:
    """With only spaces between them, 46 30 10 30 can be cut in one place that gives like halves."""
    if first.hemisphere or second.hemisphere:
        letters = "".join(sorted(first.hemisphere + second.hemisphere))
        return letters in ("EN", "ES", "NW", "SW") and first.style[1] == second.style[1]
    return marked_apart or first.style == second.style
