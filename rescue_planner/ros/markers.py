"""A scene as RViz markers."""

import colorsys
import math
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

from geometry_msgs.msg import Vector3
from shapely.geometry import Polygon
from shapely.ops import triangulate
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from rescue_planner.model.geometry import Point, Pose
from rescue_planner.model.scene import Person, Role, Scene, Shape, clock_time
from rescue_planner.model.tasks import Kind
from rescue_planner.ros.conversions import point_message, pose_message
from rescue_planner.views.sheets import begins
from rescue_planner.views.styles import CHANCE, SAVED, STYLES, channels, colour_of

AMPLE_TIME = 300.0
"""Seconds left from which a survivor is yellow. With less they turn red, and with none grey."""


def markers_of(scene: Scene, now: float, frame: str) -> MarkerArray:
    """RViz keeps a marker until it is deleted, so each array begins by clearing all."""
    points = [crew.agent.position for crew in scene.crews]
    points += [point for shape in scene.shapes for point in shape.rings[0][:1]]
    points += [person.position for person in scene.people if person.position]
    unit = max(0.3, max((math.dist(points[0], point) for point in points), default=0.0) / 80)
    markers = [Marker(action=Marker.DELETEALL)]
    markers += [m for person in scene.people for m in _survivor(person, now, unit)]
    likeliest = max((shape.value for shape in scene.with_role(Role.SUBAREA)), default=0) or 1
    markers += [m for shape in scene.shapes for m in _shape(shape, unit, likeliest)]
    markers += _crews(scene, unit)
    for number, marker in enumerate(markers):
        marker.id, marker.header.frame_id = number, frame
    return MarkerArray(markers=markers)


def _survivor(person: Person, now: float, unit: float) -> Iterator[Marker]:
    left, text = person.deadline - now, person.id
    if person.reached_at is not None:
        colour = channels(SAVED)
    elif left < 0:
        colour = 0.4, 0.4, 0.4
    else:
        colour = colorsys.hsv_to_rgb(min(left / AMPLE_TIME, 1) / 6, 1, 1)
        text += f"\n{clock_time(left)}" if left < math.inf else ""
    if person.position is not None:
        yield _marker("survivors", Marker.SPHERE, person.position, 1.5 * unit, colour)
        yield _label(text, person.position, unit)


def _shape(shape: Shape, unit: float, likeliest: float) -> Iterator[Marker]:
    colour, name = channels(STYLES[shape.role].colour), shape.role.value
    if shape.geometry == "Point":
        yield _marker(name, Marker.CUBE, shape.rings[0][0], unit, colour)
        return
    yield from (_line(name, ring, unit / 6, colour) for ring in shape.rings)
    if shape.role is Role.SUBAREA and shape.anchor is not None:
        fill = _marker(name, Marker.TRIANGLE_LIST, (0.0, 0.0), 1.0, channels(CHANCE))
        fill.color.a = 0.05 + 0.7 * shape.value / likeliest
        fill.points = [point_message(corner, -0.05) for corner in _triangles(shape.rings)]
        yield from [fill] if fill.points else []
        yield _label(f"{shape.label}\n{shape.value:.0%}", shape.anchor, unit)


@lru_cache(maxsize=4096)
def _triangles(rings: tuple[tuple[Point, ...], ...]) -> list[Point]:
    """Those of a Delaunay triangulation that lie inside, which is near enough for shading."""
    polygon = Polygon(rings[0], rings[1:])
    inside = (triangle for triangle in triangulate(polygon) if polygon.contains(triangle.centroid))
    return [corner for triangle in inside for corner in triangle.exterior.coords[:3]]


def _crews(scene: Scene, unit: float) -> Iterator[Marker]:
    for number, crew in enumerate(scene.crews):
        colour, agent = channels(colour_of(number)), crew.agent
        yield _marker(
            "robots", Marker.CYLINDER, agent.position, max(2 * agent.radius, unit), colour
        )
        coming = [
            f"{clock_time(begins(task))} {task.subject}" for task in crew.tasks if task.subject
        ]
        yield _label("\n".join([agent.id, *coming[:3]]), agent.position, unit)
        if len(path := [point for task in crew.tasks for point in task.path]) > 1:
            yield _line("routes", path, unit / 4, colour)
        if drops := [point_message(task.path[-1]) for task in crew.tasks if task.kind is Kind.DROP]:
            yield _marker(
                "planned_drops", Marker.SPHERE_LIST, (0.0, 0.0), unit, colour, points=drops
            )


def _line(name: str, path: Iterable[Point], width: float, colour: tuple[float, ...]) -> Marker:
    return _marker(
        name, Marker.LINE_STRIP, (0.0, 0.0), width, colour, points=list(map(point_message, path))
    )


def _label(text: str, position: Point, unit: float) -> Marker:
    above = position[0], position[1] + unit * (2 + text.count("\n"))
    return _marker("labels", Marker.TEXT_VIEW_FACING, above, 1.5 * unit, (0.1, 0.1, 0.1), text=text)


def _marker(
    name: str, kind: int, position: Point, size: float, colour: tuple[float, ...], **more: Any
) -> Marker:
    red, green, blue = map(float, colour)
    return Marker(
        ns=name,
        type=kind,
        pose=pose_message(Pose(*position), 0.1),
        scale=Vector3(x=float(size), y=float(size), z=float(size)),
        color=ColorRGBA(r=red, g=green, b=blue, a=1.0),
        **more,
    )
