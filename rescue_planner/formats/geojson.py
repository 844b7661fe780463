"""Reads GeoJSON, which includes CalTopo's exports, into features in local metres."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from rescue_planner.formats.documents import read_document
from rescue_planner.formats.fields import Field
from rescue_planner.formats.projection import Frame
from rescue_planner.model.checks import require_choice
from rescue_planner.model.geometry import Point
from rescue_planner.model.land import GeoPoint

GEOMETRIES = ("Point", "LineString", "Polygon")
_NAME_KEYS = ("title", "name", "letter", "id")


@dataclass(frozen=True)
class Feature:
    """One point, line or polygon. A geometry of several parts gives one feature for each."""

    geometry: str
    coordinates: Field
    properties: Field
    """With keys in lower case, and `folder` set to the title of its CalTopo folder."""

    @property
    def name(self) -> str:
        return next((name for key in _NAME_KEYS if (name := self.text(key))), "")

    def text(self, key: str) -> str:
        value = self.properties[key].value if key in self.properties else ""
        return str(value).strip() if isinstance(value, str | int | float) else ""

    def rings(self, frame: Frame) -> list[list[Point]]:
        """A polygon's outline and holes, a line's points, or one point."""
        if self.geometry == "Point":
            return [[_position(self.coordinates, frame)]]
        rings = self.coordinates.items() if self.geometry == "Polygon" else [self.coordinates]
        return [[_position(position, frame) for position in ring.items()] for ring in rings]


def read_features(path: Path) -> list[Feature]:
    document = read_document(path)
    if "result" in document:  # A reply of CalTopo's API.
        document = document["result"]["state"]
    if "crs" in document and not any(
        name in str(document["crs"].value) for name in ("CRS84", "4326")
    ):
        document["crs"].fail("only WGS 84 longitudes and latitudes are read; export as EPSG:4326")
    entries = document["features"].items() if "features" in document else [document]
    folders = {
        entry["id"].text(): entry["properties"].get("title", Field.text, "")
        for entry in entries
        if "id" in entry and "properties" in entry and "geometry" not in entry
    }
    features = []
    for entry in entries:
        given = entry.get("properties", Field.entries, {})
        values = {key.lower(): field.value for key, field in given.items()}
        values.setdefault("folder", folders.get(str(values.get("folderid"))))
        properties = replace(
            entry, value=values, location=f"{entry.location}.properties".lstrip(".")
        )
        bare = "coordinates" in entry or "geometries" in entry
        if bare or "geometry" in entry:
            parts = _parts(entry if bare else entry["geometry"])
            features += [Feature(kind, coordinates, properties) for kind, coordinates in parts]
    return features


def _parts(geometry: Field) -> Iterator[tuple[str, Field]]:
    kind = geometry["type"].text()
    if kind == "GeometryCollection":
        for member in geometry["geometries"].items():
            yield from _parts(member)
        return
    single = kind.removeprefix("Multi")
    with geometry["type"].blamed():
        require_choice("geometry", single, GEOMETRIES)
    coordinates = geometry["coordinates"]
    for part in [coordinates] if kind == single else coordinates.items():
        yield single, part


def _position(field: Field, frame: Frame) -> Point:
    """CalTopo pads positions with further numbers, which are not even elevations."""
    lon, lat = replace(field, value=[item.value for item in field.items()[:2]]).numbers(
        "lon", "lat"
    )
    with field.blamed():
        return frame.locate(GeoPoint(lat, lon))
