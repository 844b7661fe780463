"""Chooses the stretch of a goal that Nav2 should have now.

Given a whole path, Nav2 goes wrong in four ways. Its waypoint follower stops at every corner. Its
other navigator looks for passed poses only every three seconds, and turns back for any that it
overlooked. It reports success wherever a path comes near its own end. And it refuses poses beyond
a rolling costmap. So it gets a short stretch, which is renewed whenever a pose is passed.

Nav2 drops every pose within 0.7 m but the last, so a corner that must not be cut ends a stretch.
Near people, the planner gets the goal only once the controller has failed at its `ExactPath`.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from rescue_planner.model.geometry import Point, Pose, bearing, distance_to_leg, samples_along
from rescue_planner.onboard.drive import Limits
from rescue_planner.onboard.exact_path import ExactPath, opening_turn, passes_its_end
from rescue_planner.onboard.goal import Goal

PASSED = 0.8
"""Metres. More than Nav2's own 0.7, or we would send again what it has already dropped."""
EXACT_SHARE = 0.75
"""Of the arrival tolerance, within which an exact corner is passed. Nav2 stops at 0.25 m."""
EXACT_SPACING = 0.7
"""Metres of a curve that may count as one leg, as the robot halts at each exact corner."""
MOST_POSES = 20
"""Nav2 plans a path to each of them, every three seconds."""
SHORTEST_RANGE = 2.0  # Metres. A stretch is never cut shorter, whatever the costmap's size.


class Lookahead:
    """Cuts a goal into the stretches that Nav2 is sent. Call `stretch` with each position."""

    def __init__(self, limits: Limits) -> None:
        self.has_controller = True
        """Whether Nav2's controller can be given a path without the planner."""
        self._spacing = limits.waypoint_spacing
        self._range = limits.goal_range
        self._exactness = EXACT_SHARE * limits.arrival_tolerance
        self._exact: frozenset[Point] = frozenset()
        self._costmap_rolls = False
        self._goal: Goal | None = None
        self._exact_path: ExactPath | None = None
        self._turn: Goal | None = None
        self._stretch: Goal | None = None
        self._ahead: list[Pose] = []
        self._through = False
        self._position = (0.0, 0.0)

    def stretch(self, goal: Goal | None, position: Point) -> Goal | None:
        """The same object until Nav2 needs another. With `through`, it must not stop at poses."""
        if goal is None:
            self._goal = self._turn = self._stretch = self._exact_path = None
            return None
        if goal is not self._goal:
            self._begin(goal, position)
        if self._turn is not None:
            self._position = position
            return self._turn
        if self._exact_path is not None:
            self._position = position
            return self._exact_path.stretch(position)
        ahead = self._ahead
        while len(ahead) > 1 and self._has_passed(ahead[0].position, position):
            del ahead[0]
            self._stretch = None
        self._position = position
        if self._stretch is None:
            self._stretch = Goal(tuple(ahead[: self._length()]), self._through, goal.altitude)
        return self._stretch

    def goes_on(self, succeeded: bool) -> bool:
        """For when Nav2 has finished a stretch. Returns whether another follows at once."""
        if self._turn is not None:
            self._turn = None
            return True
        return self._exact_path is not None and self._exact_path.goes_on(succeeded)

    def leave_to_planner(self) -> bool:
        """For when the controller gives up, as it makes no recoveries and goes round nothing.

        Returns whether the planner takes over. In a squeeze it would leave the wall on the side
        where the person lies. So there it does only if the controller cannot even set out.
        """
        self._turn = None
        path = self._exact_path
        if path is None or (path.is_in_a_squeeze and path.has_set_out):
            return False
        self._ahead = self._spaced(path.poses_ahead)
        self._through = True
        self._exact_path = None
        return True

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
        if self._exact_path is not None:
            self._exact_path.repeat()

    def _begin(self, goal: Goal, position: Point) -> None:
        self._goal = goal
        self._exact = goal.exact
        self._position = position
        self._stretch = None
        is_exact = goal.by_controller and self.has_controller
        self._exact_path = ExactPath(goal, position, self._range) if is_exact else None
        turns_first = goal.turns_first and self.has_controller
        self._turn = opening_turn(goal, position) if turns_first else None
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
        for pose, after in pairwise(poses):
            if pose.position in self._exact:
                is_needed = math.dist(after.position, last) > EXACT_SPACING
            else:
                is_needed = math.dist(pose.position, last) >= self._spacing
            if is_needed:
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
