"""Where a robot really went during one drive, and what that says about the planned way."""

import math
from collections.abc import Sequence
from itertools import takewhile

from rescue_planner.model.geometry import (
    Point,
    corners_of,
    distance_to_path,
    path_length,
    path_up_to,
    samples_along,
)

SPACING = 0.25
"""Metres between the points that are kept."""
TOLERANCE = 0.05
"""Metres by which a reported track may differ from the true one."""
DETOUR_SHARE, DETOUR_METRES = 0.2, 2.0
"""A drive that is longer than planned by both together went round something."""
ON_THE_WAY = 1.0
"""Metres by which Nav2's own path may differ from the planned one through the same passages."""
SIGHT = 3.0
"""Metres ahead within which an obstacle makes a robot stop; Nav2 marks them from 2.5."""


class Track:
    """A thinned record of poses."""

    def __init__(self, now: float, position: Point) -> None:
        self._times = [now]
        self._points = [position]
        self._latest = now, position
        self._metres = 0.0

    def add(self, now: float, position: Point) -> None:
        if position != self._latest[1]:
            self._latest = now, position
        if (step := math.dist(position, self._points[-1])) >= SPACING:
            self._metres += step
            self._times.append(now)
            self._points.append(position)

    def rows(self) -> tuple[tuple[float, float, float], ...]:
        """As few rows of (t, x, y) as show every turn."""
        times = [*self._times, self._latest[0]]
        points = [*self._points, self._latest[1]]
        return tuple((times[index], *points[index]) for index in corners_of(points, TOLERANCE))

    @property
    def metres(self) -> float:
        """How far the robot has gone. The spacing keeps out the jitter of its pose."""
        return self._metres + math.dist(self._points[-1], self._latest[1])

    def is_detour_from(self, way: Sequence[Point]) -> bool:
        return self._metres > (1 + DETOUR_SHARE) * path_length(way) + DETOUR_METRES

    def where_it_left(self, way: Sequence[Point]) -> tuple[Point, ...]:
        """The stretch of `way` just beyond where the robot stopped, or first turned off it.

        Nothing, if it came to the end, or never set out: then the cause could lie anywhere.
        """
        points = [*self._points, self._latest[1]]
        # Where it comes back, on the far side of a door, does not count as reached.
        points = list(takewhile(lambda point: distance_to_path(point, way) <= ON_THE_WAY, points))
        corners = [points[index] for index in corners_of(points, TOLERANCE)]
        # The robot cannot have come much farther along its way than it has driven.
        samples = samples_along(path_up_to(way, 2 * (self.metres + SIGHT + ON_THE_WAY)), SPACING)
        margin = round(ON_THE_WAY / SPACING)
        for index, sample in enumerate(samples):
            if distance_to_path(sample, corners) > ON_THE_WAY:
                reached = index - margin
                stretch = samples[reached : reached + round(SIGHT / SPACING) + 1]
                return tuple(stretch) if reached > margin else ()
        return ()
