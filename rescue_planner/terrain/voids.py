"""The voids of an elevation tile, as areas for a flight to go round."""

import math
from functools import lru_cache

import numpy as np
from shapely.geometry import Polygon, box
from shapely.ops import unary_union

from rescue_planner.model.land import Raster
from rescue_planner.terrain.detours import parts_of
from rescue_planner.terrain.relief import tops_of

MOST_BLOCKS = 400
"""To a side. The voids of a finer tile are outlined in blocks of cells, to have few corners."""
BOX_CORNERS = 4.5
"""Metres. The ground is read in a square round each step, whose corners reach this much farther."""
STEP = 7.5  # Metres by which that square may stand off from a diagonal step.


@lru_cache(maxsize=4)
def unknown_ground(elevation: Raster | None) -> tuple[Polygon, ...]:
    """Outlines round the voids, so wide that no height read beside them depends on one."""
    if elevation is None or not (voids := np.isnan(tops_of(elevation))).any():
        return ()
    cells = math.ceil(max(voids.shape) / MOST_BLOCKS)
    for axis in (0, 1):
        voids = np.logical_or.reduceat(voids, range(0, voids.shape[axis], cells), axis)
    rows, edges = np.nonzero(np.diff(voids, axis=1, prepend=False, append=False))
    runs = np.column_stack((edges[::2], rows[::2], edges[1::2], rows[::2] + 1))
    block = cells * elevation.cell
    outline = unary_union([box(*run) for run in runs * block + np.tile(elevation.corner, 2)])
    # Straightening takes out the staircase of a slanting edge, and may cut in by as much.
    straightening = 0.75 * block
    margin = elevation.cell / 2 + BOX_CORNERS + STEP
    grown = outline.buffer(margin, join_style=2)
    straightened = grown.simplify(straightening).buffer(straightening, join_style=2)
    return tuple(parts_of(straightened | grown, "Polygon"))
