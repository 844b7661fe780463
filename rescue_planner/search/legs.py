"""Makes an intended trajectory one that the agent can really follow."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from rescue_planner.model.agent import Agent
from rescue_planner.model.geometry import Point, between
from rescue_planner.model.search import SearchProblem, Track
from rescue_planner.search.cloud import country_for
from rescue_planner.terrain.country import DRIVING, FLYING, travel_of
from rescue_planner.terrain.wayfinder import Overland

Row = tuple[float, float, float]


class Legs:
    def __init__(self, problem: SearchProblem) -> None:
        self._problem, self.country = problem, country_for(problem)
        self._ways = {travel: Overland(self.country, travel) for travel in (DRIVING, FLYING)}

    def stops_at(self, agent: Agent) -> float:
        return max(min(self._problem.end, agent.endurance), self._problem.start)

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
        rows: list[Row] = [(self._problem.start, *agent.position)]
        for due, x, y in intended.tolist():
            if rows[-1][0] < until and ways.is_open((x, y)):
                rows += self._onward(agent, rows[-1], (x, y), due)
        rows = _until(rows, until)
        if agent.home is not None:
            rows = self._homeward(agent, agent.home, rows, until)
        elif rows[-1][0] < until:
            rows.append((until, *rows[-1][1:]))
        return np.array(rows if len(rows) > 1 else rows * 2, float)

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
