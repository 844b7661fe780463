"""Makes valid polygons of outlines that were drawn by hand."""

import logging
import re
from collections.abc import Iterator
from typing import Any

from shapely.geometry import Polygon
from shapely.ops import unary_union
from shapely.validation import explain_validity, make_valid

from rescue_planner.formats.fields import Field
from rescue_planner.formats.geo.coordinates import format_position
from rescue_planner.formats.geo.projection import Frame
from rescue_planner.model.geometry import Point

_SLIVER = 0.001
"""The share of the area below which a loop is taken for a drawing error, and cut off."""
_MOST_IN_DOUBT = 0.1
"""The share of the area that may depend on how a crossing is read."""
_BRIDGE = 0.05
"""Metres by which parts that only touch are widened, to make them one."""

log = logging.getLogger(__name__)


def polygon_from(rings: list[list[Point]], source: Field, frame: Frame, keeps_all: bool) -> Polygon:
    """From an outline and its holes. Spurs and small loops are mended, with a warning.

    They are cut off, unless it `keeps_all`, as a hazard must.
    """
    if not rings or any(len(set(ring)) < 3 for ring in rings):
        source.fail("a polygon needs three or more corners")
    drawn = Polygon(rings[0], rings[1:])
    if drawn.is_valid:
        return drawn
    fault = _place_of_fault(drawn, frame)
    valid = make_valid(drawn)
    parts = [part for part in _polygons_in(valid) if part.area > _SLIVER * valid.area]
    if not parts:
        source.fail("the polygon's corners are all on one line")
    is_trimmed = len(parts) == 1 and (not keeps_all or valid.geom_type == "Polygon")
    mended = unary_union(parts) if is_trimmed else valid.buffer(_BRIDGE, join_style=2)
    # The lobes of a figure of eight cancel in the drawn area. Its corners are out of order.
    if abs(valid.area - drawn.area) > _MOST_IN_DOUBT * valid.area or mended.geom_type != "Polygon":
        source.fail(f"the polygon crosses itself{fault}; check the order of its corners")
    log.warning("%s: a spur or a loop in the outline%s is mended", source.address, fault)
    return mended


def _polygons_in(geometry: Any) -> Iterator[Polygon]:
    if isinstance(geometry, Polygon):
        yield geometry
    for part in getattr(geometry, "geoms", ()):
        yield from _polygons_in(part)


def _place_of_fault(polygon: Polygon, frame: Frame) -> str:
    found = re.search(r"\[(\S+) (\S+)\]", explain_validity(polygon))
    if found is None:
        return ""
    return f" at {format_position((float(found[1]), float(found[2])), frame.origin)}"
