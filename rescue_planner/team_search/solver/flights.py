"""The flights of a UAV over sub-areas that have polygons, timed as an autopilot flies them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from shapely.geometry import LineString
from shapely.ops import substring

from rescue_planner.model.agent import Agent, Mode
from rescue_planner.model.flight import (
    DEFAULT_HEIGHT,
    LEVEL_TOLERANCE,
    Stop,
    Waypoint,
    flight_seconds,
    landing_seconds,
    take_off_seconds,
)
from rescue_planner.model.geometry import Point
from rescue_planner.model.land import Land, Raster
from rescue_planner.team_search.problem import Assignment, Subarea, TeamSearchProblem
from rescue_planner.team_search.solver.sweeps import (
    Outlines,
    closed_to_flight,
    outline_of,
    outlines_of,
    polygons_of,
    sweep_of,
)
from rescue_planner.team_search.solver.uavs import flight_limit
from rescue_planner.terrain.airspace import Airspace, UnsafeFlightError

MOST_SORTIES = 80  # Over which one search is split. The first estimate must be within half of it.
LEAST_SEARCHING = 0.15
"""The share of a battery that must be left for searching at the far end of a split sub-area."""


class FlightLeg(NamedTuple):
    """A path, the seconds that it takes, and the height above the ground at which it ends."""

    path: tuple[Point, ...]
    seconds: float
    height: float

    @property
    def end(self) -> Stop:
        return Stop(self.path[-1], self.height)


class Trip(NamedTuple):
    """The way to a sub-area, its search, and the way from there to a landing at the base."""

    out: FlightLeg
    search: FlightLeg
    back: FlightLeg

    @property
    def seconds(self) -> float:
        return self.out.seconds + self.search.seconds + self.back.seconds


class Flights:
    """Times what `agent` flies: with turns, climbs, detours, take-offs and landings."""

    def __init__(self, agent: Agent, land: Land) -> None:
        self._agent = agent
        self._land = land
        self._keep_out = outlines_of(closed_to_flight(land))
        self.base = Stop(agent.position, 0.0)

    def trip(self, start: Stop, subarea: Subarea, mode: Mode) -> Trip | None:
        """The search begins at its nearer end. None if keep-out areas cover the sub-area."""
        sweep = sweep_of(self._agent, mode, subarea, self._land)
        return self._along(sweep, start, subarea, mode) if sweep else None

    def fewest_sorties(self, trip: Trip) -> float:
        """Over which the search of a trip from the base must be split. Infinite if too many."""
        limit = flight_limit(self._agent)
        if trip.seconds <= limit:
            return 1
        base = self.base.position
        farthest = max(math.dist(base, point) for point in trip.search.path)
        further = 2 * farthest - sum(math.dist(base, trip.search.path[end]) for end in (0, -1))
        ways = trip.out.seconds + trip.back.seconds
        if limit - ways - further / self._agent.speed < LEAST_SEARCHING * limit:
            return math.inf
        count = math.ceil(trip.search.seconds / (limit - ways))
        return count if count <= MOST_SORTIES / 2 else math.inf

    def home(self, start: Stop) -> FlightLeg:
        """To the base, and down."""
        way = self._way(start, Stop(self.base.position, start.height))
        return FlightLeg(way.path, way.seconds + landing_seconds(start.height), 0.0)

    def visits(
        self, problem: TeamSearchProblem, searches: Sequence[tuple[Subarea, Mode]]
    ) -> Iterator[Assignment]:
        """Goes home for a fresh battery whenever it could not return after the next search."""
        agent, here = self._agent, self.base
        now, flown = problem.start, 0.0
        limit = flight_limit(agent)
        if state := problem.footings.get(agent.id):
            now, flown = state.ready_at, state.flown
            if state.altitude or state.searching:
                centre = next(s.centre for s in problem.subareas if s.id == state.subarea)
                here = Stop(centre, state.altitude or DEFAULT_HEIGHT)
        for subarea, mode in searches:
            parts = self._parts(subarea, mode) if now < problem.horizon else []
            for number, sweep in enumerate(parts, 1):
                trip = self._along(sweep, here, subarea, mode)
                swap, back = None, FlightLeg((), 0.0, 0.0)
                if flown + trip.seconds > limit:
                    back = self.home(here)
                    swap = now + back.seconds, now + back.seconds + agent.swap_time
                    trip = self._along(sweep, self.base, subarea, mode)
                    now, flown = swap[1], 0.0
                start = now + trip.out.seconds
                now = start + trip.search.seconds
                flown += trip.out.seconds + trip.search.seconds
                here = trip.search.end
                paths, part = (trip.out.path, trip.search.path), (number, len(parts))
                yield Assignment(
                    subarea.id, mode.name, start, now, *paths, mode.altitude, swap, back.path, part
                )

    def _parts(self, subarea: Subarea, mode: Mode) -> list[tuple[Point, ...]]:
        """The sweep, in the fewest equal parts that each fit a battery. None if none do."""
        limit = flight_limit(self._agent)
        sweep = sweep_of(self._agent, mode, subarea, self._land)
        if not sweep:
            return []
        fewest = self.fewest_sorties(self._along(sweep, self.base, subarea, mode))
        if fewest == 1:
            return [sweep]
        if math.isinf(fewest) or subarea.polygon is None:
            return []
        line = LineString(sweep)
        for count in range(int(fewest), MOST_SORTIES + 1):
            cuts = pairwise(line.length * number / count for number in range(count + 1))
            parts = [tuple(substring(line, *cut).coords) for cut in cuts]
            if all(self._along(p, self.base, subarea, mode).seconds <= limit for p in parts):
                return parts
        return []

    def _along(self, sweep: tuple[Point, ...], start: Stop, subarea: Subarea, mode: Mode) -> Trip:
        height = mode.altitude or DEFAULT_HEIGHT
        if math.dist(start.position, sweep[-1]) < math.dist(start.position, sweep[0]):
            sweep = sweep[::-1]
        search = self._leg(tuple(Stop(point, height) for point in sweep))
        if subarea.polygon is None:
            search = search._replace(seconds=subarea.area / mode.search_rate)
        return Trip(self._way(start, Stop(search.path[0], height)), search, self.home(search.end))

    def _way(self, start: Stop, end: Stop) -> FlightLeg:
        if start.height > 0:
            return self._leg((start, end))
        way = self._leg((Stop(start.position, end.height), end))
        return way._replace(seconds=take_off_seconds(self._agent, end.height) + way.seconds)

    def _leg(self, course: tuple[Stop, ...]) -> FlightLeg:
        path, waypoints = _flown(course, self._land.elevation, self._keep_out, self._land.ceiling)
        return FlightLeg(path, flight_seconds(self._agent, waypoints), course[-1].height)


def with_outlines_for_sorties(problem: TeamSearchProblem) -> TeamSearchProblem:
    """Only a polygon can be split, so a sub-area that is too large for a battery gets one."""
    uavs = [agent for agent in problem.agents if agent.flies]
    subareas = tuple(
        replace(subarea, polygon=outline_of(subarea))
        if subarea.polygon is None and any(_is_too_large(subarea, uav) for uav in uavs)
        else subarea
        for subarea in problem.subareas
    )
    return replace(problem, subareas=subareas)


def _is_too_large(subarea: Subarea, uav: Agent) -> bool:
    """In every mode. One that is just too far away is not, as no split would help."""
    limit = flight_limit(uav)
    left = limit - 2 * math.dist(uav.position, subarea.centre) / uav.speed
    needed = min(subarea.area / m.search_rate + m.altitude / uav.climb_rate for m in uav.modes)
    return LEAST_SEARCHING * limit < left < needed


@lru_cache(maxsize=4096)
def _flown(
    course: tuple[Stop, ...], elevation: Raster | None, keep_out: Outlines, ceiling: float
) -> tuple[tuple[Point, ...], list[Waypoint]]:
    """Kept from plan to plan, because each search that ends brings a new one."""
    try:
        stops = _airspace(keep_out).skirted(course)
    except UnsafeFlightError:  # It can still be timed. Whatever flies it will name the place.
        stops = list(course)
    waypoints = Airspace(elevation, ceiling=ceiling).following(stops, tolerance=LEVEL_TOLERANCE)
    return tuple(stop.position for stop in stops), waypoints


@lru_cache(maxsize=2)
def _airspace(keep_out: Outlines) -> Airspace:
    return Airspace(keep_out=polygons_of(keep_out))
