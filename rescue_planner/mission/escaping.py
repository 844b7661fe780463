"""The phase that takes robots out of the way of a hazard."""

import logging
import math
from collections import defaultdict
from collections.abc import Sequence

from rescue_planner.mission.commands import Job
from rescue_planner.mission.hazard_guard import escape_of, threat_to
from rescue_planner.mission.homing import AT_HOME, AT_THE_DOCK
from rescue_planner.mission.member import Member
from rescue_planner.mission.phase import Bids, Offer, Phase, Routes
from rescue_planner.mission.retries import Retries
from rescue_planner.mission.situation import Situation
from rescue_planner.mission.ways import awaits_a_map
from rescue_planner.model.budget import Budget
from rescue_planner.model.climbs import metres_driven
from rescue_planner.model.events import Event, HazardOut, HazardReported, Outcome, Result, Tick
from rescue_planner.model.site import Site
from rescue_planner.model.stats import Stats
from rescue_planner.model.tasks import ESCAPE, NOT_WORTH_MOVING, Kind, Task
from rescue_planner.rescue.plan import RescuePlan, Route

LOOK_PERIOD = 1.0
"""Seconds between two looks at where each robot is."""
SECOND_LOOK = 10.0
"""Seconds before a robot with no way out is planned for again, if the site has changed."""
PATIENCE = 5.0
"""Seconds, and fewer than those of the least margin."""
IDLE_BID = -1.0
"""Less than that of the way home, which an idle robot takes if it is safe."""
SLOW_START = 3.0
"""Seconds within which a robot that must leave is expected to have its route."""


