"""The state machine: events go in, and commands come out."""

import logging
import math
from dataclasses import replace
from enum import Enum

from rescue_planner.mission.commands import Command, PlanRequest, Refusal
from rescue_planner.mission.fleet import Fleet
from rescue_planner.mission.obstacles import newly_blocked, same_obstacles
from rescue_planner.mission.planners import all_methods
from rescue_planner.mission.register import Register
from rescue_planner.mission.rescuing import Rescuing
from rescue_planner.mission.searching import Searching
from rescue_planner.mission.settings import Settings
from rescue_planner.mission.situation import Phase, Situation
from rescue_planner.mission.surveying import Surveying
from rescue_planner.model import events
from rescue_planner.model.checks import InputError, require, require_choice
from rescue_planner.model.events import ClueFound, Order, Outcome, PlanReady, Result, TeamNews, Verb
from rescue_planner.model.grid import Grid
from rescue_planner.model.plans import KINDS
from rescue_planner.model.rescue_plan import Reason
from rescue_planner.model.scenario import Scenario

CLOCK_SKEW = 5.0


class State(str, Enum):
    READY = "ready"
    RUNNING = "running"
    PAUSED = "paused"
    ABORTED = "aborted"


_TRANSITIONS = {
    Verb.START: ((State.READY,), State.RUNNING),
    Verb.PAUSE: ((State.RUNNING,), State.PAUSED),
    Verb.RESUME: ((State.PAUSED,), State.RUNNING),
    Verb.ABORT: ((State.READY, State.RUNNING, State.PAUSED), State.ABORTED),
}


