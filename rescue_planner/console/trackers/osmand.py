"""Reads what tracker apps send, in both forms of Traccar's OsmAnd protocol."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import timezone
from pathlib import Path
from typing import TypeVar

from dateutil.parser import isoparse

from rescue_planner.console.bridge.readings import Reading, share
from rescue_planner.console.trackers.signals import Signal
from rescue_planner.formats.fields import Field
from rescue_planner.model.checks import InputError
from rescue_planner.model.land import GeoPoint
from rescue_planner.model.numerals import parse_number

Value = TypeVar("Value")

SOURCE = Path("the position")
LAST_IN_SECONDS = 2**31
"""Unix time, in 2038. A larger timestamp is in milliseconds."""


def signal_in_form(form: Mapping[str, str]) -> Signal:
    """From a query string or a form. A heartbeat has no position."""
    field = _field_of(form)
    is_sos = _is_sos(form.get("alarm"))
    return Signal(
        form.get("id") or form.get("deviceid", ""),
        _read(lambda: read_form(form), is_sos),
        _read(lambda: field.get("timestamp", read_time, None), is_sos),
        _read(lambda: field.get("batt", _charge, None), is_sos),
        is_sos,
    )


def signal_in_json(body: Field) -> Signal:
    """From the body that Traccar Client sends since version 9."""
    location = _part(body, "location")
    holders = _part(location, "extras"), location, body
    is_sos = any(_is_sos(holder["alarm"].value) for holder in holders if "alarm" in holder)
    return Signal(
        body.get("device_id", Field.text, ""),
        _read(lambda: read_json(body), is_sos),
        _read(lambda: location.get("timestamp", read_time, None), is_sos),
        _read(lambda: _level_in(location), is_sos),
        is_sos,
    )


def read_form(form: Mapping[str, str]) -> Reading | None:
    """The position in a form, or None if the device has no fix. Unknown keys are ignored."""
    field = _field_of(form)
    place = _place(field, "lat", "lon")
    if place is None or not field.get("valid", Field.flag, True):
        return None
    # OsmAnd sends metres as `hdop`. A true dilution of precision is smaller than the error.
    hdop = parse_number(form.get("hdop", ""))
    accuracy = _metres(field.get("accuracy", Field.number, 0.0))
    return Reading(
        form.get("id") or form.get("deviceid", ""),
        place,
        field.get("timestamp", read_time, None),
        hdop if hdop > accuracy else accuracy or None,
        field.get("batt", _charge, None),
    )


def read_json(body: Field) -> Reading | None:
    """The position in Traccar Client's JSON, or None if it has no fix."""
    location = _part(body, "location")
    coords = _part(location, "coords")
    place = _place(coords, "latitude", "longitude")
    if place is None:
        return None
    return Reading(
        body.get("device_id", Field.text, ""),
        place,
        location.get("timestamp", read_time, None),
        _metres(coords.get("accuracy", Field.number, 0.0)) or None,
        _level_in(location),
    )


def read_time(field: Field) -> float:
    """Seconds or milliseconds since 1970, or a date and time, which is in UTC unless it says."""
    text = field.text()
    if text.replace(".", "", 1).isdecimal():
        return field.number() / (1000 if field.number() >= LAST_IN_SECONDS else 1)
    try:
        # A query string turns the + of a UTC offset into a space.
        moment = isoparse(re.sub(r"(:\d\d(?:\.\d+)?) (\d\d:\d\d)$", r"\1+\2", text))
    except (ValueError, OverflowError):
        field.fail(f"expected seconds since 1970 or an ISO 8601 time, found {text!r}")
    return (moment if moment.tzinfo else moment.replace(tzinfo=timezone.utc)).timestamp()


def _read(read: Callable[[], Value], is_sos: bool) -> Value | None:
    """An SOS gets through whatever else is wrong with its message."""
    try:
        return read()
    except InputError:
        if is_sos:
            return None
        raise


def _is_sos(alarms: object) -> bool:
    """Traccar separates several alarms by commas."""
    return "sos" in str(alarms).lower().split(",")


def _field_of(form: Mapping[str, str]) -> Field:
    values = {key: value for key, value in form.items() if value}
    if "location" in values:
        values["lat"], _, values["lon"] = values["location"].partition(",")
    return Field(values, SOURCE)


def _part(field: Field, key: str) -> Field:
    """The object under this key, or an empty one."""
    is_there = key in field and isinstance(field[key].value, dict)
    return field[key] if is_there else replace(field, value={})


def _charge(percent: Field) -> float | None:
    return share(percent.number() / 100)


def _level_in(location: Field) -> float | None:
    return _part(location, "battery").get("level", lambda level: share(level.number()), None)


def _metres(error: float) -> float:
    """iOS marks a position that is not valid by a negative accuracy."""
    return math.inf if error < 0 else error


def _place(field: Field, lat: str, lon: str) -> GeoPoint | None:
    if lat not in field and lon not in field:
        return None
    with field[lat].blamed():
        place = GeoPoint(field[lat].number(), field[lon].number())
    return place if place.lat or place.lon else None
