"""Joins traffic control to the mission: what it is told, and what follows from its answers."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace

from rescue_planner.mission.blockages import Blockages
from rescue_planner.mission.cut_off import CutOff
from rescue_planner.mission.keeping_out import is_blocked
from rescue_planner.mission.member import Member
from rescue_planner.mission.radio.unheard_climbs import UnheardClimbs
from rescue_planner.mission.reporting.calls import REPORT
from rescue_planner.mission.situation import Situation
from rescue_planner.model.events import Event, Looks, Outcome, PlanReady, Report, Result
from rescue_planner.model.link import Hold
from rescue_planner.model.scene import Link
from rescue_planner.model.site import Site
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.rescue.plan import RescuePlan
from rescue_planner.traffic.control import DrivePermit, TrafficControl
from rescue_planner.traffic.way import RobotState

PERIOD = 0.5
"""Seconds between two rounds of traffic control, unless a route changes. A robot drives far less
than its release in that time."""


class Traffic:
    """Holds what each robot in traffic may drive: its route, any manoeuvre, and where to stop."""

    def __init__(
        self, situation: Situation, send: Callable[[Member, tuple[Task, ...]], None]
    ) -> None:
        self._situation = situation
        self._send = send
        self._control = TrafficControl(situation.settings.release_ahead)
        self._releases: dict[str, DrivePermit] = {}
        self._directed_at = -math.inf
        self._blockages = Blockages(situation)
        self._cut_off = CutOff(situation)
        self._unheard = UnheardClimbs(situation)
        self._lost: set[str] = set()
        self._land = situation.land
        """As at the last round. Each closure makes a new object."""

    @property
    def is_due(self) -> bool:
        """Whether it is time for another round."""
        return self._situation.now - self._directed_at >= PERIOD - 1e-6

    def orders_for(self, member: Member) -> tuple[tuple[Task, ...], Hold | None]:
        """The tasks to send to an agent, and how far it may follow them."""
        if member not in self._situation.in_traffic:
            return member.tasks, self._control.connectors.hold_for(member.id, member.tasks)
        release = self._releases.get(member.id)
        if release is None or not (member.tasks or member.available):
            return member.tasks, None
        if not member.available:
            return member.tasks, Hold(member.tasks[0].id, math.inf)
        tasks = (replace(task, any_way=False) if task.any_way else task for task in release.tasks)
        return tuple(tasks), release.hold

    def direct(
        self, site: Site, rerouted: Collection[str], label: str, hurry: bool
    ) -> list[Member]:
        """Runs one round, and returns the robots that must be told something new."""
        situation = self._situation
        members, solid = situation.under_control, situation.in_traffic
        self._directed_at = situation.now
        self._end_closed_manoeuvres()
        vehicles = [self._vehicle(m, m.id in rerouted, m in solid) for m in members]
        people = situation.cases.positions
        self._releases = self._control.direct(site, vehicles, situation.now, label, hurry, people)
        members = [member for member in members if member.id in self._releases]
        for member in members:
            release = self._releases[member.id]
            member.expected_wait = release.seconds
            if release.is_stuck:
                self._give_up(member, situation.members[release.waits_for], release.connector)
            if member.available or (member.id in self._lost and not member.is_lost):
                self._blockages.clear(member)
        self._lost = {member.id for member in members if member.is_lost}
        return [m for m in members if self._releases[m.id].is_new and m.link is Link.LINKED]

    def note(self, event: Event) -> None:
        """A task may have been a move of a manoeuvre, and a plan may leave someone out."""
        if isinstance(event, Outcome):
            self._control.finish(event.agent, event.task.id, event.result is Result.DONE)
        elif isinstance(event, PlanReady):
            self._cut_off.review(self._blockages.shut)
            if _lacks_a_way_back(event):
                self._doubt_deaths()
        elif isinstance(event, Report | Looks) and self._situation.exchange.is_in_use:
            for member in self._situation.members.values():  # It may recover where no round is.
                if member.available or member.is_independent:
                    self._blockages.clear(member)

    def forget(self, member: Member) -> None:
        """For a robot that is no longer near any other."""
        member.expected_wait = 0.0
        self._releases.pop(member.id, None)
        self._control.forget(member.id)

    def halt(self) -> None:
        """Ends every manoeuvre, and takes back what each robot may drive."""
        self._releases = {}
        self._control.cancel_manoeuvres()

    def _doubt_deaths(self) -> None:
        """Silence alone must not wall a robot in for good. A real wreck shows in its own map."""
        for name in self._blockages.shut.areas.values():
            self._situation.members[name].has_vanished = False

    def _end_closed_manoeuvres(self) -> None:
        """A closure that blocks only a manoeuvre causes no new plan, which would end it."""
        situation = self._situation
        if situation.land is self._land:
            return
        self._land = situation.land
        for name, release in self._releases.items():
            member = situation.members[name]
            own = {task.id for task in member.tasks}
            for task in release.tasks:
                if task.id not in own and is_blocked((task,), member, situation):
                    self._control.finish(name, task.id, is_done=False)

    def _vehicle(self, member: Member, is_rerouted: bool, is_solid: bool) -> RobotState:
        now = self._situation.now
        report = member.report
        climb = None if member.is_seen else member.climb
        released = None
        if report is not None and self._situation.exchange.is_in_use:
            released = (report.released,) if report.released else ()
        tasks = released or () if member.is_away else member.tasks
        return RobotState(
            member.id,
            climb.ends_at if climb else member.last_position,
            member.agent.radius,
            member.agent.speed,
            tuple(task for task in tasks if not member.working_on or task.id != member.working_on),
            is_rerouted,
            busy_for=0.0 if member.busy_until is None else max(member.busy_until - now, PERIOD),
            obeys=member.available or member.is_independent,
            is_lost=member.is_lost,
            is_seen=member.is_seen,
            uncleared=member.uncleared,
            sent=member.sequence,
            holds=report.sequence if report and not member.is_away else 0,
            climb=climb,
            is_solid=is_solid,
            may_flee_by=member.lone_escapes.entries_at(now) if member.silent else (),
            follows_another=member.is_away and not member.is_out_of_range,
            released=released,
            barred_for=self._unheard.wait_of(member),
        )

    def _give_up(self, member: Member, blocker: Member, connector: str) -> None:
        """Closes what a blocker that cannot move stands on, or else fails the blocked task."""
        situation = self._situation
        now = situation.now
        if connector:
            self._blockages.close_connector(blocker, connector, member)
            return
        places = self._control.places_of(blocker.id)
        can_move = blocker.available or blocker.is_independent
        is_closed = not can_move and self._blockages.close_floor(blocker, places, member)
        if member.tasks and not is_closed:
            task, here = member.tasks[0], member.last_position
            detail = f"there is no way past {blocker.id}"
            situation.inferred.append(
                Outcome(now, member.id, task, Result.FAILED, here, now, detail=detail)
            )
            self._send(member, () if task.kind is Kind.CLIMB else member.tasks[1:])


def _lacks_a_way_back(event: PlanReady) -> bool:
    """Whether it says that a robot cannot get into radio range."""
    if event.planner != REPORT or not isinstance(event.plan, RescuePlan):
        return False
    return not all(route.return_path for route in event.plan.routes)
