"""A floor as a coarse graph, for searches that start from many places or avoid some."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import distance_transform_edt
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from rescue_planner.model.geometry import Point, between
from rescue_planner.model.site import Site
from rescue_planner.solving.arrays import Floats, Ints
from rescue_planner.solving.compiled import kernel
from rescue_planner.terrain.cost_grid import CostGrid, line_cost
from rescue_planner.terrain.free_space import FreeSpace

SPACING = 0.1
"""Metres between nodes, or less for a robot so small that a wall could hide between two."""
SHORT_STOP = 0.4
"""Metres before the end of a move at which a robot counts as there, and turns to the next."""
STEPS = np.array([(0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)])
"""To the neighbours of a node, in rows and columns."""


class Spread(NamedTuple):
    """The cheapest ways to every node from the nearest of some sources."""

    costs: Floats
    """Metres, with slow zones and tolls counted as longer. Infinite where there is no way."""
    parents: Ints
    sources: Ints

    def nodes_to(self, node: int) -> list[int]:
        """The way from its source to `node`."""
        nodes = [node]
        while (parent := int(self.parents[nodes[-1]])) >= 0:
            nodes.append(parent)
        return nodes[::-1]


class Lattice:
    """Its nodes are every few drivable cells, each linked to its eight neighbours."""

    def __init__(self, space: FreeSpace) -> None:
        self.free_space = space
        resolution = space.grid.resolution
        stride = max(round(min(SPACING, space.radius) / resolution), 1)
        is_open = np.pad(space.drivable[::stride, ::stride], 1)
        rows, columns = np.nonzero(is_open)
        self.spacing = stride * resolution
        self.cells: Ints = ((rows - 1) * space.cost_grid.width + columns - 1) * stride
        self.points = space.grid.to_map((np.column_stack((columns, rows)) - 1) * stride - 0.5)
        self.room: Floats = distance_transform_edt(is_open)[is_open] * self.spacing
        """For each node, the metres by which a robot there is clear of the walls."""
        self._stride = stride
        self._node_at = np.full(is_open.shape, -1, np.int32)
        self._node_at[is_open] = np.arange(len(rows))
        self.links = self._linked(rows, columns)

    @classmethod
    def around(cls, site: Site, radius: float, points: ArrayLike, margin: float) -> "Lattice":
        """Of only that part of a site which lies within `margin` metres of the points' box."""
        return cls(FreeSpace(replace(site, grid=site.grid.around(points, margin)), radius))

    def node_near(self, position: Point) -> int | None:
        """The node from which a robot at `position` starts, if there is one nearby."""
        cell = self.free_space.entry(position)
        if cell is None:
            return None
        row, column = np.array(divmod(cell, self.free_space.cost_grid.width)) // self._stride
        window = self._node_at[max(row - 2, 0) : row + 5, max(column - 2, 0) : column + 5]
        nodes = window[window >= 0]
        gaps = np.hypot(*(self.points[nodes] - self.free_space.centre(cell)).T)
        return int(nodes[gaps.argmin()]) if (gaps <= 3 * self.spacing).any() else None

    def spread(self, sources: ArrayLike, tolls: Floats | None = None) -> Spread:
        """A node's toll is the factor by which a metre there costs more, and may be infinite."""
        links = self.links
        if tolls is not None:
            costs = links.data * tolls[links.indices]
            links = csr_matrix((costs, links.indices, links.indptr), links.shape)
        return Spread(*dijkstra(links, indices=sources, return_predecessors=True, min_only=True))

    def straightened(self, nodes: Sequence[int], tolls: Floats | None = None) -> list[Point]:
        """The corners of a way through these nodes, cut wherever that costs no more."""
        corners = [nodes[0]]
        cost = 0.0
        for before, node in pairwise(nodes):
            step = min(self._cost(before, node, tolls), 1e3)
            cost += step
            if before != corners[-1] and self._cost(corners[-1], node, tolls) > cost + self.spacing:
                corners.append(before)
                cost = step
        return [(x, y) for x, y in self.points[[*corners, nodes[-1]]].tolist()]

    def aim_for(self, stop: Point, start: Point) -> Point:
        """Where a move from `start` must end, for the robot to get as far as `stop`."""
        space = self.free_space
        first = space.cell_at(stop)
        length = math.dist(start, stop)
        for beyond in np.linspace(SHORT_STOP, 0, 4, endpoint=False).tolist() if length else ():
            aim = between(start, stop, 1 + beyond / length)
            last = space.cell_at(aim)
            if first and last and line_cost(space.cost_grid, first, last) < math.inf:
                return aim
        return stop

    def line_costs(self, pairs: Ints) -> Floats:
        """In cells, from the first node of each pair straight to the second. Infinite if barred."""
        costs = np.empty(len(pairs))
        _line_costs(self.free_space.cost_grid, self.cells[pairs], costs)
        return costs

    def _cost(self, start: int, end: int, tolls: Floats | None) -> float:
        cost_grid = self.free_space.cost_grid
        ends = self.cells[[start, end]]
        metres = line_cost(cost_grid, *ends.tolist()) * self.free_space.grid.resolution
        if tolls is None or metres == math.inf:
            return metres
        first, last = np.column_stack(np.divmod(ends, cost_grid.width)) // self._stride + 1
        shares = np.linspace(0, 1, abs(last - first).max() + 1)[1:, None]
        passed = self._node_at[tuple(np.rint(first + shares * (last - first)).astype(int).T)]
        return metres * float(tolls[passed[passed >= 0]].mean())

    def _linked(self, rows: Ints, columns: Ints) -> csr_matrix:
        cost_grid = self.free_space.cost_grid
        neighbours = self._node_at[rows[:, None] + STEPS[:, 0], columns[:, None] + STEPS[:, 1]]
        is_against = (cost_grid.one_ways @ STEPS[:, ::-1].T < -1e-9).any(axis=1)
        lengths = np.hypot(*STEPS.T) * self.spacing
        costs = np.where(is_against, np.inf, cost_grid.slowness[:, None] * lengths)
        costs = costs[cost_grid.surface[self.cells]]
        is_link = (neighbours >= 0) & (costs < np.inf)
        # Two nodes along walls may have a pinch between them that no robot passes.
        tight = np.flatnonzero(self.room < 1.5 * self.spacing)
        which, steps = np.nonzero(is_link[tight])
        starts = tight[which]
        pairs = np.column_stack((starts, neighbours[starts, steps]))
        is_link[starts, steps] = self.line_costs(pairs) < np.inf
        first = np.concatenate(([0], np.cumsum(is_link.sum(axis=1)))).astype(np.int32)
        return csr_matrix((costs[is_link], neighbours[is_link], first), (len(rows), len(rows)))


@kernel
def _line_costs(cost_grid: CostGrid, ends: Ints, costs: Floats) -> None:
    for index in range(len(costs)):
        costs[index] = line_cost(cost_grid, ends[index, 0], ends[index, 1])
