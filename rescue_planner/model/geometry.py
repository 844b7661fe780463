"""Points and paths in the map frame."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

Point = tuple[float, float]
Place = Point | str
"""A position, or the name of a row in a distance table."""
SHORTEST_LEG = 0.1
"""Metres. A robot does not turn to follow a shorter piece of a path."""
CUT_OFF = 1.5
"""Metres of a path that a robot may leave out at a hairpin."""


class Pose(NamedTuple):
    x: float
    y: float
    yaw: float = 0.0

    @property
    def position(self) -> Point:
        return self.x, self.y


def path_length(path: Sequence[Point]) -> float:
    return sum(math.dist(*leg) for leg in pairwise(path))


def bearing(start: Point, end: Point) -> float:
    return math.atan2(end[1] - start[1], end[0] - start[0])


def between(start: Point, end: Point, share: float) -> Point:
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])


def nearest_on_leg(point: Point, start: Point, end: Point) -> Point:
    run, rise = end[0] - start[0], end[1] - start[1]
    along = (point[0] - start[0]) * run + (point[1] - start[1]) * rise
    share = along / (run * run + rise * rise) if start != end else 0.0
    return between(start, end, min(max(share, 0.0), 1.0))


def distance_to_leg(point: Point, start: Point, end: Point) -> float:
    return math.dist(point, nearest_on_leg(point, start, end))


def distance_to_path(point: Point, path: Sequence[Point]) -> float:
    return min(distance_to_leg(point, *leg) for leg in pairwise((path[0], *path)))


def in_box_round(path: Sequence[Point], points: Iterable[Point], margin: float) -> list[Point]:
    """A quick way to leave out most of the points that are farther than `margin` from `path`."""
    xs, ys = zip(*path, strict=True)
    west, east = min(xs) - margin, max(xs) + margin
    south, north = min(ys) - margin, max(ys) + margin
    return [(x, y) for x, y in points if west < x < east and south < y < north]


def path_ahead(path: Sequence[Point], position: Point) -> tuple[Point, ...]:
    """What is left of `path` for a robot that has come as far as `position`."""
    gaps = [distance_to_leg(position, *leg) for leg in pairwise(path)]
    passed = gaps.index(min(gaps)) + 1 if gaps else 0
    return (position, *path[passed:])


def rest_of_path(path: Sequence[Point], position: Point, moved: float) -> tuple[Point, ...]:
    """From its point nearest to a robot that has `moved` so many metres since it was at the start.

    Unlike `path_ahead`, it does not skip to where the path later comes by again.
    """
    feet = [nearest_on_leg(position, *leg) for leg in pairwise(path_up_to(path, moved + CUT_OFF))]
    passed = min(range(len(feet)), key=lambda leg: math.dist(position, feet[leg]))
    return (feet[passed], *path[passed + 1 :])


def path_up_to(path: Sequence[Point], metres: float) -> tuple[Point, ...]:
    """Its first so many metres."""
    left = max(metres, 0.0)
    for count, (start, end) in enumerate(pairwise(path), 1):
        if left < (length := math.dist(start, end)):
            return (*path[:count], between(start, end, left / length))
        left -= length
    return tuple(path)


def point_along(path: Sequence[Point], share: float) -> Point:
    """The point after this share of the path's length."""
    return path_up_to(path, share * path_length(path))[-1]


def samples_along(path: Sequence[Point], spacing: float) -> list[Point]:
    """The corners of `path`, and enough points between them to leave no wider gap."""
    points = list(path[:1])
    for start, end in pairwise(path):
        steps = math.ceil(math.dist(start, end) / spacing)
        points += [between(start, end, step / steps) for step in range(1, steps + 1)]
    return points


def headings(path: Sequence[Point], facing: Point | None = None) -> list[float]:
    """The yaw at each point: towards the next one, and at the last towards `facing`."""
    yaws = [bearing(*leg) for leg in pairwise(path)]
    if facing is not None and math.dist(path[-1], facing) > 1e-6:
        return [*yaws, bearing(path[-1], facing)]
    return [*yaws, yaws[-1] if yaws else 0.0]


def angle_between(one: float, other: float) -> float:
    """The radians from one yaw to another by the shorter way, positive to the left."""
    return math.remainder(other - one, math.tau)


def turning_of(path: Sequence[Point]) -> float:
    """The radians by which a path turns, left and right together."""
    yaws = [bearing(*leg) for leg in pairwise(path) if math.dist(*leg) >= SHORTEST_LEG]
    return sum(abs(angle_between(*pair)) for pair in pairwise(yaws))


def corners_of(path: Sequence[Point], tolerance: float) -> list[int]:
    """The indices of few points whose line stays within `tolerance` of `path`.

    After Douglas and Peucker (1973).
    """
    kept = {0, len(path) - 1}
    spans = [(0, len(path) - 1)]
    while spans:
        first, last = spans.pop()
        gaps = [distance_to_leg(point, path[first], path[last]) for point in path[first + 1 : last]]
        if gaps and max(gaps) > tolerance:
            farthest = first + 1 + gaps.index(max(gaps))
            kept.add(farthest)
            spans += [(first, farthest), (farthest, last)]
    return sorted(kept)
