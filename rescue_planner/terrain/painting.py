"""Turns polygons into grid cells."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from rescue_planner.model.grid import OCCUPIED, Grid

if TYPE_CHECKING:
    from shapely.geometry import Polygon


def inside(polygon: "Polygon", points: NDArray[np.float64]) -> NDArray[np.bool_]:
    from matplotlib.path import Path  # Slow to import, and most plans have no polygons.

    within = ((points >= polygon.bounds[:2]) & (points <= polygon.bounds[2:])).all(axis=1)
    within[within] = Path(polygon.exterior.coords).contains_points(points[within])
    for hole in polygon.interiors:
        within[within] = ~Path(hole.coords).contains_points(points[within])
    return np.asarray(within)


def cells_under(grid: Grid, polygon: "Polygon") -> NDArray[np.bool_]:
    """Marks the cells that the polygon covers. A sliver still makes an unbroken line."""
    covered = np.zeros(grid.cells.shape, bool)
    box = grid.to_grid([(x, y) for x in polygon.bounds[::2] for y in polygon.bounds[1::2]])
    if (box.max(axis=0) < -1).any() or (box.min(axis=0) - 1 > grid.cells.shape[::-1]).any():
        return covered
    grown = polygon.buffer(grid.resolution * 0.501, join_style=2)
    outline, size = grid.to_grid(grown.exterior.coords), grid.cells.shape[::-1]
    left, bottom = np.clip(np.floor(outline.min(axis=0)), 0, size).astype(int)
    right, top = np.clip(np.ceil(outline.max(axis=0)), 0, size).astype(int)
    rows, columns = np.mgrid[bottom:top, left:right]
    centres = grid.to_map(np.column_stack((columns.ravel(), rows.ravel())) + 0.5)
    covered[bottom:top, left:right] = inside(grown, centres).reshape(rows.shape)
    return covered


def with_obstacle(grid: Grid, polygon: "Polygon") -> Grid:
    cells = grid.cells.copy()
    cells[cells_under(grid, polygon)] = OCCUPIED
    return replace(grid, cells=cells)
