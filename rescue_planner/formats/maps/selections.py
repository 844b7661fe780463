"""Picks features from a file by their shape, name, folder and properties."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import pairwise

from rescue_planner.formats.fields import Field, folded
from rescue_planner.formats.maps.features import Feature, read_contents
from rescue_planner.formats.maps.features.feature import CUT_OFF, UNPLACED, UNREAD
from rescue_planner.model.checks import InputError
from rescue_planner.model.geometry import Point

WORDS = {"Point": "point", "LineString": "line", "Polygon": "polygon"}
"""What messages, and `where: {geometry: ...}`, call each geometry."""
_OTHER_WORDS = {UNPLACED: "feature with no position", UNREAD: "picture or view"}
_MOST_TITLES = 10
"""Features that one message names."""

log = logging.getLogger(__name__)


def is_selection(field: Field) -> bool:
    """Whether a field names a file, where it could also hold the coordinates themselves."""
    return isinstance(field.value, str) or (isinstance(field.value, dict) and "file" in field)


def matching(field: Field, may_be_cut_off: bool = False) -> list[Feature]:
    """Features of any shape, from a path or {file, name, folder, where}.

    Patterns may use * and ignore letter case. Of a list of patterns, any one may match.
    """
    path, encoding = field.source("name", "folder", "where")
    with field.blamed():
        contents = read_contents(path, encoding)
    features = [feature for feature in contents if feature.geometry != CUT_OFF]
    if len(features) < len(contents) and not may_be_cut_off:
        field.fail(f"{path} is cut off before its end, so some of it is lost; copy it again")
    wanted = [feature for feature in features if _is_wanted(feature, field)]
    if not wanted:
        field.fail(f"{path} has nothing that matches; it has {listed(features) or 'no features'}")
    return [replace(f, properties=replace(f.properties, clock=field.clock)) for f in wanted]


def of_shape(features: Sequence[Feature], field: Field, *geometries: str) -> list[Feature]:
    """Those of these geometries. The others are taken to be in the file for another purpose."""
    chosen = [feature for feature in features if feature.geometry in geometries]
    others = [feature for feature in features if feature.geometry not in geometries]
    word = WORDS[geometries[0]]
    if not chosen:
        path, _ = field.source("name", "folder", "where")
        field.fail(f"{path} has no {word}s that match; it has {listed(others)}")
    if others:
        log.warning(
            "%s: only %ss are taken, which leaves out %s", field.address, word, listed(others)
        )
    return chosen


def as_area(feature: Feature, gap: float = 0.0) -> Feature:
    """A polygon for a line whose ends are apart by at most the share `gap` of its length."""
    if feature.geometry != "LineString":
        return feature
    try:
        (places,) = feature.places()
    except InputError:
        return feature  # Its fault matters only to whoever takes it as a line.
    points: list[Point] = [(p.lon * math.cos(math.radians(places[0].lat)), p.lat) for p in places]
    length = sum(math.dist(*leg) for leg in pairwise(points))
    if len(set(points)) < 3 or math.dist(points[0], points[-1]) > gap * length:
        return feature
    outline = replace(feature.coordinates, value=[feature.coordinates.value])
    return replace(feature, geometry="Polygon", coordinates=outline)


def only(features: Sequence[Feature], field: Field) -> Feature:
    """The one feature, where a single position or area is needed."""
    if len(features) > 1:
        word = WORDS.get(features[0].geometry, "point")
        field.fail(f"{len(features)} {word}s match, and one is needed: {listed(features)}")
    return features[0]


def listed(features: Sequence[Feature]) -> str:
    """Names features for a message. Lines come first: they are often outlines left open."""
    in_order = sorted(features, key=lambda feature: feature.geometry != "LineString")
    words = WORDS | _OTHER_WORDS
    titles = [
        f"the {words[f.geometry]} {f.title!r}" if f.title else f"a {words[f.geometry]}"
        for f in in_order[:_MOST_TITLES]
    ]
    more = len(features) - len(titles)
    return ", ".join(titles) + (f" and {more:,} more" if more else "")


def _is_wanted(feature: Feature, selection: Field) -> bool:
    if not isinstance(selection.value, dict):
        return True
    patterns = selection.get("where", Field.entries, {}) | selection.given(folder=lambda f: f)
    shape = patterns.pop("geometry", None)
    texts = [(feature.text(key), pattern) for key, pattern in patterns.items()]
    texts += [(feature.title, selection["name"])] if "name" in selection else []
    has_texts = all(_matches(folded(text), pattern) for text, pattern in texts)
    return has_texts and (shape is None or _has_shape(feature, shape))


def _has_shape(feature: Feature, shape: Field) -> bool:
    """A closed line is both a line and a polygon."""
    word = shape.choice("geometry", WORDS.values())
    return word in (WORDS.get(feature.geometry), WORDS.get(as_area(feature).geometry))


def _matches(text: str, patterns: Field) -> bool:
    words = map(Field.word, patterns.items() if isinstance(patterns.value, list) else [patterns])
    return any(text == word or (bool(text) and fnmatchcase(text, word)) for word in words)
