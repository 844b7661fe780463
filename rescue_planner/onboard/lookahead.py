"""Chooses the stretch of a goal that Nav2 should have now.

Given a whole path, Nav2 goes wrong in four ways. Its waypoint follower stops at every corner. Its
other navigator looks for passed poses only every three seconds, and turns back for any that it
overlooked. It reports success wherever a path comes near its own end. And it refuses poses beyond
a rolling costmap. So it gets a short stretch, which is renewed whenever a pose is passed.

Nav2 drops every pose within 0.7 m but the last, so a corner that must not be cut ends a stretch.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from rescue_planner.model.geometry import Point, Pose, bearing, distance_to_leg, samples_along
from rescue_planner.onboard.drive import Goal, Limits

PASSED = 0.8
"""Metres. More than Nav2's own 0.7, or we would send again what it has already dropped."""
EXACT_SHARE = 0.75
"""Of the arrival tolerance, within which an exact corner is passed. Nav2 stops at 0.25 m."""
MOST_POSES = 20
"""Nav2 plans a path to each of them, every three seconds."""
OWN_END = 1.5
"""Metres that a stretch keeps from its last pose until it is really there.

Within 1.4 m of it, the stock controller lets go of the path and creeps towards that pose.
"""
SHORTEST_RANGE = 2.0  # Metres. A stretch is never cut shorter, whatever the costmap's size.


class Lookahead:
    """Cuts a goal into the stretches that Nav2 is sent. Call `stretch` with each position."""

    def __init__(self, limits: Limits) -> None:
        self._spacing = limits.waypoint_spacing
        self._range = limits.goal_range
        self._exactness = EXACT_SHARE * limits.arrival_tolerance
        self._exact: frozenset[Point] = frozenset()
        self._costmap_rolls = False
        self._goal: Goal | None = None
        self._stretch: Goal | None = None
        self._ahead: list[Pose] = []
        self._through = False
        self._position = (0.0, 0.0)

    def stretch(self, goal: Goal | None, position: Point) -> Goal | None:
        """The same object until Nav2 needs another. With `through`, it must not stop at poses."""
        if goal is None:
            self._goal = self._stretch = None
            return None
        if goal is not self._goal:
            self._begin(goal, position)
        ahead = self._ahead
        while len(ahead) > 1 and self._has_passed(ahead[0].position, position):
            del ahead[0]
            self._stretch = None
        self._position = position
        if self._stretch is None:
            self._stretch = Goal(tuple(ahead[: self._length()]), self._through, goal.altitude)
        return self._stretch

    def shorten(self) -> bool:
        """For when Nav2 finds a pose beyond its costmap. Returns whether nearer ones might do."""
        if self._goal is None or self._stretch is None:
            return False
        farthest = max(math.dist(self._position, pose.position) for pose in self._stretch.poses)
        if farthest < 2 * SHORTEST_RANGE:
            return False
        self._range = min(self._range, farthest / 2)
        self._costmap_rolls = True
        self._ahead = self._spaced(self._ahead)
        self._through = True
        self._stretch = None
        return True

    def repeat(self) -> None:
        """Makes the next stretch a new one, even if it has the same poses."""
        self._stretch = None

    def _begin(self, goal: Goal, position: Point) -> None:
        self._goal = goal
        self._exact = goal.exact
        self._position = position
        self._stretch = None
        stop = goal.poses[-1]
        in_range = not self._costmap_rolls or math.dist(position, stop.position) <= self._range
        self._ahead = [stop] if goal.any_way and in_range else self._spaced(goal.poses)
        self._through = goal.through or len(self._ahead) > 1

    def _has_passed(self, point: Point, position: Point) -> bool:
        near_enough = self._exactness if point in self._exact else PASSED
        return distance_to_leg(point, self._position, position) <= near_enough

    def _spaced(self, poses: Sequence[Pose]) -> list[Pose]:
        """The poses, thinned to the spacing, with more put in where a gap exceeds the range."""
        stop = poses[-1]
        corners = [self._position, *self._thinned(poses), stop.position]
        points = [self._position]
        for leg in pairwise(corners):
            is_long = math.dist(*leg) > self._range
            points += [*(samples_along(leg, self._range / 4)[1:-1] if is_long else ()), leg[1]]
        return [*(Pose(*one, bearing(one, other)) for one, other in pairwise(points[1:])), stop]

    def _thinned(self, poses: Sequence[Pose]) -> Iterator[Point]:
        last = self._position
        for pose in poses[:-1]:
            if pose.position in self._exact or math.dist(pose.position, last) >= self._spacing:
                last = pose.position
                yield last

    def _length(self) -> int:
        """How many of the poses ahead make a stretch that Nav2 will drive to its end."""
        path = [self._position]
        for pose in self._ahead[:MOST_POSES]:
            if len(path) > 1 and math.dist(self._position, pose.position) > self._range:
                break
            path.append(pose.position)
            if pose.position in self._exact:
                break
        while len(path) > 2 and passes_its_end(path):
            path.pop()
        return len(path) - 1


def passes_its_end(path: Sequence[Point]) -> bool:
    """Whether the path comes near its last point, and then leaves it again."""
    end = path[-1]
    was_near = False
    for start, corner in pairwise(path):
        was_near = was_near or distance_to_leg(end, start, corner) <= OWN_END
        if was_near and math.dist(corner, end) > OWN_END:
            return True
    return False
