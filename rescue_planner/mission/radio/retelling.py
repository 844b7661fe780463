"""Keeps a camera, which sees a person in every frame, from filling the ledger."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from rescue_planner.model.events import DETAILS, Sighting
from rescue_planner.model.geometry import Point
from rescue_planner.onboard.repeats import says_no_more

FIRST_WAIT, LONGEST_WAIT = 1.0, 30.0
"""Seconds between two records of one person. Each wait is twice the last."""


@dataclass
class _Told:
    sighting: Sighting
    count: int
    """How often this radio had seen the person by then."""
    wait: float
    next_at: float


class Retelling:
    """A new person, or a new need, is shared at once. A better estimate waits for its turn."""

    def __init__(self) -> None:
        self.held: dict[str, Sighting] = {}
        """By name, what has yet to be shared."""
        self._told: dict[str, _Told] = {}
        self._counts: dict[str, int] = {}

    def offer(self, sighting: Sighting, now: float) -> None:
        """Takes each of this radio's own sightings, once it has `names`."""
        name = sighting.names[0]
        if (told := self._told.get(name)) is None:
            self.held[name], self._counts[name] = sighting, 1
            return
        known = self.held.get(name, told.sighting)
        self._counts[name] += sighting.at > known.at
        both = combined([known, sighting] if sighting.at >= known.at else [sighting, known])
        sighting = replace(both, names=sighting.names, apart_from=sighting.apart_from)
        if _is_urgent(sighting, told.sighting):
            told.next_at = now
        elif self._counts[name] < 2 * told.count and says_no_more(sighting, told.sighting):
            self.held.pop(name, None)
            return
        self.held[name] = sighting

    def compare_with(self, known: Sighting, names: Iterable[str]) -> None:
        """Once another radio has said otherwise, it is news if this one says the same again."""
        for told in filter(None, map(self._told.get, names)):
            if not says_no_more(replace(told.sighting, position=known.position), known):
                told.count = 0

    def hurry(self, name: str) -> None:
        """Makes whatever is held of this person due."""
        if name in self.held and name in self._told:
            self._told[name].next_at = -math.inf

    def due(self, now: float) -> list[Sighting]:
        """Returns each once."""
        sightings = []
        for name in list(self.held):
            told = self._told.get(name)
            if told is None or now >= told.next_at:
                wait = min(2 * told.wait, LONGEST_WAIT) if told else FIRST_WAIT
                sightings.append(self.held.pop(name))
                self._told[name] = _Told(sightings[-1], self._counts[name], wait, now + wait)
        return sightings


def in_time(sighting: Sighting) -> tuple[float, str, Point]:
    """Sorts sightings in the same way wherever they are."""
    return sighting.at, sighting.by, sighting.position


def combined(sightings: Sequence[Sighting]) -> Sighting:
    """The last, with whatever only an earlier one states."""
    *earlier, last = sightings
    for other in reversed(earlier):
        unstated = (name for name in (*DETAILS, "deadline") if getattr(last, name) is None)
        details = {name: getattr(other, name) for name in unstated}
        last = replace(last, id=last.id or other.id, note=last.note or other.note, **details)
    return last


def _is_urgent(sighting: Sighting, told: Sighting) -> bool:
    """None of these can happen again and again."""
    return (
        not {sighting.id, *sighting.names} <= {"", told.id, *told.names}
        or not set(sighting.apart_from) <= set(told.apart_from)
        or not (sighting.needs or frozenset()) <= (told.needs or frozenset())
        or bool(sighting.carry and not told.carry)
        or (sighting.deadline is not None and told.deadline is None)
    )
