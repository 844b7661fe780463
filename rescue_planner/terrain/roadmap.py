"""A small graph that holds every shortest path of a grid.

Shortest paths bend only at the corners of obstacles, so those are its nodes: the simple subgoal
graph of Uras, Koenig and Hernández (2013). Cells on the edge of a zone are nodes too.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rescue_planner.solving.arrays import Flags, Floats, Ints
from rescue_planner.solving.compiled import allocating_kernel, kernel
from rescue_planner.terrain.cost_grid import BLOCKED, CostGrid, Surfaces, offset, pace

Runs = NDArray[np.uint16]


class Landmarks(NamedTuple):
    cells: Ints
    """The cell of each node."""
    node_at: Ints
    """For each cell, one more than the number of its node, or 0."""
    runs: Runs
    """Steps east, west, north and south from each cell to a node or the last open cell."""


class VisibilityLinks(NamedTuple):
    """Straight ways to nodes from each of some cells, as compressed sparse rows."""

    first: Ints
    nodes: Ints
    costs: Floats
    """Indexed [0 towards the node or 1 back from it, link]."""


class Roadmap(NamedTuple):
    grid: CostGrid
    landmarks: Landmarks
    edges: VisibilityLinks


def build_roadmap(grid: CostGrid) -> Roadmap:
    landmarks = _find_landmarks(grid)
    return Roadmap(grid, landmarks, link_to_nodes(grid, landmarks, landmarks.cells))


@allocating_kernel
def _find_landmarks(grid: CostGrid) -> Landmarks:
    surface, width = grid.surface, grid.width
    is_node = np.zeros(len(surface), np.bool_)
    has_zones = len(grid.slowness) > 2
    for across in (1, -1):
        for up in (width, -width):
            inner = slice(width + 1, len(surface) - width - 1)
            _mark_nodes(
                is_node[inner],
                surface[inner],
                surface[inner.start + across :],
                surface[inner.start + up :],
                surface[inner.start + across + up :],
                has_zones,
            )
    cells = np.flatnonzero(is_node).astype(np.int32)
    node_at = np.zeros(len(surface), np.int32)
    for node in range(len(cells)):
        node_at[cells[node]] = node + 1

    runs = np.zeros((4, len(surface)), np.uint16)
    for direction, step in enumerate((1, -1, width, -width)):
        run = runs[direction]
        for index in range(width, len(surface) - width):
            cell = index if step < 0 else len(surface) - 1 - index
            if surface[cell + step] != BLOCKED:
                run[cell] = 1 if is_node[cell + step] else run[cell + step] + 1
    return Landmarks(cells, node_at, runs)


@kernel
def _mark_nodes(
    is_node: Flags, here: Surfaces, beside: Surfaces, above: Surfaces, corner: Surfaces, zones: bool
) -> None:
    """Free of branches, so that the compiler handles many cells at a time."""
    for cell in range(len(is_node)):
        own, side, top, diagonal = here[cell], beside[cell], above[cell], corner[cell]
        at_corner = (side != BLOCKED) & (top != BLOCKED) & (diagonal == BLOCKED)
        at_border = (
            ((side != BLOCKED) & (side != own))
            | ((top != BLOCKED) & (top != own))
            | ((diagonal != BLOCKED) & (diagonal != own))
        )
        is_node[cell] |= (own != BLOCKED) & (at_corner | (zones & at_border))


@allocating_kernel
def link_to_nodes(grid: CostGrid, landmarks: Landmarks, cells: Ints) -> VisibilityLinks:
    most_per_cell = 16 * (grid.width + len(grid.surface) // grid.width)
    first = np.zeros(len(cells) + 1, np.int32)
    found = np.empty(most_per_cell, np.int32)
    for index, cell in enumerate(cells):
        if first[index] + most_per_cell > len(found):
            found = np.concatenate((found, found))
        first[index + 1] = _scan(grid, landmarks, cell, found, first[index])

    nodes, costs = np.empty(first[-1], np.int32), np.empty((2, first[-1]))
    for index, cell in enumerate(cells):
        for link in range(first[index], first[index + 1]):
            nodes[link] = landmarks.node_at[found[link]] - 1
            costs[0, link] = _link_cost(grid, cell, found[link])
            costs[1, link] = _link_cost(grid, found[link], cell)
    return VisibilityLinks(first, nodes, costs)


@kernel
def _link_cost(grid: CostGrid, start: int, end: int) -> float:
    """A link lies within one surface, unless it is a single step across a border."""
    run, rise = offset(grid.width, start, end)
    paces = pace(grid, grid.surface[start], run, rise) + pace(grid, grid.surface[end], run, rise)
    return math.sqrt(run * run + rise * rise) * paces / 2


@kernel
def _scan(grid: CostGrid, landmarks: Landmarks, start: int, found: Ints, count: int) -> int:
    """Appends the cells of the nodes that `start` sees with no other node in between."""
    surface, node_at, runs = grid.surface, landmarks.node_at, landmarks.runs
    steps = (1, -1, grid.width, -grid.width)
    for direction in range(4):
        end = start + runs[direction, start] * steps[direction]
        if end != start and node_at[end]:
            found[count], count = end, count + 1
    for sideways in (0, 1):
        for upright in (2, 3):
            across, up = steps[sideways], steps[upright]
            for direction in (sideways, upright):
                cell, limit = start, int(runs[direction, start])
                if limit and node_at[start + limit * steps[direction]]:
                    limit -= 1
                while surface[cell + across] and surface[cell + up] and surface[cell + across + up]:
                    cell += across + up
                    if node_at[cell]:
                        if direction == sideways:
                            found[count], count = cell, count + 1
                        break
                    run = int(runs[direction, cell])
                    end = cell + run * steps[direction]
                    if run <= limit and node_at[end]:
                        found[count], count = end, count + 1
                        run -= 1
                    limit = min(limit, run)
    return count
