"""Paths that sweep all of a polygon and keep out of its holes."""

import math
from collections.abc import Sequence
from itertools import pairwise

from shapely import affinity
from shapely.geometry import LineString, MultiLineString, Polygon, box
from shapely.ops import linemerge, unary_union

from rescue_planner.model.checks import require
from rescue_planner.model.geometry import Point, bearing
from rescue_planner.terrain.detours import Detours, parts_of

CLEARANCE = 0.08
"""The distance kept from obstacles, in swaths. It lets their outlines be simplified."""
MOST_LANES = 5_000  # More would mean a swath in the wrong unit, and is refused.


def coverage_path(polygon: Polygon, swath: float, keep_out: Sequence[Polygon] = ()) -> list[Point]:
    """Lanes along the polygon's length, and a pass round each obstacle for what they miss there.

    A lane runs as far as its strip of the polygon does, so it may overshoot a slanting border.
    """
    near, gap = Polygon(polygon.exterior).buffer(swath / 2), CLEARANCE * swath
    closed = [
        *map(Polygon, polygon.interiors),
        *(zone for zone in keep_out if zone.intersects(near.envelope)),
    ]
    obstacles = unary_union(closed).buffer(gap, join_style=2, mitre_limit=2).simplify(gap / 2)
    lines = _lanes(polygon, swath)
    if closed:
        lines = [part for line in lines for part in parts_of(line - obstacles, "LineString")]
        edges = list(parts_of(obstacles.boundary.intersection(near), "LineString"))
        lines += parts_of(linemerge(edges), "LineString") if edges else ()
    return _joined([list(line.coords) for line in lines], Detours(obstacles, gap / 100))


def _lanes(polygon: Polygon, swath: float) -> list[LineString]:
    hull = list(polygon.convex_hull.exterior.coords)
    angles = [bearing(*edge) for edge in pairwise(hull)]

    def breadth(angle: float) -> float:
        heights = [y * math.cos(angle) - x * math.sin(angle) for x, y in hull]
        return float(max(heights) - min(heights))

    angle = min(angles, key=breadth)
    level = affinity.rotate(polygon, -angle, hull[0], use_radians=True)
    west, south, east, north = level.bounds
    count, lanes = max(math.ceil((north - south) / swath - 1e-9), 1), []
    require(count <= MOST_LANES, f"a swath of {swath:g} m needs over {MOST_LANES:,} lanes")
    for lane in range(count):
        low, high = (south + (north - south) * edge / count for edge in (lane, lane + 1))
        for piece in parts_of(level.intersection(box(west, low, east, high)), "Polygon"):
            lanes.append([(piece.bounds[0], (low + high) / 2), (piece.bounds[2], (low + high) / 2)])
    return list(affinity.rotate(MultiLineString(lanes), angle, hull[0], use_radians=True).geoms)


def _joined(lines: list[list[Point]], detours: Detours) -> list[Point]:
    """Always goes on to the nearest end of a line that is still to do."""
    path = lines.pop(0) if lines else []
    while lines:
        options = (
            (math.dist(path[-1], line[end]), index, end)
            for index, line in enumerate(lines)
            for end in (0, -1)
        )
        _, index, end = min(options)
        line = lines.pop(index)[:: end or 1]
        if way := detours.between(path[-1], line[0]):
            path += way + line[1:]
    return path
