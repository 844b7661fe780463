"""Between latitude and longitude and local metres, with x east and y north."""

import math
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

from rescue_planner.model.checks import InputError, require
from rescue_planner.model.geometry import Point
from rescue_planner.model.land import GeoPoint

FARTHEST = 500_000.0
"""Metres from the origin. The projection is out by a thousandth there."""


def geo_library(name: str) -> ModuleType:
    try:
        return import_module(name)
    except ImportError:
        missing = name.partition(".")[0]
        raise InputError(
            f"this needs the `geo` extra, or at least: pip install {missing}"
        ) from None


def local_crs(origin: GeoPoint) -> str:
    return f"+proj=aeqd +lat_0={origin.lat!r} +lon_0={origin.lon!r} +datum=WGS84 +units=m"


@cache
def _projection(origin: GeoPoint) -> Any:
    return geo_library("pyproj").Proj(local_crs(origin))


def to_geo(origin: GeoPoint, point: Point) -> GeoPoint:
    lon, lat = _projection(origin)(*point, inverse=True)
    return GeoPoint(round(lat, 8), round(lon, 8))


class Frame:
    """The frame of one scenario. Unless it names an origin, its first latitude sets one."""

    def __init__(self) -> None:
        self.origin: GeoPoint | None = None
        self._stated = self._has_metres = False

    def state(self, origin: GeoPoint) -> None:
        self.origin, self._stated = origin, True

    def note_metres(self) -> None:
        self._has_metres = True
        self._require_unambiguous()

    def anchor(self, place: GeoPoint) -> GeoPoint:
        self.origin = self.origin or place
        self._require_unambiguous()
        return self.origin

    def locate(self, place: GeoPoint) -> Point:
        x, y = _projection(self.anchor(place))(place.lon, place.lat)
        require(
            math.hypot(x, y) <= FARTHEST,
            f"latitude {place.lat}, longitude {place.lon} is {math.hypot(x, y) / 1000:,.0f} km "
            "from the rest; are the two swapped, or is a sign missing?",
        )
        return round(x, 3), round(y, 3)

    def _require_unambiguous(self) -> None:
        require(
            self._stated or not (self._has_metres and self.origin),
            "both metres and latitudes are used, so give `origin`: the lat and lon of (0, 0)",
        )
