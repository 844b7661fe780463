"""Keeps a robot out of the areas that its navigator may know nothing of."""

import math
from collections.abc import Sequence
from itertools import pairwise

from shapely.geometry import Point as Spot
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union
from shapely.validation import make_valid

from rescue_planner.model.access import shape_of
from rescue_planner.model.agent import Agent
from rescue_planner.model.geometry import (
    Point,
    between,
    distance_to_leg,
    distance_to_path,
    nearest_on_leg,
)
from rescue_planner.model.link import Area
from rescue_planner.onboard.motion import ON_PATH, Motion

SKIN = 0.01
"""Metres. A path that goes no deeper into an area only touches its outline."""
AIM, AIM_SPREAD = 0.25, 0.15
"""Metres by which Nav2 may miss a pose that it is heading for, and more for each metre to go."""
CUT = 0.8
"""Metres before a corner from which Nav2 may head for the next one."""
LEAST_CUTS = 0.3, 0.2, 0.1
"""The same for an exact corner, and for one that is moved on by one or two tenths of a metre."""


class Geofence:
    """Watches one drive. An area in which the robot begins may only be left."""

    def __init__(
        self,
        areas: Sequence[Area],
        agent: Agent,
        path: Sequence[Point],
        position: Point,
        tolerance: float,
    ) -> None:
        """`path` is the part of the plan that is still ahead, from the leg that the robot is on.

        No robot keeps to it exactly, so where it touches an outline, it may stray by `tolerance`.
        """
        self._radius = agent.radius
        self._path = path = _from_nearest_point(path, position)
        shapes = [make_valid(Polygon(area.outline, area.holes)) for area in areas]
        around = [shape for shape in shapes if shape.intersects(Spot(position))]
        self._ahead = unary_union([s for s in shapes if not s.intersects(Spot(position))])
        way_out = shape_of([position, *(path[1:] or path)])
        self.bars_the_path = _enters(shape_of(path), self._ahead) or not all(
            _only_leaves(way_out, shape) for shape in around
        )
        """Whether the plan itself leads in, as one does that is older than an area's closing."""
        touching = [leg for leg in map(shape_of, pairwise(path)) if self._clearance(leg) < ON_PATH]
        leeway = unary_union([leg.buffer(tolerance) for leg in touching])
        self._forbidden = self._ahead.difference(leeway) if touching else self._ahead

    def aims(self) -> dict[Point, Point]:
        """For each corner that must not be cut, the point that a navigator is to head for.

        A robot turns a little before even such a point, so it may lie beyond the corner.
        """
        path, aims = self._path, {}
        for before, corner, after in zip(path, path[1:], path[2:], strict=False):
            if before != corner and not self._may_cut(before, corner, after, CUT, 1.0):
                cuts = (cut for cut in LEAST_CUTS if self._may_cut(before, corner, after, cut, 0.5))
                beyond = LEAST_CUTS[0] - next(cuts, 0.0)
                aim = between(corner, before, -beyond / math.dist(corner, before))
                aims[corner] = corner if _enters(shape_of([corner, aim]), self._ahead) else aim
        return aims

    def must_stop(self, motion: Motion) -> bool:
        """Whether the robot has left its path, and is about to enter an area."""
        position = motion.position
        if distance_to_path(position, self._path) <= ON_PATH:
            return False
        return bool(self._forbidden.intersects(shape_of([position, self._halt(motion)])))

    def _halt(self, motion: Motion) -> Point:
        """Where the robot's front would come to rest, if it were stopped now."""
        position, halt = motion.position, motion.halt(self._radius)
        # A robot that heads for a corner or the stop of its path will turn or halt there.
        corners = (
            point
            for point in self._path
            if distance_to_leg(point, position, halt)
            <= AIM + AIM_SPREAD * math.dist(position, point)
        )
        return min((halt, *corners), key=lambda point: math.dist(position, point))

    def _may_cut(
        self, before: Point, corner: Point, after: Point, metres: float, share: float
    ) -> bool:
        """Whether a turn so many metres early keeps this share of the room that the robot needs."""
        turn = between(corner, before, min(metres / math.dist(corner, before), 1.0))
        needed = min(self._clearance(shape_of([turn, corner, after])), self._radius)
        shortcut = shape_of([turn, after])
        is_near = self._clearance(shortcut) < share * needed - ON_PATH
        return not (is_near or _enters(shortcut, self._ahead))

    def _clearance(self, line: BaseGeometry) -> float:
        return math.inf if self._ahead.is_empty else float(self._ahead.distance(line))


def _from_nearest_point(path: Sequence[Point], position: Point) -> tuple[Point, ...]:
    """Leaves out what lies behind the robot on the first leg."""
    if len(set(path[:2])) < 2:
        return tuple(path)
    return (nearest_on_leg(position, path[0], path[1]), *path[1:])


def _enters(line: BaseGeometry, shape: BaseGeometry) -> bool:
    return bool(shape.intersects(line) and shape.buffer(-SKIN).intersects(line))


def _only_leaves(line: BaseGeometry, shape: BaseGeometry) -> bool:
    """Whether a line that begins in the shape gets out, and stays out."""
    inside = shape.buffer(-SKIN)
    if inside.intersects(Spot(line.coords[-1])):
        return False
    has_left = False
    for start, end in pairwise(line.coords):
        has_left = has_left or not inside.intersects(Spot(start))
        if has_left and inside.intersects(shape_of([start, end])):
            return False
    return True
