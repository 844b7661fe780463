"""The people who have been found: which sighting is of whom, and for whom plans have room."""

import math
from collections.abc import Iterator
from dataclasses import replace

from rescue_planner.mission.case import Case, Match
from rescue_planner.mission.obstacles import wall_between
from rescue_planner.mission.settings import Settings
from rescue_planner.mission.shelf import Shelf
from rescue_planner.model.checks import require_choice
from rescue_planner.model.events import DETAILS, MOVED, Sighting
from rescue_planner.model.geometry import Point, between
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.site import Site
from rescue_planner.rescue.plan import Reason
from rescue_planner.rescue.problem import Survivor, most_survivors

DEADLINE_NOISE = 0.02
"""A change of a deadline by less than this share of the time left is taken for noise."""
SMOOTHING = 0.3
"""The weight of a new unnamed sighting in a person's position. A camera's fixes are noisy, so about
the last three count."""


class Cases:
    """Everyone who has been found. It tells a new person from one who is seen again.

    Nobody is turned away. Where more wait than plans have room for, those of least standing are
    `shelved`, and iteration leaves them out until there is room.
    """

    def __init__(self, scenario: Scenario, settings: Settings) -> None:
        self._scenario = scenario
        self._settings = settings
        self._cases = {
            survivor.id: Case(survivor, survivor.position or (0.0, 0.0), briefed=True)
            for survivor in scenario.rescue.survivors
        }
        self._aliases: dict[str, str] = {}
        self.unlocated = {survivor.id: survivor for survivor in scenario.rescue.unlocated}
        """By id, those whom the scenario lists with no position, until a sighting gives one."""
        self._listed = dict(self._cases)
        self._has_map = scenario.site is not None
        self.shelved = Shelf(settings.merge_radius)
        self.changed: dict[str, Case] = {}
        """By id, the people of whom there is news that no rescue plan has been asked about."""
        self.positions = self._positions()
        """Where people lie, whether or not they have been helped. Robots keep clear of them."""

    def __iter__(self) -> Iterator[Case]:
        return iter(self._listed.values())

    def __getitem__(self, name: str) -> Case:
        name = self._aliases.get(name, name)
        require_choice("survivor", name, self._cases)
        return self._cases[name]

    def get(self, name: str) -> Case | None:
        """The case of this id, or of this other name."""
        return self._cases.get(self._aliases.get(name, name))

    @property
    def has_confirmed_find(self) -> bool:
        """Whether a search for one missing person has succeeded."""
        return any(case.confirmed and not case.briefed for case in self)

    def take(self, sighting: Sighting, site: Site | None) -> str:
        """Returns what has changed, or nothing if no plan would."""
        self._has_map = site is not None
        if listed := self.unlocated.pop(sighting.id, None):
            return self._admit(self._locate(listed, sighting))
        case = self.get(sighting.id) or self._nearby(sighting, site)
        if case is None:
            return self._admit(self._open(sighting))
        was_shelved = self.shelved.remove(case)
        before, was_dismissed = case.survivor, case.dismissed
        displaced = None
        if (match := case.match) and not sighting.id and _are_two(match.sighting, sighting):
            displaced = match.sighting
            case.position = match.position
            case.survivor = match.survivor
        case.match = Match(sighting, case.position, case.survivor)
        if sighting.id and not case.named:
            case.named = True
            self._aliases[sighting.id] = case.survivor.id
        if case.was_absent and self._is_elsewhere(case, sighting):
            case.dismissed = case.was_absent = False
        elif case.visited and self._is_elsewhere(case, sighting):
            case.undo_rescue()
        if sighting.at >= case.seen_at and case.waiting:
            self._update(case, sighting)
        change = f"{before.id} was updated" if case.survivor != before else ""
        if was_shelved:
            change = self._admit(case)
        elif change:
            self.changed[before.id] = case
        if (case.survivor.position, case.dismissed) != (before.position, was_dismissed):
            self.positions = self._positions()
        return (displaced and self.take(displaced, site)) or change

    def review(self, case: Case) -> None:
        """Call it after a verdict or an order, which may raise a case or make room for another."""
        if self.shelved.remove(case):
            self._admit(case)
        if next_in_line := max(self.shelved, key=lambda other: other.standing, default=None):
            self.shelved.remove(next_in_line)
            self._admit(next_in_line)
        self.positions = self._positions()

    def _positions(self) -> tuple[Point, ...]:
        people = (case.survivor for case in self if not case.dismissed)
        return tuple(person.position for person in people if person.position)

    def _admit(self, case: Case) -> str:
        """Lists a case if there is room, or in place of one of less standing. Returns the news."""
        if case.waiting and self._is_full_for(case):
            # Of equals, the latest goes, to whom a robot is least likely to be on the way.
            waiting = (other for other in reversed(self._listed.values()) if other.waiting)
            least = min(waiting, key=lambda other: other.standing)
            if case.standing <= least.standing:
                self._shelve(case)
                return ""
            self._shelve(least)
        name = case.survivor.id
        self._listed[name] = self.changed[name] = case
        self.positions = self._positions()
        return f"{name} was found"

    def _is_full_for(self, case: Case) -> bool:
        waiting = [other for other in self if other.waiting]
        finds = 0 if case.confirmed else sum(not other.confirmed for other in waiting)
        is_too_large = len(waiting) >= most_survivors(self._has_map)
        return is_too_large or finds >= self._settings.most_survivors

    def _shelve(self, case: Case) -> None:
        self._listed.pop(case.survivor.id, None)
        self.changed.pop(case.survivor.id, None)
        case.reason = Reason.TRADE_OFF
        self.shelved.add(case)

    def _is_elsewhere(self, case: Case, sighting: Sighting) -> bool:
        """Whether a later sighting is far enough off to be worth another visit."""
        gap = math.dist(case.position, sighting.position)
        return sighting.at > case.seen_at and gap > max(self._settings.merge_radius, MOVED)

    def _locate(self, survivor: Survivor, sighting: Sighting) -> Case:
        """Opens the case of someone listed with no position. The sighting overrides the list."""
        case = Case(survivor, sighting.position, sighting.at, sighting.by, briefed=True)
        self._update(case, sighting)
        self._cases[survivor.id] = case
        return case

    def _open(self, sighting: Sighting) -> Case:
        name = sighting.id or f"person-{len(self._cases) + 1}"
        taken = {*self.unlocated, *(depot.id for depot in self._scenario.rescue.depots)}
        while name in self._cases or name in taken:
            name += "+"
        deadline = self._default_deadline(sighting.position)
        survivor = Survivor(name, sighting.position, deadline, 1.0, self._scenario.service_time)
        case = Case(survivor, sighting.position, sighting.at, sighting.by, named=bool(sighting.id))
        self._update(case, sighting)
        case.match = Match(sighting, case.position, case.survivor)
        self._cases[name] = case
        if sighting.id and sighting.id != name:
            self._aliases[sighting.id] = name
        return case

    def _default_deadline(self, position: Point) -> float:
        vitality = self._scenario.vitality
        if vitality and (strength := vitality.initial_strength(position)) is not None:
            return vitality.time_left(strength)
        return math.inf

    def _nearby(self, sighting: Sighting, site: Site | None) -> Case | None:
        """The known person whom this sighting shows, if any.

        A named sighting never matches a case with another name, nor one that was visited in vain.
        """
        cases = (*self, *self.shelved.near(sighting.position))
        gaps = [(math.dist(case.position, sighting.position), case) for case in cases]
        near = [(gap, case) for gap, case in gaps if gap <= self._settings.merge_radius]
        for _, case in sorted(near, key=lambda pair: pair[0]):
            is_other = sighting.id and (case.named or case.was_absent or case.visited)
            apart = is_other or _is_taken(case, sighting)
            if not apart and not wall_between(site, case.position, sighting.position):
                return case
        return None

    def _update(self, case: Case, sighting: Sighting) -> None:
        old = case.survivor
        vitality = self._scenario.vitality
        changes = {key: getattr(sighting, key) for key in DETAILS}
        changes = {key: value for key, value in changes.items() if value is not None}
        deadline = sighting.deadline
        if deadline is None and sighting.strength is not None and vitality is not None:
            deadline = sighting.at + vitality.time_left(sighting.strength)
        if deadline is not None:
            # Whoever reads a person from a scenario or a form has filled in the default already.
            guesses = None, self._default_deadline(sighting.position)
            case.has_reported_deadline = sighting.deadline not in guesses
        noise = DEADLINE_NOISE * max(old.deadline - sighting.at, 0) if case.seen_at > 0 else 0.0
        if deadline is not None and not abs(deadline - old.deadline) < noise:
            changes["deadline"] = deadline
        case.position = between(case.position, sighting.position, 1 if sighting.id else SMOOTHING)
        if old.position is None or math.dist(case.position, old.position) > MOVED:
            changes["position"] = case.position
            case.failures.clear()
        case.survivor = replace(old, **changes)
        case.seen_at = sighting.at
        case.sightings += 1
        case.is_described = case.is_described or sighting.is_described
        case.note = sighting.note or case.note
        if case.survivor.deadline != old.deadline:  # What was true of the old one need not be.
            case.reason = None
            case.was_planned = False


def _are_two(one: Sighting, other: Sighting) -> bool:
    """Two positions in one camera frame are two people, however close."""
    same_frame = one.at == other.at and one.by == other.by
    return same_frame and math.dist(one.position, other.position) > MOVED


def _is_taken(case: Case, sighting: Sighting) -> bool:
    """Whether someone else in the same frame has a better claim to be this person."""
    match = case.match
    if match is None or not _are_two(match.sighting, sighting):
        return False
    if match.sighting.id or sighting.id:
        return True
    theirs = math.dist(match.position, match.sighting.position)
    return theirs <= math.dist(match.position, sighting.position)
