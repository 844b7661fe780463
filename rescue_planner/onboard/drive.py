"""One drive to one stop, judged by the robot's pose alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from rescue_planner.model.geometry import (
    Point,
    Pose,
    distance_to_leg,
    headings,
    path_ahead,
    path_length,
)
from rescue_planner.model.parameters import parameter, require_in_range
from rescue_planner.model.tasks import Kind, Task

SETTLED = 3.0
"""Seconds at rest at the stop, after which a result that has not come is not waited for."""
LONGEST_GAP = 5.0
"""Seconds between poses that are always believed."""
STIRRED = 0.1
SAME_WAY = 0.5


@dataclass(frozen=True)
class Limits:
    arrival_tolerance: float = parameter(0.4, "Metres from a stop that count as there", 0.01)
    sweep_tolerance: float = parameter(2.0, "Metres by which a sweep may miss a point", 0.01)
    waypoint_spacing: float = parameter(1.0, "Least metres between waypoints, at which Nav2 stops")
    result_grace: float = parameter(1.0, "Seconds by which the pose may lag behind Nav2's result")
    stall_timeout: float = parameter(30.0, "Seconds without moving before a drive fails", 0.1)
    drop_timeout: float = parameter(10.0, "Seconds to wait for a drop's acknowledgement", 0.1)

    def __post_init__(self) -> None:
        require_in_range(self)


@dataclass(frozen=True, eq=False)
class Goal:
    """For Nav2. It replaces the one before."""

    poses: tuple[Pose, ...]
    through: bool
    """Whether to pass through the poses without stopping."""
    altitude: float = 0.0


class Drive:
    def __init__(self, task: Task, position: Point, now: float, limits: Limits) -> None:
        self.task, self._limits = task, limits
        self._began = self._seen_at = self._stirred_at = now
        self._position = self._stirred_from = position
        self._ended: tuple[float, str] | None = None
        self.arrived_at: float | None = None
        if task.sweeps:
            self._ahead = list(task.path)
        else:
            self._ahead = _thinned(path_ahead(task.path, position), limits.waypoint_spacing)
            self._ahead = self._ahead or [task.path[-1]]
        self._way = task.path
        self.metres = path_length([position, *self._ahead])
        self._pass_waypoints(position, 0.0)
        self.goal: Goal | None = None
        if len(self._ahead) <= 1 and self._at_stop:
            self.arrived_at = now
        else:
            points = self._ahead or [task.path[-1]]
            yaws = headings([position, *points], task.facing)[1:]
            poses = tuple(Pose(*point, yaw) for point, yaw in zip(points, yaws, strict=True))
            self.goal = Goal(poses, task.sweeps, task.altitude)

    @property
    def seconds(self) -> float:
        return (self._seen_at if self.arrived_at is None else self.arrived_at) - self._began

    @property
    def behind(self) -> float:
        """By how much the stop will be reached later than planned, at the planned speed."""
        task, length = self.task, path_length(self.task.path)
        share_left = path_length([self._position, *self._ahead]) / length if length else 0.0
        arrival = self._seen_at + min(share_left, 2.0) * (task.due - task.leave_at)
        return arrival - max(task.due, task.not_before)

    def serves(self, task: Task) -> bool:
        """Whether the goal under way is as good as a new one for `task`."""
        if task.id != self.task.id or math.dist(task.path[-1], self.task.path[-1]) > STIRRED:
            return False
        if task.sweeps:
            return task.path == self.task.path
        return _lie_on(self._ahead, task.path) and _lie_on(task.path[1:], self._way)

    def end(self, now: float, detail: str) -> None:
        self._ended = self._ended or (now, detail)

    def observe(self, position: Point, now: float, speed: float) -> None:
        step = min(
            math.dist(self._position, position), 2 * speed * max(now - self._seen_at, LONGEST_GAP)
        )
        self._pass_waypoints(position, step)
        self._position, self._seen_at = position, now
        if math.dist(position, self._stirred_from) > STIRRED:
            self._stirred_from, self._stirred_at = position, now
        if not self._at_stop:
            self.arrived_at = None
        elif self.arrived_at is None and (
            self._passes_by or self._ended or now - self._stirred_at >= SETTLED
        ):
            self.arrived_at = now

    @property
    def failure(self) -> str:
        if self.arrived_at is not None:
            return ""
        if self._ended and self._seen_at - self._ended[0] >= self._limits.result_grace:
            missed = self._ahead[0] if self.task.sweeps and self._ahead else self.task.path[-1]
            gap = math.dist(self._position, missed)
            return f"{self._ended[1]}, {gap:.1f} m from where it should be"
        if self._seen_at - self._stirred_at > self._limits.stall_timeout:
            return f"the robot has not moved for {self._limits.stall_timeout:g} s"
        return ""

    @property
    def _passes_by(self) -> bool:
        return self.task.kind in (Kind.SWEEP, Kind.SURVEY)

    @property
    def _at_stop(self) -> bool:
        if self.task.sweeps and self._ahead:
            return False
        near = math.dist(self._position, self.task.path[-1]) <= self._limits.arrival_tolerance
        return near or self._passes_by

    def _pass_waypoints(self, position: Point, step: float) -> None:
        """The robot may have turned a corner since the last pose, so a long step widens the net."""
        if self.task.sweeps:
            reach = self._limits.sweep_tolerance + step / 2
            while (
                self._ahead and distance_to_leg(self._ahead[0], self._position, position) <= reach
            ):
                del self._ahead[0]
        elif len(self._ahead) > 1:
            if math.dist(position, self._ahead[0]) <= SAME_WAY + step:
                del self._ahead[0]
            else:
                self._ahead = list(path_ahead([self._position, *self._ahead], position)[1:])


def _lie_on(points: Sequence[Point], path: Sequence[Point]) -> bool:
    legs = list(pairwise((path[0], *path)))
    return all(any(distance_to_leg(point, *leg) <= SAME_WAY for leg in legs) for point in points)


def _thinned(path: tuple[Point, ...], spacing: float) -> list[Point]:
    """All but the first point, less those too near the one before or the end."""
    kept = [path[0]]
    for point in path[1:-1]:
        if min(math.dist(point, kept[-1]), math.dist(point, path[-1])) >= spacing:
            kept.append(point)
    return [*kept[1:], *path[1:][-1:]]
