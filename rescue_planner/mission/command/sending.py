"""The phase that sends agents where the operator says: to a place, along a line, or home."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from rescue_planner.mission.allocation import carrier_of
from rescue_planner.mission.command import errands
from rescue_planner.mission.command.standing import Duty, StandingOrder
from rescue_planner.mission.commands import Job
from rescue_planner.mission.homing import AT_HOME, HOME_SUFFIX
from rescue_planner.mission.member import Member
from rescue_planner.mission.phase import Bids, Offer, Phase, Question, Routes
from rescue_planner.mission.retries import Retries
from rescue_planner.mission.situation import Situation
from rescue_planner.mission.state import Transient
from rescue_planner.model.events import Event, Order, Outcome, Result, Tick, Verb
from rescue_planner.model.geometry import Point
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.rescue.plan import RescuePlan, Route
from rescue_planner.terrain.router import RouterCache

WITHIN_CALL = 50.0
"""Metres from a place within which a team is there, since its phone places it only roughly."""
OFF_A_STOP = 1.0
"""Metres beyond its radius by which a robot's way may end short of a place beside a wall."""


@dataclass(eq=False)
class _Trip:
    """How far one agent has got with one order."""

    order: StandingOrder
    """Without its lock, which may come and go on the way."""
    stops: tuple[Point, ...]
    """Those that are left."""
    tasks: list[Task] = field(default_factory=list)
    """One for each of the stops, once they are sent."""
    obstacle: str = ""
    retries: Retries = field(default_factory=Retries)
    is_declined: bool = False
    """Whether people have said that they cannot do it. Only the operator may ask them again."""


