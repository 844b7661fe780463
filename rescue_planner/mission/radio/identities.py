"""Which of the names that radios have given to their finds belong to one person."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations, product

from rescue_planner.mission.association import WIDEST_GATE
from rescue_planner.mission.obstacles import wall_between
from rescue_planner.model.events import Sighting
from rescue_planner.model.geometry import Point
from rescue_planner.model.site import Site

Pair = tuple[str, str]


class Identities:
    """Goes by what the ledger says and not by when it came, so that all missions agree.

    The operator's latest word counts first. Then comes a finder's that there are two, then a
    finder's that there is one, and last the distance between two finds, from the nearest pair up.
    """

    def __init__(self, radius: float) -> None:
        self._radius = radius
        self._sightings: defaultdict[str, list[Sighting]] = defaultdict(list)
        self._by_cell: defaultdict[tuple[int, int], set[str]] = defaultdict(set)
        self._related: defaultdict[str, set[str]] = defaultdict(set)
        """By name, those that may be of the same person."""
        self._same: set[Pair] = set()
        self._apart: defaultdict[str, set[str]] = defaultdict(set)
        self._ids: set[str] = set()
        """The names that a detector or the scenario gave. Two of these are two people."""
        self._verdicts: list[tuple[Pair, bool]] = []

    @property
    def ambiguous(self) -> list[str]:
        """The names that may share their person with another."""
        return [name for name, others in self._related.items() if others]

    def sightings_of(self, names: Iterable[str]) -> list[Sighting]:
        """All that have been shared."""
        return [sighting for name in names for sighting in self._sightings.get(name, ())]

    def note(self, sighting: Sighting) -> None:
        """Takes a sighting that has `names`."""
        name, *others = sighting.names
        self._sightings[name].append(sighting)
        self._ids.add(sighting.id)
        for other in sighting.apart_from:
            self._apart[name].add(other)
            self._apart[other].add(name)
        for other in {*others, sighting.id} - {"", name, *sighting.apart_from}:
            self._same.add(self._relate(name, other))
        column, row = (math.floor(value / max(self._radius, 1.0)) for value in sighting.position)
        for cell in product((column - 1, column, column + 1), (row - 1, row, row + 1)):
            for other in self._by_cell.get(cell, set()) - {name}:
                self._relate(name, other)
        self._by_cell[column, row].add(name)

    def judge(self, one: str, other: str, are_one: bool) -> None:
        """Takes the operator's merger or split."""
        self._verdicts.append((self._relate(one, other), are_one))

    def people_round(self, names: Iterable[str], site: Site | None) -> list[set[str]]:
        """The names of each person, for these names and all that they bear on."""
        scope = self._scope_of(names)
        grouping = _Grouping(scope)
        for pair, are_one in reversed(self._verdicts):
            if pair[0] in scope:
                (grouping.join if are_one else grouping.keep_apart)(*pair)
        pairs = sorted((a, b) for a in scope for b in self._related.get(a, ()) if a < b)
        for name, other in combinations(scope & self._ids, 2):
            grouping.keep_apart(name, other)
        for name in scope:
            for other in self._apart.get(name, set()) & scope:
                grouping.keep_apart(name, other)
        for pair in filter(self._same.__contains__, pairs):
            grouping.join(*pair)
        for _, pair in sorted((gap, p) for p in pairs for gap in self._gaps(*p, site)):
            grouping.join(*pair)
        return grouping.groups

    def _relate(self, one: str, other: str) -> Pair:
        self._related[one].add(other)
        self._related[other].add(one)
        return min(one, other), max(one, other)

    def _scope_of(self, names: Iterable[str]) -> set[str]:
        scope: set[str] = set()
        new = set(names)
        while new:
            scope |= new
            new = {other for name in new for other in self._related.get(name, ())} - scope
        return scope

    def _gaps(self, one: str, other: str, site: Site | None) -> Iterator[float]:
        """The least distance between the two, if one person may be at both places."""
        if one in self._ids and other in self._ids:
            return
        ends = product(self._places_of(one), self._places_of(other))
        nearest = min(((math.dist(*pair), pair) for pair in ends), default=None)
        if nearest and nearest[0] <= self._radius and not wall_between(site, *nearest[1]):
            yield nearest[0]

    def _places_of(self, name: str) -> set[Point]:
        """Without those that the person has since left."""
        seen = sorted((each.at, each.position) for each in self._sightings.get(name, ()))
        widest = WIDEST_GATE * self._radius
        return {place for _, place in seen if math.dist(place, seen[-1][1]) <= widest}


class _Grouping:
    """Joins groups of names. Of two rulings that conflict, the first stands."""

    def __init__(self, names: Iterable[str]) -> None:
        self._group_of = {name: {name} for name in sorted(names)}
        self._apart: dict[str, set[str]] = {name: set() for name in self._group_of}

    @property
    def groups(self) -> list[set[str]]:
        return [group for name, group in self._group_of.items() if name == min(group)]

    def keep_apart(self, one: str, other: str) -> None:
        if other not in self._group_of[one]:
            self._apart[one].add(other)
            self._apart[other].add(one)

    def join(self, one: str, other: str) -> None:
        first, second = self._group_of[one], self._group_of[other]
        if all(self._apart[name].isdisjoint(second) for name in first):
            self._group_of.update(dict.fromkeys(both := first | second, both))
