"""A UAV's route as flights that an autopilot can hold, each from take-off to landing."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from shapely.geometry import LineString, MultiPoint, Polygon
from shapely.ops import unary_union

from rescue_planner.model.checks import require
from rescue_planner.model.flight import Stop, Waypoint
from rescue_planner.model.geometry import Point
from rescue_planner.model.scene import Crew
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.terrain.airspace import Airspace, UnsafeFlightError
from rescue_planner.terrain.detours import parts_of

STRAIGHTENING = 0.1
"""The share of its sensing radius by which a winding trajectory is straightened, to save items."""
FENCED_WITHIN = 1000.0
"""Metres from a route. Keep-out areas beyond that get no fence if points run short."""
COARSEST_FENCE = 200.0
"""Metres by which a fence may stand off from its keep-out area."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Sortie:
    """The work of one battery: a course, and where the UAV takes off and lands."""

    take_off: Point
    course: Sequence[Stop]
    landing: Point

    def waypoints(self, airspace: Airspace, clearance: float) -> list[Waypoint]:
        """From above the take-off to above the landing."""
        first, last = self.course[0], self.course[-1]
        out = [] if first.position == self.take_off else [Stop(self.take_off, first.height)]
        back = [] if last.position == self.landing else [Stop(self.landing, last.height)]
        waypoints = airspace.waypoints([*out, *self.course, *back], clearance)
        airspace.require_charted(waypoints)
        return waypoints

    def halves(self) -> tuple["Sortie", "Sortie"]:
        """Two sorties that together fly every leg of this one."""
        middle = len(self.course) // 2
        if len(self.course) < 3:
            raise UnsafeFlightError(self.course[-1].position, "is too far for one mission's items")
        resumed = Stop(*self.course[middle][:2])
        return (
            Sortie(self.take_off, self.course[: middle + 1], self.take_off),
            Sortie(self.take_off, [resumed, *self.course[middle + 1 :]], self.landing),
        )


def sorties_of(crew: Crew, height: float) -> Iterator[Sortie]:
    """`height` is in metres above the ground, and holds until a task has one of its own."""
    agent = crew.agent
    course: list[Stop] = []
    for task in crew.tasks:
        height = task.altitude or height
        for stop in _stops(task, height, STRAIGHTENING * agent.sensing_radius):
            if not course or stop.position != course[-1].position or stop.hold or stop.releases:
                course.append(stop)
        if task.kind is Kind.RECHARGE or task is crew.tasks[-1]:
            landing = task.path[-1] if task.kind is Kind.RECHARGE else agent.home or agent.position
            if course[1:]:
                yield Sortie(course[0].position, course, landing)
            course = []


def _stops(task: Task, height: float, straightening: float) -> list[Stop]:
    path: Sequence[Point] = task.path
    if task.kind in (Kind.SWEEP, Kind.DROP) and len(path) > 2:
        path = list(LineString(path).simplify(straightening, preserve_topology=False).coords)
    hold = 0.0 if task.kind is Kind.RECHARGE else task.duration
    last = Stop(task.path[-1], height, hold, task.kind is Kind.DROP)
    return [*(Stop(point, height) for point in path[:-1]), last]


def fences_for(crew: Crew, keep_out: Sequence[Polygon], most_points: int) -> list[Polygon]:
    """Outlines that hold the keep-out areas, with at most so many corners in all."""
    bases = MultiPoint([crew.agent.position, crew.agent.home or crew.agent.position])
    zones = [Polygon(zone.exterior) for zone in keep_out]
    if any(zone.intersects(bases) for zone in zones):
        log.warning("a keep-out area surrounds %s, so it gets no fence", crew.agent.id)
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
