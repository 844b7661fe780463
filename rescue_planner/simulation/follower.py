"""A robot under Nav2's two navigators, with the habits that mislead their clients.

A ground robot takes as long as one under Nav2's regulated pure pursuit with default parameters,
which `make test-nav2` checks.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from rescue_planner.model.agent import Agent
from rescue_planner.model.flight import Waypoint, leg_seconds
from rescue_planner.model.geometry import (
    Point,
    Pose,
    angle_between,
    bearing,
    between,
    distance_to_leg,
)

TURN_RATE = 1.5
"""Radians a second when turning on the spot, speeding up included."""
FREE_AT_REST, FREE_ROLLING = 0.785, 1.0
"""Radians of a turn that cost no time. Nav2's paths round each corner into an arc."""
START_DELAY = 0.8
"""Seconds that a new goal loses to planning and to gathering speed."""
APPROACH = 0.6
"""Metres from the stop within which the speed falls in step with the distance."""
GOAL_TOLERANCE = 0.25
PAUSE = 0.2
"""Seconds at each waypoint."""
PRUNE_PERIOD, PRUNE_RADIUS = 3.0, 0.7
"""Every so many seconds, the poses within so many metres count as passed, and no others."""
COSTMAP_RANGE = 25.0
"""Metres from the robot to the edge of the rolling costmap that is used where there is no map."""
GOAL_OFF_COSTMAP, NO_VALID_PATH = 204, 208
THROUGH_CODES = 100
"""What the planner's error codes are higher by for a goal through poses."""

Planner = Callable[[Agent, Point, Point], list[Point]]
"""The points after the start, or none if there is no way."""


@dataclass(eq=False)
class NavigationGoal:
    """One goal. It ends as a success even if every waypoint was missed."""

    poses: Sequence[Pose]
    through: bool
    speeds: Sequence[float] = ()
    """On the way to each pose."""
    missed: list[tuple[int, Pose]] = field(default_factory=list)
    index: int = 0
    """Of the pose that the robot is heading for."""
    pruned: int = 0
    """How many poses Nav2 has seen the robot pass."""
    code: int = 0
    ended: bool = False
    aborted: bool = False


