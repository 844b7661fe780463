"""Decides when each phase plans, takes in the plans that come back, and retries failed ones."""

import logging
import math
from collections.abc import Mapping, Sequence

from rescue_planner.mission.allocation import Allocator
from rescue_planner.mission.command.approval import Approval
from rescue_planner.mission.commands import Job, Notice, PlanRequest, describe_failure
from rescue_planner.mission.fleet import Fleet
from rescue_planner.mission.phase import Offer, Phase
from rescue_planner.mission.situation import Situation
from rescue_planner.model.events import PlanReady
from rescue_planner.model.plans import Plan
from rescue_planner.registry import planner_of
from rescue_planner.rescue.plan import Reason

BY_HAND_PATIENCE = 600.0
"""Seconds that a team may lag before a replan. People report late, when they have a hand free."""
FIRST_ANSWER_SHARE = 0.1
"""Of a quick plan's time limit, for a first answer. It has few agents and few people to place."""
MOST_FIRST_ANSWERS = 3
"""First answers in a row. After more, a stream of news would keep out the plan for everyone."""
FALLBACK_SHARE = 0.25
"""Of the time limit, for a fallback. A planner with only one method at least does less work."""
MOST_GRACE = 32
"""Times a phase's grace. Each retry doubles it up to this, so that slow set-up ends in time."""
CUT_OFF_HASTE = 10
"""Times as often that a new map is planned on while someone is cut off, as it may open a way."""

_RETRY = "the last try failed"


