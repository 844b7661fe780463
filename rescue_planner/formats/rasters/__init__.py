"""Reads rasters into square cells of the scenario's frame, whatever their projection and shape."""

import logging
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rescue_planner.formats.crs import to_lon_lat
from rescue_planner.formats.fields import Field
from rescue_planner.formats.projection import Frame, geo_library, local_crs
from rescue_planner.formats.rasters import heights
from rescue_planner.formats.rasters.bands import Band, read_band
from rescue_planner.model.checks import InputError, require, require_coordinates
from rescue_planner.model.land import GeoPoint, Raster

REACH = 50_000.0
"""Metres from the origin beyond which a raster is cut off."""
LONGEST_SIDE = 3_000

_FINEST_IN_METRES = 0.009
"""Cells smaller than this, in a file with no projection, are degrees. 30 seconds are 0.0083."""

log = logging.getLogger(__name__)


def read_raster(path: Path, frame: Frame, unit: str = "", resampling: str = "nearest") -> Raster:
    """Heights in metres, and NaN for voids. A `unit` overrules the file's own."""
    # A damaged file has any numbers, and they are checked.
    with Field(None, path).blamed(), np.errstate(all="ignore"):
        band = read_band(path)
        metres = heights.metres_per_unit(band, unit, path)
        raster = _placed(heights.without_voids(band, path), frame, resampling, path)
    raster = replace(raster, values=raster.values * np.float32(metres))
    heights.warn_of_impossible_ground(raster, frame.origin, path)
    return raster


def read_elevation(path: Path, frame: Frame, unit: str = "") -> Raster:
    """The same, smooth, and with each void at the height of the nearest cell that has one."""
    raster = read_raster(path, frame, unit, "bilinear")
    missing = np.isnan(raster.values)
    if not missing.any():
        return raster
    from scipy.ndimage import distance_transform_edt  # Slow to import.

    nearest = distance_transform_edt(missing, return_distances=False, return_indices=True)
    return replace(raster, values=raster.values[tuple(nearest)])


def read_chances(path: Path, frame: Frame) -> Raster:
    """Weights of any scale. Voids have none."""
    with Field(None, path).blamed(), np.errstate(all="ignore"):
        band = heights.without_voids(read_band(path), path, are_heights=False)
        raster = _placed(band, frame, "average", path)
    return replace(raster, values=np.nan_to_num(raster.values))


def _placed(band: Band, frame: Frame, resampling: str, path: Path) -> Raster:
    """NaN marks cells with no data. A raster with no projection is in local metres."""
    require_coordinates("the raster's extent", _corners(band).flat)
    if not band.crs and _is_in_degrees(band):
        log.warning("%s declares no projection, and is taken as WGS 84 degrees", path)
        band = replace(band, crs="EPSG:4326")
    if not band.crs:
        frame.note_metres()
    a, b, west, d, e, north = band.transform
    if not band.crs and a == -e > 0 and b == d == 0:
        raster = Raster(band.cells[::-1], (west, round(north + e * len(band.cells), 9)), a)
    else:
        raster = _warped(band, frame, resampling, path)
    values = raster.values * np.float32(band.scale) + np.float32(band.offset)
    values[np.isinf(values)] = np.nan
    require(np.isfinite(values).any(), "no cell has data")
    return replace(raster, values=np.ascontiguousarray(values))


def _corners(band: Band) -> NDArray[np.float64]:
    height, width = band.cells.shape
    cells = np.array([(0, 0, 1), (width, 0, 1), (0, height, 1), (width, height, 1)])
    return np.asarray(cells @ np.reshape(band.transform, (2, 3)).T)


def _cell_area(band: Band) -> float:
    a, b, _, d, e, _ = band.transform
    return abs(a * e - b * d)


def _is_in_degrees(band: Band) -> bool:
    in_range = (abs(_corners(band)) <= (360, 90)).all()
    return bool(in_range) and math.sqrt(_cell_area(band)) < _FINEST_IN_METRES


def _warped(band: Band, frame: Frame, resampling: str, path: Path) -> Raster:
    rasterio, warp = geo_library("rasterio"), geo_library("rasterio.warp")
    theirs = ours = local_crs(GeoPoint(0.0, 0.0))
    if band.crs:
        theirs = band.crs
        ours = local_crs(frame.anchor(_middle(band)))
    try:
        with rasterio.Env():
            (west, south), shape, cell = _layout(band, theirs, ours, path)
            values = np.full(shape, np.nan, np.float32)
            warp.reproject(
                band.cells,
                values,
                src_crs=theirs,
                src_transform=rasterio.Affine(*band.transform),
                src_nodata=np.nan,
                dst_crs=ours,
                dst_transform=rasterio.Affine(cell, 0, west, 0, -cell, south + shape[0] * cell),
                dst_nodata=np.nan,
                resampling=warp.Resampling[resampling],
            )
    except InputError:
        raise
    except Exception as error:  # GDAL's errors share no base class.
        raise InputError(f"it cannot be brought into the scenario's frame: {error}") from None
    return Raster(values[::-1], (west, south), cell)


def _middle(band: Band) -> GeoPoint:
    height, width = band.cells.shape
    x, y = np.reshape(band.transform, (2, 3)) @ (width // 2 + 0.5, height // 2 + 0.5, 1)
    lon, lat = to_lon_lat(band.crs)(float(x), float(y))
    return GeoPoint(lat, lon)


def _layout(
    band: Band, theirs: str, ours: str, path: Path
) -> tuple[list[float], tuple[int, int], float]:
    """The south-west corner, the shape and the cell size that keep the file's detail."""
    corners = _corners(band)
    box = *corners.min(axis=0), *corners.max(axis=0)
    bounds = np.reshape(geo_library("rasterio.warp").transform_bounds(theirs, ours, *box), (2, 2))
    low, high = bounds.min(axis=0), bounds.max(axis=0)
    stretch = (high - low).prod() / np.ptp(corners, axis=0).prod()
    cell = math.sqrt(_cell_area(band) * stretch)
    low, high = np.maximum(low, -REACH), np.minimum(high, REACH)
    require((low < high).all(), f"it lies over {REACH / 1000:.0f} km from the rest of the scenario")
    if (coarsest := float((high - low).max()) / LONGEST_SIDE) > cell:
        log.warning(
            "%s is read in cells of %.1f m; crop it to keep its %.1f m", path, coarsest, cell
        )
        cell = coarsest
    width, height = np.ceil((high - low) / cell - 1e-6).astype(int)
    return low.tolist(), (height, width), cell
