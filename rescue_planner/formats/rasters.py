"""Reads elevation and probability rasters: GeoTIFF in any projection, and ESRI ASCII grids."""

import logging
import math
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rescue_planner.formats.files import read_text, require_file
from rescue_planner.formats.projection import Frame, geo_library, local_crs
from rescue_planner.model.checks import InputError, require
from rescue_planner.model.grid import require_grid_size
from rescue_planner.model.land import GeoPoint, Raster

REACH = 50_000.0
"""Metres from the origin beyond which a raster is cut off."""
LONGEST_SIDE = 3_000

log = logging.getLogger(__name__)


def read_elevation(path: Path, frame: Frame) -> Raster:
    """Cells with no data take the height of the nearest that has some."""
    raster = read_raster(path, frame, "bilinear")
    missing = np.isnan(raster.values)
    if not missing.any():
        return raster
    from scipy.ndimage import distance_transform_edt  # Slow to import.

    nearest = distance_transform_edt(missing, return_distances=False, return_indices=True)
    return replace(raster, values=raster.values[tuple(nearest)])


def read_chances(path: Path, frame: Frame) -> Raster:
    raster = read_raster(path, frame, "average")
    return replace(raster, values=np.nan_to_num(raster.values))


def read_raster(path: Path, frame: Frame, resampling: str = "nearest") -> Raster:
    """NaN marks cells with no data. A raster with no projection is in local metres."""
    require_file(path)
    is_ascii = path.suffix.lower() in (".asc", ".txt")
    try:
        if is_ascii and not path.with_suffix(".prj").is_file():
            frame.note_metres()
            raster = _read_ascii(read_text(path))
        else:
            raster = _read_with_gdal(path, "AAIGrid" if is_ascii else "GTiff", frame, resampling)
        require(np.isfinite(raster.values).any(), "no cell has data")
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
    raster.values[np.isinf(raster.values)] = np.nan
    return raster


def _read_ascii(text: str) -> Raster:
    words, header = text.replace(",", ".").split(), {}
    try:
        while words and words[0].lower().startswith(
            ("ncols", "nrows", "xll", "yll", "cell", "nodata")
        ):
            header[words[0].lower()] = float(words[1])
            del words[:2]
        width, height, cell = int(header["ncols"]), int(header["nrows"]), header["cellsize"]
        west, south = (
            header[f"{axis}llcenter"] - cell / 2
            if f"{axis}llcenter" in header
            else header[f"{axis}llcorner"]
            for axis in "xy"
        )
        values = np.array(words, float)
    except KeyError as error:
        raise InputError(f"the header lacks {error}") from None
    except (ValueError, IndexError, OverflowError) as error:
        raise InputError(f"not an ESRI ASCII grid: {error}") from None
    require_grid_size(width, height)
    require(len(values) == width * height, f"{width} by {height} cells, but {len(values):,} values")
    values[values == header.get("nodata_value")] = np.nan
    return Raster(values.reshape(height, width)[::-1].astype(np.float32), (west, south), cell)


def _read_with_gdal(path: Path, driver: str, frame: Frame, resampling: str) -> Raster:
    """Naming the driver keeps GDAL from following a file's references to others."""
    rasterio = geo_library("rasterio")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            with rasterio.open(path.absolute(), driver=driver) as source:
                require(not source.transform.is_identity, "the image does not say where it lies")
                require_grid_size(source.width, source.height)
                return _warped(source, frame, resampling)
    except InputError:
        raise
    except Exception as error:  # GDAL's errors share no base class.
        raise InputError(f"not a readable raster: {error}") from None


def _warped(source: Any, frame: Frame, resampling: str) -> Raster:
    rasterio, warp = geo_library("rasterio"), geo_library("rasterio.warp")
    if source.crs:
        middle = source.xy(source.height // 2, source.width // 2)
        (lon,), (lat,) = warp.transform(source.crs, "EPSG:4326", middle[:1], middle[1:])
        theirs, ours = source.crs, local_crs(frame.anchor(GeoPoint(lat, lon)))
    else:
        frame.note_metres()
        theirs = ours = local_crs(GeoPoint(0.0, 0.0))
    bounds = np.reshape(warp.transform_bounds(theirs, ours, *source.bounds), (2, 2))
    low, high = bounds.min(axis=0), bounds.max(axis=0)
    cell = math.sqrt(float((high - low).prod()) / (source.width * source.height))
    low, high = np.maximum(low, -REACH), np.minimum(high, REACH)
    require((low < high).all(), f"it lies over {REACH / 1000:.0f} km from the rest of the scenario")
    if (coarsest := float((high - low).max()) / LONGEST_SIDE) > cell:
        log.warning(
            "%s is read in cells of %.1f m; crop it to keep its %.1f m", source.name, coarsest, cell
        )
        cell = coarsest
    width, height = np.ceil((high - low) / cell - 1e-6).astype(int)
    values, (west, south) = np.full((height, width), np.nan, np.float32), low.tolist()
    warp.reproject(
        rasterio.band(source, 1),
        values,
        src_crs=theirs,
        dst_crs=ours,
        dst_transform=rasterio.Affine(cell, 0, west, 0, -cell, south + height * cell),
        dst_nodata=np.nan,
        resampling=warp.Resampling[resampling],
    )
    values = values[::-1] * np.float32(source.scales[0]) + np.float32(source.offsets[0])
    return Raster(np.ascontiguousarray(values), (west, south), cell)
