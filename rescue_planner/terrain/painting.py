"""Turns polygons into grid cells."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from rescue_planner.model.grid import OCCUPIED, Grid

if TYPE_CHECKING:
    from shapely.geometry import Polygon


def cells_under(grid: Grid, polygon: "Polygon") -> NDArray[np.bool_]:
    """Marks the cells that the polygon covers. A sliver still makes an unbroken line."""
    from matplotlib.path import Path  # Slow to import, and most plans have no polygons.

    grown = polygon.buffer(grid.resolution * 0.501, join_style=2)
    outline, *holes = (grid.to_grid(ring.coords) for ring in (grown.exterior, *grown.interiors))
    size = grid.cells.shape[::-1]
    left, bottom = np.clip(np.floor(outline.min(axis=0)), 0, size).astype(int)
    right, top = np.clip(np.ceil(outline.max(axis=0)), 0, size).astype(int)
    rows, columns = np.mgrid[bottom:top, left:right]
    centres = np.column_stack((columns.ravel(), rows.ravel())) + 0.5
    inside = Path(outline).contains_points(centres)
    for hole in holes:
        inside &= ~Path(hole).contains_points(centres)
    covered = np.zeros(grid.cells.shape, bool)
    covered[bottom:top, left:right] = inside.reshape(rows.shape)
    return covered


def with_obstacle(grid: Grid, polygon: "Polygon") -> Grid:
    cells = grid.cells.copy()
    cells[cells_under(grid, polygon)] = OCCUPIED
    return replace(grid, cells=cells)
