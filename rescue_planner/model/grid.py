"""An occupancy grid, with the values and layout of nav_msgs/OccupancyGrid."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rescue_planner.model.checks import require, require_coordinates
from rescue_planner.model.geometry import Point, Pose

UNKNOWN, FREE, INSCRIBED, OCCUPIED = -1, 0, 99, 100
LONGEST_SIDE = 32_767  # Cells, so that a row or a column fits 16 bits.
MOST_CELLS = 100_000_000  # 500 m square at 5 cm. It bounds the memory that a map file can ask for.


def require_grid_size(width: int, height: int) -> None:
    require(width > 0 and height > 0, f"the grid is empty ({width} by {height} cells)")
    require(
        max(width, height) <= LONGEST_SIDE and width * height <= MOST_CELLS,
        f"the grid has {width:,} by {height:,} cells; "
        f"the limit is {LONGEST_SIDE:,} a side and {MOST_CELLS:,} in all",
    )


@dataclass(frozen=True, eq=False)
class Grid:
    cells: NDArray[np.int8]
    """Indexed [row, column]. Row 0 lies along the origin's x axis."""
    resolution: float
    origin: Pose = field(default=Pose(0.0, 0.0))
    """The outer corner of cell (0, 0)."""

    def __post_init__(self) -> None:
        require_grid_size(*self.cells.shape[::-1])
        require(
            1e-6 < self.resolution < math.inf,
            f"resolution must be a positive number, not {self.resolution}",
        )
        require_coordinates("origin", self.origin)

    def aligns_with(self, other: "Grid") -> bool:
        mine = self.cells.shape, self.resolution, self.origin
        return mine == (other.cells.shape, other.resolution, other.origin)

    def same_as(self, other: "Grid") -> bool:
        return self.aligns_with(other) and np.array_equal(self.cells, other.cells)

    def to_grid(self, points: ArrayLike) -> NDArray[np.float64]:
        """Map positions as fractional (column, row)."""
        offsets = np.asarray(points, dtype=float) - self.origin.position
        return np.asarray(offsets @ self._rotation() / self.resolution)

    def to_map(self, columns_and_rows: ArrayLike) -> NDArray[np.float64]:
        offsets = np.asarray(columns_and_rows, dtype=float) * self.resolution
        return np.asarray(offsets @ self._rotation().T + self.origin.position)

    def corners(self) -> NDArray[np.float64]:
        """The map positions of its four corners, anticlockwise from the origin."""
        height, width = self.cells.shape
        return self.to_map([(0, 0), (width, 0), (width, height), (0, height)])

    def around(self, points: ArrayLike, margin: float) -> "Grid":
        """The part that lies within `margin` metres of the points' box, or nearest to it."""
        corners = self.to_grid(points).reshape(-1, 2)
        size = np.array(self.cells.shape[::-1])
        low = np.clip(corners.min(axis=0) - margin / self.resolution, 0, size - 1).astype(int)
        high = np.clip(corners.max(axis=0) + margin / self.resolution, low + 1, size).astype(int)
        x, y = self.to_map(low).tolist()
        cells = self.cells[low[1] : high[1], low[0] : high[0]]
        return Grid(cells, self.resolution, Pose(x, y, self.origin.yaw))

    def cell_at(self, point: Point) -> tuple[int, int] | None:
        """The (row, column) under `point`, or None off the map."""
        east = point[0] - self.origin.x  # As `to_grid`, which takes ten times as long on one point.
        north = point[1] - self.origin.y
        cos, sin = math.cos(self.origin.yaw), math.sin(self.origin.yaw)
        column = math.floor((east * cos + north * sin) / self.resolution)
        row = math.floor((north * cos - east * sin) / self.resolution)
        height, width = self.cells.shape
        return (row, column) if 0 <= row < height and 0 <= column < width else None

    def cells_at(self, points: ArrayLike) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The rows and the columns under many points. One off the map counts as on its edge."""
        cells = np.floor(self.to_grid(points)).astype(np.intp).reshape(-1, 2)
        columns, rows = cells.clip(0, np.subtract(self.cells.shape[::-1], 1)).T
        return rows, columns

    def counts(self) -> dict[str, int]:
        """How many cells are free, occupied, unknown, or graded from 1 to 99."""
        free = int((self.cells == FREE).sum())
        occupied = int((self.cells >= OCCUPIED).sum())
        unknown = int((self.cells < FREE).sum())
        graded = self.cells.size - free - occupied - unknown
        return {"free": free, "occupied": occupied, "unknown": unknown, "graded": graded}

    def _rotation(self) -> NDArray[np.float64]:
        cos, sin = math.cos(self.origin.yaw), math.sin(self.origin.yaw)
        return np.array([[cos, -sin], [sin, cos]])
