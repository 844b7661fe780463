"""Nav2's regulated pure pursuit with its default parameters, after Macenski et al. (2023)."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from rescue_planner.model.geometry import (
    Point,
    Pose,
    angle_between,
    bearing,
    between,
    nearest_on_leg,
    rest_of_path,
)
from rescue_planner.model.grid import FREE, OCCUPIED, Grid

LOOKAHEAD = 0.6  # Metres from the robot to the carrot, the point of the path that it steers for.
SHARPEST = 0.785  # Radians to the carrot, beyond which it turns on the spot.
FULL_SPEED_RADIUS, FULL_SPEED_ROOM = 0.9, 0.6
"""Metres. It slows in step with a tighter curve, and with a wall that is nearer to its middle."""
SLOWEST = 0.5  # The share of its speed that it keeps in any curve, and by any wall.
LONGEST_STEP = 0.1  # Metres that are driven as one arc.


class Pursuit:
    """Steers along one path."""

    def __init__(self, path: Sequence[Point]) -> None:
        self._ahead = (path[0], *path)

    def carrot(self, position: Point) -> Point:
        """Call it with each position, so that it knows how far the robot has come."""
        self._ahead = ahead = rest_of_path(self._ahead, position, LONGEST_STEP)
        for start, end in pairwise(ahead):
            if math.dist(position, end) > LOOKAHEAD > math.dist(position, start):
                foot = nearest_on_leg(position, start, end)
                onward = math.sqrt(LOOKAHEAD**2 - math.dist(position, foot) ** 2)
                return between(foot, end, min(onward / math.dist(foot, end), 1.0))
            if math.dist(position, start) >= LOOKAHEAD:
                return start
        return ahead[-1]


def curvature_to(pose: Pose, carrot: Point) -> float:
    """Of the arc that leads there, positive to the left."""
    angle = angle_between(pose.yaw, bearing(pose.position, carrot))
    return 2 * math.sin(angle) / math.dist(pose.position, carrot)


def share_of_speed(curvature: float, room: float, to_go: float) -> float:
    """`room` is the distance to the nearest wall, and `to_go` that to the end of the path."""
    share = min(1 / max(abs(curvature) * FULL_SPEED_RADIUS, 1.0), room / FULL_SPEED_ROOM)
    return max(share, SLOWEST) * min(to_go / LOOKAHEAD, 1.0)


def room_at(grid: Grid, position: Point, allow_unknown: bool = True) -> float:
    """The metres to the nearest wall, between cells as in a costmap. Infinite if none is near.

    Many maps show most walls as unknown. Unless that is allowed, it is as solid as any wall.
    """
    if (cell := grid.cell_at(position)) is None:
        return math.inf
    span = math.ceil(FULL_SPEED_ROOM / grid.resolution)
    bottom, left = (max(middle - span, 0) for middle in cell)
    around = grid.cells[bottom : cell[0] + span + 1, left : cell[1] + span + 1]
    rows, columns = np.nonzero((around >= OCCUPIED) | ((around < FREE) & (not allow_unknown)))
    gaps = np.hypot(rows + bottom - cell[0], columns + left - cell[1])
    return float(gaps.min(initial=math.inf)) * grid.resolution


def along_arc(pose: Pose, curvature: float, metres: float) -> Pose:
    """The pose after one step."""
    turn = curvature * metres
    chord = pose.yaw + turn / 2
    return Pose(
        pose.x + metres * math.cos(chord), pose.y + metres * math.sin(chord), pose.yaw + turn
    )
