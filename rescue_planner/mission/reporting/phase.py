"""The phase that takes a robot back into radio range."""

import math
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

from rescue_planner.mission.command import errands
from rescue_planner.mission.commands import Job
from rescue_planner.mission.lifecycle import Lifecycle, State
from rescue_planner.mission.member import Member
from rescue_planner.mission.phase import Bids, Offer, Phase, Routes
from rescue_planner.mission.relays.network import Network
from rescue_planner.mission.reporting.absences import Absences
from rescue_planner.mission.reporting.calls import (
    ABOVE_A_SEARCH,
    REPORT,
    Call,
    Calls,
    Cause,
    end_of_search,
)
from rescue_planner.mission.reporting.depths import Depths
from rescue_planner.mission.reporting.way_back import Prospects, way_back
from rescue_planner.mission.reporting.worth import visits_in_time
from rescue_planner.mission.retries import Retries
from rescue_planner.mission.situation import Situation
from rescue_planner.mission.state import Transient
from rescue_planner.mission.ways import located
from rescue_planner.model.events import Event, Intent, InTouch, Outcome, Report, Result, Tick
from rescue_planner.model.geometry import Point
from rescue_planner.model.radio import LINK_LOST
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.rescue.plan import RescuePlan, Route
from rescue_planner.terrain.radio import spare_between
from rescue_planner.terrain.router import RouterCache

REPORT_SUFFIX = "/report"
"""Ends the id of each task that takes a robot back into range."""
LOOK_PERIOD = 1.0
"""Seconds between looks at who should go back."""
FRESH_FOR, STALE_AFTER = 3.0, 60.0
"""Seconds. A way back is measured no more often than the first, and no less than the second."""
LISTENING = 4.0
"""Seconds that a robot waits where it expects a link. Radios take a while to pair."""
SETTLING = 3.0
"""Seconds for which a robot that is heard again drives on into the cover, while news crosses."""
LAST_CALL = 45.0
"""Seconds before the search's end. A robot that has come in for that is not sent out again."""
PLACES_KEPT = 200

_CAUSES = {cause.value: cause for cause in Cause}


@dataclass
class _Absence:
    """One robot's time out of touch."""

    way: float = 0.0
    """The seconds of its way back, at `measured_at`. It grows no faster than time passes."""
    measured_at: float = -math.inf
    call: Call | None = None
    is_sent: bool = False
    waits_until: float = -math.inf
    misses: int = 0
    """At how many places it has waited in vain. The second is the base itself."""
    retries: Retries = field(default_factory=Retries)


