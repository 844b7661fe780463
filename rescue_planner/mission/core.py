"""The state machine: events go in, and commands come out."""

import logging

from rescue_planner.mission.closures import Closures
from rescue_planner.mission.clues import ClueScreen
from rescue_planner.mission.command.editing import Editor
from rescue_planner.mission.command.orders import obey
from rescue_planner.mission.command.remote import Remote
from rescue_planner.mission.command.sending import SendingPhase
from rescue_planner.mission.command.standing_orders import StandingOrders
from rescue_planner.mission.commands import Command, Notice, Refusal
from rescue_planner.mission.escaping import EscapePhase
from rescue_planner.mission.evidence import Findings
from rescue_planner.mission.fleet import Fleet
from rescue_planner.mission.ground_news import GroundNews
from rescue_planner.mission.homing import HomingPhase
from rescue_planner.mission.leaving import LeavingPhase
from rescue_planner.mission.lifecycle import Lifecycle, State
from rescue_planner.mission.phase import Phase
from rescue_planner.mission.radio.atlas import Atlas
from rescue_planner.mission.relays.keeper import RelayKeeper
from rescue_planner.mission.replanning import Replanner
from rescue_planner.mission.reporting.phase import ReportPhase
from rescue_planner.mission.rides import why_parked
from rescue_planner.mission.settings import Settings
from rescue_planner.mission.shifts import ShiftPhase
from rescue_planner.mission.situation import Situation
from rescue_planner.mission.wording import refusal_of, set_aside_alert
from rescue_planner.model import events
from rescue_planner.model.checks import InputError, require, require_choice
from rescue_planner.model.events import Event, Order, Result, Verb
from rescue_planner.model.land import Raster
from rescue_planner.model.scenario import Scenario
from rescue_planner.registry import all_methods, planner


