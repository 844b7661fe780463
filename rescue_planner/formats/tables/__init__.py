"""Reads casualty sheets as people keep them, in CSV files and Excel workbooks."""

import csv
import io
import logging
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from rescue_planner.formats.fields import Field, folded
from rescue_planner.formats.io.files import read_text
from rescue_planner.formats.io.kinds import FileKind, require_kind
from rescue_planner.formats.tables import columns
from rescue_planner.formats.tables.columns import TEXTUAL
from rescue_planner.formats.tables.units import in_base_units, is_unit
from rescue_planner.formats.tables.workbooks import (
    UNCALCULATED,
    StoredNumber,
    read_old_workbook,
    read_workbook,
)
from rescue_planner.model.checks import InputError, require
from rescue_planner.model.numerals import CONTINENTAL, DECIMAL_COMMA, MAYBE_THOUSANDS, plain_text

Row = tuple[str, list[str]]
"""Where it is in the file, and its cells."""
_Record = tuple[str, dict[str, str]]

WORKBOOKS = {FileKind.WORKBOOK: read_workbook, FileKind.OLD_WORKBOOK: read_old_workbook}

_DELIMITERS = ",;\t|\N{FULLWIDTH COMMA}"
_DECIMAL_POINT = re.compile(r"[^.]*\.\d[^.]*")
_MOST_TITLE_ROWS = 50
"""Rows above the header: more than any title has, and few enough to try each delimiter."""
_SUMS = ("total", "totals", "sum")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Table:
    header: Row
    rows: list[Row]
    delimiter: str = ""
    """Empty for a workbook."""


def read_table(source: Field) -> list[Field]:
    """A field for each row, in metres and seconds, of a path or {file, sheet, encoding}."""
    path, encoding = source.source("sheet")
    with source.blamed():
        kind = require_kind(path, [FileKind.TEXT, *WORKBOOKS], "a CSV file or an Excel workbook")
    if kind is FileKind.TEXT:
        table = _table_in_text(path, encoding)
    else:
        table = _table_in_workbook(path, kind, source)
    where, cells = table.header
    names = columns.names_in(cells)
    body = [row for _, row in table.rows if row != cells]
    columns.check(names, body, replace(source, file=path, location=where))
    records = list(_records(path, table, names))
    units = dict(zip(names, columns.units_in(cells), strict=True))
    if records and records[0][1] and _is_row_of_units(records[0][1]):
        units |= {
            name: _unbracketed(cell) or units[name] for name, cell in records.pop(0)[1].items()
        }
    if not records:
        log.warning("%s has a header, but no rows under it", path)
    _settle_decimal_marks(path, records, table.delimiter)
    rows = [replace(source, value=record, file=path, location=at) for at, record in records]
    return [_in_base_units(row, units) for row in rows]


def _table_in_text(path: Path, encoding: str) -> _Table:
    text = read_text(path, encoding)
    for delimiter in _DELIMITERS:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        rows = ((f"line {reader.line_num}", [cell.strip() for cell in row]) for row in reader)
        try:
            if table := _table_in(rows):
                return replace(table, delimiter=delimiter)
        except csv.Error as error:
            raise InputError(f"{path}: line {reader.line_num}: {error}") from None
    raise _no_header(path)


def _table_in_workbook(path: Path, kind: FileKind, source: Field) -> _Table:
    sheets = WORKBOOKS[kind](path)
    if isinstance(source.value, dict) and "sheet" in source:
        titles = {folded(title).strip(): title for title in sheets}
        title = titles[source["sheet"].choice("sheet", titles)]
        sheets = {title: sheets[title]}
    tables = {}
    for title, cells in sheets.items():
        rows = ((f"sheet {title!r}, row {number}", row) for number, row in enumerate(cells, 1))
        if table := _table_in(rows):
            tables[title] = table
    if not tables:
        raise _no_header(path)
    require(
        len(tables) == 1,
        f"{path}: the sheets {', '.join(map(repr, tables))} all have such a table; "
        f"choose one with {{file: {path.name}, sheet: {next(iter(tables))}}}",
    )
    return next(iter(tables.values()))


