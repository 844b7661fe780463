"""Shortest ways round polygons."""

import heapq
import math
from collections.abc import Iterator
from typing import Any

from shapely.geometry import LineString
from shapely.prepared import prep

from rescue_planner.model.geometry import Point


def parts_of(geometry: Any, kind: str) -> Iterator[Any]:
    """The non-empty parts of one `geom_type`, however they are nested."""
    if geometry.geom_type == kind and not geometry.is_empty:
        yield geometry
    for part in getattr(geometry, "geoms", ()):
        yield from parts_of(part, kind)


class Detours:
    """Goes round `obstacles` by their corners. A leg may graze them by `slack` metres."""

    def __init__(self, obstacles: Any, slack: float) -> None:
        self._solid = prep(obstacles.buffer(-slack))
        rings = (
            ring
            for part in parts_of(obstacles, "Polygon")
            for ring in (part.exterior, *part.interiors)
        )
        self._corners: list[Point] = [corner for ring in rings for corner in ring.coords[1:]]

    def between(self, start: Point, end: Point) -> list[Point]:
        """The points after `start`, by A*; none if `end` is walled off."""
        if start == end or self._is_clear(start, end):
            return [end]
        queue: list[tuple[float, float, tuple[Point, ...]]] = [(0.0, 0.0, (start,))]
        reached: set[Point] = set()
        while queue:
            _, metres, path = heapq.heappop(queue)
            here = path[-1]
            if here in reached or (len(path) > 1 and not self._is_clear(*path[-2:])):
                continue
            if here == end:
                return list(path[1:])
            reached.add(here)
            for corner in {end, *self._corners} - reached:
                further = metres + math.dist(here, corner)
                heapq.heappush(queue, (further + math.dist(corner, end), further, (*path, corner)))
        return []

    def _is_clear(self, start: Point, end: Point) -> bool:
        return not (self._corners and self._solid.intersects(LineString((start, end))))
