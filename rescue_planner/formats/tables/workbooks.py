"""Reads the sheets of Excel workbooks into rows of text, as a CSV file would have them."""

import io
import math
import re
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from rescue_planner.formats.geo.projection import geo_library
from rescue_planner.formats.io.archives import unpack
from rescue_planner.formats.io.errors import errors_in, library_errors
from rescue_planner.formats.io.files import read_bytes
from rescue_planner.formats.io.xml_tree import Element, parse_xml
from rescue_planner.model.checks import require

Sheets = dict[str, list[list[str]]]

MOST_SHEETS = 100
"""Visible ones in a workbook. Each is searched for a header."""
MOST_ROWS = 20_000
"""Filled ones in a table or a sheet: twice the most survivors that are planned for."""
MOST_CELLS = 2_000_000
"""In all the sheets, counting the empty cells before the last that is filled."""
UNCALCULATED = "=?"
"""Stands for a formula whose value was never stored, which must not pass for an empty cell."""


class StoredNumber(str):
    """From a cell that holds a number and no text, so that its point is surely a decimal one."""


def read_workbook(path: Path) -> Sheets:
    """The visible sheets of an .xlsx or .xlsm file, by their titles."""
    members = unpack(path, r".*\.(xml|rels)")
    for data in members.values():  # Parsing a sheet of that size would take half a minute.
        filled = sum(b"v>" in row or b"is>" in row for row in data.split(b"row>"))
        require(filled <= MOST_ROWS, f"{path}: a sheet has over {MOST_ROWS:,} rows")
    trees = {name: parse_xml(data, path) for name, data in members.items()}
    checked = io.BytesIO()  # The library sees only the members that have passed our limits.
    with zipfile.ZipFile(checked, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    openpyxl = geo_library("openpyxl")
    with errors_in(path), library_errors("not a readable workbook"):
        book = openpyxl.load_workbook(checked, read_only=True, data_only=True, keep_links=False)
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        require(len(sheets) <= MOST_SHEETS, f"it has over {MOST_SHEETS} sheets")
        shown = {sheet: trees[sheet._worksheet_path] for sheet in sheets}
        cells = sum(math.prod(_extent(tree)) for tree in shown.values())
        require(cells <= MOST_CELLS, f"its sheets span over {MOST_CELLS:,} cells")
        return {sheet.title: _rows_of(sheet, tree) for sheet, tree in shown.items()}


def read_old_workbook(path: Path) -> Sheets:
    """The visible sheets of an .xls file, by their titles."""
    data, xlrd = read_bytes(path), geo_library("xlrd")
    require(
        "EncryptedPackage".encode("utf-16-le") not in data, f"{path}: it is locked with a password"
    )
    with errors_in(path), library_errors("not a readable workbook"):
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        return {sheet.name: _old_rows_of(sheet) for sheet in book.sheets() if not sheet.visibility}


def _filled(sheet: Element) -> Iterator[tuple[Element, int, int]]:
    """Each cell that holds something, with its row and its column, which count from 1."""
    locate = geo_library("openpyxl.utils.cell").coordinate_to_tuple
    for number, row in enumerate(sheet.iter("row"), 1):
        for column, cell in enumerate(row, 1):
            if len(cell):
                place = locate(cell.get("r")) if cell.get("r") else (number, column)
                yield cell, place[0], place[1]


def _extent(sheet: Element) -> tuple[int, int]:
    rows, columns = zip((1, 1), *(place for _, *place in _filled(sheet)), strict=True)
    return max(rows), max(columns)


def _rows_of(sheet: Any, tree: Element) -> list[list[str]]:
    """Merged cells and formulas with no value come from the XML, as openpyxl does not show them."""
    height, width = _extent(tree)
    rows = [
        [_text(cell.value, cell.number_format or "") for cell in row]
        for row in sheet.iter_rows(min_row=1, max_row=height, min_col=1, max_col=width)
    ]
    for cell, row, column in _filled(tree):
        if cell.find("f") is not None and not cell.findtext("v") and cell.get("t") != "str":
            rows[row - 1][column - 1] = UNCALCULATED
    bounds = geo_library("openpyxl.utils.cell").range_boundaries
    merged = (bounds(merge.get("ref")) for merge in tree.iter("mergecell"))
    return _filled_down(rows, ((top - 1, bottom, left - 1) for left, top, _, bottom in merged))


def _old_rows_of(sheet: Any) -> list[list[str]]:
    rows = [[_old_text(cell, sheet.book) for cell in row] for row in sheet.get_rows()]
    return _filled_down(rows, ((top, end, left) for top, end, left, _ in sheet.merged_cells))


def _old_text(cell: Any, book: Any) -> str:
    xlrd = geo_library("xlrd")
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code[cell.value])
    style = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
    if cell.ctype != xlrd.XL_CELL_DATE:
        return _text(cell.value, style)
    if "[h" in style.lower() or "[m" in style.lower():
        return _text(timedelta(days=cell.value), style)
    moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
    return _text(moment.time() if cell.value < 1 else moment, style)


def _filled_down(rows: list[list[str]], merges: Iterable[tuple[int, int, int]]) -> list[list[str]]:
    """Copies a merged cell into each of its rows. A merge is (top row, row after it, column)."""
    in_use = list(map(any, rows))
    covered = 0
    for top, end, column in merges:
        numbers = range(top + 1, min(end, len(rows)))
        covered += len(numbers)
        require(covered <= MOST_CELLS, "its merged cells overlap")
        for number in numbers:
            if in_use[number] and column < min(len(rows[top]), len(rows[number])):
                rows[number][column] = rows[top][column]
    return rows


def _text(value: object, style: str) -> str:
    """A time is written as it is shown, because only its style tells 14:30 from 14:30:00."""
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"+{minutes // 60}:{minutes % 60:02}:{seconds:02}" if minutes >= 0 else str(value)
    if isinstance(value, time):
        return _time_as_shown(value, style.lower())
    if isinstance(value, datetime | date):
        return f"{value:%Y-%m-%d %H:%M:%S}" if "h" in style.lower() else f"{value:%Y-%m-%d}"
    if isinstance(value, int | float) and not isinstance(value, bool):
        digits = len(style) if re.fullmatch("0+", style) else 1  # As for an id such as 007.
        return f"{int(value):0{digits}}" if value % 1 == 0 else StoredNumber(f"{value:.15g}")
    return "" if value is None else str(value).strip()


def _time_as_shown(value: time, style: str) -> str:
    if "am/pm" in style:
        return f"{value.hour % 12 or 12}:{value:%M:%S} {'pm' if value.hour >= 12 else 'am'}"
    if "h" not in style:
        return f"+{value.hour}:{value:%M:%S}"
    hour = f"{value.hour:02}" if "hh" in style else str(value.hour)
    return f"{hour}:{value:%M:%S}" if "s" in style else f"{hour}:{value:%M}"
