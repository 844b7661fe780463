"""Decides for each robot that is out of range whether it is time to go back."""

import math
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from rescue_planner.explore.problem import ExploreProblem
from rescue_planner.mission.case import Case
from rescue_planner.mission.member import Member
from rescue_planner.mission.phase import Phase
from rescue_planner.mission.relays.network import Network
from rescue_planner.mission.reporting.worth import put_off_until, visits_in_time, worth_of_telling
from rescue_planner.mission.reserves import TURNING_BACK, allowance
from rescue_planner.mission.situation import Situation
from rescue_planner.model.checks import LARGEST_WEIGHT

REPORT = "report"
"""The name of the phase."""
ABOVE_NOTHING, ABOVE_A_SEARCH, ABOVE_A_RESCUE = 1e-9, 0.6, 2 * LARGEST_WEIGHT
"""Bids. The first comes before the way home, and the second after a person of the usual worth."""
IDLE_FOR = 3.0
"""Seconds without work after which none is coming. A plan takes less."""
HINDERED_FOR = 30.0
"""Seconds for which an order or a carry may be impossible, before the operator must hear of it."""
ERRAND = 60.0
"""Seconds of a robot's absence for which a search's bid stands."""
A_VISIT = 30.0
"""Seconds that are allowed for helping one more person before turning back."""


class Cause(str, Enum):
    """Why a robot goes back, as it follows "as". It is the mode of the robot's move."""

    SILENCE = "it must be in touch again"
    ORDER = "it cannot do as ordered"
    LOAD = "it cannot bring its person out"
    FIND = "it has found someone who needs other help"
    END = "its time is nearly up"
    IDLE = "it has no work left"

    @property
    def bid(self) -> float:
        """An infinite one overrides the operator's orders, which it could not hear taken back."""
        if self in (Cause.SILENCE, Cause.ORDER, Cause.LOAD):
            return math.inf
        return ABOVE_NOTHING if self is Cause.IDLE else ABOVE_A_SEARCH


class Call(NamedTuple):
    """A reason to go back, and what the phase bids for it."""

    cause: Cause
    bid: float


def is_reporting(member: Member) -> bool:
    """Whether its last work was to get into radio range."""
    return member.phase == REPORT


def end_of_search(situation: Situation) -> float:
    """The mission time at which that of a building ends, if ever."""
    search = situation.scenario.sections.get("explore")
    return search.end if isinstance(search, ExploreProblem) else math.inf


