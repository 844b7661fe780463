"""Where a robot may be, and until when, if it is to keep out of hazards and never be cut off.

For each cell there is a *latest time*: the last at which a robot can leave it and still get to a
*haven*, passing every cell before a hazard does. A path is safe if it keeps to those times.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rescue_planner.model.agent import Agent
from rescue_planner.model.climbs import Climb, climbs_for, metres_driven, stretches_of
from rescue_planner.model.geometry import Point
from rescue_planner.model.hazard import Havens
from rescue_planner.model.site import Site
from rescue_planner.solving.arrays import Floats, Ints
from rescue_planner.terrain.clearance import move_off_the_walls
from rescue_planner.terrain.fleet_cache import FleetCache
from rescue_planner.terrain.free_space import FreeSpace
from rescue_planner.terrain.level_router import footing_at
from rescue_planner.terrain.spread import arrival_at, arrival_times
from rescue_planner.terrain.timed_search import (
    NOWHERE,
    Links,
    chain_from,
    corners_of_way,
    spread_back,
    spread_on,
)

NEVER = 1e9
"""Seconds. A finite time for floor that no hazard reaches, so that ways there are still short."""
SLOWER = 1.25
"""A way out must still be open if the drive takes this many times as long."""
SPEED_STEP = 1.1
"""Speeds are rounded down to a power of this, as a robot's learned speed changes all the time."""
WORTH_GOING = 10.0
"""Seconds for which a haven must outlast the margin when a robot gets there."""
MANOEUVRE = 20.0
HAZARD_TOLL = 10_000.0
"""For each metre within the margin. It outweighs all else that a manoeuvre avoids."""
OFF_THE_WALLS = 0.2
"""Metres by which a corner is moved into the room, where there is room."""


class Margin(NamedTuple):
    """How far from a front, and how long before it, a robot is to be."""

    metres: float
    """From the robot's rim."""
    seconds: float


PLANNED = Margin(0.8, 20.0)
"""What plans keep. The difference from the next is what traffic and detours may use up."""
LEAST = Margin(0.3, 8.0)
"""A robot with less is called out, whatever it is doing."""
NO_MARGIN = Margin(0.0, 0.0)


class Journey(NamedTuple):
    """A way that a hazard leaves open. Its path may hold jumps."""

    path: tuple[Point, ...]
    seconds: float


class _Field(NamedTuple):
    latest: Floats
    onward: Ints
    havens: list[int]


def escape_for(agent: Agent, site: Site, havens: Havens) -> "Escape":
    """The same object for robots that are alike, until the site changes."""
    speed = SPEED_STEP ** math.floor(math.log(agent.speed, SPEED_STEP))
    kind = agent.radius, speed, tuple(climbs_for(agent, site).values())
    return _escapes.get(agent.id, kind, (site, havens), lambda: Escape(site, *kind, havens))


def hazard_tolls(site: Site, points: Floats, now: float) -> Floats:
    """What a metre at each point costs more, for a manoeuvre that is over in `MANOEUVRE` seconds.

    It is 0 beyond the margin of every hazard, and grows towards its seat.
    """
    tolls = np.zeros(len(points))
    for hazard in site.hazards:
        if now + MANOEUVRE >= hazard.start:
            gaps = (arrival_at(site, points, [hazard]) - now - MANOEUVRE) * hazard.speed
            tolls += HAZARD_TOLL * np.maximum(PLANNED.metres - gaps, 0.0)
    return tolls


