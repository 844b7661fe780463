"""Positions on Earth in the forms that people say on the radio, all on WGS 84."""

import math
import re
import reprlib
from functools import cache
from importlib.util import find_spec
from typing import Any

from rescue_planner.formats.geo.angles import format_angle, parse_angles
from rescue_planner.formats.geo.projection import geo_library, to_geo
from rescue_planner.model.checks import InputError, require, require_choice
from rescue_planner.model.geometry import Point
from rescue_planner.model.land import GeoPoint
from rescue_planner.model.numerals import plain_text

FORMS = {
    "degrees": "46.50500, 10.51000",
    "ddm": "46°30.300'N 10°30.600'E",
    "dms": "46°30'18.0\"N 10°30'36.0\"E",
    "utm": "32T 615854 5151267",
    "mgrs": "32T PS 15854 51267",
    "usng": "32T PS 15854 51267",
}
"""The name of each form, with an example."""

_BANDS = "CDEFGHJKLMNPQRSTUVWX"
"""Of latitude, 8° each from 80°S. Round the poles, A, B, Y and Z stand in for zone and band."""
_BAND_SLACK = 0.5
"""Degrees by which a position may lie outside its band, since grid squares straddle the edges."""
_POLE = (2_000_000, 2_000_000)
"""The easting and northing of either pole, in metres."""
_ZONE = rf"(?:(?P<zone>\d\d?) ?(?P<band>[{_BANDS}])|(?P<pole>[ABYZ]))"
_METRES = r"\d{5,8}(?:\.\d+)?"
_UTM = re.compile(
    rf"(?:UTM )?(?:ZONE )?{_ZONE}[ ,]*(?:E ?)?(?P<east>{_METRES})(?: ?M?E[ ,]*|[ ,/]+)"
    rf"(?:N ?)?(?P<north>{_METRES})(?: ?M?N)?"
)
_MGRS = re.compile(rf"(?:MGRS |USNG )?{_ZONE} ?(?P<square>[A-Z]{{2}}) ?(?P<digits>\d+(?: \d+)?)")
_NUDGE = 0.01
"""Metres added before a grid reference is truncated, so that a typed one prints as it was typed."""


def parse_coordinates(text: str) -> GeoPoint:
    """Reads a position in any of the FORMS, however it is spaced. Raises InputError."""
    tidied = " ".join(plain_text(text).upper().split())
    if reference := _MGRS.fullmatch(tidied):
        return _from_mgrs(reference)
    if reference := _UTM.fullmatch(tidied):
        return _from_utm(reference)
    if place := parse_angles(text):
        return place
    examples = "; ".join(dict.fromkeys(FORMS.values()))
    raise InputError(f"{reprlib.repr(text)} is not a position; write it like one of {examples}")


def format_coordinates(place: GeoPoint, form: str = "degrees") -> str:
    """Writes a position in one of the FORMS, to 3 m or better."""
    require_choice("form of coordinates", form, FORMS)
    lon = place.lon - 360 if place.lon > 180 else place.lon
    if form == "degrees":
        return f"{place.lat:.5f}, {lon:.5f}"
    if form in ("ddm", "dms"):
        parts = 2 if form == "ddm" else 3
        latitude = format_angle(place.lat, "latitude", parts)
        return f"{latitude} {format_angle(lon, 'longitude', parts)}"
    lat = place.lat if abs(place.lat) > 2e-7 else 0.0  # The nudge must not cross the equator.
    grid = geo_library("pygeodesy").toUtmUps8(lat, lon)
    if form == "utm":
        return f"{grid.zone or ''}{grid.band} {grid.easting:.0f} {grid.northing:07.0f}"
    return _to_mgrs(grid)


def format_position(point: Point, origin: GeoPoint | None, form: str = "degrees") -> str:
    """Writes a point of a scenario in one of the FORMS, or in metres if it cannot be placed."""
    if origin is None or find_spec("pyproj") is None:
        return f"x {point[0]:.1f}, y {point[1]:.1f}"
    return format_coordinates(to_geo(origin, point), form)


def _from_utm(reference: re.Match[str]) -> GeoPoint:
    """S is a band in the north, and also how many write the south. The northing tells which."""
    band = reference["band"] or reference["pole"]
    east, north = map(float, reference.group("east", "north"))
    zone = int(reference["zone"] or 0)
    on_grid = 1 <= zone <= 60 and 1e5 <= east <= 9e5 and north <= 1e7
    require(
        math.dist((east, north), _POLE) < 1.2e6 if reference["pole"] else on_grid,
        f"{reference[0]!r} is not on the UTM grid; the easting comes first",
    )
    place = _unprojected(zone, band < "N", east, north)
    if reference["pole"] or band == "N" or _in_band(place, band):
        return place
    require(band == "S", f"{reference[0]!r}: that northing is not in band {band}")
    return _unprojected(zone, True, east, north)


def _unprojected(zone: int, south: bool, east: float, north: float) -> GeoPoint:
    """Zone 0 is the polar grid."""
    lon, lat = _grid(zone, south)(east, north, inverse=True)
    return GeoPoint(lat, lon)


@cache
def _grid(zone: int, south: bool) -> Any:
    return geo_library("pyproj").Proj(f"EPSG:{(32700 if south else 32600) + (zone or 61)}")


def _from_mgrs(reference: re.Match[str]) -> GeoPoint:
    """A reference names a square, and stands for its south-west corner."""
    groups = reference["digits"].split()
    digits = "".join(groups)
    require(
        len(digits) in (2, 4, 6, 8, 10) and len(set(map(len, groups))) == 1,
        f"{reference[0]!r}: the easting and the northing need as many digits each, up to five",
    )
    half = len(digits) // 2
    east, north = (int(part) * 10 ** (5 - half) for part in (digits[:half], digits[half:]))
    band = reference["band"] or reference["pole"]
    missing = f"{reference[0]!r}: that zone and band have no square {reference['square']}"
    require(reference["pole"] or 1 <= int(reference["zone"]) <= 60, missing)
    geodesy = geo_library("pygeodesy")
    try:
        square = geodesy.Mgrs(int(reference["zone"] or 0), reference["square"], east, north, band)
        corner = square.toUtmUps(center=False)
    except (ValueError, LookupError):
        raise InputError(missing) from None
    place = _unprojected(int(corner.zone), band < "N", corner.easting, corner.northing)
    require(reference["pole"] or _in_band(place, band), missing)
    return place


def _to_mgrs(grid: Any) -> str:
    east = math.floor(grid.easting + _NUDGE)
    north = math.floor(grid.northing + _NUDGE)
    band = grid.band if grid.zone else ("YZ" if grid.pole == "N" else "AB")[east >= _POLE[0]]
    square = type(grid)(grid.zone, grid.hemisphere, east, north, band).toMgrs()
    return f"{grid.zone or ''}{band} {square.EN} {east % 100_000:05} {north % 100_000:05}"


def _in_band(place: GeoPoint, band: str) -> bool:
    south = -80 + 8 * _BANDS.index(band)
    north = south + (12 if band == "X" else 8)
    return south - _BAND_SLACK <= place.lat <= north + _BAND_SLACK
