"""Lays the maps of a building's levels side by side in one grid."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from rescue_planner.model.building import GUTTER, Building, Level
from rescue_planner.model.geometry import Pose
from rescue_planner.model.grid import FREE, OCCUPIED, UNKNOWN, Grid, require_grid_size

_SAME = 1e-3
"""Cells. Edges that are nearer than this to each other are one, but for rounding."""


def sheet_of(maps: Mapping[str, Grid]) -> tuple[Grid, Building]:
    """The sheet has the first map's axes and the finest resolution, and is nearly square."""
    first, *_ = grids = list(maps.values())
    axes = replace(first, resolution=min(grid.resolution for grid in grids))
    corners = np.concatenate([axes.to_grid(grid.corners()) for grid in grids])
    low = np.floor(corners.min(axis=0) + _SAME)
    size = (np.ceil(corners.max(axis=0) - _SAME) - low).astype(int)
    gutter = math.ceil(GUTTER / axes.resolution)
    pitch = size + gutter
    across = min(max(round(math.sqrt(len(grids) * pitch[1] / pitch[0])), 1), len(grids))
    up = math.ceil(len(grids) / across)
    across = math.ceil(len(grids) / up)
    width, height = (pitch * (across, up) - gutter).tolist()
    require_grid_size(width, height)

    x, y = axes.to_map(low).tolist()
    cells = np.full((height, width), OCCUPIED, np.int8)
    sheet = Grid(cells, axes.resolution, Pose(x, y, first.origin.yaw))
    levels = []
    for index, name in enumerate(maps):
        east, north = (sheet.to_map(pitch * (index % across, index // across)) - (x, y)).tolist()
        levels.append(Level(name, (east, north)))
    outline = replace(sheet, cells=cells[: size[1], : size[0]]).corners()
    building = Building(tuple(levels), tuple((x, y) for x, y in outline.tolist()))
    for index, grid in enumerate(grids):
        panel = level_map(sheet, building, index)
        panel.cells[:] = resampled(grid, panel)
    return sheet, building


def level_map(sheet: Grid, building: Building, index: int) -> Grid:
    """One level's part of the sheet, in the users' frame. It shares its cells with the sheet."""
    if not building.levels:
        return sheet
    corners = sheet.to_grid(np.add(building.outline, building.levels[index].shift))
    (left, bottom), (right, top) = corners[[0, 2]].round().astype(int)
    origin = Pose(*building.outline[0], sheet.origin.yaw)
    return Grid(sheet.cells[bottom:top, left:right], sheet.resolution, origin)


def with_level_map(sheet: Grid, building: Building, index: int, grid: Grid) -> Grid:
    """A copy of the sheet with a new map of one level. What lies beyond its outline is left out."""
    if not building.levels:
        return grid
    sheet = replace(sheet, cells=sheet.cells.copy())
    panel = level_map(sheet, building, index)
    panel.cells[:] = resampled(grid, panel)
    return sheet


def unmapped(sheet: Grid, building: Building) -> Grid:
    """The sheet before any level has been mapped, when only their outlines are known."""
    blank = replace(sheet, cells=np.full_like(sheet.cells, OCCUPIED))
    for index in range(len(building.levels) or 1):
        level_map(blank, building, index).cells[:] = UNKNOWN
    return blank


def resampled(source: Grid, target: Grid, outside: int = OCCUPIED) -> NDArray[np.int8]:
    """Each cell takes the worst of nine samples, so that no wall gets thinner."""
    if source.aligns_with(target):
        return source.cells
    corner = target.to_grid(source.origin.position)
    has_same_axes = (source.resolution, source.origin.yaw) == (target.resolution, target.origin.yaw)
    if has_same_axes and np.allclose(corner, corner.round(), rtol=0, atol=_SAME):
        return _shifted(source.cells, corner.round().astype(int)[::-1], target.cells.shape, outside)
    from scipy.ndimage import affine_transform  # Slow to import.

    zero, *units = source.to_grid(target.to_map([(0, 0), (0, 1), (1, 0)]))[:, ::-1]
    matrix = np.transpose(units - zero)
    badness = np.where(source.cells < FREE, OCCUPIED - 0.5, source.cells).astype(np.float32)
    beyond = OCCUPIED - 0.5 if outside < FREE else outside
    worst = np.zeros(target.cells.shape, np.float32)
    for sample in product((_SAME, 0.5, 1 - _SAME), repeat=2):
        offset = zero + matrix @ sample - 0.5
        under = affine_transform(
            badness, matrix, offset, worst.shape, order=0, mode="grid-constant", cval=beyond
        )
        np.maximum(worst, under, out=worst)
    return np.where(worst == OCCUPIED - 0.5, UNKNOWN, worst).astype(np.int8)


def _shifted(
    cells: NDArray[np.int8], by: NDArray[np.intp], shape: tuple[int, ...], outside: int
) -> NDArray[np.int8]:
    shifted = np.full(shape, outside, np.int8)
    low, high = by.clip(0, shape), (by + cells.shape).clip(0, shape)
    if (low < high).all():
        shifted[tuple(map(slice, low, high))] = cells[tuple(map(slice, low - by, high - by))]
    return shifted
