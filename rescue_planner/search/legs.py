"""Makes an intended trajectory one that the agent can really follow."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from rescue_planner.compiled import Floats, allocating_kernel
from rescue_planner.model.agent import Agent
from rescue_planner.model.flight import Waypoint, leg_seconds, shortest_full_speed_leg
from rescue_planner.model.geometry import Point, between
from rescue_planner.model.search import SearchProblem, Track
from rescue_planner.search.cloud import country_for
from rescue_planner.terrain.country import (
    DRIVING,
    FLYING,
    Country,
    is_clear,
    is_open,
    slowness,
    travel_of,
)
from rescue_planner.terrain.relief import ground_at
from rescue_planner.terrain.wayfinder import Overland

Row = tuple[float, float, float]


class Legs:
    def __init__(self, problem: SearchProblem) -> None:
        self._problem, self.country = problem, country_for(problem)
        self._ways = {travel: Overland(self.country, travel) for travel in (DRIVING, FLYING)}

    def stops_at(self, agent: Agent) -> float:
        return max(min(self._problem.end, agent.endurance), self._problem.start)

    def is_real_uav(self, agent: Agent) -> bool:
        """Whether turns and climbs take it time. The papers' UAVs, on a plane, are points."""
        return agent.flies and bool(self._problem.land.elevation or math.isfinite(agent.climb_rate))

    def shortest(self, agent: Agent) -> float:
        """The metres below which a leg is not worth flying."""
        return shortest_full_speed_leg(agent) if self.is_real_uav(agent) else 0.0

    def seconds(self, agent: Agent, start: Point, end: Point) -> float:
        ways = self._ways[travel_of(agent)]
        return ways.way(start, end)[1] / agent.speed if ways.is_open(end) else math.inf

    def approach(self, agent: Agent, goal: Point) -> Row:
        """When and where the agent first has a clear line towards `goal`."""
        ways = self._ways[travel_of(agent)]
        path, _ = ways.way(agent.position, ways.nearest_open(goal))
        now, here = self._problem.start, ways.nearest_open(agent.position)
        for start, end in pairwise(path[:-1]):
            now, here = now + ways.effort(start, end) / agent.speed, end
        return now, *here

    def realise(self, agent: Agent, intended: Track) -> Track:
        """Goes round obstacles, no faster than the ground allows and no sooner than intended.

        It ends in time, and at the agent's `end` if it has one.
        """
        ways, until = self._ways[travel_of(agent)], self.stops_at(agent)
        start = np.array((self._problem.start, *agent.position))
        direct = _direct(
            self.country, ways.travel, float(agent.speed), start, intended, float(until)
        )
        is_real = self.is_real_uav(agent)
        if agent.home is None and not is_real and len(direct) and direct[-1, 0] >= until > start[0]:
            return np.vstack((direct[direct[:, 0] < until], positions_at(direct, [until])))
        rows: list[Row] = [
            (t, x, y) for t, x, y in (direct if len(direct) else start[None]).tolist()
        ]
        for due, x, y in () if len(direct) else intended.tolist():
            if rows[-1][0] < until and ways.is_open((x, y)):
                rows += self._onward(agent, rows[-1], (x, y), due)
        rows = _until(self._as_flown(agent, rows) if is_real else rows, until)
        if agent.home is not None:
            rows = self._homeward(agent, agent.home, rows, until)
        elif rows[-1][0] < until:
            rows.append((until, *rows[-1][1:]))
        return np.array(rows if len(rows) > 1 else rows * 2, float)

    def _as_flown(self, agent: Agent, rows: list[Row]) -> list[Row]:
        points = [row[1:] for row in rows]
        elevation = self._problem.land.elevation
        ground = ground_at(elevation, points).tolist() if elevation else [0.0] * len(points)
        flown = rows[:1]
        for row, seconds in zip(
            rows[1:], leg_seconds(agent, list(map(Waypoint, points, ground))), strict=True
        ):
            flown.append((max(flown[-1][0] + seconds, row[0]), *row[1:]))
        return flown

    def _onward(self, agent: Agent, last: Row, goal: Point, due: float) -> list[Row]:
        ways, (now, *_), here = self._ways[travel_of(agent)], last, last[1:]
        path = [here, goal] if ways.is_clear(here, goal) else ways.way(here, goal)[0]
        rows = []
        for start, end in pairwise(path):
            now += ways.effort(start, end) / agent.speed
            if now > last[0]:
                rows.append((now, *end))
        return [*rows, (due, *goal)] if path and due > now + 1e-6 else rows

    def _homeward(self, agent: Agent, home: Point, rows: list[Row], until: float) -> list[Row]:
        """Turns back at the last moment that still allows it, found by bisection."""
        early, late = rows[0][0], rows[-1][0]
        best = rows[:1] + self._onward(agent, rows[0], home, 0.0)
        for attempt in range(16):
            turn = (early + late) / 2 if attempt else late
            kept = _until(rows, turn)
            whole = kept + self._onward(agent, kept[-1], home, 0.0)
            if whole[-1][0] <= until and math.dist(whole[-1][1:], home) < 1e-6:
                early, best = turn, whole
            else:
                late = turn
        return best


@allocating_kernel
def _direct(
    country: Country, travel: int, speed: float, start: Floats, intended: Track, until: float
) -> Track:
    """The rows from `start` on, if every leg is clear, which is the usual case; otherwise none."""
    rows, size = np.empty((2 * len(intended) + 1, 3)), 1
    rows[0] = start
    for index in range(len(intended)):
        now, x, y = rows[size - 1, 0], rows[size - 1, 1], rows[size - 1, 2]
        due, run, rise = intended[index, 0], intended[index, 1] - x, intended[index, 2] - y
        if now >= until:
            break
        if not (
            is_open(country, travel, x + run, y + rise)
            and is_clear(country, travel, x, y, run, rise)
        ):
            return rows[:0]
        arrival = now + math.hypot(run, rise) * slowness(country, travel, x, y, run, rise) / speed
        for time, is_new in ((arrival, arrival > now), (due, due > arrival + 1e-6)):
            if is_new:
                rows[size, 0], rows[size, 1], rows[size, 2] = (
                    time,
                    intended[index, 1],
                    intended[index, 2],
                )
                size += 1
    return rows[:size]


def _until(rows: list[Row], until: float) -> list[Row]:
    kept = [row for row in rows if row[0] <= until]
    if len(kept) < len(rows) and kept[-1][0] < until:
        last, beyond = kept[-1], rows[len(kept)]
        kept.append(
            (until, *between(last[1:], beyond[1:], (until - last[0]) / (beyond[0] - last[0])))
        )
    return kept


def positions_at(track: Track, times: ArrayLike) -> Track:
    """Rows of (t, x, y)."""
    moments = np.asarray(times, float)
    return np.column_stack(
        (moments, *(np.interp(moments, track[:, 0], track[:, i]) for i in (1, 2)))
    )