def _table_in(rows: Iterator[Row]) -> _Table | None:
    for where, cells in islice(rows, _MOST_TITLE_ROWS + 1):
        if columns.used_in(columns.names_in(cells)):
            return _Table((where, cells), list(rows))
    return None


def _no_header(path: Path) -> InputError:
    wanted = "; or ".join(", ".join(names) for names in columns.REQUIRED)
    return InputError(f"{path}: found no header row with the columns {wanted}")


def _records(path: Path, table: _Table, names: list[str]) -> Iterator[_Record]:
    """Where each row is, and its filled cells by column. A printed sheet repeats its header."""
    used = columns.used_in(names)
    header = list(map(folded, table.header[1]))
    for where, cells in table.rows:
        if not any(cells) or list(map(folded, cells)) == header:
            continue
        row = Field(None, path, where)
        named = [(name, cell) for name, cell in zip(names, cells, strict=False) if name and cell]
        # In a CSV file, that is how a stray delimiter shows. It has shifted the other cells too.
        if table.delimiter and len(named) < sum(map(bool, cells)):
            row.fail("there is a value under no column name")
        if cells[0].lower().rstrip(":") in _SUMS:
            row.fail("this looks like a row of totals; delete or rename it")
        record = {name: cell for name, cell in named if name in used}
        if UNCALCULATED in record.values():
            row.fail("a formula has no value yet; open the workbook in a spreadsheet and save it")
        for name, cell in record.items():
            if name not in TEXTUAL and not isinstance(cell, StoredNumber):
                record[name] = plain_text(cell)
        yield where, record


def _is_row_of_units(record: Mapping[str, str]) -> bool:
    cells = [_unbracketed(cell) for name, cell in record.items() if name not in TEXTUAL]
    is_blank = not any(map(_unbracketed, record.values()))
    return is_blank or (
        any(map(is_unit, cells)) and all(is_unit(c) or c.isalpha() or not c for c in cells)
    )


def _in_base_units(row: Field, units: Mapping[str, str]) -> Field:
    cells = {
        name: cell.value if name in TEXTUAL else in_base_units(cell, name, units[name])
        for name, cell in row.entries().items()
    }
    return replace(row, value=cells)


def _settle_decimal_marks(path: Path, records: list[_Record], delimiter: str) -> None:
    """Turns decimal commas into points, and refuses to guess at what may be thousands."""
    numbers = [(where, row, key) for where, row in records for key in row if key not in TEXTUAL]
    typed = [
        (where, key, _without_unit(row[key]))
        for where, row, key in numbers
        if not isinstance(row[key], StoredNumber)
    ]
    sure = [cell for _, _, cell in typed if not MAYBE_THOUSANDS.fullmatch(cell)]
    uses_commas = any(DECIMAL_COMMA.fullmatch(cell) or CONTINENTAL.fullmatch(cell) for cell in sure)
    uses_points = any(_DECIMAL_POINT.fullmatch(c) and not CONTINENTAL.fullmatch(c) for c in sure)
    # Spreadsheets part cells by commas where decimals have points, and by semicolons elsewhere.
    is_decimal = {
        ",": not uses_points and (uses_commas or delimiter == ";"),
        ".": not uses_commas and (uses_points or delimiter == ","),
    }
    for where, key, cell in typed:
        if MAYBE_THOUSANDS.fullmatch(cell) and key not in ("lat", "lon"):
            # With two or four digits after its mark, a number is in no doubt.
            decimal = cell[:-1] if cell.endswith("0") else f"{cell}0"
            require(
                is_decimal[cell[-4]],
                f"{path}: {where}: {key}: {cell!r} could be thousands or a decimal; write "
                f"{cell[:-4]}{cell[-3:]} or {decimal}, and use one kind of decimal mark",
            )
    for _, row, key in numbers:
        if DECIMAL_COMMA.fullmatch(_without_unit(row[key])):
            row[key] = row[key].replace(",", ".")


def _without_unit(cell: str) -> str:
    return re.sub(r"(?<=\d) ?[A-Za-z]+\.?$", "", cell)


def _unbracketed(cell: str) -> str:
    return folded(cell).strip("()[] -")
