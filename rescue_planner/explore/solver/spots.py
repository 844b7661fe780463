"""The places where someone might lie, and which of them a robot sees.

Spots are the cells of a raster that is fixed in the map frame, so they stay put as a map grows.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rescue_planner.explore.limits import require_extent
from rescue_planner.model.geometry import Point
from rescue_planner.model.grid import FREE, OCCUPIED, UNKNOWN, Grid
from rescue_planner.model.land import Raster
from rescue_planner.solving.arrays import Flags, Floats, Ints
from rescue_planner.solving.compiled import kernel
from rescue_planner.terrain.sight import Cells, in_sight

SPOT = 0.4  # Metres between spots.
BEYOND = 2.0  # Metres beyond the edge of a growing map that have spots too.
SMALLEST_PATCH = 0.6  # Square metres. Less unseen floor could not hide someone who lies curled up.


class Sight(NamedTuple):
    """What lines of sight to spots need."""

    cells: Cells
    targets: Floats
    """Indexed [row, column] by spot: its (column, row) on the map."""
    is_unknown: Flags
    west: float
    south: float


class Spots:
    """The spots of one map, and whether each is floor or unknown ground."""

    def __init__(self, grid: Grid, known_map: bool, also: Raster | None = None) -> None:
        """They cover `also` as well, so that nothing is forgotten if a map shrinks."""
        corners = grid.corners()
        margin = 0.0 if known_map else BEYOND
        first = np.floor((corners.min(axis=0) - margin) / SPOT)
        last = np.ceil((corners.max(axis=0) + margin) / SPOT)
        if also is not None:
            first = np.minimum(first, np.round(np.divide(also.bounds[:2], SPOT)))
            last = np.maximum(last, np.round(np.divide(also.bounds[2:], SPOT)))
        require_extent(*((last - first) * SPOT - 2 * (margin + SPOT)).tolist())
        west, south = (first * SPOT).tolist()
        self.grid = grid
        self.corner = west, south
        self.shape = tuple((last - first).astype(int).tolist()[::-1])
        self.points = self.raster(np.zeros(self.shape)).centres()
        self._targets = np.ascontiguousarray(grid.to_grid(self.points))
        values = self.sample(grid.cells, UNKNOWN)
        self.is_floor: Flags = (values >= FREE) & (values < OCCUPIED)
        self.is_unknown: Flags = (values < FREE) & (not known_map)
        """Where there may yet be floor."""
        self.sight = Sight(grid.cells, self._targets, self.is_unknown, west, south)

    def raster(self, values: NDArray[np.floating]) -> Raster:
        """A value for each spot, as a map."""
        return Raster(values.astype(np.float32), self.corner, SPOT)

    def sample(self, cells: NDArray[np.generic], outside: int) -> Ints:
        """For each spot, its value in an array of the map's shape."""
        columns, rows = np.floor(self._targets).astype(int).transpose(2, 0, 1)
        is_on = (rows >= 0) & (rows < cells.shape[0]) & (columns >= 0) & (columns < cells.shape[1])
        values = np.full(self.shape, outside, np.int32)
        values[is_on] = cells[rows[is_on], columns[is_on]]
        return values

    def carried_over(self, old: Raster | None, fill: float) -> Floats:
        """The values of earlier spots, all of which must be among these, and `fill` elsewhere."""
        values = np.full(self.shape, fill)
        if old is not None:
            column, row = np.round(np.subtract(old.corner, self.corner) / SPOT).astype(int)
            height, width = old.values.shape
            values[row : row + height, column : column + width] = old.values
        return values

    def window(self, centre: Point, radius: float) -> tuple[slice, slice]:
        """The rows and columns that hold all the spots within so many metres of a point."""
        span = math.ceil(radius / SPOT) + 1
        column, row = (math.floor((a - b) / SPOT) for a, b in zip(centre, self.corner, strict=True))
        rows, columns = (slice(max(at - span, 0), max(at + span + 1, 0)) for at in (row, column))
        return rows, columns

    def room_for(self, radius: float) -> Ints:
        """An array that holds all the spots within so many metres of a point."""
        return np.empty(min((2 * math.ceil(radius / SPOT) + 2) ** 2, self.is_floor.size), np.int64)


def nearest_region(spots: Spots, regions: Ints) -> Ints:
    """For each spot, the nearest of the numbers above 0 in an array of the map's shape."""
    from scipy.ndimage import distance_transform_edt  # Slow to import.

    at_spots = spots.sample(regions, 0)
    nearest = distance_transform_edt(at_spots == 0, return_distances=False, return_indices=True)
    return np.asarray(at_spots[tuple(nearest)])


@kernel
def spots_in_sight(sight: Sight, wanted: Flags, eye: Floats, radius: float, found: Ints) -> int:
    """Lists the wanted spots that are seen from `eye`, by flat index, and returns their number.

    The eye is given as x, y, column and row. Unknown ground hides floor, but not more of itself.
    """
    height, width = wanted.shape
    column_at = (eye[0] - sight.west) / SPOT - 0.5
    row_at = (eye[1] - sight.south) / SPOT - 0.5
    span = radius / SPOT
    count = 0
    for row in range(max(math.ceil(row_at - span), 0), min(int(row_at + span) + 1, height)):
        half = math.sqrt(max(span**2 - (row - row_at) ** 2, 0.0))
        first = max(math.ceil(column_at - half), 0)
        for column in range(first, min(math.floor(column_at + half) + 1, width)):
            target = sight.targets[row, column, 0], sight.targets[row, column, 1]
            is_unknown = sight.is_unknown[row, column]
            if wanted[row, column] and in_sight(sight.cells, (eye[2], eye[3]), target, is_unknown):
                found[count] = row * width + column
                count += 1
    return count
