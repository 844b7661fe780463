"""The units that the header of a table gives its columns."""

import math
import re

from rescue_planner.formats.fields import Field
from rescue_planner.formats.tables.clock_times import MOMENTS, with_colon
from rescue_planner.model.numerals import parse_number
from rescue_planner.model.times import SECONDS_IN

_METRES_IN = dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0)
_METRES_IN |= {"km": 1000.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "feet": 0.3048}
_DEGREES = ("°", "deg", "degree", "degrees", "dd", "wgs84", "wgs 84")
_TIMES = ("deadline", "service_time", "available_from")
_LENGTHS = ("x", "y", "easting", "northing")
_MINUTES_AND_SECONDS = ("m:ss", "mm:ss")
_HOURS_AND_MINUTES = ("h:mm", "hh:mm", "h:mm:ss", "hh:mm:ss", "hhmm", "hh.mm")


def is_unit(text: str) -> bool:
    """Whether a cell, in lower case, names a unit."""
    return text in (*SECONDS_IN, *_METRES_IN, *_DEGREES, *_MINUTES_AND_SECONDS, *_HOURS_AND_MINUTES)


def in_base_units(cell: Field, column: str, unit: str) -> object:
    """The value of a cell in metres or seconds, if its column has another unit."""
    text = str(cell.value)
    if column in _TIMES and (parts := re.fullmatch(r"(\d+):(\d\d)", text)):
        if unit in _MINUTES_AND_SECONDS:
            return f"{parts[1]} min {parts[2]} s"
        # The others are points in time, for which hours and minutes may be on the clock.
        if unit in _HOURS_AND_MINUTES and column == "service_time":
            return f"{text}:00"
    if column in MOMENTS and unit in _HOURS_AND_MINUTES and (clock_time := with_colon(text)):
        return clock_time
    if column in ("x", "y") and unit in _DEGREES:
        return f"{text}°"
    factors = SECONDS_IN if column in _TIMES else _METRES_IN if column in _LENGTHS else None
    with cell.blamed():
        if not unit or factors is None or math.isnan(number := parse_number(text)):
            return text
    if unit not in factors:
        cell.fail(f"the unit {unit!r} is not one of {', '.join(factors)}")
    return number * factors[unit]