class EscapePhase(Phase):
    """Bids everything for a robot that must leave now, and nothing for an idle one that could."""

    name = "escape"
    is_routine = True

    def __init__(self, situation: Situation) -> None:
        super().__init__(situation)
        self.next_due = math.inf
        """Until when no robot need be looked at. A simulation must not leap past it."""
        self._fleeing: set[str] = set()
        """Robots that must leave now."""
        self._standing_since: dict[str, float] = {}
        """For each of those that is not leaving. A further report does not make its wait new."""
        self._idle: set[str] = set()
        """Robots with nothing to do, on floor that a hazard will take or cut off."""
        self._settled: set[str] = set()
        """Idle ones that have been given their way out, or need none."""
        self._trapped: dict[str, tuple[Site | None, float]] = {}
        """By robot, on which site and when no way out was found."""
        self._cut_off: set[str] = set()
        """Busy robots with no way out, whose own floor is safe for now."""
        self._alerts: dict[str, str] = {}
        self._retries: defaultdict[str, Retries] = defaultdict(Retries)
        self._looks_at = -math.inf

    def bids(self) -> Bids:
        if not self.situation.hazards:
            return {}
        return {
            member.id: math.inf if member.id in self._fleeing else IDLE_BID
            for member in self.situation.available
            if member.id in self._fleeing
            or self._is_leaving(member)
            or (member.id in self._idle - self._settled and not member.tasks)
        }

    def holds(self, member: Member) -> bool:
        is_trapped = member.id in self._trapped and member.id in self._fleeing
        return is_trapped or self._is_leaving(member)

    @property
    def patience(self) -> float:
        """No guard checks a way out, so one that runs late is worked out again."""
        return PATIENCE

    @property
    def is_waiting(self) -> bool:
        """A robot that has only just become idle has yet to be looked at."""
        situation = self.situation
        if not situation.hazards:
            return False
        free = (m.id for m in situation.available if self._may_go_out(m) and not m.tasks)
        looked_at = self._settled | self._idle | self._fleeing
        tries = (each for name, each in self._retries.items() if name in self._fleeing)
        return not looked_at.issuperset(free) or any(t.is_awaited(situation.now) for t in tries)

    @property
    def alert(self) -> str:
        return super().alert or " ".join(self._alerts.values())

    def take(self, event: Event) -> bool:
        now = self.situation.now
        if isinstance(event, HazardReported | HazardOut):
            for known in (self._fleeing, self._settled, self._trapped, self._retries):
                known.clear()
            self._look()
        elif isinstance(event, Outcome) and event.task.mode == ESCAPE:
            if event.result is not Result.DONE:
                self._retries[event.agent].fail(now)
                self._trapped.pop(event.agent, None)
        elif isinstance(event, Tick) and self.situation.hazards and now >= self._looks_at:
            self._look()
        return False

    def job(self, offers: Sequence[Offer]) -> Job:
        situation = self.situation
        now = situation.now
        robots = [
            (member.id, escape, member.origin(now), max(now, member.busy_until or now))
            for member in (offer.member for offer in offers)
            if (escape := escape_of(member, situation))
        ]

        def plan_all(_: Budget) -> RescuePlan:
            routes = []
            for name, escape, here, leaves in robots:
                way = escape.refuge(here, leaves)
                routes.append(Route(name, (), leaves + way.seconds, way.path, leaves))
            return RescuePlan(tuple(routes), (), 0.0, 0.0, Stats("auto", 0.0, 0.0, 0))

        return plan_all

    def adopt(self, plan: RescuePlan, label: str) -> Routes:
        situation, wanted = self.situation, self.bids()
        routes = {
            member.id: member.tasks for member in filter(self._is_leaving, situation.available)
        }
        for route in plan.routes:
            if (name := route.agent) not in wanted:
                continue
            member, path = situation.members[name], route.return_path
            escape = escape_of(member, situation)
            is_fleeing = name in self._fleeing
            if escape is None or escape.is_out(path[-1], route.finish):
                self._trapped.pop(name, None)
            else:
                self._trapped[name] = situation.site, situation.now
            self._settled.add(name)
            metres = metres_driven(path, situation.scenario.building)
            is_near = metres <= (NOT_WORTH_MOVING if is_fleeing else AT_THE_DOCK)
            routes.pop(name, None)
            if not is_near or math.dist(path[0], path[-1]) > metres + 1:  # Or on another level.
                times = route.start, route.finish
                routes[name] = (Task(f"{label}/escape", Kind.MOVE, path, *times, mode=ESCAPE),)
            elif is_fleeing and name not in self._trapped:
                self._retries[name].fail(situation.now)
            self._note_alert(member)
        return routes

    def explain(self, name: str) -> list[str]:
        if name in self._alerts:
            return [self._alerts[name]]
        member = self.situation.members.get(name)
        if member is None or not self._is_leaving(member):
            return []
        why = "while it still can" if name in self._fleeing else "as no other work needs it"
        return [f"{name} is getting away from {self._threat_to(member)}, {why}."]

    def _is_leaving(self, member: Member) -> bool:
        return super().holds(member)

    def _may_go_out(self, member: Member) -> bool:
        """Whether nothing but work keeps it where it is."""
        return not (member.by_hand or member.order or member.working_on)

    def _look(self) -> None:
        self._looks_at, self.next_due = self.situation.now + LOOK_PERIOD, math.inf
        self._idle.clear()
        self._cut_off.clear()
        for member in self.situation.members.values():
            if member.is_independent:  # Its own mission looks after it.
                self._fleeing.discard(member.id)
                self._settled.discard(member.id)
                self._trapped.pop(member.id, None)
            elif not member.has_left:
                self._look_at(member)
            self._note_alert(member)

    def _look_at(self, member: Member) -> None:
        from rescue_planner.terrain.escape import LEAST, PLANNED  # Slow to import.

        situation, name = self.situation, member.id
        if (escape := escape_of(member, situation)) is None:
            return
        now, here = situation.now, member.origin(situation.now)
        is_busy = bool(member.tasks or member.working_on)
        is_leaving = self._is_leaving(member)
        if is_busy and member.available:
            self.next_due = now
        if is_leaving and name in self._fleeing and member.available:
            return
        latest = escape.latest_at(here, LEAST if is_busy else PLANNED)
        if now >= latest:
            self._call_out(member)
            return
        self._fleeing.discard(name)
        self._retries.pop(name, None)
        has_way_out = escape.has_way_out(here)
        if has_way_out and not is_leaving:
            self._trapped.pop(name, None)
        if is_busy and not (has_way_out or is_leaving or awaits_a_map(here, situation)):
            self._cut_off.add(name)
        if is_busy or not self._may_go_out(member):
            self._settled -= set() if is_leaving else {name}
        elif awaits_a_map(here, situation) or (  # It then only seems to have no way out.
            has_way_out and (latest == math.inf or self._is_at_its_end(member))
        ):
            self._settled.add(name)
        else:
            self._idle.add(name)
        if not (is_busy or member.hindrance):
            self.next_due = min(self.next_due, latest)

    def _is_at_its_end(self, member: Member) -> bool:
        """Or at its dock. It stays there for as long as it may."""
        is_bound = member.agent.end is not None or member.battery.charge is not None
        return is_bound and math.dist(member.last_position, member.home) <= AT_HOME

    def _call_out(self, member: Member) -> None:
        situation, name = self.situation, member.id
        is_new = name not in self._fleeing
        if member.by_hand or not member.available:
            self._fleeing.discard(name)
            self._trapped[name] = None, -math.inf
            return
        self._fleeing.add(name)
        site, since = self._trapped.get(name, (None, -math.inf))
        is_stale = site is not situation.site and situation.now >= since + SECOND_LOOK
        if is_new and name not in self._trapped:
            situation.warn(f"{name} must get away from {self._threat_to(member)} now")
        if member.working_on and not member.climb:
            member.called_off = member.working_on
        if is_new or (is_stale and situation.now >= self._retries[name].due_at):
            self.replan(f"{name} is in danger")

    def _note_alert(self, member: Member) -> None:
        """A robot that should be leaving and is not, as in a pause, is the operator's to move."""
        name, now, words = member.id, self.situation.now, ""
        since = self._standing_since.pop(name, now)
        if name in {*self._fleeing, *self._trapped} and not self._is_leaving(member):
            self._standing_since[name] = since
        is_overdue = now > self._standing_since.get(name, now) + SLOW_START
        if name in self._trapped and not (member.by_hand or member.hindrance):
            does = "goes to" if self._is_leaving(member) else "waits at"
            words = f"has no way out, and {does} the place that is safe for longest"
        elif name in self._trapped and not member.has_left:
            words = f"must leave, but it {member.hindrance or 'has no node to send a route to'}"
        elif is_overdue and name in self._fleeing:
            words = "must leave, and is not moving; resume the mission, or clear its way"
        elif name in self._cut_off:
            words = "has no way out, and works on for as long as its place is safe"
        if not words:
            self._alerts.pop(name, None)
            return
        where = self.situation.scenario.building.named(member.last_position)
        alert = f"{name} at {where} is threatened by {self._threat_to(member)}: it {words}."
        if member.carrying:
            alert += f" It has {member.carrying} on board."
        if name not in self._alerts:
            self.situation.say(alert, logging.ERROR)
        self._alerts[name] = alert

    def _threat_to(self, member: Member) -> str:
        return threat_to(member.last_position, self.situation)
