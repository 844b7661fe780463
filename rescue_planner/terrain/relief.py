"""The height of the ground under a flight: at points, along legs, and on the way straight home."""

from collections.abc import Iterator, Sequence
from functools import reduce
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
    return _interpolated(elevation.values, _cells(elevation, np.asarray(points, float)))


def highest_between(elevation: Raster, starts: Array, ends: Array, sideways: float) -> Array:
    """For each short step, the highest ground within `sideways` metres. NaN if any is unknown."""
    readings = _readings(elevation, tops_of(elevation), starts, ends, sideways)
    return np.asarray(reduce(np.maximum, readings))


def lowest_between(elevation: Raster, starts: Array, ends: Array) -> Array:
    """For each short step, the lowest ground beneath it. NaN if any is unknown."""
    bottoms = elevation.values if elevation.lowest is None else elevation.lowest
    return np.asarray(reduce(np.minimum, _readings(elevation, bottoms, starts, ends, 0.0)))


def tops_of(elevation: Raster) -> NDArray[np.float32]:
    """The highest ground in each cell, indexed as the raster is. NaN marks a void."""
    return elevation.values if elevation.highest is None else elevation.highest


def _readings(
    elevation: Raster, heights: NDArray[np.float32], starts: Array, ends: Array, sideways: float
) -> Iterator[Array]:
    """Heights in the box round each step, among which are the extremes of that box.

    That holds whether the ground is level across a cell, or slopes from one's middle to the next.
    """
    low = _cells(elevation, np.minimum(starts, ends) - sideways)
    high = _cells(elevation, np.maximum(starts, ends) + sideways)
    spans = (np.ceil(high) - np.floor(low)).max(axis=0, initial=0).astype(int)
    for offset in product(*map(range, spans + 1)):
        cells = np.clip(np.floor(low) + offset, low, high)
        columns, rows = np.floor(cells + 0.5).astype(int).T
        yield heights[rows, columns].astype(float)
        if not (0 < offset[0] < spans[0] - 1 and 0 < offset[1] < spans[1] - 1):
            yield _interpolated(heights, cells)  # Only the box's edges lie between middles.


def _interpolated(heights: NDArray[np.float32], cells: Array) -> Array:
    low, high = np.floor(cells).astype(int), np.ceil(cells).astype(int)
    across, up = (cells - low).T
    south = heights[low[:, 1], low[:, 0]] * (1 - across) + heights[low[:, 1], high[:, 0]] * across
    north = heights[high[:, 1], low[:, 0]] * (1 - across) + heights[high[:, 1], high[:, 0]] * across
    return np.asarray(south * (1 - up) + north * up, float)


def highest_towards(
    elevation: Raster, home: Point, path: Sequence[Point], sideways: float
) -> float:
    """The highest known ground within `sideways` metres of any line from `path` to `home`."""
    reach = sideways + 1.5 * elevation.cell
    wedges = [MultiPoint((home, *leg)).convex_hull.buffer(reach) for leg in pairwise((home, *path))]
    near = elevation.around([home, *path], reach)
    centres, heights = near.centres().reshape(-1, 2), np.fmax(near.values, tops_of(near)).ravel()
    return max(
        float(np.fmax.reduce(heights[inside(part, centres)], initial=float(elevation.at(home))))
        for part in parts_of(unary_union(wedges), "Polygon")
    )


def _cells(elevation: Raster, points: Array) -> Array:
    """Columns and rows, which are whole at the middles of cells."""
    cells = (points - elevation.corner) / elevation.cell - 0.5
    return np.asarray(np.clip(cells, 0, np.array(elevation.values.shape[::-1]) - 1))