class Mission:
    def __init__(self, scenario: Scenario, settings: Settings, name: str = "") -> None:
        require(
            scenario.rescue.distances is None,
            "a mission needs positions to drive to, and this scenario has a table of distances",
        )
        require_choice("method", settings.method, all_methods())
        self.name = name
        self.situation = Situation(scenario, settings, Register(scenario, settings), scenario.site)
        self.state = State.RUNNING if settings.autostart else State.READY
        self.plans = 0
        self.planning: PlanRequest | None = None
        self.rescuing = Rescuing(self.situation)
        self.searching = Searching(self.situation) if scenario.search else None
        self.surveying = Surveying(self.situation) if scenario.team_search else None
        self._fleet = Fleet(self.situation, name)
        self._causes = ["the mission has begun"]
        self._planned_at, self._planned_phase = -math.inf, ""
        self._map_is_newer = False
        self._outcomes: set[tuple[str, str, Result, float]] = set()

    @property
    def phase(self) -> Phase:
        """The search goes on until someone new is found, but yields to anyone who can be saved."""
        search = self.surveying or self.searching
        if search is None or any(
            not case.dismissed and (not case.briefed or (case.waiting and case.reason is None))
            for case in self.situation.register
        ):
            return self.rescuing
        return search

    @property
    def replans(self) -> int:
        return max(self.plans - 1, 0)

    @property
    def idle(self) -> bool:
        """Whether nothing is left to plan or to do, as things stand."""
        now, members = self.situation.now, self.situation.available
        busy = any(member.current(now) or member.working_on for member in members)
        return not (busy or self.planning or self._causes or self._map_is_newer)

    def handle(self, event: events.Event, now: float) -> list[Command]:
        situation = self.situation
        situation.now, situation.commands = max(now, situation.now), []
        try:
            if cause := self._apply(event):
                self._causes.append(cause)
        except InputError as error:
            situation.commands.append(Refusal(str(error)))
        self._plan_if_due()
        return situation.commands

    def _apply(self, event: events.Event) -> str:
        """Returns the cause for a replan, if there is one."""
        match event:
            case events.Report():
                return self._fleet.hear(event)
            case events.Tick():
                return self._fleet.notice_silence() or self._overdue()
            case events.Sighting():
                return self.situation.register.take(event, self.situation.site)
            case events.Outcome():
                return self._take_outcome(event)
            case events.TeamNews():
                return self._take_team_news(event)
            case events.ClueFound():
                searches = [phase for phase in (self.searching, self.surveying) if phase]
                require(searches, "a clue needs a scenario with a search or a team_search")
                return searches[-1].take_clue(self._plausible(event))
            case events.Weather():
                if self.surveying is None:
                    raise InputError("the weather needs a scenario with a team_search")
                return self.surveying.take_weather(event)
            case events.MapChange():
                return self._take_map(event.grid)
            case events.PlanReady():
                return self._adopt(event)
            case events.Order():
                return self._obey(event)
            case events.Restart():
                self.planning, self._causes = None, []
                self._fleet.restart()
                return "the coordinator has restarted"
            case events.Shutdown():
                self._fleet.halt()
                self._causes = []
        return ""

    def _take_outcome(self, outcome: Outcome) -> str:
        key = outcome.agent, outcome.task.id, outcome.result, round(outcome.at, 2)
        if key in self._outcomes:
            return ""
        self._outcomes.add(key)
        if member := self.situation.members.get(outcome.agent):
            member.finish(outcome)
        phases: list[Phase] = [p for p in (self.rescuing, self.searching, self.surveying) if p]
        return {phase: phase.note(outcome) for phase in phases}[self.phase]

    def _plausible(self, clue: ClueFound) -> ClueFound:
        now, left_at = self.situation.now, clue.left_at
        if left_at is not None and not 0 <= left_at <= now + CLOCK_SKEW:
            when = "in the future" if left_at > now else "before the incident"
            self.situation.say(
                f"a clue is dated {when}; its age counts as unknown", logging.WARNING
            )
            left_at = None
        return replace(clue, at=min(clue.at, now), left_at=left_at and min(left_at, now))

    def _take_team_news(self, news: TeamNews) -> str:
        member = self.situation.member(news.team)
        if case := self.situation.register.get(news.subject):
            outcome = self.rescuing.reached(member, case, news.at)
        elif self.surveying is None:
            raise InputError(f"there is no survivor {news.subject!r}")
        elif news.finished:
            outcome = self.surveying.searched(member, news)
        else:
            return self.surveying.begun(member, news)
        return self._take_outcome(outcome)

    def _take_map(self, grid: Grid) -> str:
        situation, before = self.situation, self.situation.site
        after = situation.site = situation.site_on(grid)
        if before is None:
            return "the map has arrived"
        if same_obstacles(before, after):
            return ""
        self._map_is_newer = True
        for member in situation.available:
            if any(newly_blocked(before, after, t.path, member.agent.radius) for t in member.tasks):
                return f"the route of {member.id} is blocked"
        # A plan in the making knows only the old map, and its routes cannot be checked yet.
        return "the map has changed" if self.planning and not self.planning.refinement else ""

    def _overdue(self) -> str:
        situation, patience = self.situation, self.phase.patience
        age = situation.now - self._planned_at
        if self.planning or self._causes:
            return ""
        for member in situation.available if age > patience else ():
            if (behind := member.behind(situation.now)) > patience:
                return f"{member.id} is {behind:.0f} s behind"
        if self._map_is_newer:
            cut_off = any(
                case.waiting and case.reason in (Reason.NO_PATH, Reason.OFF_MAP)
                for case in situation.register
            )
            if age > situation.settings.map_period / (10 if cut_off else 1):
                return "the map has changed"
        return ""

    def _obey(self, order: Order) -> str:
        situation, verb = self.situation, order.verb
        if verb in _TRANSITIONS:
            allowed, state = _TRANSITIONS[verb]
            require(
                self.state in allowed, f"cannot {verb.value}: the mission is {self.state.value}"
            )
            self.state = state
            if state is not State.RUNNING:
                self._fleet.halt()
        elif verb is Verb.REPLAN:
            for case in situation.register:
                case.failures.clear()
        elif verb in (Verb.WITHDRAW, Verb.REINSTATE):
            member = situation.member(order.agent)
            member.withdrawn = verb is Verb.WITHDRAW
            if member.withdrawn:
                self._fleet.send(member, ())
        else:
            case = situation.register[order.survivor]
            require(case.rescue is None, f"{order.survivor} has been rescued already")
            if verb is Verb.PIN:
                case.pinned_to = order.agent and situation.member(order.agent).id
                case.failures.clear()
            else:
                case.dismissed = verb is Verb.DISMISS
        cause = " ".join(filter(None, ("operator:", verb.value, order.survivor, order.agent)))
        situation.say(cause)
        return cause

    def _adopt(self, ready: PlanReady) -> str:
        request, self.planning, phase = self.planning, None, self.phase
        if ready.plan is None:
            self.situation.say(f"no new plan: {ready.failure}", logging.ERROR)
        elif self.state is State.RUNNING and KINDS[type(ready.plan)] == phase.name:
            self._fleet.assign(phase.adopt(ready.plan, f"plan{self._fleet.sequence}"))
            self.plans += not ready.refinement
            self._planned_at = self.situation.now
            was_quick = request and request.time_limit < self.situation.settings.time_limit
            if was_quick and not self._causes and self.rescuing.has_choices:
                self._request(refinement=True)
        return ""

    def _plan_if_due(self) -> None:
        situation = self.situation
        if self._planned_phase and not self._causes and self.phase.name != self._planned_phase:
            self._causes.append(f"the mission turns to {self.phase.name}")
        del self._causes[1:-1]
        if not self._causes or self.state is not State.RUNNING or not self._fleet.mustered:
            return
        if situation.settings.needs_map and situation.site is None:
            return
        running = self.planning
        if running is None or running.gives_way or running.planner != self.phase.name:
            situation.say(f"planning: {'; '.join(dict.fromkeys(self._causes))}")
            self._causes, self._map_is_newer = [], False
            self._request(refinement=False)

    def _request(self, refinement: bool) -> None:
        phase, settings = self.phase, self.situation.settings
        self._planned_phase = phase.name
        quick = phase is self.rescuing and self.plans > 0 and not refinement
        limit = settings.quick_time_limit if quick else settings.time_limit
        try:
            job = phase.job()
        except InputError as error:
            self.situation.say(f"no new plan: {error}", logging.ERROR)
            return
        iterations = math.ceil(limit * phase.iterations_a_second)
        restarts = self.planning is not None and not self.planning.refinement
        gives_way = refinement or (quick and not restarts)
        self.planning = PlanRequest(job, phase.name, limit, iterations, refinement, gives_way)
        self.situation.commands.append(self.planning)
