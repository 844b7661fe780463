"""The cheapest way over a grid whose cells have tolls. All lengths are in cells."""

import heapq
import math

import numpy as np

from rescue_planner.solving.arrays import Floats, Ints
from rescue_planner.solving.compiled import allocating_kernel, kernel
from rescue_planner.terrain.cost_grid import BLOCKED, CostGrid, offset, pace

NOWHERE = -1


@allocating_kernel
def cheapest_way(grid: CostGrid, tolls: Floats, start: int, ends: Floats) -> Ints:
    """By A*. `ends` has the cost of stopping in each cell. Empty if no finite one is met."""
    surface, width = grid.surface, grid.width
    goal = int(np.argmin(ends))
    least_end = math.inf  # With the distance to the goal, it bounds what is left from below.
    for end in range(len(ends)):
        if ends[end] < math.inf:
            least_end = min(least_end, ends[end] - _octile(width, end, goal))
    costs = np.full(len(surface), math.inf)
    parents = np.full(len(surface), NOWHERE, np.int64)
    is_settled = np.zeros(len(surface), np.bool_)
    costs[start] = 0.0
    queue = [(0.0, start)]
    best, least = NOWHERE, math.inf
    while queue:
        estimate, cell = heapq.heappop(queue)
        if estimate + least_end >= least:
            break
        if is_settled[cell]:
            continue
        is_settled[cell] = True
        if costs[cell] + ends[cell] < least:
            best, least = cell, costs[cell] + ends[cell]
        for rise in range(-1, 2):
            for run in range(-1, 2):
                other = cell + rise * width + run
                if is_settled[other] or surface[other] == BLOCKED:
                    continue
                if surface[cell + run] == BLOCKED or surface[cell + rise * width] == BLOCKED:
                    continue
                step = math.sqrt(run * run + rise * rise) * pace(grid, surface[other], run, rise)
                cost = costs[cell] + step * tolls[other]
                if cost < costs[other]:
                    costs[other], parents[other] = cost, cell
                    heapq.heappush(queue, (cost + _octile(width, other, goal), other))
    way = [best]
    while way[-1] != NOWHERE:
        way.append(parents[way[-1]])
    return np.array(way[:-1][::-1], np.int64)


@kernel
def _octile(width: int, start: int, end: int) -> float:
    """The length of the shortest way of steps to neighbours."""
    run, rise = offset(width, start, end)
    return max(abs(run), abs(rise)) + (math.sqrt(2) - 1) * min(abs(run), abs(rise))
