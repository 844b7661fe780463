"""Turns the pixels of each level's drawing into the metres of one frame."""

import cmath
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations
from statistics import fmean

from rescue_planner.formats.fields import Field
from rescue_planner.formats.geo.crs import from_lon_lat
from rescue_planner.model.checks import require, require_choice, require_positive


@dataclass(frozen=True)
class Transform:
    """Points are complex numbers here, so that one factor both scales and turns."""

    factor: complex = 1.0
    offset: complex = 0.0
    y_is_down: bool = False
    project: Callable[[float, float], tuple[float, float]] | None = None
    """For a file whose coordinates are longitude and latitude."""

    def metres(self, x: Field, y: Field) -> complex:
        """Where a pair of the file's coordinates lies."""
        east, north = replace(x, value=[x.value, y.value]).vector()
        if self.project is not None:
            with x.blamed():
                east, north = self.project(east, north)
        return complex(east, -north if self.y_is_down else north) * self.factor + self.offset

    def vertices(self, level: Field) -> list[complex]:
        """All of a level's, to which its walls and floors refer by number."""
        return [self.metres(*leading(vertex, 2)) for vertex in level["vertices"].items()]


_PIXELS = Transform(y_is_down=True)


def transforms_of(document: Field) -> dict[str, Transform]:
    """By level, and under "" for the reference level. That alone is scaled by its measurements."""
    levels = document["levels"].entries()
    reference = document.get("reference_level_name", Field.text, next(iter(levels)))
    system = document.get("coordinate_system", Field.word, "reference_image")
    with document.blamed():
        require_choice("reference level", reference, levels)
        require(
            system in ("reference_image", "cartesian_meters", "wgs84"),
            f"the coordinate_system is {system}; use reference_image, cartesian_meters or wgs84",
        )
    if system != "reference_image":
        shared = _projected(document) if system == "wgs84" else Transform()
        return dict.fromkeys(("", *levels), shared)
    scaled = replace(_PIXELS, factor=_scale(levels[reference]))
    anchors = _fiducials(levels[reference], scaled)
    others = {name: _fitted(level, anchors) for name, level in levels.items() if name != reference}
    return {"": scaled, reference: scaled, **others}


def leading(field: Field, count: int) -> list[Field]:
    """The first items of a list, to which later versions of the format have added more."""
    if len(field.items()) < count:
        field.fail(f"expected {count} items or more")
    return field.items()[:count]


def vertex_at(index: Field, vertices: list[complex]) -> complex:
    """The vertex of that number."""
    if not 0 <= index.count() < len(vertices):
        index.fail(f"there is no vertex {index.count()}")
    return vertices[index.count()]


def _projected(document: Field) -> Transform:
    """Into the file's own projection, less its suggested offset, as in Open-RMF's worlds."""
    parameters = document.get("parameters", Field.entries, dict[str, Field]())
    if "generate_crs" not in parameters:
        document.fail("a building in wgs84 needs a projection as its parameter generate_crs")
    east, north = (
        leading(parameters[key], 2)[1].number() if key in parameters else 0.0
        for key in ("suggested_offset_x", "suggested_offset_y")
    )
    crs = leading(parameters["generate_crs"], 2)[1]
    definition = crs.text()
    with crs.blamed():
        return Transform(offset=-complex(east, north), project=from_lon_lat(definition))


def _scale(level: Field) -> float:
    vertices, scales = _PIXELS.vertices(level), []
    for measurement in level.get("measurements", Field.items, []):
        start, end, parameters = leading(measurement, 3)
        length = abs(vertex_at(start, vertices) - vertex_at(end, vertices))
        distance = leading(parameters["distance"], 2)[1].number()
        with measurement.blamed():
            require_positive(length=length, distance=distance)
        scales.append(distance / length)
    if not scales:
        level.fail("the reference level has no measurement, so its scale is not known")
    return fmean(scales)


def _fiducials(level: Field, transform: Transform) -> dict[str, complex]:
    marks = (leading(mark, 3) for mark in level.get("fiducials", Field.items, []))
    return {name.text(): transform.metres(x, y) for x, y, name in marks}


def _fitted(level: Field, anchors: dict[str, complex]) -> Transform:
    """By the mean turn and the mean ratio of lengths, over all pairs of shared fiducials."""
    marks = {name: mark for name, mark in _fiducials(level, _PIXELS).items() if name in anchors}
    spans = [(marks[a] - marks[b], anchors[a] - anchors[b]) for a, b in combinations(marks, 2)]
    ratios = [pixels / metres for pixels, metres in spans if pixels and metres]
    if not ratios:
        level.fail(
            "it needs two fiducials that the reference level has too, to be lined up with it"
        )
    turn = cmath.phase(sum(ratio / abs(ratio) for ratio in ratios))
    factor = 1 / cmath.rect(fmean(map(abs, ratios)), turn)
    offset = sum(anchors[name] - mark * factor for name, mark in marks.items()) / len(marks)
    return replace(_PIXELS, factor=factor, offset=offset)
