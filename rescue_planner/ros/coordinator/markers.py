"""A scene as RViz markers. Each kind of thing has a namespace, which RViz can switch off."""

import colorsys
import math
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any

from geometry_msgs.msg import Vector3
from shapely.geometry import Polygon
from shapely.ops import triangulate
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from rescue_planner.model.building import Building
from rescue_planner.model.climbs import stretches_of
from rescue_planner.model.geometry import Point, Pose, path_ahead
from rescue_planner.model.scene import Certainty, Crew, Link, Person, Role, Scene, Shape, clock_time
from rescue_planner.model.tasks import Kind
from rescue_planner.ros.conversions import point_message, pose_message
from rescue_planner.views import styles
from rescue_planner.views.extent import Extent, live_extent_of
from rescue_planner.views.silence import absence_of
from rescue_planner.views.status import name_of, status_of, trouble_of
from rescue_planner.views.styles import STYLES, channels, colour_of

AMPLE_TIME = 300.0
"""Seconds left from which a survivor is yellow. With less they turn red."""
UNITS_ACROSS = 60
"""Sizes are in units, of which so many span the scene. A line of text is about one high."""
GROUND, AREAS, LINES, ROUTES, THINGS, ROBOTS, TEXT = (0.1 * level for level in range(-1, 6))
"""Heights in units. Seen from above, they decide what covers what."""
SWEEPS_AHEAD = 5
"""How many of a searcher's next tasks are drawn."""
MOST_REASONS = 8
LINE_LENGTH = 100
"""Characters, which are about as wide as the scene."""
_SHUT = {Role.CLOSED_CONNECTOR: " (closed)", Role.DEAD_RELAY: " (dead)"}
WHITE = 1.0, 1.0, 1.0
GREY = 0.45, 0.45, 0.45
Colour = tuple[float, ...]


def markers_of(
    scene: Scene, now: float, frame: str, state: str = "", alerts: Sequence[str] = ()
) -> MarkerArray:
    """RViz keeps a marker until it is deleted, so each array begins by clearing all."""
    extent = live_extent_of(scene)
    pen = _Pen(max(extent.width, extent.height) / UNITS_ACROSS)
    markers = [Marker(action=Marker.DELETEALL), *_frame(pen, scene, extent, now, state)]
    markers += _notes(pen, extent, alerts, list(_reasons_in(scene)))
    markers += _level_names(pen, scene.building)
    likeliest = max((shape.value for shape in scene.with_role(Role.SUBAREA)), default=0) or 1
    for shape in scene.shapes:
        markers += _shape(pen, shape, likeliest)
    for person in scene.people:
        markers += _survivor(pen, person, now, labelled=len(scene.people) <= styles.MOST_LABELS)
    for number, crew in enumerate(scene.crews):
        markers += _crew(pen, crew, channels(colour_of(number)), scene)
    for number, marker in enumerate(markers):
        marker.id = number
        marker.header.frame_id = frame
    return MarkerArray(markers=markers)


class _Pen:
    """Makes markers whose sizes and heights are given in units."""

    def __init__(self, unit: float) -> None:
        self.unit = unit

    def mark(
        self,
        name: str,
        kind: int,
        at: Point,
        size: float,
        colour: Colour,
        level: float,
        **more: Any,
    ) -> Marker:
        red, green, blue, alpha = map(float, (*colour, 1.0)[:4])
        metres = size * self.unit
        return Marker(
            ns=name,
            type=kind,
            pose=pose_message(Pose(*at), level * self.unit),
            scale=Vector3(x=metres, y=metres, z=self.unit / 20),
            color=ColorRGBA(r=red, g=green, b=blue, a=alpha),
            **more,
        )

    def line(
        self, name: str, path: Iterable[Point], width: float, colour: Colour, level: float
    ) -> Marker:
        points = list(map(point_message, path))
        return self.mark(name, Marker.LINE_STRIP, (0.0, 0.0), width, colour, level, points=points)

    def fill(self, name: str, corners: Iterable[Point], colour: Colour) -> Marker:
        points = list(map(point_message, corners))
        marker = self.mark(name, Marker.TRIANGLE_LIST, (0.0, 0.0), 1, colour, AREAS, points=points)
        marker.scale = Vector3(x=1.0, y=1.0, z=1.0)
        return marker

    def label(self, text: str, at: Point, rise: float, colour: Colour, size: float = 1.1) -> Marker:
        """`rise` is the units by which it lies north of the point."""
        text = unicodedata.normalize("NFKC", text)  # RViz's font has no superscripts.
        above = at[0], at[1] + rise * self.unit
        marker = self.mark("labels", Marker.TEXT_VIEW_FACING, above, size, colour, TEXT, text=text)
        # For text, x is the width of a space, which by default grows with the square of the size.
        marker.scale = Vector3(x=0.55 * size * self.unit, z=size * self.unit)
        return marker


