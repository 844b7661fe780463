"""Gives and ends standing orders, and tells the operator what each costs and what hinders it."""

import math
from collections.abc import Mapping
from dataclasses import replace

from rescue_planner.mission.allocation import carrier_of
from rescue_planner.mission.command import errands
from rescue_planner.mission.command.standing import Duty, StandingOrder
from rescue_planner.mission.homing import AT_THE_DOCK
from rescue_planner.mission.member import Member
from rescue_planner.mission.phase import Phase
from rescue_planner.mission.reserves import TURNING_BACK, allowance, seconds_left
from rescue_planner.mission.situation import Situation
from rescue_planner.model.checks import InputError, require
from rescue_planner.model.events import Event, Order, PlanReady, Report, TeamPosition, Tick, Verb
from rescue_planner.model.tasks import Kind
from rescue_planner.model.times import HOUR

LOOK_PERIOD = 2.0
"""Seconds between looks for what hinders an order, while there is no news."""
LONGEST_WAY = 24 * HOUR
"""A place that takes longer to reach has been mistyped, with latitude and longitude swapped say."""
_DUTY_OF = {Verb.HOLD: Duty.HOLD, Verb.RECALL: Duty.RECALL, Verb.STAND_DOWN: Duty.STAND_DOWN}
_DUTY_AT = {Kind.SURVEY: Duty.SUBAREA, Kind.RESCUE: Duty.SURVIVOR}
_FOR_SAFETY = {
    "home": "it must charge first",
    "leave": "it must leave a closed area first",
    "escape": "it must get away from a hazard",
    "report": "it must get in touch with the base first",
}
"""By the phase that has taken an agent from its order, why."""


