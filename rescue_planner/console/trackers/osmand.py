"""Reads the positions that tracker apps send, in both forms of Traccar's OsmAnd protocol."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import timezone
from pathlib import Path

from dateutil.parser import isoparse

from rescue_planner.console.bridge.readings import Reading, share
from rescue_planner.formats.fields import Field
from rescue_planner.model.land import GeoPoint

SOURCE = Path("the position")
LAST_IN_SECONDS = 2**31
"""Unix time, in 2038. A larger timestamp is in milliseconds."""


def read_form(form: Mapping[str, str]) -> Reading | None:
    """From a query string or a form. None if the device has no fix. Unknown keys are ignored."""
    values = {key: value for key, value in form.items() if value}
    if "location" in values:
        values["lat"], _, values["lon"] = values["location"].partition(",")
    field = Field(values, SOURCE)
    place = _place(field["lat"], field["lon"])
    if place is None or not field.get("valid", Field.flag, True):
        return None
    return Reading(
        values.get("id") or values.get("deviceid", ""),
        place,
        field.get("timestamp", read_time, None),
        field.get("accuracy", _metres, None),
        field.get("batt", lambda percent: share(percent.number() / 100), None),
    )


def read_json(body: Field) -> Reading | None:
    """From the body that Traccar Client sends since version 9. None if it has no fix."""
    location = body["location"]
    coords = location["coords"]
    place = _place(coords["latitude"], coords["longitude"])
    if place is None:
        return None
    battery = location.get("battery", lambda field: field, replace(location, value={}))
    return Reading(
        body.get("device_id", Field.text, ""),
        place,
        location.get("timestamp", read_time, None),
        coords.get("accuracy", _metres, None),
        battery.get("level", lambda level: share(level.number()), None),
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


def _metres(field: Field) -> float | None:
    return field.number() if 0 < field.number() < math.inf else None


def _place(lat: Field, lon: Field) -> GeoPoint | None:
    with lat.blamed():
        place = GeoPoint(lat.number(), lon.number())
    return place if place.lat or place.lon else None