class Replanner:
    """Each phase has at most one request open, and plans while the others do."""

    def __init__(self, situation: Situation, fleet: Fleet, phases: Mapping[str, Phase]) -> None:
        self._situation = situation
        self._phases = phases
        self._allocator = Allocator(situation, fleet, list(phases.values()))
        self.approval = Approval(situation, self._allocator, phases)
        self.requests: dict[str, PlanRequest] = {}
        self.plans = 0
        self._planned_at = dict.fromkeys(phases, -math.inf)
        self._asked_at = dict.fromkeys(phases, -math.inf)
        self._sent: dict[str, list[str]] = {name: [] for name in phases}
        """The agents to which each phase's last plan gave work."""
        self._on_old_map: set[str] = set()
        self._first_answers = dict.fromkeys(phases, 0)
        """How many each phase has had since its last plan for everyone."""
        self._only: Phase | None = None
        """The phase that alone may plan for now, if the others may not."""

    @property
    def is_settled(self) -> bool:
        """Whether no plan is wanted or in the making."""
        now = self._situation.now
        wanted = any(
            phase.causes or phase.is_waiting or phase.retries.is_awaited(now)
            for phase in self._phases.values()
        )
        is_news = any(member.battery.topped_up_at == now for member in self._situation.available)
        return not (wanted or is_news or self.requests or self._on_old_map)

    def replan_all(self, cause: str) -> None:
        """Gives every phase this cause."""
        for phase in self._phases.values():
            phase.replan(cause)

    def reconsider(self, cause: str) -> None:
        """For the operator's `replan`. With no news, another plan would differ only by chance."""
        phases = [phase for phase in self._phases.values() if not phase.is_routine]
        if not any(p.causes or p.name in self.requests or self._has_news(p) for p in phases):
            stands = "Nothing has changed since the last plan, so it stands."
            self._situation.say(stands)
            self._situation.answer(message=stands)
        for phase in self._phases.values():
            if phase.is_routine or self._has_news(phase):
                phase.replan(cause)

    def start(self, cause: str) -> None:
        """Sends out the plans that the operator has seen, unless news has overtaken them."""
        for name, phase in self._phases.items():
            members = self._situation.members.values()
            shown = {m: m.proposal for m in members if m.proposal and m.proposal.phase == name}
            if shown and not (phase.causes or phase.failure or name in self.requests):
                self.plans += 1
                self.approval.release(phase, shown)
                continue
            for member in shown:
                member.proposal = None
            self.requests.pop(name, None)
            phase.replan(cause)

    def forget(self) -> None:
        """Drops all causes and open requests, as when the threads behind them are gone."""
        self.requests.clear()
        for phase in self._phases.values():
            phase.causes.clear()
            _forgive(phase)

    def note_new_map(self) -> None:
        """A map that blocks no route can wait, unless a plan in the making knows only the old."""
        self._on_old_map = set(self._phases)
        for name, request in self.requests.items():
            if not request.refinement:
                self._phases[name].replan("the map has changed")

    def note_time(self) -> None:
        """Gives a cause to each phase whose plan has grown stale, or whose retry is due."""
        for name, phase in self._phases.items():
            if not phase.causes and name not in self.requests and (cause := self._staleness(phase)):
                phase.replan(cause)

    def request_what_is_due(self, only: Phase | None = None) -> None:
        """Issues a request for each phase that has a cause, or that has gained an agent."""
        self._only = only
        self._allocator.collect_bids(only)
        self.approval.review()
        for phase in [only] if only else self._phases.values():
            running = self.requests.get(phase.name)
            if phase.is_routine and not self._situation.has_begun:  # Nothing in it is for show.
                self._allocator.pass_over(phase, _names(self._allocator.offers(phase)))
                continue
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

    def adopt(self, ready: PlanReady, label: str, may_move: bool) -> None:
        """Sends out a plan's routes. A replay also brings plans that were never requested."""
        name = ready.planner or (planner_of(ready.plan).name if ready.plan else "")
        if (phase := self._phases.get(name)) is None:
            return
        request = self.requests.pop(name, None)
        if ready.plan is None:
            self._fail(phase, ready.failure or "it returned nothing")
        elif phase.failure:
            how = " by a simpler method" if phase.falls_back else ""
            self._situation.say(f"the {name} planner has made a plan again{how}")
            _forgive(phase)
        self._allocator.collect_bids(self._only)
        if ready.first_answer:
            if may_move:
                self._amend(phase, ready.plan, label)
            return
        self._first_answers[name] = 0
        offered = request.agents if request else _names(self._allocator.offers(phase))
        self._allocator.pass_over(phase, offered)
        if ready.plan is None or not may_move:
            return
        routes = phase.adopt(ready.plan, label)
        self.approval.send(phase, routes, is_whole=True, is_agreed=ready.is_agreed)
        self._sent[name] = [agent for agent, tasks in routes.items() if tasks]
        self._planned_at[name] = self._situation.now
        if self._situation.has_begun and not (ready.refinement or phase.is_routine):
            self.plans += 1
        full_limit = self._situation.settings.time_limit
        was_quick = request and not request.fallback and request.time_limit < full_limit
        if was_quick and not phase.causes and phase.has_choices:
            self._request(phase, self._allocator.offers(phase), refinement=True)
        elif background_job := phase.background_job():
            self._situation.commands.append(background_job)

    def _fail(self, phase: Phase, failure: str) -> None:
        """The first retry follows at once, and `note_time` brings the others after a pause."""
        phase.failure = failure.rstrip(".")
        phase.retries.fail(self._situation.now)
        self._on_old_map.discard(phase.name)
        self._situation.say(phase.alert, logging.ERROR)
        if len(phase.retries) == 1:
            phase.replan(_RETRY)

    def _amend(self, phase: Phase, plan: Plan | None, label: str) -> None:
        if plan is not None:
            self.approval.send(phase, phase.amend(plan, label), is_whole=False)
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
        if not is_wanted:
            _forgive(phase)
        elif not self._request_first_answer(phase, offers):
            self._request(phase, offers, refinement=False)

    def _interrupt(self, phase: Phase) -> None:
        """A first answer need not wait for a plan that would not give way to other causes."""
        if self._request_first_answer(phase, self._allocator.offers(phase)):
            self._take_up_causes(phase, aloud=True)

    def _take_up_causes(self, phase: Phase, aloud: bool) -> None:
        causes = "; ".join(dict.fromkeys(phase.causes))
        phase.causes.clear()
        self._asked_at[phase.name] = self._situation.now
        self._on_old_map.discard(phase.name)
        if aloud and not phase.is_routine:
            several = sum(not other.is_routine for other in self._phases.values()) > 1
            text = f"planning: {causes}" + (f" ({phase.name})" if several else "")
            self._situation.commands.append(Notice(text, is_routine=True))

    def _request_first_answer(self, phase: Phase, offers: Sequence[Offer]) -> bool:
        """Returns whether the phase has one to give."""
        if not self.plans or phase.failure or self._first_answers[phase.name] >= MOST_FIRST_ANSWERS:
            return False
        try:
            job = phase.first_answer(offers)
        except Exception as error:  # The plan for everyone follows, and does without.
            describe_failure(phase.name, error)
            return False
        if job is None:
            return False
        self._first_answers[phase.name] += 1
        limit = FIRST_ANSWER_SHARE * self._situation.settings.quick_time_limit
        self._issue(phase, job, offers, limit, first_answer=True)
        return True

    def _request(self, phase: Phase, offers: Sequence[Offer], refinement: bool) -> None:
        try:
            job = phase.job(offers)
        except Exception as error:
            self._fail(phase, describe_failure(phase.name, error))
            self._allocator.pass_over(phase, _names(offers))
            return
        settings = self._situation.settings
        quick = phase.answers_quickly and self.plans > 0 and not (refinement or phase.failure)
        limit = settings.quick_time_limit if quick else settings.time_limit
        if phase.falls_back:
            limit *= FALLBACK_SHARE
        running = self.requests.get(phase.name)
        restarts = running is not None and not running.refinement
        is_overdue = restarts or self._first_answers[phase.name] >= MOST_FIRST_ANSWERS
        gives_way = refinement or (quick and not is_overdue)
        self._issue(phase, job, offers, limit, refinement=refinement, gives_way=gives_way)

    def _issue(
        self,
        phase: Phase,
        job: Job,
        offers: Sequence[Offer],
        time_limit: float,
        *,
        refinement: bool = False,
        gives_way: bool = False,
        first_answer: bool = False,
    ) -> None:
        request = self.requests[phase.name] = PlanRequest(
            job,
            phase.name,
            _names(offers),
            time_limit,
            iterations=math.ceil(time_limit * phase.iterations_a_second),
            refinement=refinement,
            gives_way=gives_way,
            first_answer=first_answer,
            fallback=phase.falls_back,
            grace=phase.grace * min(2 ** len(phase.retries), MOST_GRACE),
        )
        self._situation.commands.append(request)

    def _has_news(self, phase: Phase) -> bool:
        """Besides the phase's own, that an agent is late, has moved by its phone, or is done."""
        now, planned_at = self._situation.now, self._planned_at[phase.name]
        if phase.failure or phase.has_news or phase.name in self._on_old_map:
            return True
        return any(
            not (member.current(now) or member.proposal)
            or member.behind(now) > phase.patience
            or (member.last_fix is not None and member.last_fix.at > planned_at)
            for member in self._situation.available
            if member.id in self._sent[phase.name]
        )

    def _staleness(self, phase: Phase) -> str:
        situation = self._situation
        if phase.failure:
            return _RETRY if situation.now >= phase.retries.due_at else ""
        age = situation.now - self._planned_at[phase.name]
        patience = phase.patience
        for member in situation.available if age > patience else ():
            behind = member.behind(situation.now) if phase.holds(member) else 0.0
            if behind > patience and (behind > BY_HAND_PATIENCE or not member.by_hand):
                return f"{member.id} is {behind:.0f} s behind"
        for member in () if phase.is_routine else situation.available:
            has_gained = member.battery.topped_up_at > self._asked_at[phase.name]
            if has_gained and member.id in _names(self._allocator.offers(phase)):
                return f"{member.id} has more charge"
        if phase.name in self._on_old_map:
            cut_off = any(
                case.waiting and case.reason in (Reason.NO_PATH, Reason.OFF_MAP, Reason.UNMAPPED)
                for case in situation.cases
            )
            if age > situation.settings.map_period / (CUT_OFF_HASTE if cut_off else 1):
                return "the map has changed"
        return ""


def _forgive(phase: Phase) -> None:
    phase.failure = ""
    phase.retries.forgive()


def _names(offers: Sequence[Offer]) -> frozenset[str]:
    return frozenset(offer.member.id for offer in offers)
