"""Gets each agent's route to it, once that has passed every check."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from rescue_planner.mission.climbing import Climbing
from rescue_planner.mission.hazard_guard import HazardGuard
from rescue_planner.mission.keeping_out import kept_out
from rescue_planner.mission.member import Member
from rescue_planner.mission.passing import Passing
from rescue_planner.mission.radio.contact import Contact
from rescue_planner.mission.rides import Rides
from rescue_planner.mission.roll_call import RollCall
from rescue_planner.mission.roster import Roster
from rescue_planner.mission.situation import Situation
from rescue_planner.model.agent import Agent
from rescue_planner.model.events import (
    Event,
    Intent,
    Order,
    Outcome,
    PlanReady,
    Report,
    Sighting,
    TeamNews,
    Tick,
)
from rescue_planner.model.link import Area, Dispatch
from rescue_planner.model.tasks import ESCAPE, Task

if TYPE_CHECKING:
    from shapely.geometry import Polygon

    from rescue_planner.mission.air_traffic import AirTraffic
    from rescue_planner.mission.traffic import Traffic

RESEND_AFTER = 1.0
"""Seconds before a route that an agent lacks is sent again, as it may still be in transit."""
RUN_STRIDE = 2**32
"""Sequence numbers leap by this at a restart, past any that were sent but never stored."""


class Fleet:
    """Every route goes out through `send`. Methods that return text return a cause to replan."""

    def __init__(self, situation: Situation, mission: str) -> None:
        self._situation = situation
        self._mission = mission
        self.sequence = 0
        self._roll_call = RollCall(situation)
        self._called_off: dict[str, str] = {}
        """What each agent was last told to drop."""
        self._unloading: dict[str, Task | None] = {}
        """By agent, the `Member.unloading` that its routes hold. In a pause they hold none."""
        self._land = situation.land
        """The land as the agents were last told of it. Each closure makes a new object."""
        self._keep_out: dict[bool, tuple[Area, ...]] = {}
        """The closed areas, for agents that fly and for those that do not."""
        self._passing = Passing(situation)
        self._guard = HazardGuard(situation)
        self.climbing = Climbing(situation, self.send)
        self.rides = Rides(situation, self.send)
        contact = Contact(situation, self._take_over)
        self.roster = Roster(situation, self.send, self._check_route, contact)
        self._may_move = False
        self._traffic: Traffic | None = None
        self._company: set[str] = set()
        """The ids of the robots that were under traffic control after the last event."""
        self._unsent: dict[str, Member] = {}
        """Robots in traffic whose new routes have yet to be released, in order."""

    def restart(self) -> None:
        """For when the program has started again."""
        self.sequence += RUN_STRIDE
        self.roster.restart()

    def assign(self, routes: Mapping[str, tuple[Task, ...]]) -> None:
        """Sends the routes that have changed, first to the agents whose next goal is another."""

        def keeps_going(member: Member) -> bool:
            return _goal_of(member.tasks) == _goal_of(routes[member.id])

        members = map(self._situation.member, routes)
        routes = {
            m.id: self.climbing.route_for(m, self._guard.made_safe(m, routes[m.id]))
            for m in members
        }
        self.sequence += 1
        for member in sorted(map(self._situation.member, routes), key=keeps_going):
            tasks = kept_out(member, self._at_height(member, routes[member.id]), self._situation)
            tasks = self._passing.cleared(member, self.rides.with_ride(member, tasks))
            if tasks != member.tasks:
                self.send(member, tasks)

    def heed_hazards(self) -> str:
        """Mends or cuts short the routes that a delay or a new hazard has made unsafe."""
        if not (changes := self._guard.due_changes()):
            return ""
        self.assign(changes)
        return f"the route of {', '.join(changes)} is no longer safe"

    def call_off(self) -> None:
        """Tells each agent whose work at a stop has been called off, and that does not know."""
        for member in self._situation.members.values():
            if member.called_off != self._called_off.get(member.id, ""):
                self.send(member, tuple(t for t in member.tasks if t.id != member.called_off))

    def keep_safe(self, event: Event, may_move: bool) -> None:
        """Call it after each event. Keeps agents in touch, and out of harm's way."""
        self._may_move = may_move
        self._roll_call.take(event)
        self._keep_off_people(event)
        self._announce_unloading(may_move)
        self._announce_closures(self._guard.has_news(may_move))
        self._keep_uavs_apart(event)
        self._follow_company()
        self._direct_traffic(event)

    def _follow_company(self) -> None:
        """Releases every route anew when a robot has come into radio range, or has left it."""
        situation = self._situation
        if not situation.exchange.is_in_use:
            return
        company = {member.id for member in situation.under_control}
        if company == self._company:
            return
        for name in sorted(self._company - company):
            self._unsent.pop(name, None)
            if self._traffic is not None:
                self._traffic.forget(situation.members[name])
        self._company = company
        for member in situation.available:
            self.send(member, member.tasks)

    def _direct_traffic(self, event: Event) -> None:
        """Tells robots that share a floor how far they may drive."""
        situation = self._situation
        if self._traffic is not None:
            self._traffic.note(event)
        if situation.site is None or not situation.under_control:
            return
        if self._traffic is None:
            from rescue_planner.mission.traffic import Traffic  # Slow to import.

            self._traffic = Traffic(situation, self.send)
        if self._unsent or (isinstance(event, Tick) and self._traffic.is_due):
            due = self._unsent
            self._unsent = {}
            hurry = isinstance(event, PlanReady) and event.first_answer
            label = f"{situation.exchange.signature}aside{self.sequence}"
            for member in self._traffic.direct(situation.site, due, label, hurry):
                due.setdefault(member.id, member)
            for member in due.values():
                self._issue(member)

    def halt(self) -> None:
        """Stops every agent."""
        if self._traffic is not None:
            self._traffic.halt()
        self._unloading.clear()
        for member in self._situation.members.values():
            member.interrupted, member.proposal = member.given, None
            self.send(member, ())

    def send_stops(self) -> None:
        """Tells halted robots now. They would wait for traffic control, which may be failing."""
        for member in self._unsent.values():
            self._issue(member)

    def send(self, member: Member, tasks: tuple[Task, ...]) -> None:
        """Replaces the agent's route, unless it has that from another mission."""
        if member.is_away:
            return
        now = self._situation.now
        if tasks != member.tasks:
            self._situation.exchange.publish(Intent(now, member.id, member.phase, tasks))
        member.last_position = member.position(now)
        member.tasks = tasks
        if tasks:
            member.interrupted = ()
            member.set_out_at = min(member.set_out_at, now)
        if any(task.id == member.called_off for task in tasks):
            member.called_off = ""
        if member in self._situation.under_control:
            self._unsent[member.id] = member
        else:
            self._issue(member)

    def _take_over(self, member: Member, tasks: tuple[Task, ...]) -> None:
        """Another mission's route passes the same checks as a new one, by what is known here."""
        self.assign({member.id: tasks if self._may_move and member.available else ()})
        if member.sent_at < self._situation.now:
            self.send(member, member.tasks)

    def _check_route(self, member: Member, report: Report) -> None:
        """Sends the agent its route again, if it reports another."""
        now = self._situation.now
        if report.sequence > member.sequence or not member.sequence:
            self.sequence = max(self.sequence, report.sequence)
            self.send(member, member.tasks)
        elif report.sequence < member.sequence and now - member.sent_at >= RESEND_AFTER:
            self._dispatch(member)

    @cached_property
    def _air(self) -> "AirTraffic":
        from rescue_planner.mission.air_traffic import AirTraffic  # Slow to import.

        return AirTraffic(self._situation)

    def _at_height(self, member: Member, tasks: tuple[Task, ...]) -> tuple[Task, ...]:
        return self._air.at_level(member, tasks) if member.agent.flies else tasks

    def _keep_uavs_apart(self, event: Event) -> None:
        if any(member.agent.flies for member in self._situation.members.values()):
            for member in self._air.changed(event):
                self._issue(member)

    def _keep_off_people(self, event: Event) -> None:
        situation = self._situation
        if isinstance(event, Sighting | Order | Outcome | TeamNews):
            for member in self._passing.note_people():
                if (tasks := self._passing.cleared(member, member.tasks)) != member.tasks:
                    self.send(member, tasks)
        elif isinstance(event, Report) and event.agent.id in situation.members:
            member = situation.members[event.agent.id]
            if member.available and self._passing.is_due(member):
                self._bend_further(member)
            if member.id not in self._unsent and self._passing.must_tell(member):
                self._issue(member)

    def _bend_further(self, member: Member) -> None:
        """Adds detours to the route, and sends it only if the released part changes."""
        ids = [task.id for task in member.tasks]
        released = slice(ids.index(member.uncleared) if member.uncleared in ids else None)
        tasks = self._passing.cleared(member, member.tasks)
        if tasks[released] == member.tasks[released]:
            member.tasks = tasks
        else:
            self.send(member, tasks)

    def _announce_unloading(self, may_move: bool) -> None:
        """Nobody is put down where a hazard is about to be, so a robot that flees does so later."""
        for member in self._situation.members.values():
            is_fleeing = bool(member.tasks) and member.tasks[-1].mode == ESCAPE
            task = member.unloading if may_move and not is_fleeing else None
            if task != self._unloading.get(member.id):
                self._unloading[member.id] = task
                self.send(member, member.tasks)

    def _announce_closures(self, has_hazard_news: bool) -> None:
        """An agent must know of a closed area or a hazard, even if its route stays clear of it."""
        situation = self._situation
        if situation.land is not self._land or has_hazard_news:
            self._land = situation.land
            self._keep_out.clear()
            for member in situation.members.values():
                if member.report and member.id not in self._unsent:
                    self._issue(member)

    def _keep_out_for(self, agent: Agent) -> tuple[Area, ...]:
        if agent.flies not in self._keep_out:
            self._keep_out[agent.flies] = tuple(map(_area_of, self._situation.closed_to(agent)))
        return self._keep_out[agent.flies]

    def _issue(self, member: Member) -> None:
        self.sequence += 1
        member.sequence = self.sequence
        self._dispatch(member)

    def _dispatch(self, member: Member) -> None:
        if member.is_away:
            return
        tasks, hold = self._traffic.orders_for(member) if self._traffic else (member.tasks, None)
        if member.agent.flies:
            hold = self._air.hold_for(member) or hold
        member.sent_at = self._situation.now
        self._called_off[member.id] = member.called_off
        whole = (unloading, *tasks) if (unloading := self._unloading.get(member.id)) else tasks
        route = Dispatch(self._mission, member.id, member.sequence, whole, member.called_off, hold)
        keep_out, people = self._keep_out_for(member.agent), self._passing.tell(member)
        escape = self._guard.escape_after(member, tasks, hold)
        route = replace(route, keep_out=keep_out, people=people, escape=escape)
        situation, reported = self._situation, member.report.sequence if member.report else 0
        member.lone_escapes.note(route, reported, situation.scenario.building, situation.now)
        situation.commands.append(route)


def _area_of(polygon: "Polygon") -> Area:
    outline, *holes = (tuple(ring.coords[:-1]) for ring in (polygon.exterior, *polygon.interiors))
    return Area(outline, tuple(holes))


def _goal_of(tasks: tuple[Task, ...]) -> str:
    return tasks[0].id if tasks else ""
