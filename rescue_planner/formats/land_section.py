"""Reads the `terrain` and `searched` sections of a scenario."""

import math
from itertools import pairwise

import numpy as np

from rescue_planner.formats.fields import Field
from rescue_planner.formats.maps.rasters import read_elevation
from rescue_planner.formats.maps.shapes import read_lines, read_paths, read_polygons
from rescue_planner.model.checks import require, require_positive
from rescue_planner.model.land import Land, Raster
from rescue_planner.search.problem import SEARCHED_DETECTION, Watch


def read_land(section: Field) -> Land:
    """The open country of a `terrain` section."""
    section.allow_only("elevation", "level", "ceiling", "keep_out", "water", "trails", "streams")
    land = Land(
        **section.given(
            elevation=_read_elevation,
            level=Field.flag,
            ceiling=Field.number,
            keep_out=read_polygons,
            water=read_polygons,
            trails=read_lines,
            streams=read_lines,
        )
    )
    with section.blamed():
        require_positive(ceiling=land.ceiling)
        require(not (land.level and land.elevation), "give `elevation` or `level`, not both")
    return land


def _read_elevation(field: Field) -> Raster:
    path, _ = field.source("unit")
    unit = field.get("unit", Field.word, "") if isinstance(field.value, dict) else ""
    with field.blamed():
        return read_elevation(path, field.frame, unit)


def read_searched(document: Field, before: float) -> tuple[Watch, ...]:
    """Each track is taken to have been walked at a steady pace, by default from 0 to `before`."""
    return tuple(
        watch for each in document.each("searched", lambda f: _watches(f, before)) for watch in each
    )


def _watches(field: Field, before: float) -> list[Watch]:
    field.allow_only("track", "radius", "from", "to", "detection")
    radius = field["radius"].number()
    detection = field.get("detection", Field.number, SEARCHED_DETECTION)
    until = field.get("to", Field.moment, before)
    since = field.get("from", Field.moment, 0.0 if until > 0 else until - 3600)
    with field.blamed():
        require_positive(radius=radius)
        require(0 < detection <= 1, f"detection must be above 0 and at most 1, not {detection:g}")
        require(-math.inf < since < until <= before, "`from` must precede `to`, and `to` the start")
    lines = read_paths(field["track"])
    watches = []
    for line in lines:
        metres = np.cumsum([0.0, *(math.dist(*leg) for leg in pairwise(line))])
        times = since + (until - since) * metres / metres[-1]
        watches.append(Watch(np.column_stack((times, line)), radius, detection))
    return watches
