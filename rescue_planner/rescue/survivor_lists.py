"""Reads who is in a file of survivors, and where: the rows of a table, or the points of a map."""

from collections import Counter, defaultdict
from dataclasses import replace

from rescue_planner.formats.fields import Field
from rescue_planner.formats.io.kinds import FileKind, kind_of
from rescue_planner.formats.maps.features.feature import UNPLACED
from rescue_planner.formats.maps.selections import matching, of_shape
from rescue_planner.formats.maps.shapes import whereabouts_of
from rescue_planner.formats.survivors import SurvivorReader
from rescue_planner.formats.tables import WORKBOOKS
from rescue_planner.formats.tables.columns import DETAILS, SPELLINGS, names_in, units_in
from rescue_planner.formats.tables.survivors import read_survivor_rows
from rescue_planner.formats.tables.units import in_base_units
from rescue_planner.formats.tables.unread import require_dispensable
from rescue_planner.model.geometry import Point

_LONGEST_FIELD_NAME = 10
"""Characters. A shapefile cuts `service_time` to `service_ti`."""


def read_casualties(
    source: Field, reader: SurvivorReader, on_map: bool
) -> list[tuple[Field, Point | None, str]]:
    """Each person's id and DETAILS, their position, and why their record cannot be used, if so."""
    return [(row, position, "") for row, position in read_survivor_list(source, on_map)]


def read_survivor_list(source: Field, on_map: bool) -> list[tuple[Field, Point | None]]:
    """Each person's id and DETAILS, with their position, or None if they are not located."""
    path = (source["file"] if isinstance(source.value, dict) else source).path()
    with source.blamed():
        kind = kind_of(path)
    if kind in WORKBOOKS or (kind is FileKind.TEXT and not path.suffix.lower().endswith("json")):
        return read_survivor_rows(source, on_map)
    return _points(source)


def _points(source: Field) -> list[tuple[Field, Point | None]]:
    """Properties are held to the same rules as the columns of a table."""
    # On a map, a colour is that of the marker.
    ours = {other: name for other, name in SPELLINGS.items() if other.startswith("triage")}
    ours |= {name[:_LONGEST_FIELD_NAME]: name for name in DETAILS}
    rows = []
    unread: dict[str, list[str]] = defaultdict(list)
    filled = Counter[str]()
    for point in of_shape(matching(source), source, "Point", UNPLACED):
        cells = point.properties.entries()
        values: dict[str, object] = {"id": point.name or None}
        names, units = names_in(list(cells), ours), units_in(list(cells))
        for (key, cell), name, unit in zip(cells.items(), names, units, strict=True):
            if name in DETAILS and cell.value not in ("", []):
                values[name] = in_base_units(cell, name, unit) if unit else cell.value
                filled[name] += 1
            elif text := point.text(key):
                unread[name].append(text)
        rows.append((replace(point.properties, value=values), whereabouts_of(point, source)))
    with source.blamed():
        require_dispensable(unread, filled, [name for name in DETAILS if name not in filled])
    return rows
