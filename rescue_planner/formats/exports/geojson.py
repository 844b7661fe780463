"""GeoJSON for QGIS, with the keys that CalTopo reads for titles and colours."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from rescue_planner.formats.exports.routes import origin_of, waypoints_of
from rescue_planner.formats.files import write_json
from rescue_planner.formats.projection import to_geo
from rescue_planner.model.geometry import Point
from rescue_planner.model.scene import Role, Scene
from rescue_planner.views.sheets import assignment_list
from rescue_planner.views.styles import CHANCE, MISSED, SAVED, STYLES, colour_of


def export(scene: Scene, path: Path) -> list[Path]:
    origin, features = origin_of(scene), list[object]()

    def add(
        kind: str, rings: Sequence[Sequence[Point]], title: str, colour: str, **more: object
    ) -> None:
        if kind == "Polygon":  # RFC 7946 wants outlines anticlockwise, and holes clockwise.
            rings = [
                ring[:: 1 if _anticlockwise(ring) == (n == 0) else -1]
                for n, ring in enumerate(rings)
            ]
        lines = [
            [[p.lon, p.lat] for p in (to_geo(origin, point) for point in ring)] for ring in rings
        ]
        coordinates = {"Point": lines[0][0], "LineString": lines[0], "Polygon": lines}[kind]
        style = (
            {"class": "Marker", "marker-color": colour}
            if kind == "Point"
            else {"class": "Shape", "stroke": colour}
        )
        geometry = {"type": kind, "coordinates": coordinates}
        properties = {"title": title, **style, **more}
        features.append(
            {"type": "Feature", "id": len(features), "geometry": geometry, "properties": properties}
        )

    for shape in scene.shapes:
        style, more = STYLES[shape.role], dict[str, object](role=shape.role.value)
        if shape.role is Role.SUBAREA:
            more |= {"prior": shape.value, "fill": CHANCE, "fill-opacity": 0.1}
        elif shape.role is Role.SENSOR:
            more["time"] = shape.since
        add(shape.geometry, shape.rings, shape.label or style.legend, style.colour, **more)
    for person in scene.people:
        if person.position is not None:
            colour = SAVED if person.reached_at is not None else MISSED
            why = person.reason.value if person.reason else None
            add(
                "Point",
                [[person.position]],
                person.id,
                colour,
                role="survivor",
                agent=person.agent,
                time=person.reached_at,
                reason=why,
            )
    for number, crew in enumerate(scene.crews):
        if len(line := [waypoint.position for waypoint in waypoints_of(crew.tasks)]) > 1:
            tasks = assignment_list((crew,))
            add(
                "LineString",
                [line],
                crew.agent.id,
                colour_of(number),
                role="route",
                description=tasks,
            )
    write_json(path, {"type": "FeatureCollection", "features": features})
    return [path]


def _anticlockwise(ring: Sequence[Point]) -> bool:
    return sum(a[0] * b[1] - b[0] * a[1] for a, b in pairwise(ring)) > 0
