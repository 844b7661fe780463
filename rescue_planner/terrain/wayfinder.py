"""Ways across open country: straight where that is possible, and round obstacles elsewhere."""

import math
from collections.abc import Sequence
from copy import copy
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Protocol

import numpy as np

from rescue_planner.model.access import closed_to, enters, shape_of
from rescue_planner.model.agent import Agent
from rescue_planner.model.geometry import Point, Pose, samples_along
from rescue_planner.model.grid import OCCUPIED, Grid
from rescue_planner.model.land import Bridge, Land
from rescue_planner.model.site import Site
from rescue_planner.solving.arrays import Floats
from rescue_planner.terrain.outdoor_grid import (
    FLYING,
    OutdoorGrid,
    cell_of,
    is_clear,
    is_open,
    outdoor_grid_of,
    slowness,
    travel_of,
)
from rescue_planner.terrain.over_bridges import led_over
from rescue_planner.terrain.router import Router

if TYPE_CHECKING:
    from shapely.geometry import Polygon

RIM = 8  # Cells by which the raster may overstate a closed area, at a sharp corner.
CLIFF_EDGE = 1.5  # Cells of the elevation, which places the edge of a cliff no more exactly.
SHORES_TRIED = 100  # Open cells, nearest first, to join a closed place to.


class Wayfinder(Protocol):
    def way(self, start: Point, end: Point) -> tuple[list[Point], float]:
        """A path, and the metres on the flat that take as long; no points and infinity if none."""

    def difficulty_at(self, point: Point) -> float:
        """The factor by which the ground there slows whoever crosses it."""


class Overland:
    """Finds ways on an `OutdoorGrid`, whose cells make the `closed` areas a little too large.

    A place on that rim is joined to open ground by a straight line that enters none of them.
    """

    def __init__(
        self,
        outdoors: OutdoorGrid,
        travel: int,
        closed: Sequence["Polygon"] = (),
        bridges: Sequence[Bridge] = (),
    ) -> None:
        self.outdoors, self.travel = outdoors, travel
        self._closed = closed
        self._bridges = () if travel == FLYING else bridges

    @classmethod
    def of(cls, agent: Agent, land: Land) -> "Overland":
        """The ways that are open to this agent."""
        return cls(outdoor_grid_of(land), travel_of(agent), closed_to(agent, land), land.bridges)

    def way(self, start: Point, end: Point) -> tuple[list[Point], float]:
        """There is a way out of a closed area, and none into it."""
        if start == end:
            return [start], 0.0
        if not (self.lets_out(start) and self.admits(end)):
            return [], math.inf
        first, last = self.nearest_open(start), self.nearest_open(end)
        middle = [first, last] if self.is_clear(first, last) else self._round(first, last)
        if not middle:
            return [], math.inf
        path = [start, *middle, end]
        path = [start, *(after for before, after in pairwise(path) if before != after)]
        path = self.over_bridges(path)
        return path, sum(self.effort(*leg) for leg in pairwise(path))

    def over_bridges(self, path: list[Point]) -> list[Point]:
        """The same path, but on each bridge where it would ford the water beside it."""
        for bridge in self._bridges:
            if bridge.gap.intersects(shape_of(path)):
                path = led_over(bridge, path, self._is_passable)
        return path

    def joins(self, start: Point, end: Point) -> bool:
        """Whether there is a way, which is quicker to tell than to find."""
        space = self.router.free_space
        ends = (self.nearest_open(point) for point in (start, end))
        cells = (cell_of(self.outdoors, float(x), float(y)) for x, y in ends)
        width = space.cost_grid.width
        regions = {space.region_of((row + 1) * width + column + 1) for row, column in cells}
        return len(regions) == 1 and self.lets_out(start) and self.admits(end)

    def admits(self, point: Point) -> bool:
        """Whether a way may end there: not in a closed area, and at most on the edge of a cliff."""
        if self.is_open(point):
            return True
        shore = self.nearest_open(point)
        rim = max(RIM * self.outdoors.cell, CLIFF_EDGE * self.outdoors.heights_frame[2])
        return math.dist(shore, point) <= rim and not enters(shore, point, self._closed)

    def lets_out(self, point: Point) -> bool:
        """Whether a way may begin there, which it may not if closed areas hem the place in."""
        return self.is_open(point) or not enters(point, self.nearest_open(point), self._closed)

    def is_open(self, point: Point) -> bool:
        return is_open(self.outdoors, self.travel, float(point[0]), float(point[1]))

    def is_clear(self, start: Point, end: Point) -> bool:
        return is_clear(self.outdoors, self.travel, *_leg(start, end))

    def effort(self, start: Point, end: Point) -> float:
        return math.dist(start, end) * slowness(self.outdoors, self.travel, *_leg(start, end))

    def nearest_open(self, point: Point) -> Point:
        """The nearest point on open ground; if possible, one that no closed area cuts off."""
        if self.is_open(point) or not len(centres := self._shore):
            return point
        nearest = centres[np.hypot(*(centres - point).T).argsort(kind="stable")[:SHORES_TRIED]]
        shores = [(x, y) for x, y in nearest.tolist()]
        return next((s for s in shores if not enters(point, s, self._closed)), shores[0])

    def _is_passable(self, start: Point, end: Point) -> bool:
        return self.is_clear(start, end) and not enters(start, end, self._closed)

    def _round(self, start: Point, end: Point) -> list[Point]:
        """The raster's border is open, so a leg from outside is routed from where it enters."""
        router = copy(self.router)  # Threads share this object, and a router keeps its last paths.
        space = router.free_space
        line = np.array(samples_along((start, end), self.outdoors.cell))
        cells = self._grid.to_grid(line)
        inside = line[((cells >= 0) & (cells < self._grid.cells.shape[::-1])).all(axis=1)]
        ends = [space.cell_at(tuple(point)) for point in (*inside[:1], *inside[-1:])]
        stops = [cell for cell in ends if cell is not None and space.drivable.flat[cell]]
        if len(stops) < 2 or math.isinf(router.distances(stops)[0, 1]):
            return []
        self.router = router
        path, ahead = [start], [*router.path(*stops), end]
        while ahead:  # Cuts the corners that entering along the straight line has made.
            seen = (n for n in reversed(range(len(ahead))) if self.is_clear(path[-1], ahead[n]))
            reached = next(seen, 0)
            path.append(ahead[reached])
            del ahead[: reached + 1]
        return path

    @cached_property
    def _shore(self) -> Floats:
        """The centres of the open cells that touch a closed one, or the edge."""
        shut = np.pad(self._grid.cells != 0, 1, constant_values=True)
        beside = shut[:-2, 1:-1] | shut[2:, 1:-1] | shut[1:-1, :-2] | shut[1:-1, 2:]
        return self._grid.to_map(np.argwhere(beside & ~shut[1:-1, 1:-1])[:, ::-1] + 0.5)

    @cached_property
    def _grid(self) -> Grid:
        outdoors = self.outdoors
        cells = np.where(outdoors.closed & self.travel, OCCUPIED, 0).astype(np.int8)
        return Grid(cells, outdoors.cell, Pose(outdoors.west, outdoors.south))

    @cached_property
    def router(self) -> Router:
        """Over the open cells of the raster."""
        return Router(Site(self._grid), 0.0)


def _leg(start: Point, end: Point) -> tuple[float, float, float, float]:
    return float(start[0]), float(start[1]), float(end[0] - start[0]), float(end[1] - start[1])
