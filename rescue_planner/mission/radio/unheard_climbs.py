"""Keeps a robot off a connector on which another may be that no radio here can hear."""

import math
from typing import NamedTuple

import numpy as np

from rescue_planner.mission.lone_escapes import SLOWEST, longest_use
from rescue_planner.mission.member import Member
from rescue_planner.mission.situation import Situation
from rescue_planner.model.building import Connector
from rescue_planner.model.geometry import Point, path_length
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.terrain.radio import paths_between

OPEN = 5.0
"""Seconds at the start of an end's turn, in which a robot there may be let in."""
AT_THE_ENDS = 10.0
"""Decibels that a link between two ends must spare, to hold for robots up to 3 m from them."""


class _Timetable(NamedTuple):
    turns: dict[Point, int]
    """For each end that cannot hear all the others, the number of its turn."""
    seconds: float
    """Of one turn, which lasts until a robot that was let in is out again."""

    def wait_at(self, end: Point, now: float) -> float:
        if end not in self.turns:
            return 0.0
        cycle = self.seconds * (max(self.turns.values()) + 1)
        since = (now - self.turns[end] * self.seconds) % cycle
        return 0.0 if since < OPEN else cycle - since


class UnheardClimbs:
    """Ends that cannot hear each other take turns by the clock, and so need no word to agree."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self._timetables: dict[str, _Timetable] = {}

    def wait_of(self, member: Member) -> float:
        """The seconds before it may have the permit for the climb that is its next task."""
        situation = self._situation
        climb = next(iter(member.tasks), None)
        if climb is None or climb.kind is not Kind.CLIMB:
            return 0.0
        connector = next(c for c in situation.scenario.building.connectors if c.id == climb.subject)
        rivals = [
            other
            for other in situation.members.values()
            if other.is_out_of_range and other.is_independent and not other.by_hand
            if connector.needs <= other.agent.capabilities
        ]
        if not rivals:
            return 0.0
        if (taken := max(_out_by(other, connector) for other in rivals) - situation.now) > 0:
            return taken
        if (released := _released_to(member)) and released.id == climb.id:
            return 0.0  # It was let in while it was its turn.
        if connector.id not in self._timetables:
            self._timetables[connector.id] = self._timetable_of(connector)
        return self._timetables[connector.id].wait_at(climb.path[-1], situation.now)

    def _timetable_of(self, connector: Connector) -> _Timetable:
        """It goes only by the scenario, so that every radio works out the same."""
        situation, ends = self._situation, connector.ends
        radio = situation.scenario.radio
        assert radio is not None
        paths = paths_between(np.reshape(ends, (-1, 1, 2)), ends, situation.scenario.site)
        if situation.is_being_mapped:
            paths = paths._replace(walls=0 * paths.walls)
        hears = paths.losses(radio) + AT_THE_ENDS <= radio.budget
        hears &= hears.T
        groups: list[list[int]] = []
        for end in np.flatnonzero(~hears.all(axis=1)).tolist():
            if group := next((each for each in groups if hears[end, each].all()), None):
                group.append(end)
            else:
                groups.append([end])
        turns = {ends[end]: turn for turn, group in enumerate(groups) for end in group}
        return _Timetable(turns, OPEN + longest_use(connector))


def _released_to(member: Member) -> Task | None:
    return member.report.released if member.report else None


def _out_by(member: Member, connector: Connector) -> float:
    """When a robot that was last heard on the connector, or on its way in, is surely through."""
    climb = _released_to(member)
    if climb is None or climb.subject != connector.id or climb.id in member.climbed:
        return -math.inf
    return member.heard_at + SLOWEST * (path_length(climb.path) / member.speed + climb.duration)
