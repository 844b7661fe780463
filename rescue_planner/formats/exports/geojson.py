"""GeoJSON for QGIS, with the keys that CalTopo reads for titles and colours."""

from pathlib import Path

from rescue_planner.formats.exports.marks import MapMark, marks_of
from rescue_planner.formats.io.files import write_json
from rescue_planner.model.scene import Role, Scene
from rescue_planner.views.styles import CHANCE


def export(scene: Scene, path: Path) -> list[Path]:
    """Writes one file, and returns its path."""
    features = [_feature(number, mark) for number, mark in enumerate(marks_of(scene))]
    write_json(path, {"type": "FeatureCollection", "features": features})
    return [path]


def _feature(number: int, mark: MapMark) -> object:
    rings = [[[place.lon, place.lat] for place in ring] for ring in mark.rings]
    coordinates = {"Point": rings[0][0], "LineString": rings[0], "Polygon": rings}[mark.geometry]
    style: dict[str, object] = {"class": "Shape", "stroke": mark.colour}
    if mark.geometry == "Point":
        style = {"class": "Marker", "marker-color": mark.colour}
    elif mark.role == Role.SUBAREA:
        style |= {"fill": CHANCE, "fill-opacity": 0.1}
    return {
        "type": "Feature",
        "id": number,
        "geometry": {"type": mark.geometry, "coordinates": coordinates},
        "properties": {"title": mark.title, **style, "role": mark.role, **mark.details},
    }
