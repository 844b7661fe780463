"""The people who have been found, and what has become of each."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from rescue_planner.mission.obstacles import wall_between
from rescue_planner.mission.retries import Retries
from rescue_planner.mission.settings import Settings
from rescue_planner.model.checks import require, require_choice
from rescue_planner.model.events import Sighting
from rescue_planner.model.geometry import Point, between
from rescue_planner.model.rescue import Survivor
from rescue_planner.model.rescue_plan import Reason
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.site import Site
from rescue_planner.model.tasks import rescue_task_id

MOVED = 0.25
"""Metres. A smaller change of position is taken for noise."""
DEADLINE_NOISE = 0.02
"""The same for a deadline, as a share of the time left."""
SMOOTHING = 0.3
_DETAILS = ("priority", "service_time", "available_from", "needs", "demand")


@dataclass(frozen=True)
class Rescue:
    """Who has helped a person."""

    agent: str
    time: float
    """When service started."""
    late: bool = False
    """Whether that was after the deadline."""


class _Match(NamedTuple):
    """The latest sighting that was taken for a person, and how things stood before it."""

    sighting: Sighting
    position: Point
    survivor: Survivor


@dataclass
class Case:
    """One person, or one report of a person that may yet prove false."""

    survivor: Survivor
    position: Point
    """The smoothed estimate. `survivor` follows it only in steps, so that plans stay calm."""
    found_at: float = 0.0
    found_by: str = ""
    seen_at: float = -math.inf
    note: str = ""
    named: bool = True
    briefed: bool = False
    """Whether the scenario lists them. Everyone else is a find."""
    vouched_for: bool = False
    """Whether the operator has confirmed the find."""
    rescue: Rescue | None = None
    repeats: int = 0
    """How often a rescue has been declared failed by the operator."""
    dismissed: bool = False
    was_absent: bool = False
    """Whether they were dismissed because an agent found nobody there."""
    pinned_to: str = ""
    postponed: bool = False
    """Whether a search goes on first, because there is time to help them afterwards."""
    reason: Reason | None = None
    """Why the latest plan does not reach them in time."""
    detail: str = ""
    """The figures behind the reason."""
    was_planned: bool = False
    """Whether some plan has reached them in time."""
    chance: float | None = None
    """That the planned visit is in time, where deadlines are uncertain."""
    failures: defaultdict[str, Retries] = field(default_factory=lambda: defaultdict(Retries))
    """By agent id."""
    match: _Match | None = None

    @property
    def waiting(self) -> bool:
        """Whether they still need a visit."""
        return self.rescue is None and not self.dismissed

    @property
    def due(self) -> bool:
        """Whether a visit should be planned now."""
        return self.waiting and not (self.postponed and not self.pinned_to)

    @property
    def confirmed(self) -> bool:
        """Whether someone is known to be there."""
        return not self.dismissed and (self.briefed or self.vouched_for or self.rescue is not None)

    @property
    def task_id(self) -> str:
        """Of the task that helps them."""
        return rescue_task_id(self.survivor.id, self.repeats)

    def why_missed(self, now: float) -> Reason | None:
        """None for someone who was saved, or who still may be as planned."""
        if self.rescue is not None and not self.rescue.late:
            return None
        if self.reason is None and (self.rescue is not None or self.survivor.deadline < now):
            return Reason.DELAYED if self.was_planned else Reason.TOO_LATE
        return self.reason


class Cases:
    """Everyone who has been found. It tells a new person from one who is seen again."""

    def __init__(self, scenario: Scenario, settings: Settings) -> None:
        self._scenario = scenario
        self._settings = settings
        self._cases = {
            survivor.id: Case(survivor, survivor.position or (0.0, 0.0), briefed=True)
            for survivor in scenario.rescue.survivors
        }
        self._aliases: dict[str, str] = {}
        self.changed: dict[str, Case] = {}
        """By id, the people of whom there is news that no rescue plan has been asked about."""

    def __iter__(self) -> Iterator[Case]:
        return iter(self._cases.values())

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
        case = self.get(sighting.id) or self._nearby(sighting, site)
        if case is None:
            case = self._open(sighting)
            self.changed[case.survivor.id] = case
            return f"{case.survivor.id} was found"
        before = case.survivor
        displaced = None
        if (match := case.match) and not sighting.id and _are_two(match.sighting, sighting):
            displaced = match.sighting
            case.position = match.position
            case.survivor = match.survivor
        case.match = _Match(sighting, case.position, case.survivor)
        if sighting.id and not case.named:
            case.named = True
            self._aliases[sighting.id] = case.survivor.id
        if case.was_absent and self._is_elsewhere(case, sighting):
            case.dismissed = case.was_absent = False
        if sighting.at >= case.seen_at and case.waiting:
            self._update(case, sighting)
        change = f"{before.id} was updated" if case.survivor != before else ""
        if change:
            self.changed[before.id] = case
        return (displaced and self.take(displaced, site)) or change

    def _is_elsewhere(self, case: Case, sighting: Sighting) -> bool:
        """Someone who had walked on is worth another visit, and the same phantom is not."""
        gap = math.dist(case.position, sighting.position)
        return sighting.at > case.seen_at and gap > max(self._settings.merge_radius, MOVED)

    def _open(self, sighting: Sighting) -> Case:
        limit = self._settings.most_survivors
        require(
            sum(case.waiting for case in self) < limit,
            f"a sighting at {sighting.position} was refused: {limit} people are waiting already; "
            "dismiss false ones, or raise most_survivors",
        )
        name = sighting.id or f"person-{len(self._cases) + 1}"
        while name in self._cases or any(name == d.id for d in self._scenario.rescue.depots):
            name += "+"
        vitality = self._scenario.vitality
        deadline = math.inf
        if vitality and (strength := vitality.initial_strength(sighting.position)) is not None:
            deadline = vitality.time_left(strength)
        survivor = Survivor(name, sighting.position, deadline, 1.0, self._scenario.service_time)
        case = Case(survivor, sighting.position, sighting.at, sighting.by, named=bool(sighting.id))
        self._update(case, sighting)
        case.match = _Match(sighting, case.position, case.survivor)
        self._cases[name] = case
        if sighting.id and sighting.id != name:
            self._aliases[sighting.id] = name
        return case

    def _nearby(self, sighting: Sighting, site: Site | None) -> Case | None:
        """Two names are two people. An unnamed phantom does not hide someone with a name."""
        gaps = [(math.dist(case.position, sighting.position), case) for case in self]
        near = [(gap, case) for gap, case in gaps if gap <= self._settings.merge_radius]
        for _, case in sorted(near, key=lambda pair: pair[0]):
            apart = (sighting.id and (case.named or case.was_absent)) or _is_taken(case, sighting)
            if not apart and not wall_between(site, case.position, sighting.position):
                return case
        return None

    def _update(self, case: Case, sighting: Sighting) -> None:
        old = case.survivor
        vitality = self._scenario.vitality
        changes = {key: getattr(sighting, key) for key in _DETAILS}
        changes = {key: value for key, value in changes.items() if value is not None}
        deadline = sighting.deadline
        if deadline is None and sighting.strength is not None and vitality is not None:
            deadline = sighting.at + vitality.time_left(sighting.strength)
        noise = DEADLINE_NOISE * max(old.deadline - sighting.at, 0) if case.seen_at > 0 else 0.0
        if deadline is not None and not abs(deadline - old.deadline) < noise:
            changes["deadline"] = deadline
        case.position = between(case.position, sighting.position, 1 if sighting.id else SMOOTHING)
        if old.position is None or math.dist(case.position, old.position) > MOVED:
            changes["position"] = case.position
            case.failures.clear()
        case.survivor = replace(old, **changes)
        case.seen_at = sighting.at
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
