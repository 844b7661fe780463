"""The people who have been found: one case for each, and for whom plans have room."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from rescue_planner.mission.association import (
    WIDEST_GATE,
    are_two,
    gate_of,
    is_echo,
    shown_by,
    tell_apart,
)
from rescue_planner.mission.case import Case, Match
from rescue_planner.mission.namesakes import Namesakes
from rescue_planner.mission.rules import Rules
from rescue_planner.mission.settings import Settings
from rescue_planner.mission.shelf import Shelf
from rescue_planner.model.checks import require, require_choice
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
HELD_CLUE = "held-clue-"
"""Begins the id of a held clue, which orders name as they do a person."""


class Cases:
    """Everyone who has been found. It tells a new person from one who is seen again.

    Nobody is turned away. Where more wait than plans have room for, those of least standing are
    `shelved`, and iteration leaves them out until there is room.
    """

    def __init__(self, scenario: Scenario, settings: Settings, rules: Rules) -> None:
        self._scenario = scenario
        self._settings = settings
        self._rules = rules
        self._cases = {
            survivor.id: Case(survivor, survivor.position or (0.0, 0.0), briefed=True)
            for survivor in scenario.rescue.survivors
        }
        self._aliases: dict[str, str] = {}
        self._namesakes = Namesakes()
        self.unlocated = {survivor.id: survivor for survivor in scenario.rescue.unlocated}
        """By id, those whom the scenario lists with no position, until a sighting gives one."""
        self._listed = dict(self._cases)
        self._has_map = scenario.site is not None
        subareas = scenario.team_search.subareas if scenario.team_search else ()
        self._other_names = {agent.id for agent in scenario.agents}
        self._other_names |= {depot.id for depot in scenario.rescue.depots}
        self._other_names |= {subarea.id for subarea in subareas}
        self.shelved = Shelf(WIDEST_GATE * settings.merge_radius)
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

    def standing_for(self, case: Case) -> Case:
        """The case itself, or the one that it has been merged into."""
        return self.standing_for(self._cases[case.merged_into]) if case.merged_into else case

    @property
    def has_confirmed_find(self) -> bool:
        """Whether a search for one missing person has succeeded."""
        return any(map(self.is_missing_person, self))

    def is_missing_person(self, case: Case) -> bool:
        """Whether this find ends a search."""
        is_meant = case.confirmed if self._rules.are_old else case.vouched_for
        return is_meant and not (case.briefed or case.dismissed)

    def awaits_verdict(self, case: Case) -> bool:
        """Whether a search goes on until the operator says if this is the missing person."""
        is_judged = case.briefed or case.dismissed or case.vouched_for or case.is_bystander
        return self._scenario.is_outdoor_search and not (is_judged or self.has_confirmed_find)

    def why_taken(self, name: str) -> str:
        """Why a new person cannot have this name. Empty if they can."""
        if case := self.get(name):
            holder = "someone who was dismissed" if case.dismissed else "someone on the list"
        elif name in self._other_names or name.startswith(HELD_CLUE):
            holder = "an agent, a place or a clue"
        else:
            return ""
        return f"{name} is the name of {holder}. If this is another person, give another name"

    def reserve(self, name: str) -> None:
        """Keeps people from getting the name of a new agent or place."""
        self._other_names.add(name)

    def free_name(self) -> str:
        """For a find who has none."""
        names = (f"person-{number}" for number in count(len(self._cases) + 1))
        return next(name for name in names if not (self.why_taken(name) or name in self.unlocated))

    def question(self, sighting: Sighting) -> str:
        """Call it before `take`. Returns what to ask the operator if this may be a namesake."""
        known = None if sighting.is_deliberate or self._rules.are_old else self._named_by(sighting)
        return self._namesakes.note(known, sighting) if known else ""

    def take(self, sighting: Sighting, site: Site | None) -> str:
        """Returns what has changed, or nothing if no plan would."""
        self._has_map = site is not None
        if listed := self.unlocated.pop(sighting.id, None):
            return self._admit(self._locate(listed, sighting))
        if sighting.is_deliberate:
            refusal = self.why_taken(sighting.id)
            require(not refusal, refusal)
            return self._admit(self._open(sighting))
        if known := self._named_by(sighting):
            return self._see_again(known, sighting, site)
        around = self._around(sighting.position)
        if case := shown_by(sighting, around, self._settings.merge_radius, site):
            change = self._see_again(case, sighting, site)
        else:
            change = self._admit(case := self._open(sighting))
        return change if self._rules.are_old else self._merge_echoes(case, around, site) or change

    def merge(self, part: Case, name: str) -> Case:
        """Takes `part` for the person of this name. Returns the case that stands for both."""
        require(not part.dismissed, f"{part.survivor.id} is dismissed; restore them first")
        if listed := self.unlocated.pop(name, None):
            self._admit(self._locate(listed, Sighting(part.found_at, part.position, name)))
        whole = self.standing_for(self[name])
        require(whole is not part, f"{name} and {part.survivor.id} are one person already")
        require(not whole.dismissed, f"{name} is dismissed; restore them first")
        if part.briefed and not whole.briefed:
            part, whole = whole, part
        self._absorb(whole, part)
        return whole

    def split(self, case: Case) -> Case:
        """Takes back a merger, or parts namesakes, or else opens a case at the latest sighting.

        Returns the second person.
        """
        whole = self._cases[case.merged_into] if case.merged_into else case
        if mergers := [each for each in whole.mergers if case in (whole, each.part)]:
            whole.release(mergers[-1])
            part = mergers[-1].part
        elif namesake := self._namesakes.other_of(case):
            part = self._open(replace(namesake, id=""))
            self._namesakes.share(namesake.id, part)
        else:
            seen = case.match.sighting if case.match else Sighting(case.found_at, case.position)
            part = self._open(Sighting(seen.at, seen.position, by=seen.by, is_deliberate=True))
        tell_apart(whole, part)
        self._admit(part)
        return part

    def _named_by(self, sighting: Sighting) -> Case | None:
        first = self.get(sighting.id)
        return first and self.standing_for(self._namesakes.meant_by(sighting, first))

    def _see_again(self, case: Case, sighting: Sighting, site: Site | None) -> str:
        was_shelved = self.shelved.remove(case)
        before, was_dismissed = case.survivor, case.dismissed
        displaced = None
        if (match := case.match) and not sighting.id and are_two(match.sighting, sighting):
            displaced = match.sighting
            case.position = match.position
            case.survivor = match.survivor
        case.match = Match(sighting, case.position, case.survivor)
        if not (sighting.id or sighting.names or self._rules.are_old):
            case.scatter.add(math.dist(case.position, sighting.position))
        if sighting.id and not case.named:
            case.named = True
            if sighting.id not in self._cases:  # One who was merged keeps their name for a split.
                self._aliases[sighting.id] = case.survivor.id
        may_reopen = case.was_absent or (case.dismissed and sighting.id and not self._rules.are_old)
        if may_reopen and self._is_elsewhere(case, sighting):
            case.dismissed = case.was_absent = False
        elif case.visited and self._is_elsewhere(case, sighting):
            case.undo_rescue()
        elif sighting.carry and case.rescue and not before.carry and sighting.at >= case.seen_at:
            case.undo_rescue()  # They have been helped, but are not out.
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

    def _around(self, position: Point) -> list[Case]:
        """Those whose gate may hold this position."""
        widest = WIDEST_GATE * self._settings.merge_radius
        cases = (*self, *self.shelved.near(position))
        return [case for case in cases if math.dist(case.position, position) <= widest]

    def _merge_echoes(self, case: Case, around: list[Case], site: Site | None) -> str:
        """An outlier opens a case of its own, which later sightings show to be the same person."""
        others = [other for other in around if other is not case and not other.merged_into]
        for other in others:
            if case.match and other.match and are_two(case.match.sighting, other.match.sighting):
                tell_apart(case, other)
        for other in others if not case.merged_into else ():
            for echo, whole in sorted(((case, other), (other, case)), key=lambda p: p[0].sightings):
                if is_echo(echo, whole, self._settings.merge_radius, site):
                    self._absorb(whole, echo)
                    return f"{echo.survivor.id} is {whole.survivor.id}, seen twice"
        return ""

    def _absorb(self, whole: Case, part: Case) -> None:
        self.shelved.remove(part)
        self._listed.pop(part.survivor.id, None)
        self.changed.pop(part.survivor.id, None)
        whole.absorb(part)
        self.review(whole)

    def _positions(self) -> tuple[Point, ...]:
        people = (case.survivor for case in self if case.is_in_place)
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
        is_too_large = len(waiting) >= most_survivors(self._has_map, self._scenario.agents)
        return is_too_large or finds >= self._settings.most_survivors

    def _shelve(self, case: Case) -> None:
        self._listed.pop(case.survivor.id, None)
        self.changed.pop(case.survivor.id, None)
        case.reason = Reason.TRADE_OFF
        self.shelved.add(case)

    def _is_elsewhere(self, case: Case, sighting: Sighting) -> bool:
        """Whether a later sighting is far enough off to be worth another visit."""
        gap = math.dist(case.position, sighting.position)
        gate = gate_of(case, self._settings.merge_radius)
        return sighting.at > case.seen_at and gap > max(gate, MOVED)

    def _locate(self, survivor: Survivor, sighting: Sighting) -> Case:
        """Opens the case of someone listed with no position. The sighting overrides the list."""
        case = Case(survivor, sighting.position, sighting.at, sighting.by, briefed=True)
        self._update(case, sighting)
        self._cases[survivor.id] = case
        return case

    def _open(self, sighting: Sighting) -> Case:
        name = sighting.id or self.free_name()
        depots = {depot.id for depot in self._scenario.rescue.depots}
        while name in self._cases or name in self.unlocated or name in depots:
            name += "+"
        survivor = self._stranger(name, sighting.position)
        case = Case(survivor, sighting.position, sighting.at, sighting.by, named=bool(sighting.id))
        self._update(case, sighting)
        case.match = Match(sighting, case.position, case.survivor)
        self._cases[name] = case
        if sighting.id and sighting.id != name:
            self._aliases[sighting.id] = name
        return case

    def _stranger(self, name: str, position: Point) -> Survivor:
        """Someone of whom nothing is known but where they are."""
        deadline = self._default_deadline(position)
        return Survivor(name, position, deadline, 1.0, self._scenario.service_time)

    def _default_deadline(self, position: Point) -> float:
        vitality, building = self._scenario.vitality, self._scenario.building
        if vitality and (strength := vitality.initial_strength(position, building)) is not None:
            return vitality.time_left(strength)
        return math.inf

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
        weight = 1 if sighting.id or sighting.names else SMOOTHING
        case.position = between(case.position, sighting.position, weight)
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