class Escape:
    """The latest times of one kind of robot. Any thread may use it."""

    def __init__(
        self, site: Site, radius: float, speed: float, climbs: Sequence[Climb], havens: Havens
    ) -> None:
        self._site = site
        self._space = FreeSpace(site, radius)
        self._step = site.grid.resolution / speed
        self._havens = havens
        self._climbs = {
            (entry, way_out): climb
            for climb in climbs
            if (entry := footing_at(self._space, climb.entry))
            and (way_out := footing_at(self._space, climb.way_out))
        }
        self._closes = lru_cache(self._closing_times)
        self._field = lru_cache(self._spread_back)

    def latest_at(self, point: Point, margin: Margin = PLANNED) -> float:
        """When a robot there must leave. Infinite if it never need."""
        if (cell := self._space.entry(point)) is not None:
            time = float(self._field(margin).latest[cell])
        else:
            time = float(self._closes(margin)[self._cells_of(np.array([point]))[0]])
        return time if time < NEVER / 2 else math.inf

    def latest_times(self, margin: Margin = PLANNED) -> Floats:
        """The same for each cell of the map, and NaN where the robot does not fit."""
        latest = self._field(margin).latest.reshape(self._space.drivable.shape)
        return np.where(self._space.drivable, latest, math.nan)[1:-1, 1:-1]

    def has_way_out(self, point: Point) -> bool:
        """Whether walls, closures and connectors leave a way from there to a haven, in any time."""
        field, cell = self._field(LEAST), self._space.entry(point)
        return cell is None or field.onward[cell] != NOWHERE or cell in field.havens

    def is_out(self, point: Point, time: float) -> bool:
        """Whether that is a haven, at which a robot may stay for a while from then on."""
        cell = self._space.entry(point)
        if cell is None or cell not in self._field(LEAST).havens:
            return False
        return bool(time + WORTH_GOING < self._closes(PLANNED)[cell])

    def allows(self, journey: Journey, leaves: float, margin: Margin = PLANNED) -> bool:
        """Whether a robot that leaves then is on no part of the path after its latest time."""
        latest = self._field(margin).latest
        for points, times in self._schedule(journey, leaves, margin):
            cells = self._cells_of(points)
            if ((times > latest[cells]) & self._space.drivable.ravel()[cells]).any():
                return False
        return leaves + journey.seconds <= self.latest_at(journey.path[-1], margin)

    def way_round(self, journey: Journey, leaves: float) -> Journey | None:
        """`journey` if it is safe when leaving then, or else the quickest safe way to its end."""
        if self.allows(journey, leaves):
            return journey
        start, end = journey.path[0], journey.path[-1]
        if leaves + journey.seconds > self.latest_at(end):
            return None
        other = self.quickest(start, end, leaves)
        return other and other._replace(seconds=max(other.seconds, journey.seconds))

    def quickest(self, start: Point, end: Point, leaves: float) -> Journey | None:
        """The quickest safe way. A robot that has used up some of its margin may use the rest."""
        first, last = self._space.entry(start), self._space.entry(end)
        latest = self._field(PLANNED).latest
        if first is None or last is None or leaves > latest[last]:
            return None
        arrivals, parents = self._spread_on(latest, PLANNED, first, leaves, last)
        if arrivals[last] > latest[last]:
            return None
        way = chain_from(parents, last)[::-1].copy()
        path = self._straightened(start, way, arrivals[way], latest)
        is_a_landing = any(path[-2:] == jump for jump in self._jumps)
        path = (*path, end) if is_a_landing else (*path[:-1], end)
        journey = Journey(path, float(arrivals[last]) - leaves)
        return journey if self.allows(journey, leaves, LEAST) else None

    def arrivals_at(self, points: Iterable[Point], start: Point, leaves: float) -> list[float]:
        """The first moment at which the robot can safely be near each. NaN if it is not known."""
        cells = list(map(self._space.entry, points))
        if (first := self._space.entry(start)) is None:
            return [math.nan] * len(cells)
        arrivals, _ = self._spread_on(self._field(PLANNED).latest, PLANNED, first, leaves)
        return [math.nan if cell is None else float(arrivals[cell]) for cell in cells]

    def last_way_out(self, start: Point) -> Journey | None:
        """The way to a haven that stays open longest."""
        field, first = self._field(LEAST), self._space.entry(start)
        if first is None or field.onward[first] == NOWHERE:
            return None
        way = chain_from(field.onward, first)
        width = self._space.cost_grid.width
        seconds = self._step * np.hypot(np.diff(way // width), np.diff(way % width))
        for index in np.flatnonzero(seconds > 2 * self._step).tolist():
            seconds[index] = self._climbs[way[index], way[index + 1]].seconds
        times = np.cumsum([0.0, *seconds])
        path = self._straightened(start, way, field.latest[first] + times, field.latest)
        return Journey(path, float(times[-1]))

    def refuge(self, start: Point, leaves: float) -> Journey:
        """The way to the haven that lasts longest, or else to the place that a hazard reaches last.

        It keeps the widest margin that it can.
        """
        if (first := self._space.entry(start)) is None:
            return Journey((start,), 0.0)
        lasts, havens = self._closes(PLANNED), np.array(self._field(LEAST).havens, int)
        ways = []
        for margin in (PLANNED, LEAST, NO_MARGIN):
            closes = self._closes(margin)
            arrivals, parents = self._spread_on(closes, margin, first, leaves)
            usable = havens[arrivals[havens] + WORTH_GOING < lasts[havens]]
            places = usable if len(usable) else np.flatnonzero(arrivals < math.inf)
            # Of places that last equally long, the nearest.
            last = int(places[np.argmax(lasts[places] - 1e-3 * arrivals[places])])
            way = chain_from(parents, last)[::-1].copy()
            path = self._straightened(start, way, arrivals[way], closes)
            journey = Journey(path, float(arrivals[last]) - leaves)
            if len(usable):
                return journey
            ways.append((lasts[last], journey))
        return max(ways, key=lambda way: way[0])[1]

    def _closing_times(self, margin: Margin) -> Floats:
        """For each cell, when the first hazard comes within the margin."""
        closes = np.full(self._space.drivable.shape, NEVER)
        inner = closes[1:-1, 1:-1]
        for hazard in self._site.hazards:
            early = (self._space.radius + margin.metres) / hazard.speed
            times = np.maximum(arrival_times(self._site, [hazard]) - early, hazard.start)
            np.minimum(inner, times - margin.seconds, out=inner)
        return closes.ravel()

    def _spread_back(self, margin: Margin) -> _Field:
        closes, links = self._closes(margin), self._links(margin)
        latest = np.full(len(closes), -math.inf)
        onward = np.full(len(closes), NOWHERE, np.int32)
        used: list[int] = []
        for places in self._havens:
            cells = (cell for cell in map(self._space.entry, places) if cell is not None)
            if havens := [cell for cell in cells if latest[cell] == -math.inf]:
                grid, step = self._space.cost_grid, SLOWER * self._step
                found = spread_back(grid, links, closes, step, latest, np.array(havens, np.int64))
                onward, used = np.where(found == NOWHERE, onward, found), used + havens
        return _Field(np.where(latest == -math.inf, closes, latest), onward, used)

    def _spread_on(
        self, closes: Floats, margin: Margin, first: int, leaves: float, goal: int = NOWHERE
    ) -> tuple[Floats, Ints]:
        grid, links = self._space.cost_grid, self._links(margin)
        return spread_on(grid, links, closes, self._step, first, float(leaves), goal)

    def _links(self, margin: Margin) -> Links:
        climbs = self._climbs.values()
        return Links(
            np.array([entry for entry, _ in self._climbs], np.int64),
            np.array([way_out for _, way_out in self._climbs], np.int64),
            np.array([climb.seconds for climb in climbs], float),
            np.array([self._closing_of(climb, margin) for climb in climbs], float),
        )

    def _closing_of(self, climb: Climb, margin: Margin) -> float:
        """Stairs are lost with any landing on the way. A lift passes those behind its doors."""
        connector = next(c for c in self._site.building.connectors if c.id == climb.connector)
        low, high = sorted(map(connector.ends.index, (climb.entry, climb.way_out)))
        ends = connector.ends[low : high + 1 : high - low if connector.kind == "lift" else 1]
        return float(self._closes(margin)[self._cells_of(np.array(ends))].min())

    @cached_property
    def _jumps(self) -> dict[tuple[Point, Point], Climb]:
        return {(climb.entry, climb.way_out): climb for climb in self._climbs.values()}

    def _schedule(
        self, journey: Journey, leaves: float, margin: Margin
    ) -> Iterator[tuple[Floats, Floats]]:
        """Points of each stretch with their times. After a climb that is shut, those are inf."""
        building = self._site.building
        stretches = stretches_of(journey.path, building)
        climbs = [self._jumps.get((one[-1], other[0])) for one, other in pairwise(stretches)]
        driving = journey.seconds - sum(climb.seconds for climb in climbs if climb)
        pace = max(driving, 0.0) / max(metres_driven(journey.path, building), 1e-9)
        for stretch, climb in zip(stretches, [*climbs, None], strict=True):
            corners = np.array(stretch)
            along = np.cumsum([0.0, *np.hypot(*np.diff(corners, axis=0).T)])
            metres = np.linspace(
                0, along[-1], math.ceil(along[-1] / self._site.grid.resolution) + 1
            )
            points = np.column_stack([np.interp(metres, along, axis) for axis in corners.T])
            yield points, leaves + pace * metres
            leaves += pace * along[-1] + (climb.seconds if climb else 0.0)
            if climb is None or leaves > self._closing_of(climb, margin):
                leaves = math.inf

    def _cells_of(self, points: Floats) -> Ints:
        height, width = self._space.drivable.shape
        cells = np.floor(self._site.grid.to_grid(points)).astype(int) + 1
        columns, rows = cells.clip(0, (width - 1, height - 1)).T
        return np.asarray(rows * width + columns)

    def _straightened(
        self, start: Point, way: Ints, times: Floats, closes: Floats
    ) -> tuple[Point, ...]:
        space = self._space
        corners = corners_of_way(space.cost_grid, closes, self._step, way, times)
        steps = enumerate(pairwise(corners.tolist()), 1)
        jumps = {index: self._climbs[pair] for index, pair in steps if pair in self._climbs}
        for stretch in np.split(corners, list(jumps)):
            move_off_the_walls(space.cost_grid, stretch, OFF_THE_WALLS / space.grid.resolution)
        path = list(map(space.centre, corners.tolist()))
        for index, climb in jumps.items():
            path[index - 1 : index + 1] = climb.entry, climb.way_out
        return (start, *path) if 1 in jumps else (start, *path[1:])


_escapes: FleetCache[Escape] = FleetCache()