class Calls:
    """Call `look` about once a second, and then ask about each robot that is commanded here."""

    def __init__(self, situation: Situation, network: Network, planners: Sequence[Phase]) -> None:
        self._network = network
        self._situation = situation
        self._planners = planners
        self._learned_at: dict[Case, float] = {}
        self._passed_on: set[Case] = set()
        """The finds that the base has, or that another robot is taking to it."""
        self._busy_at: dict[str, float] = {}
        self._worked_at: dict[str, float] = {}
        self._hindered_since: dict[str, float] = {}
        self._stuck_since: dict[str, float] = {}
        """For the robots that have someone on board, and are not on their way to an exit."""

    def look(self, is_running: bool) -> None:
        """Notes who is at work, and which finds the base has."""
        situation, now = self._situation, self._situation.now
        members, planners = situation.members, {phase.name for phase in self._planners}
        for member in members.values():
            self._busy_at.setdefault(member.id, now)
            if member.is_away or member.tasks or member.working_on:
                self._busy_at[member.id] = now
            if member.tasks and member.phase in planners:
                self._worked_at[member.id] = now
        robots = situation.available if is_running else []
        hindered = (m.id for m in robots if m.order_alert)
        stuck = (m.id for m in robots if m.must_deliver and (is_reporting(m) or not m.tasks))
        self._hindered_since = {name: self._hindered_since.get(name, now) for name in hindered}
        self._stuck_since = {name: self._stuck_since.get(name, now) for name in stuck}
        own = members.get(situation.exchange.radio)
        for case in situation.cases:
            learned_at, finder = self._learned_at.setdefault(case, now), members.get(case.found_by)
            is_told = finder is None or finder.by_hand or case.found_at < finder.in_touch_at
            if is_told or (own and learned_at < own.in_touch_at):
                self._passed_on.add(case)

    def is_stuck(self, member: Member) -> bool:
        """Whether it has long had someone on board, and no way to an exit."""
        return self._has_lasted(self._stuck_since, member)

    def _has_lasted(self, since: dict[str, float], member: Member) -> bool:
        return self._situation.now > since.get(member.id, math.inf) + HINDERED_FOR

    def pass_on(self, parted_at: float) -> None:
        """Leaves to another robot on its way to the base what was known here by then."""
        self._passed_on.update(case for case, at in self._learned_at.items() if at <= parted_at)

    @property
    def has_finds_to_weigh(self) -> bool:
        """Whether the base may not know of someone whom no plan here reaches in time."""
        return bool(self._worth_at(self._situation.now))

    def _end_for(self, member: Member) -> float:
        """When the search ends or the robot's endurance does, whichever is yet to come."""
        if self._is_parked(member):
            return math.inf
        ends = [end_of_search(self._situation)]
        if member.agent.end is None:  # Or else its plans bring it there in time.
            ends.append(member.agent.endurance)
        return min((end for end in ends if end > member.in_touch_at), default=math.inf)

    def seconds_to_spare(self, member: Member, way: float) -> float:
        """Until something must be done about a way back of so many seconds."""
        due = min(member.due_back, self._end_for(member))
        return self._slack(member, way, due) - A_VISIT * len(self._at_risk(way, due))

    def help_before_leaving(self, member: Member, way: float) -> None:
        """Those whom the search has put off would be lost while the robot is gone."""
        if self.seconds_to_spare(member, way) < 0:
            for case in self._at_risk(way, min(member.due_back, self._end_for(member))):
                case.postponed = False

    def call_for(self, member: Member, way: float, is_messenger: bool) -> Call | None:
        """The most pressing, if any. Of a group, only the one that `is_messenger` takes finds."""
        if self._slack(member, way, member.due_back) < 0:
            cause = Cause.SILENCE
        elif self._has_lasted(self._hindered_since, member):
            cause = Cause.ORDER
        elif self.is_stuck(member):
            cause = Cause.LOAD
        elif is_messenger and self._is_worth_telling(member, way):
            return Call(Cause.FIND, ABOVE_A_RESCUE if visits_in_time(member) else ABOVE_A_SEARCH)
        elif self._slack(member, way, self._end_for(member)) < 0 and not visits_in_time(member):
            cause = Cause.END
        elif self.is_done(member) and self._situation.now > self._busy_at[member.id] + IDLE_FOR:
            cause = Cause.IDLE
        else:
            return None
        return Call(cause, cause.bid)

    def is_done(self, member: Member) -> bool:
        """Whether it has no work, and no reason to stay where it is."""
        return not (member.tasks or member.order or member.working_on or self._is_parked(member))

    def _is_parked(self, member: Member) -> bool:
        """Whether it has no news, and the base would only send it to the same place again."""
        has_news = self._worked_at.get(member.id, -math.inf) > member.in_touch_at or self._untold
        return member.phase in ("home", "escape") and not has_news

    @property
    def _untold(self) -> list[Case]:
        return [case for case in self._situation.cases if case not in self._passed_on]

    def _worth_at(self, told_at: float) -> float:
        return worth_of_telling(self._untold, told_at, self._situation, self._network)

    def _slack(self, member: Member, way: float, due: float) -> float:
        situation = self._situation
        return due - member.ready_at(situation.now) - way * allowance(situation) - TURNING_BACK

    def _at_risk(self, way: float, due: float) -> list[Case]:
        return put_off_until(due + way * allowance(self._situation) + A_VISIT, self._situation)

    def _is_worth_telling(self, member: Member, way: float) -> bool:
        """Going now must beat going after its own visits, and make up for the lost search."""
        situation = self._situation
        leaves = member.ready_at(situation.now)
        if not (worth := self._worth_at(leaves + way)):
            return False
        back_at = leaves + 2 * way + TURNING_BACK
        lost = put_off_until(back_at, situation)
        if visits := [task for task in visits_in_time(member) if task.id != member.working_on]:
            worth -= self._worth_at(visits[-1].done_at + way)
            late = (task for task in visits if task.due + back_at - leaves > task.deadline)
            lost += [situation.cases[task.subject] for task in late]
        searches = (phase for phase in self._planners if not phase.delivers)
        bid = max((phase.bids().get(member.id, 0.0) for phase in searches), default=0.0)
        cost = bid * (back_at - leaves) / ERRAND + sum(case.survivor.priority for case in lost)
        return worth > cost