def _frame(pen: _Pen, scene: Scene, extent: Extent, now: float, state: str) -> Iterator[Marker]:
    """Publish Point needs something to hit, so open country gets a ground."""
    if scene.grid is None:
        size = 3 * UNITS_ACROSS
        yield pen.mark("ground", Marker.CUBE, extent.centre, size, (1, 1, 1, 0.01), GROUND)
    text = "   ".join(
        filter(None, (f"{scene.clock.show(now)} {scene.clock.zone}".strip(), state, scene.headline))
    )
    top = extent.centre[0], extent.centre[1] + extent.height / 2
    yield pen.label(text, top, 1.5, channels(styles.INK), size=1.5)


def _level_names(pen: _Pen, building: Building) -> Iterator[Marker]:
    """Within each outline, since the wall between the levels is drawn black."""
    for level in building.levels:
        east, north = level.shift
        xs, ys = zip(*building.outline, strict=True)
        top = (min(xs) + max(xs)) / 2 + east, max(ys) + north
        yield pen.label(level.id, top, -1.5, channels(STYLES[Role.CONNECTOR].colour), size=1.8)


def _reasons_in(scene: Scene) -> Iterator[str]:
    """Why each agent is idle, and why each person or place is left out."""
    yield from (f"{crew.agent.id}: {crew.why_idle}" for crew in scene.crews if crew.why_idle)
    for person in scene.people:
        if person.reached_at is None and not person.agent:
            yield f"{person.id}: {status_of(person)}"
    yield from (
        f"{name_of(shape, scene.building)}: {shape.note}" for shape in scene.shapes if shape.note
    )


def _notes(
    pen: _Pen, extent: Extent, alerts: Sequence[str], reasons: Sequence[str]
) -> Iterator[Marker]:
    """Below the scene, where they hide nothing."""
    shown = list(reasons[:MOST_REASONS])
    if more := len(reasons) - len(shown):
        shown.append(f"{more} more are idle or left out. The console lists them all.")
    bottom, rise = (extent.centre[0], extent.south), 0.0
    for texts, colour in ((alerts, styles.MISSED), (shown, styles.INK)):
        for line in (line for text in texts for line in textwrap.wrap(text, LINE_LENGTH)):
            rise -= 1.4
            yield pen.label(line, bottom, rise, channels(colour))


def _survivor(pen: _Pen, person: Person, now: float, labelled: bool) -> Iterator[Marker]:
    if person.position is None:
        return
    colour, note = _condition(person, now)
    yield pen.mark("survivors", Marker.SPHERE, person.position, 1.2, colour, THINGS)
    if labelled:
        name = person.id if person.confirmed else f"{person.id}?"
        yield pen.label(f"{name} {note}".strip(), person.position, 1.5, channels(styles.INK))


def _condition(person: Person, now: float) -> tuple[Colour, str]:
    left = person.deadline - now
    if person.visited:
        return channels(styles.WAITING), "visited"
    if person.reached_at is not None:
        return (channels(styles.SAVED), "") if person.saved else (GREY, "reached late")
    if person.on_board:
        return channels(styles.WAITING), "on board"
    if person.helping:
        return channels(styles.WAITING), "being helped"
    if person.reason is not None and person.is_given_up(now):
        return GREY, "nobody is sent"
    if left < 0:
        return GREY, "overdue"
    urgency = colorsys.hsv_to_rgb(min(left / AMPLE_TIME, 1) / 7, 1, 0.95)
    return urgency, clock_time(left) if left < math.inf else ""