class SendingPhase(Phase):
    """Carries out every standing order that needs no planner. To hold is to be given nothing."""

    name = "orders"
    is_routine = True

    def __init__(self, situation: Situation, planners: Sequence[Phase]) -> None:
        super().__init__(situation)
        self._planners = planners
        self._trips: dict[str, _Trip] = {}
        self._asked: dict[str, tuple[_Trip, int]] = {}
        """The trips that the plan in the making is for, and how many stops each had left."""
        self._ticked_at = 0.0
        self._routers = Transient(RouterCache)

    def carries_out(self, order: StandingOrder) -> bool:
        needs_planner = order.duty in (Duty.SUBAREA, Duty.SURVIVOR)
        return not needs_planner and carrier_of(order, self._planners) is None

    def bids(self) -> Bids:
        return {m.id: 1.0 for m in self.situation.available if m.order and self._trip_of(m)}

    @property
    def patience(self) -> float:
        return math.inf

    @property
    def is_waiting(self) -> bool:
        trips = filter(None, map(self._trip_of, self.situation.available))
        return any(trip.retries.is_awaited(self.situation.now) for trip in trips)

    def objection_to(self, member: Member, order: StandingOrder) -> str:
        situation = self.situation
        if order is member.order:
            return trip.obstacle if (trip := self._trip_of(member)) else ""
        if member.agent.kind == "vehicle" and order.duty is not Duty.HOLD:
            return "it keeps to roads, and returns by itself. Assign the team, and it is driven"
        if order.duty is Duty.HOLD or (situation.site is None and situation.settings.needs_map):
            return ""
        trip = _Trip(order, errands.stops_of(member, order, situation))
        if closed := self._why_closed(member, trip):
            return closed
        with self._routers.copied() as routers:
            routes = [leg(routers) for leg in self._legs(member, trip)]
        return self._why_not(member, trip, routes, is_under_way=False)

    def take(self, event: Event) -> bool:
        if isinstance(event, Outcome) and event.agent in self.situation.members:
            self._note(self.situation.members[event.agent], event)
        elif isinstance(event, Tick):
            for member in self.situation.available:
                if member.order and (trip := self._trip_of(member)):
                    self._watch(member, trip)
            self._ticked_at = self.situation.now
        return False

    def job(self, offers: Sequence[Offer]) -> Job:
        trips = {o.member: trip for o in offers if (trip := self._trip_of(o.member))}
        self._asked = {member.id: (trip, len(trip.stops)) for member, trip in trips.items()}
        legs = [leg for member, trip in trips.items() for leg in self._legs(member, trip)]
        return errands.job_for(legs, self._routers)

    def adopt(self, plan: RescuePlan, label: str) -> Routes:
        routes: dict[str, tuple[Task, ...]] = {}
        for member in self.situation.available:
            trip = self._trip_of(member)
            if trip is None or trip.is_declined or self.situation.now < trip.retries.due_at:
                continue
            is_under_way = self.holds(member) and bool(trip.tasks)
            if self._asked.get(member.id) != (trip, len(trip.stops)):
                routes[member.id] = member.tasks if is_under_way else ()
                if member.id in self._asked:
                    self.replan(f"{member.id} has moved on")
                continue
            ways = [route for route in plan.routes if route.agent == member.id]
            obstacle = self._why_closed(member, trip)
            obstacle = obstacle or self._why_not(member, trip, ways, is_under_way)
            if obstacle or not trip.retries:  # One that has failed on the way has yet to get by.
                trip.obstacle = obstacle
            trip.tasks = [] if obstacle else self._tasks(member, trip, ways, label)
            routes[member.id] = tuple(trip.tasks)
        return routes

    def questions(self) -> list[Question]:
        return [
            Question(
                member.order_alert,
                (("Hand it back to the planner", Order(Verb.RELEASE, agent=member.id)),),
            )
            for member in self.situation.members.values()
            if member.order and member.order_alert
        ]

    def _trip_of(self, member: Member) -> _Trip | None:
        order = member.order
        if order is None or order.duty is Duty.HOLD or not self.carries_out(order):
            return None
        order = replace(order, locked=False)
        if member.id not in self._trips or self._trips[member.id].order != order:
            self._trips[member.id] = _Trip(order, errands.stops_of(member, order, self.situation))
        return self._trips[member.id]

    def _legs(self, member: Member, trip: _Trip) -> list[errands.Leg]:
        """One for each stop, and then the way home if the agent's range has a limit."""
        has_limit = errands.range_of(member, self.situation) < math.inf
        home = (member.home,) if has_limit and not trip.order.duty.leads_home else ()
        return errands.legs_through(member, (*trip.stops, *home), self.situation)

    def _why_closed(self, member: Member, trip: _Trip) -> str:
        """An agent whose home has been closed comes as near to it as it may."""
        stops = () if trip.order.duty.leads_home else trip.stops
        return errands.why_closed(member, stops, self.situation)

    def _why_not(
        self, member: Member, trip: _Trip, ways: Sequence[Route], is_under_way: bool
    ) -> str:
        """Once it is under way, it is for the homing phase to watch its battery."""
        if unsafe := errands.why_unsafe(member, trip.stops, ways, self.situation):
            return unsafe
        if cut_off := errands.why_cut_off(trip.stops, ways, self.situation.scenario.building):
            return cut_off
        is_watched = is_under_way or trip.order.duty.leads_home
        return "" if is_watched else errands.why_too_far(member, ways, self.situation)

    def _tasks(self, member: Member, trip: _Trip, ways: Sequence[Route], label: str) -> list[Task]:
        tasks: list[Task] = []
        leaves = member.ready_at(self.situation.now)
        for number, way in enumerate(ways[: len(trip.stops)]):
            name = label + (HOME_SUFFIX if trip.order.duty.leads_home else f"/order{number}")
            due, mode = leaves + way.finish, trip.order.duty.mode
            tasks.append(Task(name, Kind.MOVE, way.return_path, leaves, due, mode=mode))
            leaves = due
        return tasks

    def _note(self, member: Member, outcome: Outcome) -> None:
        trip = self._trip_of(member)
        ids = [task.id for task in trip.tasks] if trip else []
        if trip is None:
            return
        if outcome.task.id not in ids:
            self._note_from_elsewhere(member, trip, outcome)
            return
        if outcome.result is Result.DONE:
            self._reach(member, trip, ids.index(outcome.task.id) + 1)
        elif member.by_hand:
            trip.is_declined, trip.tasks = True, []
            trip.obstacle = "they say so; give the order again if they should try once more"
            self.replan(f"{member.id} did not get through")
        else:
            trip.retries.fail(self.situation.now)
            trip.obstacle = f"it did not get through ({outcome.detail or 'no cause was given'})"
            trip.tasks = []
            self.replan(f"{member.id} did not get through")

    def _note_from_elsewhere(self, member: Member, trip: _Trip, outcome: Outcome) -> None:
        """The mission at another radio may have sent the robot to its next stop."""
        is_ordered = self.situation.exchange.is_in_use and outcome.task.mode == trip.order.duty.mode
        is_there = (
            math.dist(outcome.task.path[-1], trip.stops[0]) <= member.agent.radius + OFF_A_STOP
        )
        if is_ordered and is_there and outcome.result is Result.DONE:
            self._reach(member, trip, 1)

    def _watch(self, member: Member, trip: _Trip) -> None:
        """Nobody reports by hand that a move is over, so the time and the phone must tell."""
        now = self.situation.now
        here = member.origin(now)
        is_home = not member.tasks and math.dist(here, member.home) <= AT_HOME
        ids = [task.id for task in member.tasks]
        is_walking = member.by_hand and bool(trip.tasks) and trip.tasks[0].id in ids
        if trip.order.duty.leads_home and is_home:
            self._reach(member, trip, 1)
        elif self._ticked_at < trip.retries.due_at <= now:
            self.replan(f"{member.id} tries again")
        elif is_walking and now >= trip.tasks[0].due:
            gap = self.situation.scenario.building.gap(here, trip.tasks[0].path[-1])
            is_there = gap <= WITHIN_CALL
            if is_there or not member.has_fresh_fix(now):
                self._reach(member, trip, 1)
            elif not self.holds(member):
                trip.tasks = []
                self.replan(f"{member.id} is not there yet")

    def _reach(self, member: Member, trip: _Trip, count: int) -> None:
        trip.stops, trip.tasks, trip.obstacle = trip.stops[count:], trip.tasks[count:], ""
        trip.retries.forgive()
        if not trip.stops:
            del self._trips[member.id]
            member.fulfil_order()
