"""Decides when each phase plans, and takes in the plans that come back."""

import logging
import math
from collections.abc import Mapping, Sequence

from rescue_planner.mission.allocation import Allocator
from rescue_planner.mission.commands import PlanRequest
from rescue_planner.mission.fleet import Fleet
from rescue_planner.mission.phase import Offer, Phase
from rescue_planner.mission.situation import Situation
from rescue_planner.model.checks import InputError
from rescue_planner.model.events import PlanReady
from rescue_planner.model.plans import Plan
from rescue_planner.registry import planner_of
from rescue_planner.rescue.plan import Reason

BY_HAND_PATIENCE = 600.0
"""Seconds. People report when they have a hand free, and not the moment that they are done."""
FIRST_ANSWER_SHARE = 0.1
"""Of the time limit of a quick plan."""
MOST_FIRST_ANSWERS = 3
"""In a row. More news than that must wait for a plan for everyone."""


class Replanner:
    """Each phase has at most one request open, and plans while the others do."""

    def __init__(self, situation: Situation, fleet: Fleet, phases: Mapping[str, Phase]) -> None:
        self._situation = situation
        self._fleet = fleet
        self._phases = phases
        self._allocator = Allocator(situation, fleet, list(phases.values()))
        self.requests: dict[str, PlanRequest] = {}
        self.plans = 0
        self._planned_at = dict.fromkeys(phases, -math.inf)
        self._on_old_map: set[str] = set()
        self._first_answers = dict.fromkeys(phases, 0)
        """How many each phase has had since its last plan for everyone."""

    @property
    def is_settled(self) -> bool:
        """Whether no plan is wanted or in the making."""
        wanted = any(phase.causes or phase.is_waiting for phase in self._phases.values())
        return not (wanted or self.requests or self._on_old_map)

    def replan_all(self, cause: str) -> None:
        """Gives every phase this cause."""
        for phase in self._phases.values():
            phase.replan(cause)

    def forget(self) -> None:
        """Drops all causes and open requests, as when the threads behind them are gone."""
        self.requests.clear()
        for phase in self._phases.values():
            phase.causes.clear()

    def note_new_map(self) -> None:
        """A map that blocks no route can wait, unless a plan in the making knows only the old."""
        self._on_old_map = set(self._phases)
        for name, request in self.requests.items():
            if not request.refinement:
                self._phases[name].replan("the map has changed")

    def note_time(self) -> None:
        """Gives a cause to each phase whose plan has grown stale."""
        for name, phase in self._phases.items():
            if not phase.causes and name not in self.requests and (cause := self._staleness(phase)):
                phase.replan(cause)

    def request_what_is_due(self) -> None:
        """Issues a request for each phase that has a cause, or that has gained an agent."""
        self._allocator.collect_bids()
        for phase in self._phases.values():
            running = self.requests.get(phase.name)
            if self._allocator.must_wait(phase):
                continue
            if running and not running.gives_way:
                if phase.causes and not running.first_answer:
                    self._interrupt(phase)
                continue
            if not phase.causes:
                self._welcome_newcomers(phase, running)
            if phase.causes:
                self._begin(phase)

    def adopt(self, ready: PlanReady, may_move: bool) -> None:
        """Sends out a plan's routes. A replay also brings plans that were never requested."""
        name = ready.planner or (planner_of(ready.plan).name if ready.plan else "")
        if ready.plan is None:
            self._situation.say(f"no new plan: {ready.failure}", logging.ERROR)
        if (phase := self._phases.get(name)) is None:
            return
        request = self.requests.pop(name, None)
        self._allocator.collect_bids()
        if ready.first_answer:
            if may_move:
                self._amend(phase, ready.plan)
            return
        self._first_answers[name] = 0
        offered = request.agents if request else _names(self._allocator.offers(phase))
        self._allocator.pass_over(phase, offered)
        if ready.plan is None or not may_move:
            return
        self._allocator.award(phase, phase.adopt(ready.plan, f"plan{self._fleet.sequence}"))
        self._planned_at[name] = self._situation.now
        if not ready.refinement and not phase.is_routine:
            self.plans += 1
        was_quick = request and request.time_limit < self._situation.settings.time_limit
        if was_quick and not phase.causes and phase.has_choices:
            self._request(phase, self._allocator.offers(phase), refinement=True)
        elif afterthought := phase.afterthought():
            self._situation.commands.append(afterthought)

    def _amend(self, phase: Phase, plan: Plan | None) -> None:
        if plan is not None:
            kept = {m.id: m.tasks for m in self._situation.available if phase.holds(m)}
            changed = phase.amend(plan, f"plan{self._fleet.sequence}")
            self._allocator.award(phase, {**kept, **changed})
        if not phase.causes:
            self._request(phase, self._allocator.offers(phase), refinement=False)

    def _welcome_newcomers(self, phase: Phase, running: PlanRequest | None) -> None:
        planning = [p for name, p in self._phases.items() if p.causes or name in self.requests]
        for name in self._allocator.newcomers(phase, planning):
            if running is None or name not in running.agents:
                phase.replan(f"{name} is free")

    def _begin(self, phase: Phase) -> None:
        offers = self._allocator.offers(phase)
        is_wanted = bool(offers) or phase.plans_without_agents
        self._take_up_causes(phase, aloud=is_wanted)
        if is_wanted and not self._request_first_answer(phase, offers):
            self._request(phase, offers, refinement=False)

    def _interrupt(self, phase: Phase) -> None:
        """A first answer need not wait for a plan that would not give way to other causes."""
        if self._request_first_answer(phase, self._allocator.offers(phase)):
            self._take_up_causes(phase, aloud=True)

    def _take_up_causes(self, phase: Phase, aloud: bool) -> None:
        causes = "; ".join(dict.fromkeys(phase.causes))
        phase.causes.clear()
        self._on_old_map.discard(phase.name)
        if aloud and not phase.is_routine:
            several = sum(not other.is_routine for other in self._phases.values()) > 1
            self._situation.say(f"planning: {causes}" + (f" ({phase.name})" if several else ""))

    def _request_first_answer(self, phase: Phase, offers: Sequence[Offer]) -> bool:
        """Returns whether the phase has one to give."""
        if not self.plans or self._first_answers[phase.name] >= MOST_FIRST_ANSWERS:
            return False
        try:
            job = phase.first_answer(offers)
        except InputError:  # The plan for everyone will meet the same, and say so.
            return False
        if job is None:
            return False
        self._first_answers[phase.name] += 1
        limit = FIRST_ANSWER_SHARE * self._situation.settings.quick_time_limit
        iterations = math.ceil(limit * phase.iterations_a_second)
        request = PlanRequest(
            job,
            phase.name,
            _names(offers),
            limit,
            iterations,
            refinement=False,
            gives_way=False,
            first_answer=True,
        )
        self._issue(request)
        return True

    def _request(self, phase: Phase, offers: Sequence[Offer], refinement: bool) -> None:
        try:
            job = phase.job(offers)
        except InputError as error:
            self._situation.say(f"no new plan: {error}", logging.ERROR)
            self._allocator.pass_over(phase, _names(offers))
            return
        settings = self._situation.settings
        quick = phase.answers_quickly and self.plans > 0 and not refinement
        limit = settings.quick_time_limit if quick else settings.time_limit
        running = self.requests.get(phase.name)
        restarts = running is not None and not running.refinement
        is_overdue = restarts or self._first_answers[phase.name] >= MOST_FIRST_ANSWERS
        request = PlanRequest(
            job,
            phase.name,
            _names(offers),
            limit,
            iterations=math.ceil(limit * phase.iterations_a_second),
            refinement=refinement,
            gives_way=refinement or (quick and not is_overdue),
        )
        self._issue(request)

    def _issue(self, request: PlanRequest) -> None:
        self.requests[request.planner] = request
        self._situation.commands.append(request)

    def _staleness(self, phase: Phase) -> str:
        situation = self._situation
        age = situation.now - self._planned_at[phase.name]
        for member in situation.available if age > phase.patience else ():
            patience = max(phase.patience, BY_HAND_PATIENCE if member.by_hand else 0.0)
            if phase.holds(member) and (behind := member.behind(situation.now)) > patience:
                return f"{member.id} is {behind:.0f} s behind"
        if phase.name in self._on_old_map:
            cut_off = any(
                case.waiting and case.reason in (Reason.NO_PATH, Reason.OFF_MAP)
                for case in situation.cases
            )
            if age > situation.settings.map_period / (10 if cut_off else 1):
                return "the map has changed"
        return ""


def _names(offers: Sequence[Offer]) -> frozenset[str]:
    return frozenset(offer.member.id for offer in offers)
