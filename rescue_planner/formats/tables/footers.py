"""Tells the rows of a casualty sheet that are nobody: totals, and lines of text.

In doubt a row is a person, since one too many on the list is noticed, and one too few is not.
"""

import math
import re
from collections import defaultdict
from collections.abc import Mapping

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
    |(source|notes?|legend|key|date|signed|signature)\ ?:|page\ \d|[*©]|\#\ |[-=_`~]{3}""",
    re.VERBOSE,
)
_DATED = re.compile(r"\d[./-]\d\d?[./-]\d|\d:\d\d|\b20\d\d$|\d [a-z]{2,3} \d")
"""A date, a time, or the number of a page, in any language."""
_MOST_WORDS = 6  # Of a name.


class Footers:
    """Is shown the rows in order, each as the filled cells of our columns."""

    def __init__(self) -> None:
        self._people = 0
        self._sums: dict[str, float] = defaultdict(float)

    def is_footer(self, text: str, cells: Cells) -> bool:
        """`text` is the first cell of the row that is filled."""
        if self._is_nobody(folded(text[:200]), cells):
            return True
        self._people += 1
        for name in cells.keys() - set(TEXTUAL):
            if not math.isnan(number := _number(cells[name])):
                self._sums[name] += number
        return False

    def _is_nobody(self, words: str, cells: Cells) -> bool:
        label = words.rstrip(" :=0123456789")
        is_placed = any(all(re.search(r"\d", str(cells.get(c, ""))) for c in p) for p in PLACES)
        if label in _ALSO_A_NAME:  # Under one row, it may be someone at the same place.
            return self._people > 1 and self._adds_up(cells)
        if _TOTAL.fullmatch(label):
            return not is_placed or self._adds_up(cells)
        if is_placed:
            return False
        is_prose = " " in words and (_DATED.search(words) or len(words.split()) > _MOST_WORDS)
        is_bare = cells.keys().isdisjoint(DETAILS)
        return bool(not cells or _FOOTER.match(words) or (is_prose and is_bare))

    def _adds_up(self, cells: Cells) -> bool:
        """Whether the row has numbers, and each of its cells is the sum of those above."""
        names = cells.keys() - {"id"}
        return bool(names) and all(
            math.isclose(_number(cells[name]), self._sums[name], rel_tol=1e-4) for name in names
        )


def _number(cell: object) -> float:
    try:
        return parse_number(str(cell))
    except InputError:  # It could be thousands, which a total is more likely than not.
        return parse_number(str(cell).replace(",", ""))