class Follower:
    """UAVs and teams have none of Nav2's habits, and go straight from pose to pose."""

    def __init__(self, agent: Agent, planner: Planner) -> None:
        self.agent = agent
        self.pose = Pose(*agent.position)
        self.errand: NavigationGoal | None = None
        self.broken = False
        self.active = True
        """False during an outage of Nav2, in which goals are rejected."""
        self.costmap_range = math.inf
        self.needs_lookahead = agent.kind == "robot"
        """Whether it overlooks passed poses, and has a costmap that ends, as Nav2 does.

        A client can make up for both only if it hears from the robot every few metres.
        """
        self.has_inertia = False
        """Whether each leg takes as long as an autopilot needs for it, with its corners."""
        self.solids: Sequence[Follower] = ()
        """The robots against which it stops, as under Nav2's collision monitor."""
        self.emergency_stops = 0
        """How often it has had to."""
        self._is_obstructed = False
        self._planner = planner
        self._has_wheels = agent.kind == "robot"
        self._way: list[Point] | None = None
        self._resting = 0.0
        self._is_rolling = False
        self._until_pruning = PRUNE_PERIOD

    def start(self, poses: Sequence[Pose], through: bool) -> NavigationGoal:
        """A goal that is replaced ends aborted, and leaves its missed waypoints to the next."""
        replaced = self.errand
        self.stop()
        self.errand = NavigationGoal(poses, through, self._speeds_to(poses))
        if replaced is not None and not (through or replaced.through):
            self.errand.missed = replaced.missed
        if self._has_wheels and not (replaced and replaced.through and through):
            self._resting = START_DELAY
            self._is_rolling = False
            self._until_pruning = 0.0
        return self.errand

    def stop(self) -> None:
        if self.errand is not None:
            self.errand.ended = self.errand.aborted = True
        self.errand = None
        self._way = None

    def rethink(self) -> None:
        """Plans the way again, as the costmap has changed."""
        self._way = None

    def advance(self, seconds: float, slowness: float = 1.0) -> None:
        if not self.active:
            self.stop()
        if self.errand and self.errand.through and self.needs_lookahead:
            self._prune(self.errand, seconds)
        while seconds > 0 and (errand := self.errand) and not self.broken:
            if self._resting > 0:
                rested = min(seconds, self._resting)
                self._resting -= rested
                seconds -= rested
            elif errand.index == len(errand.poses):
                errand.ended = True
                self.errand = None
            elif self._way is None:
                self._plan(errand)
            elif self._way:
                speed = errand.speeds[errand.index] / slowness
                seconds = self._drive(errand, self._way, seconds, speed)
            elif seconds := self._settle(errand, seconds):
                errand.index += 1
                self._way = None

    def _speeds_to(self, poses: Sequence[Pose]) -> list[float]:
        if not self.has_inertia:
            return [self.agent.speed] * len(poses)
        points = [pose.position for pose in (self.pose, *poses)]
        times = leg_seconds(self.agent, [Waypoint(point, 0.0) for point in points])
        return [
            math.dist(*leg) / seconds if seconds else self.agent.speed
            for leg, seconds in zip(pairwise(points), times, strict=True)
        ]

    def _prune(self, errand: NavigationGoal, seconds: float) -> None:
        self._until_pruning -= seconds
        if self._until_pruning > 0:
            return
        self._until_pruning = PRUNE_PERIOD
        for pose in errand.poses[errand.pruned : -1]:
            if math.dist(pose.position, self.pose.position) > PRUNE_RADIUS:
                break
            errand.pruned += 1
        if errand.index != errand.pruned and errand.index < len(errand.poses):
            errand.index = errand.pruned
            self._way = None

    def _plan(self, errand: NavigationGoal) -> None:
        here, goal = self.pose.position, errand.poses[errand.index]
        wanted = errand.poses[errand.index :] if errand.through else [goal]
        reach = self.costmap_range if self.needs_lookahead else math.inf
        in_range = all(math.dist(here, pose.position) <= reach for pose in wanted)
        self._way = (in_range and self._planner(self.agent, here, goal.position)) or None
        if self._way is not None:
            return
        errand.code = NO_VALID_PATH if in_range else GOAL_OFF_COSTMAP
        if errand.through:
            errand.code += THROUGH_CODES
            self.stop()
        else:
            errand.missed.append((errand.index, goal))
            errand.index += 1

    def _drive(
        self, errand: NavigationGoal, way: list[Point], seconds: float, speed: float
    ) -> float:
        """Returns the seconds left over, as do `_settle` and `_turn`."""
        here = self.pose.position
        gap = math.dist(here, way[0])
        if gap > 0.05:
            seconds = self._steer(bearing(here, way[0]), seconds)
        stops_here = len(way) == 1 and not (errand.through and errand.index < len(errand.poses) - 1)
        if self._has_wheels and stops_here:
            left, seconds = _approach(gap, seconds, speed)
        else:
            left = max(gap - seconds * speed, 0.0)
            seconds = max(seconds - gap / speed, 0.0)
        there = between(way[0], here, left / gap if gap else 0.0)
        if there != here and self._brakes(here, there):
            return 0.0
        self.pose = Pose(*there, self.pose.yaw)
        if seconds > 0:
            del way[0]
        at_last_pose = math.dist(self.pose.position, errand.poses[-1].position) < GOAL_TOLERANCE
        if self._has_wheels and errand.through and at_last_pose:
            errand.index = len(errand.poses) - 1  # However much of the path is left.
            way.clear()
        return seconds

    def _brakes(self, here: Point, there: Point) -> bool:
        """Robots that touch already may still move apart."""
        was_obstructed = self._is_obstructed
        self._is_obstructed = any(
            distance_to_leg(other.pose.position, here, there)
            < min(self.agent.radius + other.agent.radius, math.dist(other.pose.position, here))
            for other in self.solids
        )
        self.emergency_stops += self._is_obstructed and not was_obstructed
        return self._is_obstructed

    def _steer(self, yaw: float, seconds: float) -> float:
        if self._has_wheels:
            free = FREE_ROLLING if self._is_rolling else FREE_AT_REST
            seconds = self._turn(yaw, seconds, free)
        if seconds > 0:
            self.pose = self.pose._replace(yaw=yaw)
            self._is_rolling = True
        return seconds

    def _settle(self, errand: NavigationGoal, seconds: float) -> float:
        if not self._has_wheels or (errand.through and errand.index < len(errand.poses) - 1):
            return seconds
        yaw = errand.poses[errand.index].yaw
        seconds = self._turn(yaw, seconds)
        if seconds > 0 and not errand.through:
            self._resting = PAUSE
            self._is_rolling = False
        return seconds

    def _turn(self, yaw: float, seconds: float, tolerance: float = 0.0) -> float:
        rate = min(TURN_RATE, self.agent.turn_rate)
        angle = angle_between(self.pose.yaw, yaw)
        wanted = max(abs(angle) - tolerance, 0.0)
        turned = min(wanted, seconds * rate)
        self.pose = self.pose._replace(yaw=self.pose.yaw + math.copysign(turned, angle))
        return max(seconds - wanted / rate, 0.0)


def _approach(gap: float, seconds: float, speed: float) -> tuple[float, float]:
    """The metres and the seconds that are left after closing in on a stop."""
    cruising = min(max(gap - APPROACH, 0.0) / speed, seconds)
    gap -= cruising * speed
    seconds -= cruising
    slowing = min(math.log(max(gap / GOAL_TOLERANCE, 1.0)) * APPROACH / speed, seconds)
    return gap * math.exp(-slowing * speed / APPROACH), seconds - slowing
