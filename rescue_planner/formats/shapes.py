"""Reads positions, lines and polygons, written out or picked from a GeoJSON or CalTopo file."""

from fnmatch import fnmatchcase
from typing import TYPE_CHECKING

from rescue_planner.formats.fields import Field
from rescue_planner.formats.geojson import Feature, read_features
from rescue_planner.model.geometry import Point

if TYPE_CHECKING:
    from shapely.geometry import LineString, Polygon

_WORDS = {"Point": "points", "LineString": "lines", "Polygon": "polygons"}


def is_selection(field: Field) -> bool:
    return isinstance(field.value, str) or (isinstance(field.value, dict) and "file" in field)


def select(field: Field, geometry: str) -> list[Feature]:
    """A path, or {file, name, folder, where}. Patterns may use * and ignore letter case."""
    patterns: dict[str, Field] = {}
    if isinstance(field.value, dict):
        field.allow_only("file", "name", "folder", "where")
        patterns = field.get("where", Field.entries, {}) | field.given(folder=lambda f: f)
    path = (field["file"] if isinstance(field.value, dict) else field).path()
    name = field["name"].word() if isinstance(field.value, dict) and "name" in field else None
    with field.blamed():
        features = [feature for feature in read_features(path) if feature.geometry == geometry]
    chosen = [
        feature
        for feature in features
        if (name is None or _matches(feature.name, name))
        and all(_matches(feature.text(key), pattern.word()) for key, pattern in patterns.items())
    ]
    if not chosen:
        names = ", ".join(repr(feature.name) for feature in features[:10])
        found = f" that match; it has {names}" if features else ""
        field.fail(f"{path} has no {_WORDS[geometry]}{found}")
    return chosen


def _matches(text: str, pattern: str) -> bool:
    return text.lower() == pattern or (bool(text) and fnmatchcase(text.lower(), pattern))


def _only(field: Field, geometry: str) -> Feature:
    first, *others = select(field, geometry)
    if others:
        names = ", ".join(repr(feature.name) for feature in (first, *others[:9]))
        field.fail(f"{len(others) + 1} {_WORDS[geometry]} match, and one is needed: {names}")
    return first


def read_position(field: Field) -> Point:
    if isinstance(field.value, dict) and "file" in field:
        return _only(field, "Point").rings(field.frame)[0][0]
    return field.point()


def read_polygon(field: Field) -> "Polygon":
    if is_selection(field):
        return polygon_of(_only(field, "Polygon"), field)
    return _polygon([[corner.point() for corner in field.items()]], field)


def read_polygons(field: Field) -> tuple["Polygon", ...]:
    """One selection, or a list of selections and polygons."""
    polygons = []
    for item in [field] if is_selection(field) else field.items():
        if is_selection(item):
            polygons += [polygon_of(feature, item) for feature in select(item, "Polygon")]
        else:
            polygons.append(read_polygon(item))
    return tuple(polygons)


def read_lines(field: Field) -> tuple["LineString", ...]:
    from shapely.geometry import LineString  # Slow to import, and most plans have no lines.

    lines = []
    for item in [field] if is_selection(field) else field.items():
        if is_selection(item):
            lines += [feature.rings(field.frame)[0] for feature in select(item, "LineString")]
        else:
            lines.append([point.point() for point in item.items()])
        if any(len(set(line)) < 2 for line in lines):
            item.fail("a line needs two or more different points")
    return tuple(map(LineString, lines))


def polygon_of(feature: Feature, selection: Field) -> "Polygon":
    return _polygon(feature.rings(selection.frame), feature.coordinates)


def _polygon(rings: list[list[Point]], source: Field) -> "Polygon":
    from shapely.geometry import Polygon  # Slow to import, and most plans have no polygons.
    from shapely.validation import explain_validity

    if not rings or any(len(set(ring)) < 3 for ring in rings):
        source.fail("a polygon needs three or more corners")
    polygon = Polygon(rings[0], rings[1:])
    if not polygon.is_valid:
        source.fail(f"the polygon crosses or touches itself: {explain_validity(polygon)}")
    return polygon
