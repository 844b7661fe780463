"""Positions on national grids: the lettered squares of Britain and Ireland, and any other's metres.

All text is in upper case, with single spaces.
"""

import math
import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from rescue_planner.formats.geo.crs import crs_of, to_lon_lat
from rescue_planner.formats.geo.projection import geo_library
from rescue_planner.model.checks import InputError, require
from rescue_planner.model.geometry import Point
from rescue_planner.model.land import GeoPoint

BRITISH, IRISH, SWISS = 27700, 29903, 2056
_NAMES = {
    BRITISH: "OSGB OSGB36 BNG",
    IRISH: "IRISH",
    SWISS: "LV95 CH1903+",
    21781: "LV03 CH1903",
    2157: "ITM",
    2154: "LAMBERT93",
    2193: "NZTM",
    3006: "SWEREF99",
    3067: "TM35FIN",
    28992: "RD",
}
CODES = {name: code for code, names in _NAMES.items() for name in names.split()}
"""The EPSG code of each grid that may be given by its name."""
NUDGE = 0.01
"""Metres added before a grid reference is truncated, so that a typed one prints as it was typed."""

_SQUARE = 100_000  # Metres on the side of a lettered square.
_IRISH_SQUARES = "VWXYZQRSTULMNOPFGHJKABCDE"  # Five to a row, from the south-west.
_SLACK = 0.5  # Degrees by which a position may lie outside the area for which its grid is meant.
_BRITISH = re.compile(r"(?:(?:OSGB|BNG|NGR|GR):? )?([HJNOST][A-HJ-Z]) ?(\d+(?:[ ,/]+\d+)?)")
_IRISH = re.compile(r"(?:IRISH |I)?([A-HJ-Z]) ?(\d{3,5}[ ,/]+\d{3,5}|\d{6}|\d{8}|\d{10})")
_SWISS = re.compile(r"(?:E ?)?2[ ']?[4-8]\d\d[ ']?\d{3}(?:\.\d+)?[ ,;/N]+1[ ']?[0-3][\d '.]{5,9}")
_NAMED = re.compile(rf"(EPSG:? ?\d{{4,6}}|{'|'.join(map(re.escape, CODES))})[ :,;]+(.{{1,60}})")
_METRES = re.compile(r"([EN]?) ?(-?(?:\d{1,3}(?:[ ']\d{3})+|\d+)(?:\.\d+)?) ?M? ?([EN]?)")


def parse_national(text: str) -> GeoPoint | None:
    """None if the text is on no national grid. A square stands for its south-west corner."""
    if found := _BRITISH.fullmatch(text):
        east, north = metres_in_square(found[2], text)
        try:
            square = geo_library("pygeodesy").parseOSGR(f"{found[1]} 00000 00000")
        except ValueError:
            raise InputError(f"{text!r}: the British grid has no square {found[1]}") from None
        return _placed(BRITISH, [(square.easting + east, square.northing + north)], text)
    if found := _IRISH.fullmatch(text):
        east, north = metres_in_square(found[2], text)
        row, column = divmod(_IRISH_SQUARES.index(found[1]), 5)
        return _placed(IRISH, [(column * _SQUARE + east, row * _SQUARE + north)], text)
    if found := _NAMED.fullmatch(text):
        code = CODES.get(found[1]) or int(re.sub(r"\D", "", found[1]))
        return _placed(code, list(_readings(found[2])), text)
    if _SWISS.fullmatch(text):  # Its numbers were chosen to be like those of no other grid.
        return _placed(SWISS, list(_readings(text)), text)
    return None


def format_national(place: GeoPoint, code: int) -> str | None:
    """To the metre, on the BRITISH, IRISH or SWISS grid. None for a place that is off it."""
    if not _is_on(code, place.lon, place.lat):
        return None
    east, north = (math.floor(m + NUDGE) for m in _from_wgs84(code)(place.lon, place.lat))
    if code == SWISS:
        return f"LV95 {east} {north}"
    (column, east), (row, north) = divmod(east, _SQUARE), divmod(north, _SQUARE)
    columns, rows = (7, 13) if code == BRITISH else (5, 5)
    if not (0 <= column < columns and 0 <= row < rows):
        return None
    if code == IRISH:
        return f"{_IRISH_SQUARES[5 * row + column]} {east:05} {north:05}"
    square = geo_library("pygeodesy").Osgr(column * _SQUARE, row * _SQUARE).toStr()[:2]
    return f"{square} {east:05} {north:05}"


def metres_in_square(digits: str, reference: str) -> tuple[int, int]:
    """East and north of a lettered square's corner, from the digits of a grid reference."""
    groups = re.findall(r"\d+", digits)
    joined = "".join(groups)
    require(
        len(joined) in (2, 4, 6, 8, 10) and len(set(map(len, groups))) == 1,
        f"{reference!r}: the easting and the northing need as many digits each, up to five",
    )
    half = len(joined) // 2
    east, north = (int(part) * 10 ** (5 - half) for part in (joined[:half], joined[half:]))
    return east, north


def _readings(text: str) -> Iterator[Point]:
    """Each easting and northing that the text may be, as spaces may also group its digits."""
    for gap in re.finditer(r" ?[,;/] ?| ", text):
        first = _METRES.fullmatch(text[: gap.start()])
        second = _METRES.fullmatch(text[gap.end() :])
        if first and second and bool(first[1]) == bool(second[1]):
            one, other = (float(re.sub("[ ']", "", half[2])) for half in (first, second))
            label = first[1] or first[3]
            if label != "N":
                yield one, other
            if label != "E":  # Some countries say the northing first.
                yield other, one


def _placed(code: int, readings: list[Point], text: str) -> GeoPoint:
    """The first of the readings that lies where the grid is used."""
    crs = _crs(code)
    require(crs.is_projected, f"{text!r}: {crs.name} is no grid; write degrees with no code")
    require(readings, f"{text!r}: expected an easting and a northing after the name of the grid")
    for lon, lat in (to_lon_lat(f"EPSG:{code}")(*reading) for reading in readings):
        if _is_on(code, lon, lat):
            return GeoPoint(lat, lon)
    raise InputError(f"{text!r} is outside the area of the grid {crs.name}; is a digit missing?")


def _is_on(code: int, lon: float, lat: float) -> bool:
    west, south, east, north = _crs(code).area_of_use.bounds
    width = east - west if west < east else east - west + 360
    is_abreast = (lon - west + _SLACK) % 360 <= width + 2 * _SLACK
    return bool(is_abreast and south - _SLACK <= lat <= north + _SLACK)


@cache
def _crs(code: int) -> Any:
    return crs_of(f"EPSG:{code}")


@cache
def _from_wgs84(code: int) -> Any:
    return geo_library("pyproj").Transformer.from_crs(4326, code, always_xy=True).transform
