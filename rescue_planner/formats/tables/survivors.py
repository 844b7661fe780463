"""Reads the positions in a casualty sheet."""

import logging
import math
from dataclasses import replace

from rescue_planner.formats.fields import UNKNOWN, Field
from rescue_planner.formats.geo.angles import is_marked_angle
from rescue_planner.formats.geo.projection import FARTHEST
from rescue_planner.formats.tables import read_table
from rescue_planner.formats.tables.columns import PLACES
from rescue_planner.model.geometry import Point

log = logging.getLogger(__name__)


def read_survivor_rows(source: Field, on_map: bool) -> list[tuple[Field, Point | None]]:
    """Each row, and its position in local metres, or None for someone who is not located."""
    rows = _with_degrees_recognised(read_table(source), on_map)
    return [(row, _position_in(row)) for row in rows]


def _position_in(row: Field) -> Point | None:
    place = next((place for place in PLACES if any(_has(row, name) for name in place)), None)
    if place is None:
        if len(row.entries()) <= 1:  # It may as well be a line of text under the table.
            row.fail("there is no position; for someone who is not located, write `unknown`")
        return None
    if place == ("position",):
        return replace(row["position"], value=row["position"].text()).whereabouts()
    if place == ("lat", "lon"):
        return replace(row, value={name: row[name].value for name in place}).whereabouts()
    if place != ("x", "y"):
        east, north = (row[name].number() for name in place[1:])
        if not (east or north):
            return None
        return replace(row, value=f"{row['zone'].text()} {east:.3f} {north:011.3f}").point()
    x, y = row["x"].number(), row["y"].number()
    with row.blamed():
        if isinstance(row["x"].value, float):  # The header gave it a unit.
            row.frame.note_metres()
        else:
            row.frame.take_metres((x, y))
    if row.frame.origin and math.hypot(x, y) > FARTHEST:
        row.fail(
            "x and y are over 500 km from the origin; if they are UTM, "
            "name the columns easting and northing, and add one for the zone"
        )
    return x, y


def _has(row: Field, name: str) -> bool:
    return name in row and row[name].word() not in UNKNOWN


def _with_degrees_recognised(rows: list[Field], on_map: bool) -> list[Field]:
    """GIS programs export longitudes and latitudes under the headings X and Y."""
    planar = [row for row in rows if _has(row, "x") and _has(row, "y")]
    if not planar or isinstance(planar[0]["x"].value, float):  # The header gave them a unit.
        return rows
    first = planar[0]
    if any(is_marked_angle(str(row[axis].value)) for row in planar for axis in "xy"):
        return [_renamed(row, x="lon", y="lat") for row in rows]
    points = [(row["x"].number(), row["y"].number()) for row in planar]
    points = [point for point in points if any(point)]  # In degrees, 0, 0 stands for no fix.
    places = first.frame.as_degrees(points)
    if not places:
        return rows
    if first.frame.origin is None and on_map:  # Indoors, people do lie that close together.
        with first.blamed():
            first.frame.require_apart(points)
        return rows
    if first.frame.origin is None and not first.frame.is_blank:
        first.fail(
            "x and y look like degrees, and the rest of the scenario is in metres; name the "
            "columns lon and lat and give an `origin`, or else name them `x (m)` and `y (m)`"
        )
    x, y = ("lon", "lat") if places[0].lon == points[0][0] else ("lat", "lon")
    log.warning(
        "%s: x and y look like degrees, and are read as %s and %s; "
        "if they are metres, name the columns `x (m)` and `y (m)`",
        *(first.file, x, y),
    )
    return [_renamed(row, x=x, y=y) for row in rows]


def _renamed(row: Field, **names: str) -> Field:
    cells = {key: cell.value for key, cell in row.entries().items()}
    renamed = {names[key]: cells.pop(key) for key in names if key in cells}
    return replace(row, value=renamed | cells)
