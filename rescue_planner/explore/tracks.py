"""Works out the floor that robots have seen from their tracks, which other radios pass on."""

import math
from typing import NamedTuple

from rescue_planner.explore.coverage import MAP_LAG, Coverage
from rescue_planner.explore.searchers import STIRRED
from rescue_planner.mission.situation import Situation
from rescue_planner.model.agent import Agent
from rescue_planner.model.events import Looks
from rescue_planner.model.geometry import Point, Pose, bearing
from rescue_planner.model.grid import FREE
from rescue_planner.terrain.sight import LOOK_PERIOD

LONGEST_STEP = 2.0
"""Metres. After a longer one, as over a gap in the track or up the stairs, that is not known."""
MOST_REPEATS = 20
"""Looks that count while a robot stands. After so many, more would show nothing."""


class _Look(NamedTuple):
    agent: Agent
    pose: Pose
    at: float
    heard_at: float


class Tracks:
    """A robot's map travels after its track, so where there is no plan, each look awaits it."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self._last: dict[str, tuple[float, Point]] = {}
        self._waiting: list[_Look] = []

    def hear(self, looks: Looks) -> None:
        """As for a report, a camera that faces forward counts only while it is driven."""
        member = self._situation.members.get(looks.agent)
        if member is None or not member.agent.sensing_radius:
            return
        agent, now = member.agent, self._situation.now
        for at, x, y in looks.track:
            since, before = self._last.get(agent.id, (at, (x, y)))
            step = math.dist(before, (x, y))
            if step >= STIRRED or agent.id not in self._last or at - since >= LOOK_PERIOD:
                self._last[agent.id] = at, (x, y)
            if STIRRED <= step <= LONGEST_STEP:
                self._waiting.append(_Look(agent, Pose(x, y, bearing(before, (x, y))), at, now))
            elif agent.sees_all_round:
                repeats = min(int((at - since) / LOOK_PERIOD), MOST_REPEATS) * (step < STIRRED)
                times = [at - LOOK_PERIOD * number for number in range(repeats - 1, 0, -1)]
                self._waiting += [_Look(agent, Pose(x, y), time, now) for time in (*times, at)]

    def mark(self, coverage: Coverage, is_map_new: bool = False) -> None:
        """Notes what the looks have shown, for those whose map is there."""
        situation, grid = self._situation, coverage.spots.grid
        waiting, self._waiting = self._waiting, []
        for look in waiting:
            is_due = is_map_new or situation.now - look.heard_at >= MAP_LAG
            if not situation.is_being_mapped or (
                is_due and (cell := grid.cell_at(look.pose.position)) and grid.cells[cell] >= FREE
            ):
                coverage.look(look.agent, look.pose, look.at, heard_at=situation.now)
            else:
                self._waiting.append(look._replace(heard_at=situation.now) if is_due else look)
