"""The people who have been found, and what has become of each."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from rescue_planner.mission.obstacles import wall_between
from rescue_planner.mission.settings import Settings
from rescue_planner.model.checks import require, require_choice
from rescue_planner.model.events import Sighting
from rescue_planner.model.geometry import Point, between
from rescue_planner.model.rescue import Survivor
from rescue_planner.model.rescue_plan import Reason
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.site import Site

MOVED = 0.25
"""Metres. A smaller change of position is taken for noise."""
DEADLINE_NOISE = 0.02
"""The same for a deadline, as a share of the time left."""
SMOOTHING = 0.3
_DETAILS = ("priority", "service_time", "available_from", "needs", "demand")


@dataclass(frozen=True)
class Rescue:
    agent: str
    time: float
    """When service started."""


@dataclass
class Case:
    survivor: Survivor
    position: Point
    """The smoothed estimate. `survivor` follows it only in steps, so that plans stay calm."""
    found_at: float = 0.0
    seen_at: float = -math.inf
    named: bool = True
    briefed: bool = False
    rescue: Rescue | None = None
    dismissed: bool = False
    pinned_to: str = ""
    reason: Reason | None = None
    """Why the latest plan leaves them out."""
    failures: Counter[str] = field(default_factory=Counter)

    @property
    def waiting(self) -> bool:
        return self.rescue is None and not self.dismissed


class Register:
    def __init__(self, scenario: Scenario, settings: Settings) -> None:
        self._scenario, self._settings = scenario, settings
        self._cases = {
            survivor.id: Case(survivor, survivor.position or (0.0, 0.0), briefed=True)
            for survivor in scenario.rescue.survivors
        }
        self._aliases: dict[str, str] = {}

    def __iter__(self) -> Iterator[Case]:
        return iter(self._cases.values())

    def __getitem__(self, name: str) -> Case:
        name = self._aliases.get(name, name)
        require_choice("survivor", name, self._cases)
        return self._cases[name]

    def get(self, name: str) -> Case | None:
        return self._cases.get(self._aliases.get(name, name))

    def take(self, sighting: Sighting, site: Site | None) -> str:
        """Returns what has changed, or nothing if no plan would."""
        case = self.get(sighting.id) or self._nearby(sighting, site)
        if case is None:
            return f"{self._open(sighting).survivor.id} was found"
        if sighting.id and not case.named:
            case.named, self._aliases[sighting.id] = True, case.survivor.id
        if sighting.at < case.seen_at or not case.waiting:
            return ""
        before = case.survivor
        self._update(case, sighting)
        return f"{before.id} was updated" if case.survivor != before else ""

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
        vitality, deadline = self._scenario.vitality, math.inf
        if vitality and (strength := vitality.initial_strength(sighting.position)) is not None:
            deadline = vitality.time_left(strength)
        survivor = Survivor(name, sighting.position, deadline, 1.0, self._scenario.service_time)
        case = Case(survivor, sighting.position, sighting.at, named=bool(sighting.id))
        self._update(case, sighting)
        self._cases[name] = case
        if sighting.id and sighting.id != name:
            self._aliases[sighting.id] = name
        return case

    def _nearby(self, sighting: Sighting, site: Site | None) -> Case | None:
        """Two names are two people, and so are two positions in one camera frame."""
        gaps = [(math.dist(case.position, sighting.position), case) for case in self]
        near = [(gap, case) for gap, case in gaps if gap <= self._settings.merge_radius]
        for gap, case in sorted(near, key=lambda pair: pair[0]):
            apart = (sighting.id and case.named) or (sighting.at == case.found_at and gap > MOVED)
            if not apart and not wall_between(site, case.position, sighting.position):
                return case
        return None

    def _update(self, case: Case, sighting: Sighting) -> None:
        old, vitality = case.survivor, self._scenario.vitality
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
        case.survivor, case.seen_at = replace(old, **changes), sighting.at
