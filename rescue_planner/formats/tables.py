"""Reads CSV tables as spreadsheets save them."""

import csv
import io
import re
from collections.abc import Collection, Sequence
from pathlib import Path

from rescue_planner.formats.fields import Field
from rescue_planner.formats.files import read_text
from rescue_planner.model.checks import InputError, require, suggestion
from rescue_planner.model.numerals import DECIMAL_COMMA, MAYBE_THOUSANDS

Row = tuple[int, list[str]]

_SPELLINGS = {"latitude": "lat", "longitude": "lon", "lng": "lon", "long": "lon"}
_FOR_PEOPLE = ("comment", "comments", "description", "note", "notes", "remark", "remarks")
_SUMS = ("total", "totals", "sum")


def read_table(
    path: Path,
    required: Sequence[Collection[str]],
    known: tuple[str, ...],
    textual: Collection[str],
) -> list[Field]:
    """One field for each row under the header, the first row with one of the `required` sets."""
    delimiter, (header_line, header), rows = _find_header(path, read_text(path), required)
    for name in (name for name in header if name and name not in _FOR_PEOPLE):
        where = f"{path}: line {header_line}"
        require(name in known, f"{where}: unknown column {name!r}; {suggestion(name, known)}")
        require(header.count(name) == 1, f"{where}: the column {name!r} is given twice")

    records = []
    for line, cells in rows:
        if any(cells) and list(map(_column_name, cells)) != header:
            named = {name: cell for name, cell in zip(header, cells, strict=False) if name and cell}
            require(
                len(named) == sum(map(bool, cells)),
                f"{path}: line {line}: there is a value under no column name",
            )
            require(
                cells[0].lower().rstrip(":") not in _SUMS,
                f"{path}: line {line}: this looks like a row of totals; delete or rename it",
            )
            records.append((line, {name: named[name] for name in named if name in known}))
    _settle_decimal_marks(path, records, delimiter, textual)
    return [Field(record, path, f"line {line}") for line, record in records]


def _column_name(cell: str) -> str:
    name = re.sub(r"[\s_-]+", "_", cell.strip().lower())
    return _SPELLINGS.get(name, name)


def _find_header(
    path: Path, text: str, required: Sequence[Collection[str]]
) -> tuple[str, Row, list[Row]]:
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = ((reader.line_num, [cell.strip() for cell in cells]) for cells in reader)
            for line, cells in rows:
                header = list(map(_column_name, cells))
                if any(set(names) <= set(header) for names in required):
                    return delimiter, (line, header), list(rows)
                if line > 50:
                    break
        except csv.Error as error:
            raise InputError(f"{path}: line {reader.line_num}: {error}") from None
    wanted = " or ".join(", ".join(names) for names in required)
    raise InputError(f"{path}: found no header row with the columns {wanted}")


def _settle_decimal_marks(
    path: Path, records: list[tuple[int, dict[str, str]]], delimiter: str, textual: Collection[str]
) -> None:
    """Turns decimal commas into points, and refuses to guess at what may be thousands."""
    numbers = [(line, row, key) for line, row in records for key in row if key not in textual]
    sure = [row[key] for _, row, key in numbers if not MAYBE_THOUSANDS.fullmatch(row[key])]
    uses_commas = any(map(DECIMAL_COMMA.fullmatch, sure))
    uses_points = any("." in cell for cell in sure)
    for line, row, key in numbers:
        cell = row[key]
        if MAYBE_THOUSANDS.fullmatch(cell):
            comma_is_decimal = not uses_points and (uses_commas or delimiter == ";")
            require(
                comma_is_decimal if "," in cell else not uses_commas,
                f"{path}: line {line}: {key}: {cell!r} could be thousands or a decimal; "
                "write numbers without grouping, and with one kind of decimal mark",
            )
        if DECIMAL_COMMA.fullmatch(cell):
            row[key] = cell.replace(",", ".")
