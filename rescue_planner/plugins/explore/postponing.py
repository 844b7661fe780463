"""Keeps people who can safely wait from the rescue phase, while plans say that they can."""

import math
from collections.abc import Collection

from rescue_planner.mission.cases import Case
from rescue_planner.mission.situation import Situation
from rescue_planner.model.rescue import Survivor

LEAST_TIME = 90.0
"""Seconds. Someone with less is helped at once."""
MOST_WAITING = 30
VERDICT_TIME = 3.0
"""Seconds for which a find waits for a plan to say whether they can wait longer."""
TRUSTED_FOR = 30.0
"""Seconds for which that word holds."""


class Postponements:
    """Nobody is postponed twice, nor anyone whose deadline or helper is in doubt."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self._known = {case.survivor.id for case in situation.cases}
        self._cleared: dict[str, Survivor] = {}
        """By id, those whom the last plan let wait, as they were then."""
        self._until: dict[str, float] = {}
        """By id, when each one's wait ends unless a plan prolongs it."""
        self.helped_at_once = 0

    @property
    def waiting(self) -> tuple[Survivor, ...]:
        """Those whom a plan has let wait."""
        return tuple(c.survivor for c in self._postponed if c.survivor.id in self._cleared)

    @property
    def finds(self) -> tuple[Survivor, ...]:
        """Those whom no plan has judged yet."""
        return tuple(c.survivor for c in self._postponed if c.survivor.id not in self._cleared)

    def hold_finds(self, may_wait: bool) -> list[str]:
        """Holds back each new find that might wait, until a plan can tell. Returns their ids."""
        held = []
        for case in self._situation.cases:
            name = case.survivor.id
            if name in self._known:
                continue
            self._known.add(name)
            if may_wait and self._might_wait(case.survivor):
                case.postponed = True
                self._until[name] = self._situation.now + VERDICT_TIME
                held.append(name)
            else:
                self.helped_at_once += case.survivor.deadline > self._situation.now
        return held

    def follow(self, can_wait: Collection[str], judged: Collection[str]) -> None:
        """Takes the word of a plan on those whom it has judged. Waits end only in `call_up`."""
        for case in self._postponed:
            name = case.survivor.id
            if name in can_wait:
                self._cleared[name] = case.survivor
                self._until[name] = self._situation.now + TRUSTED_FOR
            elif name in judged:
                self._until[name] = -math.inf
                self.helped_at_once += name not in self._cleared

    def call_up(self, everyone: bool) -> None:
        """Ends each wait that no plan has prolonged, or that rests on what has changed since."""
        for case in self._postponed:
            person = case.survivor
            has_changed = self._cleared.get(person.id, person) != person
            if everyone or has_changed or self._situation.now > self._until[person.id]:
                case.postponed = False

    @property
    def _postponed(self) -> list[Case]:
        return [case for case in self._situation.cases if case.postponed and case.waiting]

    def _might_wait(self, person: Survivor) -> bool:
        situation = self._situation
        is_limited = any(
            member.agent.capacity is not None
            or member.agent.endurance < person.deadline
            or member.battery.seconds_until(situation.settings.battery_reserve)
            < person.deadline - situation.now
            for member in situation.available
        )
        return (
            situation.now + LEAST_TIME < person.deadline < math.inf
            and len(self._postponed) < MOST_WAITING
            and not (person.needs or is_limited or situation.scenario.rescue.deadline_spread)
        )
