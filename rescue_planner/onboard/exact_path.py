"""The very path that Nav2's controller is to follow, past people and keep-out areas.

Nav2's own planner knows of neither. Between two poses it keeps clear of the walls, and so swings
towards whoever lies there. And it can be held to a corner only by a goal that ends there.
"""

import math
from dataclasses import replace
from itertools import pairwise

from rescue_planner.model.geometry import (
    Point,
    Pose,
    angle_between,
    bearing,
    between,
    headings,
    path_ahead,
    path_length,
    samples_along,
)
from rescue_planner.model.tasks import CUT
from rescue_planner.onboard.drive import Goal
from rescue_planner.onboard.lookahead import passes_its_end

SPACING = 0.05
"""Metres between poses, as in Nav2's own paths. MPPI counts in poses how far it looks ahead."""
SHARP = 1.2
"""Radians. An exact corner lies beyond the place where the robot should turn. Controllers cut a
gentler one by themselves, but MPPI stalls at the tip of a sharper one, so that is cut for it."""
LONGEST = 100.0
"""Metres. A longer path would take the agent node too long to put into a message."""


def exact_path(goal: Goal, position: Point) -> Goal | None:
    """The goal with a pose at every step from `position`, or None if it is not to be driven so."""
    path = _turning_points(goal, position)
    if not goal.exact or path_length(path) > LONGEST or passes_its_end(path):
        return None
    points = samples_along(path, SPACING)
    poses = (Pose(*point, yaw) for point, yaw in zip(points[:-1], headings(points), strict=False))
    return replace(goal, poses=(*poses, goal.poses[-1]), through=True)


def rest_of(goal: Goal, start: Point, position: Point) -> Goal:
    """What is left of a goal for a robot that set out from `start`."""
    ahead = len(path_ahead(_turning_points(goal, start), position)) - 1
    return replace(goal, poses=goal.poses[-ahead:])


def _turning_points(goal: Goal, start: Point) -> list[Point]:
    points = [start]
    for corner, after in pairwise(pose.position for pose in goal.poses):
        turn = angle_between(bearing(points[-1], corner), bearing(corner, after))
        cut = CUT if corner in goal.exact and abs(turn) > SHARP else 0.0
        points.append(between(corner, points[-1], cut / max(math.dist(corner, points[-1]), CUT)))
    return [*points, goal.poses[-1].position]