class Mission:
    """Keeps the situation up to date, and passes each event on to its phases."""

    def __init__(
        self, scenario: Scenario, settings: Settings, name: str = "", is_real: bool = False
    ) -> None:
        require_runnable(scenario, settings)
        self.name = name
        self.situation = Situation(scenario, settings, is_real)
        self._lifecycle = Lifecycle(self.situation)
        planners = [p for kind in scenario.problems if (p := planner(kind).phase(self.situation))]
        self.escapes = EscapePhase(self.situation)
        phases = [
            *planners,
            LeavingPhase(self.situation),
            self.escapes,
            HomingPhase(self.situation),
        ]
        if network := self.situation.network:  # After those for safety, which so win a tie.
            phases.append(ReportPhase(self.situation, network, self._lifecycle, planners))
        phases += [SendingPhase(self.situation, planners), ShiftPhase(self.situation)]
        self.phases: dict[str, Phase] = {phase.name: phase for phase in phases}
        self._orders = StandingOrders(self.situation, self.phases)
        self._remote = Remote(self.situation, self._lifecycle)
        self.clues = ClueScreen(self.situation)
        self._fleet = Fleet(self.situation, name)
        self._atlas = Atlas(self.situation) if scenario.radio else None
        self._relays = network and RelayKeeper(self.situation, network, phases, self._fleet.assign)
        self._closures = Closures(self.situation)
        self._replanner = Replanner(self.situation, self._fleet, self.phases)
        self._ground = GroundNews(self.situation, self._replanner.note_new_map)
        self.editor = Editor(
            self.situation, self._lifecycle, self._fleet, self._replanner, self.phases
        )
        self._replanner.replan_all("the mission has begun")
        self._outcomes: set[tuple[str, str, Result, float]] = set()

    @property
    def state(self) -> State:
        """Whether it is ready, running, paused or over."""
        return self._lifecycle.state

    @property
    def alerts(self) -> dict[str, str]:
        """By subject, why the mission came back paused and what has been set aside."""
        return self._lifecycle.alerts

    @property
    def planner(self) -> str:
        """The first phase that has an agent at work, or else the one whose turn it would be."""
        phases = [phase for phase in self.phases.values() if not phase.is_routine]
        working = (p for p in phases if any(map(p.holds, self.situation.available)))
        bidding = (phase for phase in phases if phase.bids())
        return (next(working, None) or next(bidding, phases[0])).name

    @property
    def alert(self) -> str:
        """All of `alerts`, and those of the planners that are failing, as one text."""
        of_planners = (phase.alert for phase in self.phases.values() if phase.alert)
        return " ".join([*self.alerts.values(), *of_planners])

    @property
    def next_label(self) -> str:
        """For the next plan. Every plan that is adopted raises the fleet's sequence number."""
        return f"{self.situation.exchange.signature}plan{self._fleet.sequence}"

    @property
    def plans(self) -> int:
        """How many plans have been adopted. A quick plan and its refinement count as one."""
        return self._replanner.plans

    @property
    def replans(self) -> int:
        """How many plans came after the first."""
        return max(self.plans - 1, 0)

    @property
    def is_planning(self) -> bool:
        """Whether agents are waiting for a plan. They do not wait for a refinement."""
        return any(not request.refinement for request in self._replanner.requests.values())

    @property
    def idle(self) -> bool:
        """Whether nothing is left to plan or to do, as things stand."""
        now = self.situation.now
        busy = any(member.current(now) or member.working_on for member in self.situation.available)
        is_settled = self._replanner.is_settled and not self._closures.is_awaited
        is_merged = self._atlas is None or self._atlas.is_settled
        return not busy and not self.situation.inferred and is_settled and is_merged

    @property
    def belief(self) -> Raster | None:
        """Where people may be, by the first phase that keeps a map of that."""
        return next((phase.belief for phase in self.phases.values() if phase.belief), None)

    @property
    def findings(self) -> Findings:
        """Every clue and debrief."""
        clues = tuple(self.clues.reported.values())
        retracted = frozenset(self.situation.retracted)
        findings = Findings(clues, retracted=retracted, entered_by=dict(self.clues.entered_by))
        for phase in self.phases.values():
            findings = phase.with_findings(findings)
        return findings

    def why(self, name: str) -> list[str]:
        """Sentences that explain what is planned for an agent, a person or a place."""
        member = self.situation.members.get(name)
        if member is not None and not member.available:
            phases = self.phases.values() if member.is_away else ()
            left_to_it = (line for phase in phases for line in phase.explain(name))
            return [f"{name} gets no work, as it {member.hindrance}.", *left_to_it]
        if member is not None and member.proposal is not None and not member.tasks:
            return [f"It is proposed that {name} {member.proposal}. {member.proposal.gain}".strip()]
        if member is not None and member.order is not None:
            return self._orders.explain(member, member.order)
        if member is not None and member.agent.kind == "vehicle":
            return [why_parked(member, self.situation)]
        sentences = [line for phase in self.phases.values() for line in phase.explain(name)]
        if member is not None and not sentences:
            is_running = self._may_plan and self.situation.has_begun
            return [f"{name} has nothing to do." if is_running else "The mission is not running."]
        return sentences

    def handle(self, event: Event, now: float) -> list[Command]:
        """Takes one event at this mission time. One that cannot be used gives a `Refusal`."""
        situation = self.situation
        situation.now = max(now, situation.now)
        situation.commands = []
        situation.inferred.append(event)
        while situation.inferred:
            event_in_hand = situation.inferred.popleft()
            try:
                self._lifecycle.require_in_time(event_in_hand)
                if (screened := self.clues.screen(event_in_hand)) is not None:
                    self._apply(screened)
            except InputError as error:
                situation.commands.append(Refusal(str(error)))
                self._remote.refuse(event_in_hand, str(error))
        if self.state is not State.ABORTED:
            self._orders.review(event)
        self._fleet.call_off()
        if self.state is State.RUNNING:
            self._fleet.roster.muster()
        is_routine = isinstance(
            event,
            events.Report | events.Looks | events.Signal | events.TeamPosition | events.CheckIn,
        )
        has_cause = any(phase.causes for phase in self.phases.values())
        if (has_cause or not is_routine) and self._may_plan:
            self._replanner.request_what_is_due()
        elif has_cause and self._is_paused_on_board:
            self._replanner.request_what_is_due(only=self.phases[ReportPhase.name])
        is_stopping = self.state is not State.RUNNING or isinstance(event, events.Shutdown)
        self._fleet.keep_safe(event, may_move=not is_stopping)
        return situation.commands

    def set_aside(self, event: Event, now: float, fault: str) -> list[Command]:
        """In place of `handle`, for an event on which that raised. No phase sees the event.

        A stop is obeyed all the same. After any other order, a closure or a call for help, the
        routes may lead where nobody should go, so the mission pauses.
        """
        situation = self.situation
        situation.now = max(now, situation.now)
        situation.commands = []
        verb = event.verb if isinstance(event, Order) else None
        is_vital = isinstance(
            event, Order | events.AreaClosed | events.HazardReported | events.HelpCall
        )
        if verb is Verb.ABORT:
            self._lifecycle.enter(State.ABORTED)
        elif is_vital:
            self._lifecycle.pause()
        text = set_aside_alert(event, self.state if is_vital else None, situation.scenario.building)
        self.alerts[type(event).__name__] = text
        if isinstance(event, events.Restart | events.Shutdown):
            self._update_situation(event)
        elif isinstance(event, events.PlanReady) and event.plan is None:
            self._replanner.requests.pop(event.planner, None)
        if is_vital:
            self._fleet.halt()
        self._remote.set_aside(event, is_vital and self.state is State.PAUSED)
        self._fleet.send_stops()
        is_obeyed = verb in (Verb.PAUSE, Verb.ABORT)
        answer = Notice(text, logging.ERROR) if is_obeyed else Refusal(text)
        cause = Notice(f"the fault was {fault}", logging.ERROR, is_routine=True)
        return [*situation.commands, answer, cause]

    @property
    def _may_plan(self) -> bool:
        has_ground = self.situation.site is not None or not self.situation.settings.needs_map
        if self.situation.exchange.is_on_board and not self.situation.available:
            return False
        if self.state is State.READY:
            return has_ground and not self.situation.rules.are_old
        return self.state is State.RUNNING and self._fleet.roster.mustered and has_ground

    @property
    def _is_paused_on_board(self) -> bool:
        """A robot may then still have to drive back into range, or it would never resume."""
        return self.state is State.PAUSED and self.situation.exchange.is_on_board

    def _apply(self, event: Event) -> None:
        if isinstance(event, events.Outcome) and self._is_repeat(event):
            return
        if self.editor.take(event) or (self._atlas and self._atlas.take(event)):
            return
        if self._relays and self._relays.take(event):
            return
        if cause := self._update_situation(event):
            self._replanner.replan_all(cause)
        if cause := self._fleet.climbing.take(event):
            self._replanner.replan_all(cause)
        may_be_unsafe = isinstance(event, events.Tick | events.HazardReported)
        if may_be_unsafe and (cause := self._fleet.heed_hazards()):
            self._replanner.replan_all(cause)
        self._closures.take(event)
        self._remote.take(event)
        takers = [phase for phase in self.phases.values() if phase.take(event)]
        if not takers and (refusal := refusal_of(event)):
            raise InputError(refusal)

    def _update_situation(self, event: Event) -> str:
        """Returns the cause for every phase to plan again, if there is one."""
        match event:
            case events.Delivered() | events.LinksHeard():
                self.situation.reception.take(event)
            case events.TooDeep() if event.at >= self.situation.too_deep.at:
                self.situation.too_deep = event
                return "the robots' reach has changed"
            case events.Sighting():
                if question := self.situation.cases.question(event):
                    self.situation.warn(question)
            case events.Tick():
                cause = self._fleet.roster.notice_silence() or self._fleet.rides.review()
                self._replanner.note_time()
                return cause
            case events.PlanReady():
                label = event.label or self.next_label
                is_exempt = self._is_paused_on_board and event.planner == ReportPhase.name
                may_move = self.state in (State.READY, State.RUNNING) or is_exempt
                self._replanner.adopt(event, label, may_move)
            case events.Order():
                return self._obey(event)
            case events.ClockSet():
                self.situation.set_clock(event)
            case events.Restart():
                self._restart(event.alert)
            case events.BaseStopped():
                self._lifecycle.pause()
                self._lifecycle.has_base_stopped = True
                self._fleet.halt()
            case events.Shutdown():
                self._replanner.forget()
                self._fleet.halt()
            case _:
                return self._fleet.roster.take(event) or self._ground.take(event)
        return ""

    def _obey(self, order: Order) -> str:
        if order.verb in (Verb.ACCEPT, Verb.REJECT):
            self._replanner.approval.decide(order)
            return ""
        cause = obey(order, self.situation, self._lifecycle, self._fleet, self._orders)
        if self.situation.rules.are_old or order.verb not in (Verb.START, Verb.REPLAN):
            return cause
        (self._replanner.start if order.verb is Verb.START else self._replanner.reconsider)(cause)
        return ""

    def _restart(self, alert: str) -> None:
        """Robots have driven on meanwhile, and get new plans. People keep their assignments."""
        members = self.situation.members.values()
        keeps_plans = all(m.by_hand for m in members) and any(m.tasks for m in members)
        phases = [
            phase
            for name, phase in self.phases.items()
            if not keeps_plans or phase.causes or phase.failure or name in self._replanner.requests
        ]
        self._replanner.forget()
        self._fleet.restart()
        if alert and self.state is not State.ABORTED:
            self._wait_for_operator(alert)
        for phase in phases:
            phase.replan("the coordinator has restarted")

    def _wait_for_operator(self, alert: str) -> None:
        self._lifecycle.pause()
        self._fleet.halt()
        self.alerts["journal"] = alert
        self.situation.warn(alert)

    def _is_repeat(self, outcome: events.Outcome) -> bool:
        key = outcome.agent, outcome.task.id, outcome.result, round(outcome.at, 2)
        is_repeat = key in self._outcomes
        self._outcomes.add(key)
        return is_repeat


def require_runnable(scenario: Scenario, settings: Settings) -> None:
    """Raises InputError if there can be no mission of these."""
    require(
        scenario.rescue.distances is None,
        "a mission needs positions to drive to, and this scenario has a table of distances",
    )
    require_choice("method", settings.method, all_methods())