class StandingOrders:
    """An order ends when its work is done, or by the operator's word, and never unannounced."""

    def __init__(self, situation: Situation, phases: Mapping[str, Phase]) -> None:
        self._situation = situation
        self._phases = phases
        self._known: dict[str, StandingOrder] = {}
        """Each agent's order, as the operator was last told of it."""
        self._uncosted: set[str] = set()
        """The agents for whose orders no plan has given a cost yet."""
        self._looked_at = -math.inf

    def obey(self, order: Order) -> str:
        """Takes an order that `is_for_an_agent`. Returns its cost, or raises InputError."""
        require(order.agent, f"{order.verb.value} needs an agent")
        member = self._situation.member(order.agent)
        require(not member.has_left, f"{member.id} has left; sign it in again, or undo that edit")
        match order.verb:
            case Verb.WITHDRAW | Verb.REINSTATE | Verb.RELEASE:
                self._take_back(member, order.verb)
                return ""
            case Verb.LOCK | Verb.UNLOCK if member.order is not None:
                has_work = member.order.duty.is_work
                require(has_work, f"{member.id} is to {member.order}, which has no lock")
                self._set(member, replace(member.order, locked=order.verb is Verb.LOCK))
                return ""
            case Verb.UNLOCK:
                raise InputError(f"{member.id} has no order to unlock")
            case Verb.LOCK:
                return self._give(member, self._present_work(member))
        return self._give(member, self._standing(order))

    def review(self, event: Event) -> None:
        """Call it after each event. It tells of orders that are done, hindered or newly costed."""
        now = self._situation.now
        is_routine = isinstance(event, Tick | Report | TeamPosition)
        looks = not is_routine or now >= self._looked_at + LOOK_PERIOD
        if looks:
            self._looked_at = now
        for name in list(self._known):
            member = self._situation.members[name]
            if member.withdrawn:  # Or it has left.
                member.order = None
            self._note_end(member)
            if looks and member.order is not None:
                self._land_in_time(member)
                self._note_obstacle(member, member.order)
            if isinstance(event, PlanReady) and member.order is not None:
                self._note_cost(member, member.order)

    def explain(self, member: Member, order: StandingOrder) -> list[str]:
        """The order, what hinders it and what it costs."""
        lock = " It is locked, and then holds." * order.locked
        told = f"The operator has ordered {member.id} to {order}.{lock}"
        return list(filter(None, (told, member.order_alert, member.order_cost)))

    def _standing(self, order: Order) -> StandingOrder:
        if order.verb in _DUTY_OF:
            return StandingOrder(_DUTY_OF[order.verb], given_at=self._situation.now)
        if order.subarea:
            duty, subject = Duty.SUBAREA, order.subarea
        elif order.survivor:
            duty, subject = Duty.SURVIVOR, order.survivor
        else:
            duty, subject = Duty.LINE if order.line else Duty.POSITION, ""
        points = (order.position,) if order.position else order.line
        now, building = self._situation.now, self._situation.scenario.building
        return StandingOrder(duty, subject, points, order.locked, now, building)

    def _present_work(self, member: Member) -> StandingOrder:
        """What the planner has given the agent, as a locked order."""
        task = next((task for task in member.tasks if task.kind in _DUTY_AT), None)
        if task is None:
            raise InputError(f"{member.id} has no segment or person to be locked to")
        return StandingOrder(_DUTY_AT[task.kind], task.subject, (), True, self._situation.now)

    def _give(self, member: Member, order: StandingOrder) -> str:
        carrier = carrier_of(order, self._phases.values())
        if carrier is None:
            raise InputError(f"this mission has no segments, so none is named {order.subject!r}")
        if self._situation.exchange.is_on_board:  # The base has weighed it, and what it costs.
            self._set(member, order)
            return ""
        # The order waits for an agent that is out of touch. One in trouble can still be called in.
        is_unheard = member.report is None and not member.by_hand
        is_out_of_touch = member.silent or member.is_away or is_unheard
        may_wait = not order.duty.is_work or is_out_of_touch
        if member.withdrawn or (member.hindrance and not may_wait):
            raise InputError(f"{member.id} cannot {order}: it {member.hindrance}")
        if objection := self._why_too_far(member, order) or carrier.objection_to(member, order):
            raise InputError(f"{member.id} cannot {order}: {objection}")
        cost = self._cost(member, order)
        self._set(member, order)
        member.order_cost, member.order_alert = cost, ""
        self._uncosted.add(member.id)
        return cost

    def _why_too_far(self, member: Member, order: StandingOrder) -> str:
        here = member.position(self._situation.now)
        metres = max((math.dist(here, point) for point in order.points), default=0.0)
        if metres <= LONGEST_WAY * member.speed:
            return ""
        return f"that is {metres / 1000:.0f} km away, over a day's travel; check the position"

    def _set(self, member: Member, order: StandingOrder | None) -> None:
        member.order = order
        if order is None:
            self._known.pop(member.id, None)
            member.order_cost = member.order_alert = ""
        else:
            self._known[member.id] = order

    def _take_back(self, member: Member, verb: Verb) -> None:
        """To reinstate an agent leaves it any order but that to stand down."""
        situation, order = self._situation, member.order
        require(not member.has_left, f"{member.id} has left")
        pins = [case for case in situation.cases if case.waiting and case.pinned_to == member.id]
        if verb is Verb.RELEASE:
            require(order or pins or member.withdrawn, f"{member.id} is under no order")
            for case in pins:
                case.pinned_to = ""
                situation.cases.review(case)
        is_standing_down = order is not None and order.duty is Duty.STAND_DOWN
        if verb is Verb.RELEASE or (verb is Verb.REINSTATE and is_standing_down):
            self._set(member, None)
        if member.withdrawn or verb is not Verb.RELEASE:
            member.cleared_at = situation.now
        member.withdrawn = verb is Verb.WITHDRAW

    def _note_end(self, member: Member) -> None:
        """A phase has ended the order, or has followed its subject under a new name."""
        known, order = self._known[member.id], member.order
        if order == known:
            return
        if order is None or order.duty is not known.duty:
            after = "it holds for your next order" if order else "the planner has it again"
            after = "it is withdrawn" if member.withdrawn else after
            self._situation.say(f"{member.id}'s order to {known} is over; {after}")
            member.order_cost = member.order_alert = ""
        self._set(member, order)

    def _land_in_time(self, member: Member) -> None:
        """A UAV that holds is in the air. Homing watches only those whose charge is known."""
        situation, order = self._situation, member.order
        if not (member.agent.flies and order and order.duty is Duty.HOLD):
            return
        metres = math.dist(member.position(situation.now), member.home)
        needed = metres / member.speed * allowance(situation) + TURNING_BACK
        is_unwatched = metres > AT_THE_DOCK and seconds_left(member, situation) == math.inf
        if is_unwatched and errands.range_of(member, situation) < needed:
            situation.warn(f"{member.id} can hold no longer on its battery, and returns to base")
            self._set(member, StandingOrder(Duty.RECALL, given_at=situation.now))

    def _note_obstacle(self, member: Member, order: StandingOrder) -> None:
        obstacle = self._obstacle(member, order)
        alert = obstacle and f"{member.id} cannot {order} for now: {obstacle}. The order stands."
        if alert and not member.order_alert:
            self._situation.warn(alert)
        elif member.order_alert and not alert:
            self._situation.say(f"{member.id} can {order} again")
        member.order_alert = alert

    def _obstacle(self, member: Member, order: StandingOrder) -> str:
        if member.hindrance:
            return "" if member.is_awaited or member.is_away else f"it {member.hindrance}"
        for name, reason in _FOR_SAFETY.items():
            phase = self._phases.get(name)
            if phase and phase.holds(member) and phase.bids().get(member.id) == math.inf:
                return "" if name == "home" and order.duty.leads_home else reason
        carrier = carrier_of(order, self._phases.values())
        return carrier.objection_to(member, order) if carrier else ""

    def _note_cost(self, member: Member, order: StandingOrder) -> None:
        """The timeline gets the first plan's figure, and the card the latest."""
        cost = self._cost(member, order)
        if cost and cost != member.order_cost and member.id in self._uncosted:
            self._uncosted.remove(member.id)
            self._situation.say(f"{member.id} is to {order}. {cost}")
        member.order_cost = cost

    def _cost(self, member: Member, order: StandingOrder) -> str:
        return " ".join(filter(None, (p.cost_of(member, order) for p in self._phases.values())))
