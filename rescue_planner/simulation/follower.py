"""A robot under Nav2's waypoint follower, with the habits that mislead its clients."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from rescue_planner.model.agent import Agent
from rescue_planner.model.geometry import Point, Pose, bearing, between

TURN_RATE = 1.5
PAUSE = 0.2
"""Seconds at each waypoint, as in Nav2's stock parameters."""
NO_VALID_PATH = 208

Planner = Callable[[Agent, Point, Point], list[Point]]
"""The points after the start, or none if there is no way."""


@dataclass(eq=False)
class Errand:
    """One goal. It ends as a success even if every waypoint was missed."""

    poses: Sequence[Pose]
    through: bool
    missed: list[tuple[int, Pose]] = field(default_factory=list)
    index: int = 0
    ended: bool = False
    aborted: bool = False


class Follower:
    def __init__(self, agent: Agent, planner: Planner) -> None:
        self.agent, self._planner = agent, planner
        self.pose = Pose(*agent.position)
        self.errand: Errand | None = None
        self.broken = False
        self._way: list[Point] | None = None
        self._resting = 0.0

    def start(self, poses: Sequence[Pose], through: bool) -> Errand:
        """A goal that is replaced ends aborted, and leaves its missed waypoints to the next."""
        replaced, errand = self.errand, Errand(poses, through)
        self.stop()
        if replaced is not None and not (through or replaced.through):
            errand.missed = replaced.missed
        self.errand = errand
        return errand

    def stop(self) -> None:
        if self.errand is not None:
            self.errand.ended = self.errand.aborted = True
        self.errand, self._way = None, None

    def rethink(self) -> None:
        self._way = None

    def advance(self, seconds: float, slowness: float = 1.0) -> None:
        while seconds > 0 and (errand := self.errand) and not self.broken:
            if self._resting > 0:
                seconds, self._resting = seconds - self._resting, max(self._resting - seconds, 0.0)
            elif errand.index == len(errand.poses):
                errand.ended, self.errand = True, None
            elif self._way is None:
                self._plan(errand)
            elif self._way:
                seconds = self._drive(
                    self._way, seconds, self.agent.speed / slowness, errand.through
                )
            elif errand.through or (seconds := self._turn(errand.poses[errand.index].yaw, seconds)):
                errand.index, self._way = errand.index + 1, None
                self._resting = 0.0 if errand.through else PAUSE

    def _plan(self, errand: Errand) -> None:
        goal = errand.poses[errand.index]
        self._way = self._planner(self.agent, self.pose.position, goal.position) or None
        if self._way is None and errand.through:
            self.stop()
        elif self._way is None:
            errand.missed.append((errand.index, goal))
            errand.index += 1

    def _drive(self, way: list[Point], seconds: float, speed: float, rolling: bool) -> float:
        """Returns the seconds left over, as does `_turn`."""
        here, gap = self.pose.position, math.dist(self.pose.position, way[0])
        yaw = bearing(here, way[0]) if gap > 0.05 else self.pose.yaw
        seconds = seconds if rolling else self._turn(yaw, seconds)
        if seconds * speed >= gap:
            self.pose = Pose(*way.pop(0), yaw)
            return seconds - gap / speed
        if seconds > 0:
            self.pose = Pose(*between(here, way[0], seconds * speed / gap), yaw)
        return 0.0

    def _turn(self, yaw: float, seconds: float) -> float:
        angle = math.remainder(yaw - self.pose.yaw, math.tau)
        turned = math.copysign(min(abs(angle), seconds * TURN_RATE), angle)
        self.pose = self.pose._replace(yaw=self.pose.yaw + turned)
        return max(seconds - abs(angle) / TURN_RATE, 0.0)
