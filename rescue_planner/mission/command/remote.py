"""Keeps robots that are out of range under the operator's command."""

from rescue_planner.mission.command.standing import Duty
from rescue_planner.mission.lifecycle import Lifecycle, State
from rescue_planner.mission.member import Member
from rescue_planner.mission.situation import Situation
from rescue_planner.model import events
from rescue_planner.model.events import Event, Order, Verb
from rescue_planner.model.events.radio import Stream
from rescue_planner.model.radio import BASE

_OF_THE_BASE = Verb.ACCEPT, Verb.REJECT, Verb.ACKNOWLEDGE
"""With no survivor named, these answer what only the base has proposed or raised."""
_OF_THE_GROUND = events.AreaClosed | events.AreaReopened | events.HazardReported | events.HazardOut


def is_for_robots(event: Event) -> bool:
    """Whether it is a word of the operator's that a robot must have to act as they expect."""
    if isinstance(event, Order):
        return event.verb not in _OF_THE_BASE or event.is_about_a_person
    return isinstance(event, _OF_THE_GROUND | events.AgentLeft)


def as_meant(order: Order, situation: Situation) -> Order:
    """Once it is obeyed here. A lock names its person, as the robot may have moved on meanwhile."""
    standing = situation.members[order.agent].order if order.verb is Verb.LOCK else None
    if standing is None or standing.duty is not Duty.SURVIVOR:
        return order
    return Order(Verb.ASSIGN, standing.subject, order.agent, locked=True)


def orders_lacking(member: Member, situation: Situation) -> list[Event]:
    """At the base, the operator's words that a robot is not known to have, oldest first."""
    ledger = situation.exchange.ledger
    sources = (each for each in ledger.digest if (each.radio, each.stream) == (BASE, Stream.NEWS))
    written = (record for source in sources for record in ledger.since(source, 0))
    records = (record for record in written if not situation.reception.has(member.id, record))
    orders = (record.event for record in sorted(records, key=lambda record: record.clock))
    return [order for order in orders if order and _concerns(order, member)]


def _concerns(event: Event, member: Member) -> bool:
    return is_for_robots(event) and _addressee(event) in ("", member.id) and not member.by_hand


def _addressee(event: Event) -> str:
    """Empty if it is for every robot."""
    if isinstance(event, Order):
        return event.agent if event.is_for_an_agent else ""
    return event.agent if isinstance(event, events.AgentLeft) else ""


def in_words(order: Event) -> str:
    """Names an event that `is_for_robots`."""
    match order:
        case events.AreaClosed():
            return f"close {order.id}"
        case events.AreaReopened():
            return f"reopen {order.id}"
        case events.HazardReported():
            return f"report {order.hazard.id}"
        case events.HazardOut():
            return f"put out {order.id}"
        case events.AgentLeft():
            return f"sign out {order.agent}"
    return str(order).removeprefix("operator: ")


class Remote:
    """The operator's own orders travel as any news does. This sends what they would leave out."""

    def __init__(self, situation: Situation, lifecycle: Lifecycle) -> None:
        self._situation = situation
        self._lifecycle = lifecycle
        self._told: set[str] = set()
        """The subjects of the troubles that the operator knows of."""

    def take(self, event: Event) -> None:
        """Call it once the situation is up to date."""
        situation, lifecycle = self._situation, self._lifecycle
        if situation.exchange.is_on_board:
            return
        match event:
            case events.Shutdown():
                lifecycle.has_base_stopped = True
                situation.exchange.publish(events.BaseStopped())
            case events.RadioOn():
                if lifecycle.state is State.PAUSED:
                    situation.exchange.publish(Order(Verb.PAUSE))
                elif lifecycle.state is State.RUNNING and lifecycle.has_base_stopped:
                    situation.exchange.publish(Order(Verb.RESUME))
                lifecycle.has_base_stopped = False
            case events.Trouble() if event.subject not in self._told:
                self._told.add(event.subject)
                situation.warn(event.text)
            case _ if is_for_robots(event):
                self._told.clear()

    def refuse(self, event: Event, reason: str) -> None:
        """Only the operator can do anything about an order that a robot's mission cannot use."""
        exchange = self._situation.exchange
        is_own = not isinstance(event, Order) or event.agent in ("", exchange.radio)
        if isinstance(event, Order) and event.is_about_a_person and not event.agent:
            return  # This robot knows more of them, or less, and records will even that out.
        if exchange.is_on_board and exchange.is_hearsay and is_for_robots(event) and is_own:
            self._tell_of(event, reason)

    def set_aside(self, event: Event, has_paused: bool) -> None:
        """For an event on which the mission raised, and which may have paused it for that."""
        exchange = self._situation.exchange
        if isinstance(event, events.Shutdown | events.RadioOn):
            self.take(event)
        elif has_paused and not exchange.is_on_board:
            exchange.publish(Order(Verb.PAUSE))
        elif has_paused:
            reason = f"a fault has paused {exchange.radio}; pause and resume to let it work alone"
            self._tell_of(event, reason)

    def _tell_of(self, order: Event, reason: str) -> None:
        exchange, refusal = self._situation.exchange, f"`{in_words(order)}`: {reason}"
        exchange.publish(events.Trouble(refusal, f"{exchange.radio} did not take {refusal}"))
