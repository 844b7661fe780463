"""The height of the ground under a flight: at points, along legs, and on the way straight home."""

import math
from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np
from numpy.typing import ArrayLike, NDArray
from shapely.geometry import MultiPoint
from shapely.ops import unary_union

from rescue_planner.model.geometry import Point
from rescue_planner.model.land import Raster
from rescue_planner.terrain.detours import parts_of
from rescue_planner.terrain.painting import inside

Array = NDArray[np.float64]


def ground_at(elevation: Raster, points: ArrayLike) -> Array:
    """Metres, interpolated between the middles of cells."""
    cells = _cells(elevation, np.asarray(points, float))
    low, high = np.floor(cells).astype(int), np.ceil(cells).astype(int)
    across, up = (cells - low).T
    values = elevation.values
    south = values[low[:, 1], low[:, 0]] * (1 - across) + values[low[:, 1], high[:, 0]] * across
    north = values[high[:, 1], low[:, 0]] * (1 - across) + values[high[:, 1], high[:, 0]] * across
    return np.asarray(south * (1 - up) + north * up, float)


def highest_along(elevation: Raster, points: Array, sideways: float) -> Array:
    """For each step from one point to the next, the highest ground within `sideways` metres.

    It counts every cell that has a say there, so it holds however the cells are interpolated.
    """
    low = np.floor(_cells(elevation, np.minimum(points[:-1], points[1:]) - sideways)).astype(int)
    high = np.ceil(_cells(elevation, np.maximum(points[:-1], points[1:]) + sideways)).astype(int)
    highest = np.full(len(low), -math.inf)
    for offset in product(*map(range, (high - low).max(axis=0, initial=0) + 1)):
        columns, rows = np.minimum(low + offset, high).T
        highest = np.maximum(highest, elevation.values[rows, columns])
    return highest


def highest_towards(
    elevation: Raster, home: Point, path: Sequence[Point], sideways: float
) -> float:
    """The highest ground within `sideways` metres of any straight line from `path` to `home`."""
    reach = sideways + 1.5 * elevation.cell
    wedges = [MultiPoint((home, *leg)).convex_hull.buffer(reach) for leg in pairwise((home, *path))]
    near = elevation.around([home, *path], reach)
    centres, heights = near.centres().reshape(-1, 2), near.values.ravel()
    return max(
        float(heights[inside(part, centres)].max(initial=float(elevation.at(home))))
        for part in parts_of(unary_union(wedges), "Polygon")
    )


def _cells(elevation: Raster, points: Array) -> Array:
    """Columns and rows, which are whole at the middles of cells."""
    cells = (points - elevation.corner) / elevation.cell - 0.5
    return np.asarray(np.clip(cells, 0, np.array(elevation.values.shape[::-1]) - 1))
