"""The part of a scene that a scenario gives: the ground, and who is there at the start."""

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from rescue_planner.model.geometry import Point
from rescue_planner.model.land import Raster
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.scene import Crew, Person, Role, Scene, Shape
from rescue_planner.model.search import SearchPlan
from rescue_planner.model.site import Zone
from rescue_planner.model.team_search import Subarea

if TYPE_CHECKING:
    from shapely.geometry import Polygon

RELIEF_CELLS = 500


def backdrop_of(scenario: Scenario, kind: str, search: SearchPlan | None = None) -> Scene:
    shapes = list(_land_shapes(scenario))
    shapes += [mark(Role.DEPOT, d.position, d.id) for d in scenario.rescue.depots if d.position]
    if scenario.search is not None:
        shapes += [_line(Role.SEARCHED, w.track[:, 1:].tolist()) for w in scenario.search.watched]
        if scenario.search.fix is not None:
            shapes.append(
                mark(Role.LAST_KNOWN, scenario.search.fix.position, "last known position")
            )
    if scenario.team_search is not None and kind == "team_search":
        shapes += subarea_shapes(scenario.team_search.subareas)
    if search is not None and scenario.search is not None:
        shapes += [
            _line(Role.CURVE, c.outline.round(1).tolist(), f"{c.share:.0%}") for c in search.curves
        ]
    people = scenario.rescue.survivors if kind == "rescue" else ()
    return Scene(
        kind,
        origin=scenario.origin,
        clock=scenario.clock,
        coordinates=scenario.coordinates,
        grid=scenario.site.grid if scenario.site else None,
        relief=thinned(scenario.land.elevation),
        belief=thinned(search.belief) if search else None,
        shapes=tuple(shapes),
        people=tuple(Person(person.id, person.position, person.deadline) for person in people),
        crews=tuple(map(Crew, scenario.agents)),
        sensor_radius=scenario.search.sensors.radius if scenario.search else 0.0,
    )


def mark(role: Role, position: Point, label: str = "", since: float = 0.0) -> Shape:
    return Shape(role, ((position,),), label, since=since)


def area(
    role: Role, polygon: "Polygon", label: str = "", value: float = 0.0, since: float = 0.0
) -> Shape:
    rings = tuple(_points(ring.coords) for ring in (polygon.exterior, *polygon.interiors))
    (anchor,) = _points(polygon.representative_point().coords)
    return Shape(role, rings, label, value, since, anchor)


def subarea_shapes(subareas: Iterable[Subarea]) -> Iterator[Shape]:
    for subarea in subareas:
        if subarea.polygon is not None:
            rings = area(Role.SUBAREA, subarea.polygon).rings
        else:  # A token, small enough to leave its neighbours in sight.
            (x, y), radius = subarea.centre, 0.33 * math.sqrt(subarea.area)
            angles = (corner % 12 * math.pi / 6 for corner in range(13))
            rings = (_points((x + radius * math.cos(a), y + radius * math.sin(a)) for a in angles),)
        yield Shape(Role.SUBAREA, rings, subarea.id, subarea.prior, anchor=subarea.centre)


def _land_shapes(scenario: Scenario) -> Iterator[Shape]:
    land = scenario.land
    yield from (area(Role.WATER, polygon) for polygon in land.water)
    yield from (_line(Role.STREAM, line.coords) for line in land.streams)
    yield from (_line(Role.TRAIL, line.coords) for line in land.trails)
    zones = (
        scenario.site.zones if scenario.site else [Zone(p, keep_out=True) for p in land.keep_out]
    )
    for zone in zones:
        if zone.keep_out:
            yield area(Role.KEEP_OUT, zone.polygon)
        elif zone.one_way is not None:
            yield area(Role.ONE_WAY, zone.polygon, value=math.atan2(*zone.one_way[::-1]))
        else:
            yield area(Role.SLOW, zone.polygon, value=zone.speed_factor)


def _line(role: Role, points: Iterable[Iterable[float]], label: str = "") -> Shape:
    return Shape(role, (_points(points),), label)


def _points(points: Iterable[Iterable[float]]) -> tuple[Point, ...]:
    return tuple((round(x, 3), round(y, 3)) for x, y in points)


def thinned(raster: Raster | None) -> Raster | None:
    if raster is None:
        return None
    step = math.ceil(max(raster.values.shape) / RELIEF_CELLS)
    return Raster(raster.values[::step, ::step], raster.corner, raster.cell * step)
