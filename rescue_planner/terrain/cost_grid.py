"""The compiled view of a map, and what it costs to cross it in a straight line."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rescue_planner.solving.arrays import Flags, Floats
from rescue_planner.solving.compiled import allocating_kernel, kernel

BLOCKED, PLAIN = 0, 1
Surfaces = NDArray[np.uint8]


class CostGrid(NamedTuple):
    """A cell is an index into `surface`, whose blocked border spares every bounds check."""

    surface: Surfaces
    """For each cell, row after row: BLOCKED, PLAIN, or a higher number for a kind of zone."""
    width: int
    slowness: Floats
    """For each surface, the time to cross it as a multiple of PLAIN's."""
    one_ways: Floats
    """For each surface, rows of (x, y) that motion must not oppose, padded with zeros."""


@allocating_kernel
def clear_of(obstacles: Flags, radius: float) -> Flags:
    """Marks the cells whose centres are more than `radius` cells from every obstacle's."""
    height, width = obstacles.shape
    far = min(int(radius) + 1, height)
    half_widths = np.full(far + 1, -1)
    for rise in range(far):
        half_widths[rise] = int(math.sqrt(radius * radius - rise * rise))

    rises = np.zeros((height, width), np.uint16)  # Rows to the nearest obstacle in the column.
    for row in range(1, height):
        for column in range(width):
            below = min(rises[row - 1, column] + 1, far)
            rises[row, column] = 0 if obstacles[row, column] else below
    for row in range(height - 2, 0, -1):
        for column in range(width):
            rises[row, column] = min(rises[row, column], rises[row + 1, column] + 1)

    clear = np.empty((height, width), np.bool_)
    for row in range(height):
        covered = -1
        for column in range(width):
            covered = max(covered - 1, half_widths[rises[row, column]])
            clear[row, column] = covered < 0
        for column in range(width - 1, -1, -1):
            covered = max(covered - 1, half_widths[rises[row, column]])
            clear[row, column] &= covered < 0
    return clear


@kernel
def pace(grid: CostGrid, surface: int, run: int, rise: int) -> float:
    """The slowness of `surface` for motion along (run, rise); infinite against a one-way."""
    for rule in range(grid.one_ways.shape[1]):
        if run * grid.one_ways[surface, rule, 0] + rise * grid.one_ways[surface, rule, 1] < -1e-9:
            return math.inf
    return float(grid.slowness[surface])


@kernel
def offset(width: int, start: int, end: int) -> tuple[int, int]:
    return end % width - start % width, end // width - start // width


@kernel
def line_cost(grid: CostGrid, start: int, end: int) -> float:
    """The length in cells, weighted by slowness; infinite if the line touches a blocked cell."""
    surface = grid.surface
    run, rise = offset(grid.width, start, end)
    across, up = (1 if run > 0 else -1), (grid.width if rise > 0 else -grid.width)
    error, cell, cells = abs(run) - abs(rise), start, 1
    total = pace(grid, surface[start], run, rise) if start != end else 0.0
    while cell != end:
        if error > 0:
            cell, error = cell + across, error - 2 * abs(rise)
        elif error < 0:
            cell, error = cell + up, error + 2 * abs(run)
        elif surface[cell + across] == BLOCKED or surface[cell + up] == BLOCKED:
            return math.inf
        else:
            cell, error = cell + across + up, 2 * (abs(run) - abs(rise))
        if surface[cell] == BLOCKED:
            return math.inf
        total += 1.0 if surface[cell] == PLAIN else pace(grid, surface[cell], run, rise)
        cells += 1
    return math.sqrt(run * run + rise * rise) * total / cells
