"""Keep-out areas as the fences that an autopilot can hold."""

import logging
from collections.abc import Iterable, Sequence

from shapely.geometry import MultiPoint, Polygon
from shapely.ops import unary_union

from rescue_planner.model.checks import require
from rescue_planner.model.geometry import Point
from rescue_planner.model.scene import Crew
from rescue_planner.terrain.airspace import UnsafeFlightError
from rescue_planner.terrain.detours import parts_of

FENCED_WITHIN = 1000.0
"""Metres from a route. Keep-out areas beyond that get no fence if points run short."""
COARSEST_FENCE = 200.0
"""Metres by which a fence may stand off from its keep-out area."""

log = logging.getLogger(__name__)


def fences_for(
    crew: Crew, pads: Iterable[Point], keep_out: Sequence[Polygon], most_points: int
) -> list[Polygon]:
    """Outlines that hold the keep-out areas, with at most so many corners in all."""
    bases = MultiPoint(list(pads))
    zones = [Polygon(zone.exterior) for zone in keep_out]
    if any(zone.intersects(bases) for zone in zones):
        log.warning(
            "a keep-out area surrounds %s; its flights keep out of it, but it gets no fence",
            crew.agent.id,
        )
        zones = [zone for zone in zones if not zone.intersects(bases)]
    if _corners(zones) > most_points:
        reach = MultiPoint([point for task in crew.tasks for point in task.path]).convex_hull
        zones = [zone for zone in zones if zone.distance(reach) <= FENCED_WITHIN]
    fences, slack = zones, 1.0
    while _corners(fences) > most_points:
        require(
            slack <= COARSEST_FENCE,
            f"the keep-out areas round {crew.agent.id} do not fit in {most_points} fence points; "
            "merge them, or leave out those that do not matter to a UAV",
        )
        grown = unary_union([zone.buffer(1.05 * slack, join_style=2) for zone in zones])
        fences = [Polygon(part.exterior).simplify(slack) for part in parts_of(grown, "Polygon")]
        slack *= 1.5
    for base in bases.geoms:
        if any(fence.intersects(base) for fence in fences):
            raise UnsafeFlightError((base.x, base.y), "is too near a keep-out area for its fence")
    return fences


def _corners(polygons: Sequence[Polygon]) -> int:
    return sum(len(polygon.exterior.coords) - 1 for polygon in polygons)
