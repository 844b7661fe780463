"""Settles from a whole table whether its points and commas mark decimals or thousands."""

import re
from collections.abc import Sequence

from rescue_planner.formats.tables.casualty import Casualty
from rescue_planner.formats.tables.columns import TEXTUAL
from rescue_planner.formats.tables.workbooks import StoredNumber
from rescue_planner.model.numerals import CONTINENTAL, DECIMAL_COMMA, MAYBE_THOUSANDS

_DECIMAL_POINT = re.compile(r"[^.]*\.\d[^.]*")


def settle_decimal_marks(casualties: Sequence[Casualty], delimiter: str) -> None:
    """Turns decimal commas into points, and refuses to guess at what may be thousands."""
    typed = [
        (one, key, re.sub(r"(?<=\d) ?[A-Za-z]+\.?$", "", str(cell)))
        for one in casualties
        for key, cell in one.cells.items()
        if key not in TEXTUAL and not isinstance(cell, StoredNumber)
    ]
    sure = [cell for _, _, cell in typed if not MAYBE_THOUSANDS.fullmatch(cell)]
    uses_commas = any(DECIMAL_COMMA.fullmatch(cell) or CONTINENTAL.fullmatch(cell) for cell in sure)
    uses_points = any(_DECIMAL_POINT.fullmatch(c) and not CONTINENTAL.fullmatch(c) for c in sure)
    # Spreadsheets part cells by commas where decimals have points, and by semicolons elsewhere.
    is_decimal = {
        ",": not uses_points and (uses_commas or delimiter == ";"),
        ".": not uses_commas and (uses_points or delimiter == ","),
    }
    for one, key, cell in typed:
        if (
            MAYBE_THOUSANDS.fullmatch(cell)
            and key not in ("lat", "lon")
            and not is_decimal[cell[-4]]
        ):
            # With two or four digits after its mark, a number is in no doubt.
            decimal = cell[:-1] if cell.endswith("0") else f"{cell}0"
            one.reject(
                key,
                f"{key}: {cell!r} could be thousands or a decimal; write "
                f"{cell[:-4]}{cell[-3:]} or {decimal}, and use one kind of decimal mark",
            )
        elif DECIMAL_COMMA.fullmatch(cell):
            one.cells[key] = str(one.cells[key]).replace(",", ".")
