"""Recognises the columns of a table from its header."""

import logging
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher

from rescue_planner.formats.decoding import shown
from rescue_planner.formats.fields import Field, folded
from rescue_planner.formats.tables.units import is_unit
from rescue_planner.model.numerals import plain_text

_FOR_PEOPLE = ("comment", "comments", "description", "note", "notes", "remark", "remarks")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Columns:
    """What a kind of table holds."""

    required: Sequence[Collection[str]]
    """The header is the first row that has one of these sets of names."""
    optional: Sequence[str]
    textual: Collection[str]
    """Those whose cells are not numbers."""
    spellings: Mapping[str, str]
    """Other names for a column, which count where its own is absent."""

    def names_in(self, cells: Sequence[str]) -> list[str]:
        """The column that each cell of a header names."""
        names = [self._name_and_unit(cell)[0] for cell in cells]
        for spelling, name in self.spellings.items():
            if name not in names:
                names = [name if found == spelling else found for found in names]
        return names

    def units_in(self, cells: Sequence[str]) -> list[str]:
        """The unit that each cell of a header gives, as in `deadline (min)`, or nothing."""
        return [self._name_and_unit(cell)[1] for cell in cells]

    def used_in(self, names: Collection[str]) -> set[str]:
        """The columns of a header that are read. Empty if it is no header."""
        found = [set(group) for group in self.required if set(group) <= set(names)]
        return set(self.optional).intersection(names).union(*found) if found else set()

    def check(self, names: Sequence[str], header: Field) -> None:
        """Passes over further columns, but not a misspelt one, which would take its default."""
        used = self.used_in(names)
        for name in used:
            if names.count(name) > 1:
                header.fail(f"the column {name!r} is given twice")
        others = [name for name in names if name and name not in (*used, *_FOR_PEOPLE)]
        for name in others:
            for ours in self.optional:
                if ours not in used and _is_misspelling(name, ours):
                    header.fail(
                        f"unknown column {name!r}; did you mean {ours!r}? If not, rename it"
                    )
        if others:
            listed = shown(", ".join(others[:20]))
            log.warning("%s: these columns are passed over: %s", header.address, listed)

    def _name_and_unit(self, cell: str) -> tuple[str, str]:
        text = folded(plain_text(cell[:100])).strip("#*: ")
        if bracketed := re.fullmatch(r"(.+?)[(\[](.+)[)\]]", text):
            return _snake_case(bracketed[1]), bracketed[2].strip()
        stem, _, last = _snake_case(text).rpartition("_")
        return (stem, last) if stem and is_unit(last) else (_snake_case(text), "")


def _is_misspelling(name: str, ours: str) -> bool:
    return name == ours.partition("_")[0] or SequenceMatcher(None, name, ours).ratio() >= 0.8


def _snake_case(text: str) -> str:
    return re.sub(r"[\s_-]+", "_", text.strip())
