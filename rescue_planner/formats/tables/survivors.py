"""Reads the positions in a casualty sheet."""

import logging
import math
from contextlib import suppress
from dataclasses import replace

from rescue_planner.formats.fields import UNKNOWN, Field
from rescue_planner.formats.geo.angles import is_marked_angle
from rescue_planner.formats.geo.projection import FARTHEST
from rescue_planner.formats.tables import read_table
from rescue_planner.formats.tables.casualty import Casualty
from rescue_planner.formats.tables.columns import PLACES
from rescue_planner.model.checks import InputError, require
from rescue_planner.model.geometry import Point

log = logging.getLogger(__name__)


def read_survivor_rows(source: Field, on_map: bool) -> list[Casualty]:
    """Each row, with its position in local metres if it has one that can be read."""
    casualties = read_table(source)
    crs = source.get("crs", Field.text, "") if isinstance(source.value, dict) else ""
    if not crs:
        _recognise_degrees(casualties, on_map)
    for casualty in casualties:
        if all(casualty.faults.keys().isdisjoint(place) for place in PLACES):
            with casualty.reading("position"):
                casualty.position = _position_in(casualty.row, crs)
    return casualties


def _position_in(row: Field, crs: str) -> Point | None:
    place = next((place for place in PLACES if any(_has(row, name) for name in place)), None)
    if place is None:
        return None
    if place == ("position",):
        return replace(row["position"], value=row["position"].text()).whereabouts()
    if place == ("lat", "lon"):
        return replace(row, value={name: row[name].value for name in place}).whereabouts()
    x, y = (row[name].number() for name in place)
    if crs or place == ("easting", "northing"):
        return _on_a_grid(row, row.get("zone", Field.text, crs), x, y)
    require(
        not row.frame.origin or math.hypot(x, y) <= FARTHEST,
        "x and y are over 500 km from the origin; if they are on UTM or a national grid, "
        f"state it, as in {{file: {row.file.name}, crs: EPSG:25832}}",
    )
    if isinstance(row["x"].value, float):  # The header gave it a unit.
        row.frame.note_metres()
    else:
        row.frame.take_metres((x, y))
    return x, y


def _on_a_grid(row: Field, grid: str, east: float, north: float) -> Point | None:
    """`grid` is a zone of UTM, or a national grid's name or EPSG code."""
    require(
        grid,
        "easting and northing need a column `zone`, or their grid, "
        f"as in {{file: {row.file.name}, crs: EPSG:27700}}",
    )
    grid = f"EPSG:{grid}" if grid.isdigit() and len(grid) > 3 else grid
    return (
        replace(row, value=f"{grid} {east:.3f} {north:011.3f}").point() if east or north else None
    )


def _has(row: Field, name: str) -> bool:
    return name in row and row[name].word() not in UNKNOWN


def _recognise_degrees(casualties: list[Casualty], on_map: bool) -> None:
    """GIS programs export longitudes and latitudes under the headings X and Y."""
    planar = [one.row for one in casualties if _has(one.row, "x") and _has(one.row, "y")]
    if not planar or any(isinstance(row["x"].value, float) for row in planar):  # They have a unit.
        return
    first = planar[0]
    marked = sum(any(is_marked_angle(row[axis].text()) for axis in "xy") for row in planar)
    if 2 * marked > len(planar):
        _rename(casualties, x="lon", y="lat")
        return
    points = _without_slips(planar)
    places = first.frame.as_degrees(points)
    if not places:
        return
    if first.frame.origin is None and on_map:  # Indoors, people do lie that close together.
        with first.blamed():
            first.frame.require_apart(points)
        return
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
    _rename(casualties, x=x, y=y)


def _without_slips(rows: list[Field]) -> list[Point]:
    """The pairs of numbers, less any few that could not be degrees. 0, 0 stands for no fix."""
    points = []
    for row in rows:
        with suppress(InputError):
            points.append((row["x"].number(), row["y"].number()))
    points = [point for point in points if any(point)]
    angles = [(x, y) for x, y in points if min(abs(x), abs(y)) <= 90 and max(abs(x), abs(y)) <= 180]
    return angles if 2 * len(angles) > len(points) else points


def _rename(casualties: list[Casualty], **names: str) -> None:
    for cells in (casualty.cells for casualty in casualties):
        for old, new in names.items():
            if old in cells:
                cells.setdefault(new, cells.pop(old))
