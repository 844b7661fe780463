"""The part of a scene that a scenario gives: the ground, and who is there at the start."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from rescue_planner.model.geometry import Point
from rescue_planner.model.land import Raster
from rescue_planner.model.plans import Plan
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.scene import Crew, Role, Scene, Shape
from rescue_planner.model.site import Zone
from rescue_planner.registry import planner
from rescue_planner.views.levels import connector_marks

if TYPE_CHECKING:
    from shapely.geometry import Polygon

RELIEF_CELLS = 500  # Along the longer side. A finer relief would only make plan files larger.


def backdrop_of(scenario: Scenario, kind: str, plan: Plan | None = None) -> Scene:
    """The ground, with what each section puts on it. `plan` is one by the planner `kind`."""
    site, building = scenario.site, scenario.building
    connectors = connector_marks(building.connectors, site) if site else ()
    base = [mark(Role.BASE, scenario.radio.base, "base")] if scenario.radio else []
    scene = Scene(
        kind,
        origin=scenario.origin,
        clock=scenario.clock,
        coordinates=scenario.coordinates,
        grid=scenario.site.grid if scenario.site else None,
        relief=thinned(scenario.land.elevation),
        shapes=(*_land_shapes(scenario), *connectors, *base),
        crews=tuple(map(Crew, scenario.agents)),
        level=scenario.land.level,
        ceiling=scenario.land.ceiling,
        credit=scenario.land.credit,
        daylight=scenario.daylight,
        building=building,
    )
    if site and site.hazards:
        scene = replace(scene, hazards=site.hazards, allow_unknown=site.allow_unknown)
    for name, problem in scenario.problems.items():
        scene = planner(name).backdrop(scene, problem, plan if name == kind else None)
    return scene


def mark(role: Role, position: Point, label: str = "", since: float = 0.0) -> Shape:
    """A point, which is shown from the mission time `since` on."""
    return Shape(role, ((position,),), label, since=since)


def area(
    role: Role, polygon: "Polygon", label: str = "", value: float = 0.0, since: float = 0.0
) -> Shape:
    """A polygon, with its holes."""
    rings = tuple(_points(ring.coords) for ring in (polygon.exterior, *polygon.interiors))
    (anchor,) = _points(polygon.representative_point().coords)
    return Shape(role, rings, label, value, since, anchor)


def line(role: Role, points: Iterable[Iterable[float]], label: str = "") -> Shape:
    """A line through these points."""
    return Shape(role, (_points(points),), label)


def _land_shapes(scenario: Scenario) -> Iterator[Shape]:
    land = scenario.land
    yield from (area(Role.WATER, polygon) for polygon in land.water)
    yield from (line(Role.STREAM, stream.coords) for stream in land.streams)
    trails = [f.line for f in land.features if f.kind == "trail"] if land.roads else land.trails
    yield from (line(Role.TRAIL, trail.coords) for trail in trails)
    yield from (line(Role.ROAD, road.coords) for road in land.roads)
    yield from (area(Role.BARRIER, polygon) for polygon in land.barriers)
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


def _points(points: Iterable[Iterable[float]]) -> tuple[Point, ...]:
    return tuple((round(x, 3), round(y, 3)) for x, y in points)


def thinned(raster: Raster | None) -> Raster | None:
    """With no more cells than a picture can show."""
    if raster is None:
        return None
    step = math.ceil(max(raster.values.shape) / RELIEF_CELLS)
    return Raster(raster.values[::step, ::step], raster.corner, raster.cell * step)
