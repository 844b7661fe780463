"""Holds records that come before their turn, so that only those in the gap are sent again."""

from collections.abc import Iterable

from rescue_planner.mission.radio.ledger import Digest
from rescue_planner.model.events import Record
from rescue_planner.model.events.radio import Source

WINDOW = 1024
"""How far beyond a gap the records of one source are sent and held."""
MOST_STRETCHES = 24
"""That a beacon tells of."""

Stretch = tuple[int, int]
"""The records after one number, up to another."""


class Reordering:
    """The ledger takes the records of a source only in order."""

    def __init__(self) -> None:
        self._early: dict[Source, dict[Stretch, Record]] = {}

    @property
    def stretches(self) -> tuple[tuple[Source, int, int], ...]:
        """What it holds, as a beacon tells it."""
        held = self._early.items()
        return tuple((source, *s) for source, early in held for s in joined(early))[:MOST_STRETCHES]

    def in_turn(self, records: Iterable[Record], digest: Digest) -> list[Record]:
        """Of these and of those that came early, the ones that the ledger can take, in order."""
        for record in records:
            if record.after < digest.get(record.source, 0) + WINDOW:
                self._early.setdefault(record.source, {})[record.after, record.number] = record
        ready = []
        for source, early in self._early.items():
            count = digest.get(source, 0)
            for after, number in sorted(early):
                if after > count:
                    break
                record = early.pop((after, number))
                if number > count:
                    ready.append(record)
                    count = number
        self._early = {source: early for source, early in self._early.items() if early}
        return ready


def joined(stretches: Iterable[Stretch]) -> list[Stretch]:
    """In order, with those that touch made one."""
    whole: list[Stretch] = []
    for after, last in sorted(stretches):
        if whole and after <= whole[-1][1]:
            whole[-1] = whole[-1][0], max(last, whole[-1][1])
        else:
            whole.append((after, last))
    return whole
