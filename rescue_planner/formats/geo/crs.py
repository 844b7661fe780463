"""The coordinate reference systems that files declare."""

import math
import re
from collections.abc import Callable
from functools import cache
from typing import Any

from rescue_planner.formats.geo.projection import geo_library
from rescue_planner.model.checks import InputError, require

ToLonLat = Callable[[float, float], tuple[float, float]]

_EQUATORIAL_RADIUS = 6_378_137.0
"""Metres, in WGS 84 and the datums that agree with it to a few metres."""
_NAMES_A_FILE = re.compile(r"""(?i)(grids|init|file)(=|\["[^"]*", *"|\[")[^\s"]*[/\\]""")


def require_self_contained(definition: str) -> None:
    """PROJ would open any grid file or address that a definition names."""
    require(not _NAMES_A_FILE.search(definition), "its projection refers to another file")


def crs_of(definition: str) -> Any:
    """A pyproj CRS, from an EPSG code or well-known text."""
    require_self_contained(definition)
    pyproj = geo_library("pyproj")
    try:
        return pyproj.CRS(definition)
    except pyproj.exceptions.ProjError:
        raise InputError(f"unknown projection {definition[:60]!r}") from None


@cache
def to_lon_lat(definition: str) -> ToLonLat:
    """Turns a file's x and y, which are east and north whatever its CRS says, into WGS 84."""
    pyproj, crs = geo_library("pyproj"), crs_of(definition)
    unplaced = f"the projection {crs.name!r} does not say where on Earth it lies"
    require(crs.is_projected or crs.is_geographic, unplaced)
    # PROJ takes a datum that it cannot convert for WGS 84. An old one is hundreds of metres off.
    is_modern = crs.ellipsoid.semi_major_metre == _EQUATORIAL_RADIUS
    try:
        converter = pyproj.Transformer.from_crs(crs, 4326, always_xy=True, allow_ballpark=is_modern)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"the datum of {crs.name!r} cannot be converted; export the file in WGS 84"
        ) from None
    transform: ToLonLat = converter.transform
    return transform


def from_lon_lat(definition: str) -> Callable[[float, float], tuple[float, float]]:
    """Turns WGS 84 into the metres east and north of a projection."""
    pyproj, crs = geo_library("pyproj"), crs_of(definition)
    is_metric = crs.is_projected and crs.axis_info[0].unit_conversion_factor == 1
    require(is_metric, f"{crs.name!r} is not a projection in metres")
    try:
        converter = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"WGS 84 cannot be converted to {crs.name!r}") from None

    def project(lon: float, lat: float) -> tuple[float, float]:
        east, north = converter.transform(lon, lat)
        is_placed = math.isfinite(east + north)
        require(is_placed, f"longitude {lon:g}, latitude {lat:g} is not a place in {crs.name!r}")
        return east, north

    return project
