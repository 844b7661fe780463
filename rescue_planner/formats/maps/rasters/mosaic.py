"""Joins tiles of heights into one band, so that no seam shows when that is warped."""

import logging
import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rescue_planner.formats.geo.projection import Frame
from rescue_planner.formats.maps.rasters.bands import Band
from rescue_planner.formats.maps.rasters.warping import (
    LONGEST_SIDE,
    REACH,
    TOWER,
    Footprint,
    bounds_in,
    corners_of,
    footprint_of,
    reproject,
)
from rescue_planner.model.checks import require
from rescue_planner.model.grid import MOST_CELLS

_ON_THE_LINE = 1e-3  # Cells by which rounding may put a tile's edge beyond a line of the grid.
_MUCH_COARSER = 1.5
"""Times the cell. Such a tile is interpolated, since its cells would otherwise become cliffs."""

log = logging.getLogger(__name__)


def mosaic_of(tiles: Iterable[Band], frame: Frame) -> Band:
    """In the cells of the finest tile, which counts where tiles overlap. Gaps are voids.

    Tiles beyond REACH are dropped as they come, so a whole region's may be listed.
    """
    near: list[tuple[Band, Footprint]] = []
    for tile in tiles:
        if (footprint := footprint_of(tile, frame)).is_within_reach:
            near.append((tile, footprint))
        stored = sum(band.cells.size for band, _ in near)
        require(stored <= MOST_CELLS, f"the tiles have over {MOST_CELLS:,} cells; crop them")
    if len(near) < 2:
        return near[0][0] if near else tile
    require(
        len({bool(band.crs) for band, _ in near}) == 1,
        "some of the tiles say where on Earth they lie, and others do not",
    )
    near.sort(key=lambda pair: pair[1].cell)
    mosaic, cell = _blank(near)
    projection = near[0][1].theirs
    for tile, footprint in near:
        part = np.full_like(mosaic.cells, np.nan)
        target = part, projection, mosaic.transform
        is_alike = tile.crs == mosaic.crs and np.allclose(_axes(tile), _axes(mosaic), 1e-6, 0)
        if is_alike or footprint.cell > _MUCH_COARSER * cell:
            resampling = "nearest" if is_alike else "bilinear"
            reproject((tile.cells, footprint.theirs, tile.transform), target, resampling)
            np.copyto(mosaic.cells, part, where=np.isnan(mosaic.cells))
        else:  # Neither a summit nor a void may be lost between cells.
            towers = np.nan_to_num(tile.cells, nan=TOWER)
            reproject((towers, footprint.theirs, tile.transform), target, "max")
            part[part >= TOWER] = np.nan
            np.fmax(mosaic.cells, part, out=mosaic.cells)
    return mosaic


def _blank(tiles: list[tuple[Band, Footprint]]) -> tuple[Band, float]:
    """The first tile's grid, extended over what is in reach of all, and its cell in metres."""
    finest, home = tiles[0]
    origin = np.reshape(finest.transform, (2, 3))[:, 2]

    def in_cells(corners: NDArray[np.float64], projection: str) -> NDArray[np.float64]:
        (west, south), (east, north) = bounds_in(home.theirs, corners, projection)
        box = np.array([(west, south), (east, south), (west, north), (east, north)])
        return np.asarray((box - origin) @ np.linalg.inv(_axes(finest)).T)

    covered = np.vstack([in_cells(corners_of(tile), footprint.theirs) for tile, footprint in tiles])
    reach = in_cells(np.array([(-REACH, -REACH), (REACH, REACH)]), home.ours)
    low = np.floor(np.maximum(covered.min(axis=0), reach.min(axis=0)) + _ON_THE_LINE)
    high = np.ceil(np.minimum(covered.max(axis=0), reach.max(axis=0)) - _ON_THE_LINE)
    step = math.ceil((high - low).max() / (2 * LONGEST_SIDE))
    if step > 1:
        log.warning("the tiles are joined in cells of %.1f m; list fewer", step * home.cell)
    width, height = np.ceil((high - low) / step).astype(int)
    (a, b), (d, e) = step * _axes(finest)
    c, f = origin + _axes(finest) @ low
    cells = np.full((height, width), np.nan, np.float32)
    return replace(finest, cells=cells, transform=(a, b, c, d, e, f)), step * home.cell


def _axes(band: Band) -> NDArray[np.float64]:
    """The matrix from a step in columns and rows to one in x and y."""
    return np.reshape(band.transform, (2, 3))[:, :2]
