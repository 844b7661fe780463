"""Reads positions, lines and polygons, written out or picked from a file of map features."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING

from rescue_planner.formats.features import Feature, read_features
from rescue_planner.formats.features.feature import have_fix
from rescue_planner.formats.fields import Field, folded
from rescue_planner.model.geometry import Point

if TYPE_CHECKING:
    from shapely.geometry import LineString, Polygon

_WORDS = {"Point": "point", "LineString": "line", "Polygon": "polygon"}
_MOST_TITLES = 10

log = logging.getLogger(__name__)


def is_selection(field: Field) -> bool:
    """Whether a field names a file, where it could also hold the coordinates themselves."""
    return isinstance(field.value, str) or (isinstance(field.value, dict) and "file" in field)


def select(field: Field, geometry: str) -> list[Feature]:
    """A path, or {file, name, folder, where}. Patterns may use * and ignore letter case."""
    path, encoding = field.source("name", "folder", "where")
    with field.blamed():
        features = read_features(path, encoding)
    matching = [feature for feature in features if _is_wanted(feature, field)]
    chosen = [feature for feature in matching if feature.geometry == geometry]
    others = [feature for feature in matching if feature.geometry != geometry]
    if not chosen:
        found = others or [feature for feature in features if feature.geometry == geometry]
        instead = f" that match; it has {_listed(found)}" if found else ""
        field.fail(f"{path} has no {_WORDS[geometry]}s{instead}")
    if others:
        log.warning(
            "%s: only %ss are taken, which leaves out %s",
            *(field.address, _WORDS[geometry], _listed(others)),
        )
    if geometry == "Point":
        chosen = with_fix(chosen)
    return [replace(f, properties=replace(f.properties, clock=field.clock)) for f in chosen]


def read_position(field: Field) -> Point:
    """Local metres, from any form of coordinates, or from the one point picked from a file."""
    if isinstance(field.value, dict) and "file" in field:
        return _only(field, "Point").rings(field.frame)[0][0]
    return field.point()


def read_polygon(field: Field) -> "Polygon":
    """From a list of positions, or the one polygon picked from a file."""
    if is_selection(field):
        return polygon_of(_only(field, "Polygon"), field)
    return _polygon([list(map(read_position, field.items()))], field, field)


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
    """One selection, or a list of selections and lines."""
    from shapely.geometry import LineString  # Slow to import, and most plans have no lines.

    items = [field] if is_selection(field) else field.items()
    return tuple(LineString(line) for item in items for line in read_paths(item))


def read_paths(field: Field) -> list[list[Point]]:
    """The points of each line picked from a file, or of the one that is written out."""
    if is_selection(field):
        lines = [feature.rings(field.frame)[0] for feature in select(field, "LineString")]
    else:
        lines = [list(map(read_position, field.items()))]
    moving = [line for line in lines if len(set(line)) > 1]
    if not moving:
        field.fail("a line needs two or more different points")
    if len(moving) < len(lines):
        log.warning("%s: lines of no length are left out", field.address)
    return moving


def polygon_of(feature: Feature, selection: Field) -> "Polygon":
    """A polygon that `select` gave, in local metres."""
    return _polygon(feature.rings(selection.frame), feature.coordinates, selection)


def _polygon(rings: list[list[Point]], source: Field, selection: Field) -> "Polygon":
    from rescue_planner.formats.polygons import polygon_from  # Brings in shapely, which is slow.

    return polygon_from(rings, source, selection.frame)


def _is_wanted(feature: Feature, selection: Field) -> bool:
    if not isinstance(selection.value, dict):
        return True
    patterns = selection.get("where", Field.entries, {}) | selection.given(folder=lambda f: f)
    texts = [(feature.text(key), pattern) for key, pattern in patterns.items()]
    texts += [(feature.title, selection["name"])] if "name" in selection else []
    return all(_matches(folded(text), pattern.word()) for text, pattern in texts)


def _matches(text: str, pattern: str) -> bool:
    return text == pattern or (bool(text) and fnmatchcase(text, pattern))


def with_fix(points: list[Feature]) -> list[Feature]:
    """The points but those at 0, 0, which a GPS unit marked while it had no fix."""
    fixes = have_fix([point.places()[0][0] for point in points])
    for point in (point for point, fixed in zip(points, fixes, strict=True) if not fixed):
        log.warning("%s is at 0, 0, as with no GPS fix, and is left out", point.properties.address)
    return [point for point, fixed in zip(points, fixes, strict=True) if fixed]


def _only(field: Field, geometry: str) -> Feature:
    chosen = select(field, geometry)
    if len(chosen) > 1:
        field.fail(f"{len(chosen)} {_WORDS[geometry]}s match, and one is needed: {_listed(chosen)}")
    return chosen[0]


def _listed(features: Sequence[Feature]) -> str:
    """Lines first: an outline that was never closed is what is most often meant to be taken."""
    in_order = sorted(features, key=lambda feature: feature.geometry != "LineString")
    titles = [
        f"the {_WORDS[f.geometry]} {f.title!r}" if f.title else f"a {_WORDS[f.geometry]}"
        for f in in_order[:_MOST_TITLES]
    ]
    more = len(features) - len(titles)
    return ", ".join(titles) + (f" and {more:,} more" if more else "")
