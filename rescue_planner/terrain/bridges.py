"""Finds where trails cross water. Map data draws a river unbroken beneath its bridges."""

from collections.abc import Iterator
from dataclasses import replace

from shapely.geometry import LineString, Point, Polygon
from shapely.ops import linemerge, unary_union
from shapely.prepared import prep

from rescue_planner.model.land import Land
from rescue_planner.terrain.detours import parts_of
from rescue_planner.terrain.outdoor_grid import cell_size_of

LONGEST_BRIDGE = 300.0
"""Metres. A longer line over water is more likely a ferry, or a trail on the winter's ice."""
LEAST_DETOUR = 3.0
"""The way round by the shore, in lengths of the crossing. With less, a trail is only drawn over
the edge of the water, or is a road that a flood has covered."""
GAP = 5.0
"""Cells of the routing grid. It widens water by a cell and a half, and needs two for a way."""
_AT_THE_BANK = 1.0  # Metres by which a trail may stop short of the bank.


def with_bridges(land: Land) -> tuple[Land, list[LineString]]:
    """The land with a gap in its water at each bridge or ford, and those crossings."""
    water, found = list(land.water), []
    bodies = parts_of(unary_union(land.water), "Polygon")
    crossed = [(body, bridges) for body in bodies if (bridges := list(_bridges(body, land)))]
    half_width = GAP / 2 * cell_size_of(land) if crossed else 0.0
    for body, bridges in crossed:
        gaps = unary_union([bridge.buffer(half_width, 4) for bridge in bridges])
        cut = (a - gaps if a.intersects(gaps) and a.intersects(body) else a for a in water)
        water = [part for area in cut for part in parts_of(area, "Polygon")]
        found += bridges
    return replace(land, water=tuple(water)), found


def _bridges(body: Polygon, land: Land) -> Iterator[LineString]:
    """A bridge is often a line of its own, or several, so the trails are joined first."""
    wet = unary_union(list(filter(prep(body).intersects, land.trails))) & body
    pieces = list(parts_of(wet, "LineString"))
    for crossing in parts_of(linemerge(pieces), "LineString") if pieces else ():
        if crossing.length <= LONGEST_BRIDGE and _joins_banks(crossing, body):
            yield crossing


def _joins_banks(crossing: LineString, body: Polygon) -> bool:
    shores = (body.exterior, *body.interiors)
    ends = Point(crossing.coords[0]), Point(crossing.coords[-1])
    shore, other = (min(shores, key=end.distance) for end in ends)
    if max(shore.distance(ends[0]), other.distance(ends[1])) > _AT_THE_BANK:
        return False  # A jetty.
    along = abs(shore.project(ends[0]) - shore.project(ends[1]))
    return shore is not other or min(along, shore.length - along) > LEAST_DETOUR * crossing.length
