"""Distances and paths between the nodes of a problem: on open ground, on a map, or from a table.

Nodes are numbered survivors first, then depots, then every agent's start, then every agent's end.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import Protocol

import numpy as np

from rescue_planner.compiled import Floats, kernel
from rescue_planner.model.checks import require
from rescue_planner.model.geometry import Place, Point
from rescue_planner.model.rescue import DistanceTable, RescueProblem
from rescue_planner.terrain.country import DRIVING, FLYING, country_of
from rescue_planner.terrain.router import Atlas, Router
from rescue_planner.terrain.wayfinder import Overland, Wayfinder

MOST_DISTANCES = 120_000_000
MOST_PLACES_OVERLAND = 250


class Ways(Protocol):
    def measure(self, metres: Floats) -> None:
        """Fills in the distance from every node to every node."""

    def path(self, start: int, end: int) -> Sequence[Point]: ...


class Travel:
    def __init__(
        self, problem: RescueProblem, atlas: Atlas, wayfinder: Wayfinder | None = None
    ) -> None:
        agents, stops = problem.agents, problem.stops
        self.first_start, self.first_end = len(stops), len(stops) + len(agents)
        size = self.first_end + len(agents)
        radii = [agent.radius if problem.site else 0.0 for agent in agents]
        distinct = sorted(set(radii)) or [0.0]
        require(
            len(distinct) * size**2 <= MOST_DISTANCES,
            f"{len(distinct)} robot radii and {size:,} places are too many; use fewer radii",
        )
        self.layers = np.array([distinct.index(radius) for radius in radii], np.int32)
        """For each agent, its layer of `metres`. Robots of one radius share a layer."""
        self.metres = np.empty((len(distinct), size, size))
        self._ways = [_ways_for(problem, radius, atlas, wayfinder) for radius in distinct]
        for ways, metres in zip(self._ways, self.metres, strict=True):
            ways.measure(metres)
        for index, agent in enumerate(agents):
            if agent.end is None:
                self.metres[:, :, self.first_end + index] = 0.0

    def path(self, agent: int, start: int, end: int) -> tuple[Point, ...]:
        return tuple(self._ways[self.layers[agent]].path(start, end))


def _ways_for(
    problem: RescueProblem, radius: float, atlas: Atlas, wayfinder: Wayfinder | None
) -> Ways:
    terminals = [agent.start for agent in problem.agents]
    terminals += [agent.start if agent.end is None else agent.end for agent in problem.agents]
    if problem.distances is not None:
        return _Tabled(problem.distances, [*(stop.id for stop in problem.stops), *terminals])
    places = [*(stop.position for stop in problem.stops), *terminals]
    points = [place for place in places if place is not None and not isinstance(place, str)]
    if problem.site is not None:
        return _Mapped(problem, points, atlas.router(problem.site, radius))
    if wayfinder is None and problem.land is not None:
        airborne = all(agent.flies for agent in problem.agents)
        wayfinder = Overland(country_of(problem.land), FLYING if airborne else DRIVING)
    return _Open(points) if wayfinder is None else _Found(points, wayfinder)


class _Tabled:
    def __init__(self, table: DistanceTable, names: Sequence[Place]) -> None:
        rows: dict[Place, int] = {name: row for row, name in enumerate(table.places)}
        self._table, self._rows = table, [rows[name] for name in names]

    def measure(self, metres: Floats) -> None:
        metres[:] = self._table.metres[np.ix_(self._rows, self._rows)]

    def path(self, start: int, end: int) -> Sequence[Point]:
        return ()


class _Open:
    def __init__(self, points: Sequence[Point]) -> None:
        self._points = points

    def measure(self, metres: Floats) -> None:
        _straight_lines(np.array(self._points, float).reshape(-1, 2), metres)

    def path(self, start: int, end: int) -> Sequence[Point]:
        return self._points[start], self._points[end]


@kernel
def _straight_lines(points: Floats, metres: Floats) -> None:
    for start in range(len(points)):
        for end in range(len(points)):
            run, rise = points[end, 0] - points[start, 0], points[end, 1] - points[start, 1]
            metres[start, end] = math.sqrt(run * run + rise * rise)


class _Found:
    def __init__(self, points: Sequence[Point], wayfinder: Wayfinder) -> None:
        require(
            len(set(points)) <= MOST_PLACES_OVERLAND,
            f"over {MOST_PLACES_OVERLAND} places are too many for `terrain`; give a `map`",
        )
        self._points, self._way = points, cache(wayfinder.way)

    def measure(self, metres: Floats) -> None:
        for row, start in zip(metres, self._points, strict=True):
            row[:] = [self._way(start, end)[1] for end in self._points]

    def path(self, start: int, end: int) -> Sequence[Point]:
        return self._way(self._points[start], self._points[end])[0]


class _Mapped:
    """Stops are tended from a cell nearby. Starts and ends are joined to their nearest cell."""

    def __init__(self, problem: RescueProblem, points: Sequence[Point], router: Router) -> None:
        floor, stops = router.floor, len(problem.stops)
        entries = [floor.entry(point) for point in points[stops:]]
        regions = {
            floor.region_of(entry)
            for agent, entry in zip(problem.agents, entries, strict=False)
            if entry is not None and agent.radius == floor.radius
        }
        stands = [floor.stand(point, problem.reach, regions) for point in points[:stops]]
        self._router = router
        self._cells = {node: cell for node, cell in enumerate(stands + entries) if cell is not None}
        self._exact = dict(enumerate(points[stops:], stops))

    def measure(self, metres: Floats) -> None:
        nodes, cells = list(self._cells), list(self._cells.values())
        centres = map(self._router.floor.centre, cells)
        extra = np.array(
            [
                math.dist(self._exact.get(node, centre), centre)
                for node, centre in zip(nodes, centres, strict=True)
            ]
        )
        metres[:] = math.inf
        metres[np.ix_(nodes, nodes)] = self._router.distances(cells) + extra + extra[:, None]

    def path(self, start: int, end: int) -> Sequence[Point]:
        path = self._router.path(self._cells[start], self._cells[end])
        if start in self._exact and math.dist(self._exact[start], path[0]) > 1e-9:
            path.insert(0, self._exact[start])
        if end in self._exact and math.dist(self._exact[end], path[-1]) > 1e-9:
            path.append(self._exact[end])
        return path