def _shape(pen: _Pen, shape: Shape, likeliest: float) -> Iterator[Marker]:
    name, style = shape.role.value, STYLES[shape.role]
    colour = channels(style.colour)
    if shape.geometry == "Point":
        size = 0.5 if shape.role is Role.SENSOR else 0.9
        yield pen.mark(name, Marker.CUBE, shape.rings[0][0], size, colour, THINGS)
        if shape.role in (Role.CLUE, Role.DEPOT):
            yield pen.label(style.legend, shape.rings[0][0], 1.2, colour)
        elif shape.role in styles.NAMED_ON_THE_MAP:
            yield pen.label(shape.label + _SHUT.get(shape.role, ""), shape.rings[0][0], 1.2, colour)
        return
    yield from (pen.line(name, ring, 0.1, colour, LINES) for ring in shape.rings)
    shade = *colour, style.fill
    if shape.role is Role.SUBAREA and shape.anchor is not None:
        shade = *channels(styles.CHANCE), 0.03 + 0.55 * shape.value / likeliest
        yield pen.label(f"{shape.label} {shape.value:.0%}", shape.anchor, 1.2, channels(styles.INK))
    if shape.geometry == "Polygon" and (corners := _triangles(shape.rings)):
        yield pen.fill(name, corners, shade)


@lru_cache(maxsize=4096)
def _triangles(rings: tuple[tuple[Point, ...], ...]) -> list[Point]:
    """Those of a Delaunay triangulation that lie inside, which is near enough for shading."""
    polygon = Polygon(rings[0], rings[1:])
    inside = (triangle for triangle in triangulate(polygon) if polygon.contains(triangle.centroid))
    return [corner for triangle in inside for corner in triangle.exterior.coords[:3]]


def _crew(pen: _Pen, crew: Crew, colour: Colour, scene: Scene) -> Iterator[Marker]:
    """The leg under way is bold, and the rest of the route thin."""
    agent, tasks = crew.agent, crew.tasks
    size = max(2 * agent.radius / pen.unit, 1.6)
    paint = colour if crew.certainty is Certainty.KNOWN else (*colour, 0.35)
    yield pen.mark("robots", Marker.CYLINDER, agent.position, size, paint, ROBOTS)
    trouble = _trouble(crew)
    charge = "" if crew.battery is None else f"{crew.battery:.0%}"
    if note := f"{charge} {trouble or absence_of(crew, scene.clock)}".strip():
        ink: Colour = channels(styles.MISSED) if trouble else colour
        yield pen.label(note, agent.position, -size / 2 - 0.8, ink)
    rise, ink = (0.0, WHITE) if len(agent.id) <= 2 else (size, colour)
    yield pen.label(agent.id, agent.position, rise, ink)
    if tasks:
        yield pen.line("routes", path_ahead(tasks[0].path, agent.position), 0.3, colour, ROUTES)
    # All of a long search would bury the map under lanes.
    later = tasks[1 : 1 + SWEEPS_AHEAD] if any(task.sweeps for task in tasks) else tasks[1:]
    for rest in stretches_of([point for task in later for point in task.path], scene.building):
        if len(rest) > 1:
            yield pen.line("later_routes", rest, 0.1, colour, ROUTES)
    for task in tasks:
        if task.kind is Kind.DROP:
            yield pen.mark("planned_drops", Marker.SPHERE, task.path[-1], 0.6, colour, THINGS)


def _trouble(crew: Crew) -> str:
    trouble = "No link" if crew.link is Link.UNHEARD else trouble_of(crew)
    if crew.link is Link.OUT_OF_RANGE:  # That its position is old is no cause for alarm.
        return trouble
    doubt = "" if crew.certainty is Certainty.KNOWN else f"position {crew.certainty.value}"
    return ", ".join(filter(None, (trouble, doubt)))
