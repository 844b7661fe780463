"""Reads the `terrain` and `searched` sections of a scenario."""

import math
from itertools import pairwise

import numpy as np

from rescue_planner.formats.fields import Field
from rescue_planner.formats.gpx import read_gpx
from rescue_planner.formats.rasters import read_elevation
from rescue_planner.formats.shapes import is_selection, read_lines, read_polygons
from rescue_planner.model.checks import require, require_positive
from rescue_planner.model.land import Land, Raster
from rescue_planner.model.search import Watch


def read_land(section: Field) -> Land:
    section.allow_only("elevation", "keep_out", "water", "trails", "streams")
    return Land(
        **section.given(
            elevation=_read_elevation,
            keep_out=read_polygons,
            water=read_polygons,
            trails=read_lines,
            streams=read_lines,
        )
    )


def _read_elevation(field: Field) -> Raster:
    with field.blamed():
        return read_elevation(field.path(), field.frame)


def read_searched(document: Field, before: float) -> tuple[Watch, ...]:
    """Each track is taken to have been walked at a steady pace, by default from 0 to `before`."""
    return tuple(
        watch for each in document.each("searched", lambda f: _watches(f, before)) for watch in each
    )


def _watches(field: Field, before: float) -> list[Watch]:
    field.allow_only("track", "radius", "from", "to")
    track, radius = field["track"], field["radius"].number()
    until = field.get("to", Field.number, before)
    since = field.get("from", Field.number, 0.0 if until > 0 else until - 3600)
    with field.blamed():
        require_positive(radius=radius)
        require(-math.inf < since < until <= before, "`from` must precede `to`, and `to` the start")
        if isinstance(track.value, str) and track.path().suffix.lower() == ".gpx":
            lines = read_gpx(track.path(), field.frame)
        elif is_selection(track):
            lines = [list(line.coords) for line in read_lines(track)]
        else:
            lines = [[point.point() for point in track.items()]]
            require(len(set(lines[0])) > 1, "a track needs two or more different points")
    watches = []
    for line in lines:
        metres = np.cumsum([0.0, *(math.dist(*leg) for leg in pairwise(line))])
        times = since + (until - since) * metres / metres[-1]
        watches.append(Watch(np.column_stack((times, line)), radius))
    return watches
