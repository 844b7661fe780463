"""Passages that a robot has found shut, though the map shows them open."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from shapely.geometry import LineString

from rescue_planner.mission.obstacles import _closed as closed_at
from rescue_planner.model.geometry import Point, bearing
from rescue_planner.model.site import Site, Zone

FIRST_WAIT, LONGEST_WAIT = 60.0, 960.0
"""Seconds before a passage is tried again. They double each time that it is still shut."""
WIDEST_PASSAGE = 3.0
"""Metres. An obstacle in a wider place leaves a way round, which Nav2 finds by itself."""
SAME_PASSAGE = 1.5
DIRECTIONS = np.linspace(-math.pi / 3, math.pi / 3, 9)
"""Those in which a passage is measured, from square to the path."""


@dataclass
class _Closure:
    barrier: Zone
    middle: Point
    wait: float
    until: float
    is_in_force: bool = True


class Closures:
    """Each is a keep-out zone from wall to wall, which lapses, since doors open again."""

    def __init__(self) -> None:
        self._closures: list[_Closure] = []

    def learn(self, site: Site, stretch: Sequence[Point], now: float) -> Point | None:
        """Shuts the narrowest place of `stretch`. Returns where, unless none is narrow."""
        crossings = [_crossing(site, end, bearing(start, end)) for start, end in pairwise(stretch)]
        narrowest = min(crossings, key=lambda line: line.length, default=None)
        if narrowest is None or narrowest.length > WIDEST_PASSAGE:
            return None
        middle = narrowest.centroid.x, narrowest.centroid.y
        earlier = [old for old in self._closures if math.dist(old.middle, middle) <= SAME_PASSAGE]
        wait = min(max((2 * old.wait for old in earlier), default=FIRST_WAIT), LONGEST_WAIT)
        barrier = Zone(narrowest.buffer(site.grid.resolution / 2), keep_out=True)
        self._closures = [old for old in self._closures if all(old is not e for e in earlier)]
        self._closures.append(_Closure(barrier, middle, wait, now + wait))
        return middle

    def lapse(self, now: float) -> bool:
        """Returns whether a passage has just become worth another try."""
        due = [old for old in self._closures if old.is_in_force and old.until <= now]
        for closure in due:
            closure.is_in_force = False
        return bool(due)

    @property
    def zones(self) -> tuple[Zone, ...]:
        return tuple(closure.barrier for closure in self._closures if closure.is_in_force)

    def applied_to(self, site: Site | None) -> Site | None:
        return replace(site, zones=site.zones + self.zones) if site and self.zones else site


def _crossing(site: Site, point: Point, yaw: float) -> LineString:
    """The shortest line from wall to wall through `point`, across a path that heads `yaw`."""
    metres = np.arange(0.0, WIDEST_PASSAGE + 1, site.grid.resolution / 2)
    yaws = yaw + math.pi / 2 + DIRECTIONS
    rays = np.array([1, -1])[:, None, None] * np.column_stack((np.cos(yaws), np.sin(yaws)))
    points = np.asarray(point) + rays[:, :, None] * metres[:, None]
    is_wall = closed_at(site, points.reshape(-1, 2)).reshape(points.shape[:3])
    is_wall[:, :, -1] = True
    hits = is_wall.argmax(axis=2)
    best = int(hits.sum(axis=0).argmin())
    return LineString([points[side, best, hits[side, best]] for side in (0, 1)])
