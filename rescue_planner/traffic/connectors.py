"""Lets one robot at a time onto each staircase, ramp and lift."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from rescue_planner.model.geometry import Point, path_ahead, path_length
from rescue_planner.model.link import Hold
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.traffic.way import LANDING, RobotState

APPROACH = 2 * LANDING
"""Metres from a connector at which a robot may have it: in time to drive on without a halt."""


@dataclass
class _Permit:
    climb: Task
    revoked_after: int | None = None
    """The number of the last route that had it. It stands until the robot reports a later one."""


class ConnectorPermits:
    """Who may be on each connector. Only word from that robot frees it, and never the clock.

    A robot gets a permit only together with all the floor that it needs to get through. So it
    waits for nobody while it has one, and waiting for a permit cannot end in a deadlock.
    """

    def __init__(self) -> None:
        self._permits: dict[str, dict[str, _Permit]] = {}
        """By robot, and by the id of the climb."""
        self._may_flee_by: dict[str, tuple[tuple[str, Point], ...]] = {}

    def holder_of(self, connector: str, besides: str = "") -> str:
        """The robot that may be on it, if any."""
        for robot, permits in self._permits.items():
            if robot != besides and any(p.climb.subject == connector for p in permits.values()):
                return robot
        return ""

    def oncoming(self, robot: RobotState, climb: Task) -> str:
        """The silent robot that may be fleeing by this connector, from another end, if any.

        Nobody is kept waiting at its own end: they would stand in its way, and near the hazard.
        """
        for other, entries in self._may_flee_by.items():
            ends = (end for connector, end in entries if connector == climb.subject)
            is_opposite = any(math.dist(end, climb.path[-1]) > LANDING for end in ends)
            if is_opposite and not robot.is_fleeing:
                return other
        return ""

    def update(self, robot: RobotState) -> None:
        """Drops the permits that the robot is known not to use any more."""
        self._may_flee_by[robot.id] = robot.may_flee_by
        if robot.follows_another or robot.id not in self._permits:
            climbs = (task for task in robot.released or () if task.kind is Kind.CLIMB)
            self._permits[robot.id] = {climb.id: _Permit(climb) for climb in climbs}
        permits = self._permits[robot.id]
        for task, permit in list(permits.items()):
            has_heard = permit.revoked_after is not None and robot.holds > permit.revoked_after
            if robot.is_seen or has_heard:
                del permits[task]
        if robot.climb:
            permits[robot.climb.id] = _Permit(robot.climb)

    def forget(self, robot: str) -> None:
        """For one that has gone out of range, and so will not say when it is through."""
        self._permits.pop(robot, None)
        self._may_flee_by.pop(robot, None)

    def finish(self, robot: str, task: str) -> None:
        """The robot has done this task, and so will never begin it again."""
        self._permits.get(robot, {}).pop(task, None)

    def first_barred(self, robot: RobotState) -> Task | None:
        """The first climb of its route for which it can have no permit now."""
        own = climb_at_hand(robot)
        is_free = own is not None and not (
            self.holder_of(own.subject, besides=robot.id)
            or self.oncoming(robot, own)
            or (robot.barred_for and not robot.is_fleeing)
        )
        return next((t for t in robot.tasks[is_free:] if t.kind is Kind.CLIMB), None)

    def grant(self, robot: RobotState, climb: Task | None) -> bool:
        """Gives it this permit, and revokes any other. Returns whether it must be told."""
        permits = self._permits[robot.id]
        is_new = climb is not None and not self._may_begin(robot.id, climb)
        if climb:
            permits[climb.id] = _Permit(climb)
        for permit in permits.values():
            if permit.revoked_after is None and permit.climb not in (climb, robot.climb):
                permit.revoked_after = robot.sent
        return is_new or any(permit.revoked_after == robot.sent for permit in permits.values())

    def hold_for(self, robot: str, tasks: Iterable[Task]) -> Hold | None:
        """Stops an agent that needs no floor before the first climb that it has no permit for."""
        barred = (t for t in tasks if t.kind is Kind.CLIMB and not self._may_begin(robot, t))
        return next((Hold(task.id, LANDING) for task in barred), None)

    def _may_begin(self, robot: str, climb: Task) -> bool:
        permit = self._permits.get(robot, {}).get(climb.id)
        return permit is not None and permit.revoked_after is None


def climb_at_hand(robot: RobotState) -> Task | None:
    """The climb that the robot is about to begin, if it is near enough to have a permit."""
    climb = next(iter(robot.tasks), None)
    if climb is None or climb.kind is not Kind.CLIMB or robot.busy_for or not robot.obeys:
        return None
    return climb if path_length(path_ahead(climb.path, robot.position)) <= APPROACH else None
