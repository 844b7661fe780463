"""Keeps people from the rescue phase until the search's own routes have nearly reached them."""

import math

from rescue_planner.explore.problem import ExplorePlan
from rescue_planner.mission.case import Case
from rescue_planner.mission.situation import Situation
from rescue_planner.rescue.problem import Survivor

LEAST_TIME = 30.0
"""Seconds to the deadline below which a find is helped at once, as a wait could gain little."""
MOST_WAITING = 30
"""People who are held back at a time. Each is one more stop for the search's solver to place."""
VERDICT_TIME = 3.0
"""Seconds for which a find waits for a plan's verdict: a few times what a plan takes."""
TRUSTED_FOR = 30.0
"""Seconds for which that verdict holds: somewhat more than the time to the next plan."""
LEAD = 6.0
"""Seconds before a planned visit when the rescue phase takes over, so the robot need not stop."""


class Postponements:
    """Nobody is postponed once a robot is sent, nor if their deadline or helper is in doubt."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self._known = {case.survivor.id for case in situation.cases}
        self._cleared: dict[str, Survivor] = {}
        """By id, those whom the last plan let wait, as they were then."""
        self._until: dict[str, float] = {}
        """By id, when each one's wait ends unless a plan prolongs it."""
        self._has_explained = False
        self._left: set[Case] = set()
        """Those who were last left to robots out of radio range."""

    @property
    def waiting(self) -> tuple[Survivor, ...]:
        """Those who are held back."""
        return tuple(case.survivor for case in self._postponed)

    def hold_finds(self, may_wait: bool) -> list[str]:
        """Holds back each new find that might wait, until a plan can tell. Returns their ids."""
        held = []
        for case in self._situation.cases:
            name = case.survivor.id
            if name not in self._known and may_wait and self._might_wait(case):
                case.postponed = True
                self._until[name] = self._situation.now + VERDICT_TIME
                held.append(name)
            self._known.add(name)
        return held

    def hold_again(self, may_wait: bool, has_joined: bool) -> list[str]:
        """The same for people who come under this mission from another, which let them wait.

        That is when a robot `has_joined`, or when someone is no longer left to one.
        """
        situation = self._situation
        were_left, self._left = self._left, {case for case in situation.cases if case.left_to}
        if not (may_wait and (has_joined or were_left - self._left)):
            return []
        sent_to = {task.subject for member in situation.available for task in member.tasks}
        held = []
        for case in situation.cases:
            name, is_new = case.survivor.id, has_joined or case in were_left
            if is_new and case.due and name not in sent_to and self._might_wait(case):
                case.postponed = True
                self._until[name] = situation.now + VERDICT_TIME
                self._cleared.pop(name, None)
                held.append(name)
        return held

    def follow(self, plan: ExplorePlan) -> None:
        """Takes the word of a plan on those whom it has judged. Waits end only in `call_up`."""
        trusted_until = self._situation.now + TRUSTED_FOR
        for person in self.waiting:
            if person.id in plan.judged:
                self._cleared[person.id] = person
                visit = plan.visits.get(person.id, -math.inf)
                self._until[person.id] = min(visit - LEAD, trusted_until)
                if self._until[person.id] == trusted_until:
                    self._explain(person)

    def call_up(self, everyone: bool) -> None:
        """Ends each wait whose time is up, or that rests on what has changed since."""
        for case in self._postponed:
            person = case.survivor
            has_changed = self._cleared.get(person.id, person) != person
            if everyone or has_changed or self._situation.now > self._until[person.id]:
                case.postponed = False

    @property
    def _postponed(self) -> list[Case]:
        cases = self._situation.cases
        return [case for case in cases if case.waiting and case.postponed and not case.pinned_to]

    def _explain(self, person: Survivor) -> None:
        """Only for the first, so that the timeline does not read as if finds were forgotten."""
        if not self._has_explained:
            self._has_explained = True
            self._situation.say(
                f"{person.id} can wait until {self._situation.clock.show(person.deadline)}, so the "
                "search goes on; such finds are helped on the way, before their time is up"
            )

    def _might_wait(self, case: Case) -> bool:
        situation, person = self._situation, case.survivor
        is_limited = any(
            member.agent.capacity is not None
            or member.agent.endurance < person.deadline
            or member.battery.seconds_until(situation.settings.battery_reserve)
            < person.deadline - situation.now
            for member in situation.available
        )
        has_free_helper = any(not (m.agent.sensing_radius or m.tasks) for m in situation.available)
        return (
            case.has_reported_deadline
            and situation.now + LEAST_TIME < person.deadline < math.inf
            and len(self._postponed) < MOST_WAITING
            and not (person.all_needs or is_limited or has_free_helper)
            and not situation.scenario.rescue.deadline_spread
        )
