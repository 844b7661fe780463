"""Warps a band into square cells of the scenario's frame, and keeps what that would smooth away."""

import logging
import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rescue_planner.formats.geo.coordinates import format_coordinates
from rescue_planner.formats.geo.crs import to_lon_lat
from rescue_planner.formats.geo.projection import Frame, geo_library, local_crs
from rescue_planner.formats.io.errors import library_errors
from rescue_planner.formats.maps.rasters.ascii_grid import Transform
from rescue_planner.formats.maps.rasters.bands import Band
from rescue_planner.model.checks import InputError, require_positive
from rescue_planner.model.geometry import Point
from rescue_planner.model.land import GeoPoint, Raster

REACH = 50_000.0
"""Metres from the origin beyond which a raster is cut off."""
LONGEST_SIDE = 3_000
"""Cells. It keeps a warped raster within 36 MB."""

_UNPLACEABLE = "it cannot be brought into the scenario's frame"
TOWER = 1e6
"""Metres. Higher than any land, so that it can stand for a void in a maximum."""
_TERRACE = 40.0
"""Metres. Cells that differ by more are taken as a slope; as terraces they leave no room to fly."""

log = logging.getLogger(__name__)


class Footprint(NamedTuple):
    """Where a band lies in the scenario's frame, cut off at REACH, and the two projections."""

    theirs: str
    ours: str
    low: NDArray[np.float64]
    high: NDArray[np.float64]
    cell: float
    """Metres on the side of a square as large as one of its cells."""

    @property
    def is_within_reach(self) -> bool:
        """Whether any of the band is left."""
        return bool((self.low < self.high).all())


class Layout(NamedTuple):
    """The square cells into which a band is warped, and the projections from and to which."""

    theirs: str
    ours: str
    corner: Point
    shape: tuple[int, int]
    cell: float
    is_coarser: bool

    @property
    def transform(self) -> Transform:
        """As GDAL has it, with row 0 in the north."""
        west, south = self.corner
        return self.cell, 0.0, west, 0.0, -self.cell, south + self.shape[0] * self.cell


_Placed = tuple[NDArray[np.float32], str, Transform]
"""Cells, their projection, and where they lie in it."""


def with_extremes(raster: Raster, band: Band, layout: Layout) -> Raster:
    """Adds the highest and lowest ground in each cell. The highest is NaN if it touches a void."""
    towers = replace(band, cells=np.nan_to_num(band.cells, nan=TOWER))
    highest, lowest = warped(towers, layout, "max"), warped(band, layout, "min")
    is_unknown = (highest >= TOWER) | np.isnan(raster.values)
    is_steep = (highest - lowest > _TERRACE) & ~is_unknown
    if is_steep.any() and not layout.is_coarser:
        # What the slope between our cells leaves unexplained is a summit or a pit.
        rest = replace(band, cells=np.nan_to_num(band.cells - _unwarped(raster, band, layout)))
        above = raster.values + np.fmax(warped(rest, layout, "max"), 0)
        below = raster.values + np.fmin(warped(rest, layout, "min"), 0)
        np.fmin(highest, above, out=highest, where=is_steep)
        np.fmax(lowest, below, out=lowest, where=is_steep)
    highest[is_unknown] = np.nan
    return replace(raster, highest=highest, lowest=lowest)


def corners_of(band: Band) -> NDArray[np.float64]:
    """The four corners as rows of (x, y), in the band's own projection."""
    height, width = band.cells.shape
    cells = np.array([(0, 0, 1), (width, 0, 1), (0, height, 1), (width, height, 1)])
    return np.asarray(cells @ np.reshape(band.transform, (2, 3)).T)


def cell_area(band: Band) -> float:
    """In the square of the band's own unit."""
    a, b, _, d, e, _ = band.transform
    return abs(a * e - b * d)


def warped(band: Band, layout: Layout, resampling: str) -> NDArray[np.float32]:
    """The band's values in the target's cells, with row 0 in the south."""
    values = np.full(layout.shape, np.nan, np.float32)
    source = band.cells, layout.theirs, band.transform
    reproject(source, (values, layout.ours, layout.transform), resampling)
    return values[::-1]


def _unwarped(raster: Raster, band: Band, layout: Layout) -> NDArray[np.float32]:
    """What the raster has at each cell of the band that it was made from."""
    cells = np.full_like(band.cells, np.nan)
    source = np.ascontiguousarray(raster.values[::-1]), layout.ours, layout.transform
    reproject(source, (cells, layout.theirs, band.transform), "bilinear")
    return cells


def reproject(source: _Placed, target: _Placed, resampling: str) -> None:
    """Fills the target's cells. NaN stands for no data in both."""
    rasterio, warp = geo_library("rasterio"), geo_library("rasterio.warp")
    with library_errors(_UNPLACEABLE), rasterio.Env():
        warp.reproject(
            source[0],
            target[0],
            src_crs=source[1],
            src_transform=rasterio.Affine(*source[2]),
            src_nodata=np.nan,
            dst_crs=target[1],
            dst_transform=rasterio.Affine(*target[2]),
            dst_nodata=np.nan,
            resampling=warp.Resampling[resampling],
        )


def _middle(band: Band) -> GeoPoint:
    height, width = band.cells.shape
    x, y = np.reshape(band.transform, (2, 3)) @ (width // 2 + 0.5, height // 2 + 0.5, 1)
    lon, lat = to_lon_lat(band.crs)(float(x), float(y))
    return GeoPoint(lat, lon)


def bounds_in(target: str, corners: NDArray[np.float64], source: str) -> NDArray[np.float64]:
    """The least and the greatest (x, y) of the corners' box, in another projection."""
    box = *corners.min(axis=0), *corners.max(axis=0)
    with library_errors(_UNPLACEABLE), geo_library("rasterio").Env():
        bounds = geo_library("rasterio.warp").transform_bounds(source, target, *box)
    return np.sort(np.reshape(bounds, (2, 2)), axis=0)


def footprint_of(band: Band, frame: Frame) -> Footprint:
    """A frame with no origin takes the band's middle."""
    theirs = ours = local_crs(GeoPoint(0.0, 0.0))
    if band.crs:
        theirs, ours = band.crs, local_crs(frame.anchor(_middle(band)))
    corners = corners_of(band)
    low, high = bounds_in(ours, corners, theirs)
    stretch = (high - low).prod() / np.ptp(corners, axis=0).prod()
    cell = math.sqrt(cell_area(band) * stretch)
    return Footprint(theirs, ours, np.maximum(low, -REACH), np.minimum(high, REACH), cell)


def layout_of(band: Band, frame: Frame, path: Path) -> Layout | None:
    """The cells that keep the file's detail. None if its own are square cells of the frame."""
    a, b, _, d, e, _ = band.transform
    if not band.crs and a == -e > 0 and b == d == 0:
        return None
    theirs, ours, low, high, finest = footprint = footprint_of(band, frame)
    if not footprint.is_within_reach:
        where = f" at {format_coordinates(_middle(band))}," if band.crs else ""
        raise InputError(f"it lies{where} over {REACH / 1000:.0f} km from the rest of the scenario")
    cell = max(finest, float((high - low).max()) / LONGEST_SIDE)
    require_positive(cell=cell)
    if cell > finest:
        log.warning("%s is read in cells of %.1f m; crop it to keep its %.1f m", path, cell, finest)
    width, height = np.ceil((high - low) / cell - 1e-6).astype(int)
    west, south = low.tolist()
    return Layout(theirs, ours, (west, south), (height, width), cell, cell > finest)
