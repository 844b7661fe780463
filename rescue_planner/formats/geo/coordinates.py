"""Positions on Earth in the forms that people say on the radio, as places on WGS 84."""

import math
import re
import reprlib
from functools import cache
from importlib.util import find_spec
from typing import Any

from rescue_planner.formats.geo.angles import format_angle, parse_angles
from rescue_planner.formats.geo.national_grids import (
    BRITISH,
    IRISH,
    NUDGE,
    SWISS,
    format_national,
    metres_in_square,
    parse_national,
)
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
    "osgb": "NY 21500 07200",
    "irish": "V 80340 84420",
    "lv95": "LV95 2600000 1200000",
}
"""The name of each form, with an example."""
NATIONAL = {"osgb": BRITISH, "irish": IRISH, "lv95": SWISS}
"""The EPSG code of each form that holds in one country. Elsewhere, degrees are shown."""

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


def parse_coordinates(text: str) -> GeoPoint:
    """Reads any of the FORMS, however spaced, or a named grid's metres. Raises InputError."""
    tidied = " ".join(plain_text(text).upper().split())
    if reference := _MGRS.fullmatch(tidied):
        return _from_mgrs(reference)
    if place := parse_national(tidied):
        return place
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
    if form in NATIONAL and (
        reference := format_national(GeoPoint(place.lat, lon), NATIONAL[form])
    ):
        return reference
    if form == "degrees" or form in NATIONAL:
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
    east, north = metres_in_square(reference["digits"], reference[0])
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
    east = math.floor(grid.easting + NUDGE)
    north = math.floor(grid.northing + NUDGE)
    band = grid.band if grid.zone else ("YZ" if grid.pole == "N" else "AB")[east >= _POLE[0]]
    square = type(grid)(grid.zone, grid.hemisphere, east, north, band).toMgrs()
    return f"{grid.zone or ''}{band} {square.EN} {east % 100_000:05} {north % 100_000:05}"


def _in_band(place: GeoPoint, band: str) -> bool:
    south = -80 + 8 * _BANDS.index(band)
    north = south + (12 if band == "X" else 8)
    return south - _BAND_SLACK <= place.lat <= north + _BAND_SLACK
