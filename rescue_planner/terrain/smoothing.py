"""Turns a way of cells into straight legs, and those into a curve. All lengths are in cells."""

import math

import numpy as np

from rescue_planner.solving.arrays import Floats, Ints
from rescue_planner.solving.compiled import allocating_kernel, kernel
from rescue_planner.terrain.cost_grid import BLOCKED, CostGrid, line_cost, offset

SWEEPS = 40  # Over all points of a band. A corner is then rounded over about five of them.
RELAXATION = 0.5  # The share of the way to its balance by which a point moves in one sweep.
LONGEST_MOVE = 0.3  # Cells in one sweep, as the toll is too steep in a berth for longer ones.


@allocating_kernel
def pulled_tight(grid: CostGrid, tolls: Floats, way: Ints, slack: float) -> Ints:
    """The corners of few straight legs, each at most `slack` dearer than the steps it replaces."""
    costs = np.zeros(len(way))
    for index in range(1, len(way)):
        step = _leg_cost(grid, tolls, way[index - 1], way[index])
        costs[index] = costs[index - 1] + (step if step < math.inf else 0.0)  # Out of a one-way.
    corners = way.copy()
    count, first = 1, 0
    while first < len(way) - 1:
        last = len(way) - 1
        while last > first + 1 and (
            _leg_cost(grid, tolls, way[first], way[last]) > costs[last] - costs[first] + slack
        ):
            last -= 1 + (last - first) // 16
        corners[count] = way[last]
        count, first = count + 1, last
    return corners[:count]


@kernel
def _leg_cost(grid: CostGrid, tolls: Floats, start: int, end: int) -> float:
    cost = line_cost(grid, start, end)
    if cost == math.inf:
        return cost
    run, rise = offset(grid.width, start, end)
    steps = max(abs(run), abs(rise), 1)
    total = 0.0
    for step in range(1, steps + 1):
        total += tolls[start + round(rise * step / steps) * grid.width + round(run * step / steps)]
    return cost * total / steps


@kernel
def relax(grid: CostGrid, tolls: Floats, band: Floats) -> None:
    """Moves the inner points of `band`, rows of (column, row), towards the cheapest curve.

    That bends as a ray of light does: its curvature is the slope of the toll's logarithm across it.
    """
    for _ in range(SWEEPS):
        for index in range(1, len(band) - 1):
            x, y = band[index, 0], band[index, 1]
            # Across the band, and as long as the spacing of its points.
            across_x = (band[index - 1, 1] - band[index + 1, 1]) / 2
            across_y = (band[index + 1, 0] - band[index - 1, 0]) / 2
            slope_x, slope_y = _log_slope(grid, tolls, x, y)
            push = (slope_x * across_x + slope_y * across_y) / 2
            run = (band[index - 1, 0] + band[index + 1, 0]) / 2 - x - push * across_x
            rise = (band[index - 1, 1] + band[index + 1, 1]) / 2 - y - push * across_y
            share = min(RELAXATION, LONGEST_MOVE / max(math.hypot(run, rise), 1e-9))
            x, y = x + share * run, y + share * rise
            if grid.surface[round(y) * grid.width + round(x)] != BLOCKED:
                band[index, 0], band[index, 1] = x, y


@kernel
def _log_slope(grid: CostGrid, tolls: Floats, x: float, y: float) -> tuple[float, float]:
    """Interpolated between the four cells round the point."""
    cell, east, north = int(y) * grid.width + int(x), x % 1, y % 1
    low_left, low_right = _log_toll(grid, tolls, cell), _log_toll(grid, tolls, cell + 1)
    cell += grid.width
    high_left, high_right = _log_toll(grid, tolls, cell), _log_toll(grid, tolls, cell + 1)
    return (
        (1 - north) * (low_right - low_left) + north * (high_right - high_left),
        (1 - east) * (high_left - low_left) + east * (high_right - low_right),
    )


@kernel
def _log_toll(grid: CostGrid, tolls: Floats, cell: int) -> float:
    return math.log(tolls[cell] * grid.slowness[grid.surface[cell]])
