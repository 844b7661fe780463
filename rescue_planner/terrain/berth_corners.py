"""Turns a way of cells into few corners, at which a robot can aim. All lengths are in cells.

A robot turns for the next corner a little before it is at one. So the places at which it should
turn are chosen first, and each corner lies that far beyond its place.
"""

import math
from typing import NamedTuple

import numpy as np

from rescue_planner.solving.arrays import Floats, Ints
from rescue_planner.solving.compiled import allocating_kernel, kernel
from rescue_planner.terrain.cost_grid import BLOCKED, CostGrid, line_cost, offset


class Cornering(NamedTuple):
    """How a robot takes corners."""

    cut: float
    """How far before a corner it turns."""
    shortest_leg: float
    corner_toll: float
    grazing_toll: float
    """For a leg that would touch a wall if it began one cell away."""


@allocating_kernel
def corners_along(
    grid: CostGrid, tolls: Floats, places: Ints, cornering: Cornering, most: float
) -> Ints:
    """The cheapest chain from the first of `places` to the last, which are in order of the way.

    Empty if none costs less than `most`. The lower that is, the sooner the answer comes.
    """
    last = len(places) - 1
    costs = np.full(len(places), math.inf)
    parents = np.zeros(len(places), np.int64)
    aims = places.copy()
    costs[0] = 0.0
    for there in range(1, len(places)):
        run, rise = offset(grid.width, places[there], places[last])
        limit = most - math.hypot(run, rise) - cornering.corner_toll * (there < last)
        costs[there] = limit
        for here in range(there):
            start, end = places[here], places[there]
            run, rise = offset(grid.width, start, end)
            length = math.hypot(run, rise)
            cost = costs[here] + cornering.corner_toll
            if cost + length >= costs[there] or (length < cornering.shortest_leg and there < last):
                continue
            cost += _toll(grid, tolls, start, end, costs[there] - cost)
            if cost >= costs[there]:
                continue
            share = 1 + (cornering.cut / length if there < last else 0.0)
            aim = start + round(share * rise) * grid.width + round(share * run)
            if not 0 <= aim < len(tolls) or line_cost(grid, start, aim) == math.inf:
                continue
            if cornering.grazing_toll and _grazes(grid, start, aim):
                cost += cornering.grazing_toll
            if cost < costs[there]:
                costs[there], parents[there], aims[there] = cost, here, aim
        if costs[there] == limit:
            costs[there] = math.inf
    chain = [last]
    while chain[-1]:
        chain.append(parents[chain[-1]])
    return aims[np.array(chain[::-1])] if costs[last] < math.inf else aims[:0]


@kernel
def _toll(grid: CostGrid, tolls: Floats, start: int, end: int, limit: float) -> float:
    """Summed along a straight line, until it is over the limit."""
    run, rise = offset(grid.width, start, end)
    steps = max(abs(run), abs(rise), 1)
    length = math.hypot(run, rise) / steps
    total = 0.0
    for step in range(1, steps + 1):
        cell = start + round(rise * step / steps) * grid.width + round(run * step / steps)
        total += length * tolls[cell] * grid.slowness[grid.surface[cell]]
        if total > limit or grid.surface[cell] == BLOCKED:
            return math.inf
    return total


@kernel
def _grazes(grid: CostGrid, start: int, end: int) -> bool:
    for row in range(start - grid.width, start + 2 * grid.width, grid.width):
        for beside in range(row - 1, row + 2):
            if grid.surface[beside] != BLOCKED and line_cost(grid, beside, end) == math.inf:
                return True
    return False