class ReportPhase(Phase):
    """On board, it sends robots back. At the base, it keeps those that arrive from turning at once.

    A trip ends only with the base's word that it hears the robot, which follows the robot's news.
    """

    name = REPORT
    is_routine = True

    def __init__(
        self,
        situation: Situation,
        network: Network,
        lifecycle: Lifecycle,
        planners: Sequence[Phase],
    ) -> None:
        super().__init__(situation)
        self._network = network
        self._lifecycle = lifecycle
        self._clocks = Absences(situation, network)
        self._calls = Calls(situation, network, planners)
        self._depths = Depths(situation, network, planners)
        self._absences: defaultdict[str, _Absence] = defaultdict(_Absence)
        self._in_doubt: set[str] = set()
        """Robots whose way back is to be measured."""
        self._kept_until: dict[str, float] = {}
        """At the base, for each robot that is in touch."""
        self._hits: deque[Point] = deque(maxlen=PLACES_KEPT)
        self._misses: deque[Point] = deque(maxlen=PLACES_KEPT)
        self._looked_at = -math.inf
        self._routers = Transient(RouterCache)

    def bids(self) -> Bids:
        if not self.situation.exchange.is_on_board:
            return {m.id: ABOVE_A_SEARCH for m in self._robots if self.holds(m)}
        calls = ((member, self._absences[member.id].call) for member in self._robots)
        return {member.id: call.bid for member, call in calls if call and self._may_go(member)}

    def holds(self, member: Member) -> bool:
        if member.phase != self.name:
            return False
        if self.situation.exchange.is_on_board:
            return self._absences[member.id].call is not None
        return self.situation.now < self._kept_until.get(member.id, -math.inf)

    @property
    def patience(self) -> float:
        return math.inf

    @property
    def plans_without_agents(self) -> bool:
        return bool(self._in_doubt)

    @property
    def is_waiting(self) -> bool:
        if not self.situation.exchange.is_on_board:
            return any(map(self.holds, self._robots))
        now = self.situation.now
        return any(
            absence.misses < 2
            and (absence.retries.is_awaited(now) or now >= absence.retries.due_at)
            and bool(absence.call or member.order or self._calls.is_done(member))
            for member, absence in ((m, self._absences[m.id]) for m in self._robots)
        )

    def take(self, event: Event) -> bool:
        self._clocks.take(event)
        is_running = self._lifecycle.state is State.RUNNING
        self._depths.take(event, self._clocks.longest_silence, is_running)
        situation = self.situation
        match event:
            case Tick() if not situation.exchange.is_on_board:
                kept = self._kept_until.items()
                self._kept_until = {n: t for n, t in kept if not situation.members[n].is_away}
            case Report() if not situation.exchange.is_on_board:
                self._welcome(situation.members[event.agent.id])
            case Tick() if situation.now >= self._looked_at + LOOK_PERIOD and situation.has_begun:
                self._looked_at = situation.now
                self._look()
            case InTouch():
                self._absences.pop(event.agent, None)
                self._hits.extend(filter(None, [event.position]))
            case Intent(phase=self.name) if event.tasks and event.agent != situation.exchange.radio:
                if situation.now < event.at + LINK_LOST:  # Or it may never have heard the finds.
                    self._calls.pass_on(event.at)
            case Outcome(result=Result.DONE) if event.task.id.endswith(REPORT_SUFFIX):
                self._arrive(event)
        return False

    def job(self, offers: Sequence[Offer]) -> Job:
        situation = self.situation
        names = {offer.member.id for offer in offers} | self._in_doubt
        self._in_doubt = set()
        robots = self._robots if situation.exchange.is_on_board else []
        return errands.job_for([self._leg(m) for m in robots if m.id in names], self._routers)

    def adopt(self, plan: RescuePlan, label: str) -> Routes:
        routes = {member.id: member.tasks for member in self._robots if self.holds(member)}
        wanted, now = self.bids(), self.situation.now
        for route in plan.routes:
            absence = self._absences[route.agent]
            absence.measured_at = now
            if route.return_path:
                absence.way = route.finish - route.start
            if route.agent not in wanted or absence.call is None or now < absence.waits_until:
                continue
            if route.return_path:
                routes[route.agent] = (self._task(route, absence.call.cause, label),)
                absence.is_sent = True
            else:
                self._fail(absence)
        return routes

    def explain(self, name: str) -> list[str]:
        member = self.situation.members.get(name)
        if member is None or not self.holds(member):
            return []
        if self.situation.exchange.is_on_board and (call := self._absences[name].call):
            return [f"{name} is going back into radio range, as {call.cause.value}."]
        return [f"{name} has come back into radio range to report."]

    @property
    def _robots(self) -> list[Member]:
        return [member for member in self.situation.available if not member.by_hand]

    def _may_go(self, member: Member) -> bool:
        """A carry comes first, as long as it goes on."""
        is_paused = self._lifecycle.state is State.PAUSED
        return not member.must_deliver or is_paused or self._calls.is_stuck(member)

    def _welcome(self, member: Member) -> None:
        """Goes by the robot's own report, as word of its route may come only after that."""
        if member.is_away or member.id in self._kept_until or member.report is None:
            return
        now, end, last = self.situation.now, end_of_search(self.situation), member.last_outcome
        self._kept_until[member.id] = now
        if (member.report.task or (last.task.id if last else "")).endswith(REPORT_SUFFIX):
            member.phase = self.name
            is_late = now + SETTLING < end < now + LAST_CALL
            self._kept_until[member.id] = end if is_late else now + SETTLING

    def _look(self) -> None:
        self._calls.look(is_running=self._lifecycle.state is State.RUNNING)
        robots = self._robots
        for name in self._absences.keys() - {member.id for member in robots}:
            if self._absences.pop(name).is_sent and name != self.situation.exchange.radio:
                self._calls.pass_on(self.situation.members[name].heard_at)
        has_finds = bool(robots) and self._calls.has_finds_to_weigh
        free = (m for m in robots if not (m.order or m.carrying or self._absences[m.id].misses > 1))
        messenger = min(free, key=self._cost_as_messenger, default=None) if has_finds else None
        if any(self.holds(member) and member.tasks for member in robots):
            messenger = None
        for member in robots:
            absence = self._absences[member.id]
            self._follow(member, absence)
            if self.situation.now < absence.retries.due_at:
                continue
            if self._lifecycle.state is State.RUNNING:
                self._review(member, absence, member is messenger)
            else:
                absence.call = absence.call if self._may_end_a_pause(member, absence) else None
            is_due = absence.call and not absence.is_sent and absence.waits_until > -math.inf
            if is_due and self.situation.now >= absence.waits_until:
                absence.waits_until = -math.inf
                self.replan(f"{member.id} has no link here")

    def _cost_as_messenger(self, member: Member) -> tuple[int, float]:
        return len(visits_in_time(member)), self._absences[member.id].way

    def _follow(self, member: Member, absence: _Absence) -> None:
        """Notes a trip that has ended early, or that another robot's mission began."""
        last = member.tasks[-1] if member.tasks and member.phase == self.name else None
        if absence.is_sent and last is None:
            absence.is_sent = False
            if member.phase == self.name and self._lifecycle.state is State.RUNNING:
                self._fail(absence)
        elif absence.call is None and last and last.leave_at > member.in_touch_at:
            cause = _CAUSES.get(last.mode, Cause.IDLE)
            absence.call, absence.is_sent = Call(cause, cause.bid), True

    def _review(self, member: Member, absence: _Absence, is_messenger: bool) -> None:
        age = self.situation.now - max(absence.measured_at, member.in_touch_at)
        is_measured, calls = absence.measured_at > -math.inf, self._calls
        is_close = calls.seconds_to_spare(member, absence.way + age) < 0 or is_messenger
        is_kept = absence.call is not None and (absence.call.bid == math.inf or self.holds(member))
        is_stale = age > (STALE_AFTER if is_measured else STALE_AFTER / 3)
        if (is_stale or (is_close and (age > FRESH_FOR or not is_measured))) and not is_kept:
            self._in_doubt.add(member.id)
            self.replan(f"{member.id} may have to turn back")
            return
        calls.help_before_leaving(member, absence.way)
        call = calls.call_for(member, absence.way, is_messenger)
        if is_kept and absence.call and (call is None or call.bid <= absence.call.bid):
            return
        if call and call != absence.call:
            self.replan(f"{member.id} goes back, as {call.cause.value}")
        absence.call = call

    def _may_end_a_pause(self, member: Member, absence: _Absence) -> bool:
        """It stands for the longest silence. Then it drives into the cover, and no farther."""
        situation, lifecycle = self.situation, self._lifecycle
        is_lost = situation.now > member.due_back and not absence.misses
        if lifecycle.state is not State.PAUSED or lifecycle.has_base_stopped or not is_lost:
            return False
        if not (absence.call and absence.is_sent):
            if self._network.is_linked(member.last_position):
                return False
            absence.call = Call(Cause.SILENCE, math.inf)
            self.replan(f"{member.id} is paused, and cannot hear the base")
        return True

    def _arrive(self, outcome: Outcome) -> None:
        """If this mission still has the robot when it has listened, there is no link here."""
        if (absence := self._absences.get(outcome.agent)) is None or not absence.is_sent:
            return
        absence.is_sent = False
        absence.misses += 1
        absence.waits_until = self.situation.now + LISTENING if absence.misses < 2 else math.inf
        absence.retries.forgive()
        if absence.misses == 1:
            self._misses.append(outcome.position)
        elif absence.call and absence.call.cause is Cause.FIND:
            absence.call, absence.waits_until = None, -math.inf

    def _fail(self, absence: _Absence) -> None:
        """The robot works on until the next try."""
        absence.retries.fail(self.situation.now)
        absence.call, absence.is_sent = None, False

    def _leg(self, member: Member) -> errands.Leg:
        situation, absence = self.situation, self._absences[member.id]
        network, site = self._network, situation.site
        prospects = Prospects(network.radio.base)
        if site is None:
            return errands.legs_through(member, (prospects.base,), situation)[0]
        if not (absence.misses or len(absence.retries) % 2):
            spare_at = partial(
                spare_between,
                others=network.linked,
                radio=network.radio,
                site=site,
                is_partial=situation.is_being_mapped,
            )
            experience = tuple(self._hits), tuple(self._misses)
            prospects = Prospects(prospects.base, network.cover, spare_at, *experience)
        agent, leaves = located(member, situation), member.ready_at(situation.now)
        return partial(way_back, agent, member.home, site, prospects, leaves)

    def _task(self, route: Route, cause: Cause, label: str) -> Task:
        leaves = self.situation.members[route.agent].ready_at(self.situation.now)
        due = leaves + route.finish - route.start
        name = label + REPORT_SUFFIX
        return Task(name, Kind.MOVE, route.return_path, leaves, due, mode=cause.value)
