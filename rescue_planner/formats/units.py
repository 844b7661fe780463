"""The units that the header of a table gives its columns."""

import math
import re

from rescue_planner.formats.fields import Field
from rescue_planner.model.numerals import parse_number
from rescue_planner.model.times import SECONDS_IN

_METRES_IN = dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0)
_METRES_IN |= {"km": 1000.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "feet": 0.3048}
_DEGREES = ("°", "deg", "degree", "degrees", "dd", "wgs84", "wgs 84")
_TIMES = ("deadline", "service_time", "available_from")
_LENGTHS = ("x", "y", "easting", "northing")
_STOPWATCHES = {"h:mm": "{}:00", "hh:mm": "{}:00", "m:ss": "0:{:0>5}", "mm:ss": "0:{:0>5}"}


def is_unit(text: str) -> bool:
    """Whether a cell, in lower case, names a unit."""
    return text in (*SECONDS_IN, *_METRES_IN, *_DEGREES, *_STOPWATCHES, "h:mm:ss", "hh:mm:ss")


def in_base_units(cell: Field, column: str, unit: str) -> object:
    """The value of a cell in metres or seconds, if its column has another unit."""
    text = str(cell.value)
    if column in _TIMES and unit in _STOPWATCHES and re.fullmatch(r"\d+:\d\d", text):
        may_be_clock_time = unit.startswith("h") and column != "service_time"
        return text if may_be_clock_time else "+" + _STOPWATCHES[unit].format(text)
    if column in ("x", "y") and unit in _DEGREES:
        return f"{text}°"
    factors = SECONDS_IN if column in _TIMES else _METRES_IN if column in _LENGTHS else None
    with cell.blamed():
        if not unit or factors is None or math.isnan(number := parse_number(text)):
            return text
    if unit not in factors:
        cell.fail(f"the unit {unit!r} is not one of {', '.join(factors)}")
    return number * factors[unit]
