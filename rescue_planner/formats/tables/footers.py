"""Tells the rows of a casualty sheet that are nobody: totals, and lines of text.

In doubt a row is a person, since one too many on the list is noticed, and one too few is not.
"""

import math
import re
from collections.abc import Mapping, Sequence

from rescue_planner.formats.fields import folded
from rescue_planner.formats.tables.columns import DETAILS, PLACES, TEXTUAL
from rescue_planner.model.checks import InputError
from rescue_planner.model.numerals import parse_number

Cells = Mapping[str, object]

_TOTAL = re.compile(
    r"(sub|grand )?totals?( (casualties|persons|people))?|summe|gesamt|totale|итого|合計"
)
_ALSO_A_NAME = ("sum", "suma", "somme")
_FOOTER = re.compile(
    r"""(printed|exported|generated|created|prepared|compiled|(last\ )?updated|as\ of|end\ of)\b
    |(source|notes?|legend|key|date|signed|signature)\ ?:|page\ \d|[*©]|\#\ """,
    re.VERBOSE,
)
_DATED = re.compile(r"\d[./-]\d\d?[./-]\d|\d:\d\d|\b20\d\d$|\d [a-z]{2,3} \d")
"""A date, a time, or the number of a page, in any language."""
_MOST_WORDS = 6  # Of a name.


def is_footer(text: str, cells: Cells, above: Sequence[Cells]) -> bool:
    """`text` is the row's first that is filled. `cells` and `above` have only our columns."""
    words = folded(text[:200])
    label = words.rstrip(" :=0123456789")
    is_placed = any(all(re.search(r"\d", str(cells.get(c, ""))) for c in p) for p in PLACES)
    if label in _ALSO_A_NAME:
        return _adds_up(cells, above)
    if _TOTAL.fullmatch(label):
        return not is_placed or _adds_up(cells, above)
    if is_placed:
        return False
    is_prose = " " in words and (_DATED.search(words) or len(words.split()) > _MOST_WORDS)
    return bool(
        not cells or _FOOTER.match(words) or (is_prose and cells.keys().isdisjoint(DETAILS))
    )


def _adds_up(cells: Cells, above: Sequence[Cells]) -> bool:
    """Whether each number of the row is the sum of its column, or the count of the rows."""
    numbers = {name: _number(cell) for name, cell in cells.items() if name not in TEXTUAL}
    for name, number in numbers.items():
        column = (_number(row.get(name, "")) for row in above)
        total = sum(value for value in column if not math.isnan(value))
        if number != len(above) and not math.isclose(number, total, rel_tol=1e-4):
            return False
    return bool(numbers and above) and cells.keys().isdisjoint(set(TEXTUAL) - {"id"})


def _number(cell: object) -> float:
    try:
        return parse_number(str(cell))
    except InputError:  # It could be thousands, which a total is more likely than not.
        return parse_number(str(cell).replace(",", ""))
