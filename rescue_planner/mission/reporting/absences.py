"""Keeps the time for which each robot has been out of touch with the base."""

import logging
import math

from rescue_planner.mission.command.remote import orders_lacking
from rescue_planner.mission.member import Member
from rescue_planner.mission.relays.network import Network
from rescue_planner.mission.situation import Situation
from rescue_planner.model.events import (
    Delivered,
    Event,
    InTouch,
    Order,
    Overdue,
    RadioOn,
    Report,
    Tick,
    Verb,
)
from rescue_planner.model.geometry import Point
from rescue_planner.model.radio import BASE

PERIOD = 5.0
"""Seconds between the base's words that it hears a robot."""
GRACE = 60.0
"""Seconds by which a robot may be late, as it finishes a stay or a carry first."""
RECONNECTING = 30.0
"""Seconds after the base's start in which it has yet to hear of everyone."""


class Absences:
    """The base says whom it hears, so every mission reckons the same `Member.due_back`.

    A silence raises one alert, and only at the base.
    """

    def __init__(self, situation: Situation, network: Network) -> None:
        self._network = network
        self._situation = situation
        self._told_at: dict[str, float] = {}
        """When the base last said so, for each robot that has been in touch ever since."""
        self._alerted: dict[str, float] = {}
        """For each robot with an alert, acknowledged or not, its `placed_at` at the base then."""
        self._alarm_at: dict[str, float] = {}
        self._lucky_at: dict[str, Point] = {}
        self._never_heard: set[str] = set()
        """The robots of which the operator has been told so."""
        self._listens_since = 0.0

    def take(self, event: Event) -> None:
        """Call it once the situation is up to date."""
        situation = self._situation
        is_base = not situation.exchange.is_on_board
        match event:
            case InTouch() if member := situation.members.get(event.agent):
                self._note_touch(member, event.at)
                self._alerted.pop(member.id, None)
            case Overdue():
                self._alerted[event.agent] = event.placed_at
            case Report() if is_base and not (member := situation.member(event.agent.id)).is_away:
                self._hear(member)
            case Order(verb=Verb.LIMIT_SILENCE) if not is_base:
                for member in situation.members.values():
                    self._follow_limit(member)
            case Delivered() if is_base and (member := situation.members.get(event.radio)):
                # Until the base knows that a robot has a new limit, it goes by the old one.
                if not any(map(_is_a_limit, orders_lacking(member, situation))):
                    self._follow_limit(member)
            case RadioOn():
                self._listens_since = situation.now
                self._told_at.clear()
            case Tick() if situation.has_begun:
                for member in (m for m in situation.members.values() if not m.by_hand):
                    if member.due_back == math.inf:
                        self._note_touch(member, situation.now)
                    if is_base and member.is_away:
                        self._watch(member)
                    elif not is_base:
                        member.is_overdue = self._is_given_up(member)

    @property
    def longest_silence(self) -> float:
        """In seconds, by the operator's latest word."""
        return (self._situation.scenario.radio or self._network.radio).longest_silence

    def _is_given_up(self, member: Member) -> bool:
        """On board. Or the base would send a robot to work which its own mission then declines."""
        placed_at = self._alerted.get(member.id)
        if placed_at is None or not member.is_out_of_range:
            return False
        next_due = member.placed_at + self.longest_silence + GRACE
        return member.placed_at <= placed_at or self._situation.now > next_due

    def _follow_limit(self, member: Member) -> None:
        if member.due_back < math.inf:
            self._note_touch(member, member.in_touch_at)

    def _note_touch(self, member: Member, at: float) -> None:
        member.in_touch_at = max(member.in_touch_at, at)
        member.due_back = member.in_touch_at + self.longest_silence

    def _hear(self, member: Member) -> None:
        now = self._situation.now
        self._note_touch(member, now)
        self._end_alert(member, f"{member.id} is in touch again")
        self._alarm_at.pop(member.id, None)
        if now >= self._told_at.get(member.id, -math.inf) + PERIOD:
            self._told_at[member.id] = now
            self._situation.exchange.publish(InTouch(now, member.id, self._lucky_place(member)))

    def _lucky_place(self, member: Member) -> Point | None:
        """Where it was a period ago, if it has since had a link of its own that was not predicted.

        A single moment proves little: the link may have just ended, or be a beam through a crack.
        """
        here, before = member.last_position, self._lucky_at.pop(member.id, None)
        is_direct = (BASE, member.id) in self._situation.reception.links
        if member.fault or not is_direct or self._network.is_linked(here):
            return None
        self._lucky_at[member.id] = here
        return before

    def _watch(self, member: Member) -> None:
        situation, name = self._situation, member.id
        now = situation.now
        self._told_at.pop(name, None)
        self._lucky_at.pop(name, None)
        next_due = member.placed_at + self.longest_silence + GRACE
        if member.placed_at > self._alerted.get(name, math.inf) and now < next_due:
            self._end_alert(member, f"{name} has been heard of")
            self._alarm_at[name] = next_due
        if member.withdrawn or now < self._listens_since + RECONNECTING:
            return
        if member.placed_at == -math.inf and name not in self._never_heard:
            self._never_heard.add(name)
            situation.warn(f"{name} has never been heard; it must be in range to get its mission")
        due = member.in_touch_at if member.has_vanished else member.due_back
        if now > self._alarm_at.get(name, due + GRACE):
            self._alarm_at[name] = math.inf
            self._alerted[name], member.overdue_since = member.placed_at, member.in_touch_at
            member.is_overdue = True
            situation.exchange.publish(Overdue(name, member.placed_at))
            when = situation.clock.show(due)
            why = "should be in radio range" if member.has_vanished else f"was due back by {when}"
            situation.say(f"{name} is overdue: nothing from it, though it {why}", logging.ERROR)

    def _end_alert(self, member: Member, words: str) -> None:
        if self._alerted.pop(member.id, None) is not None:
            member.overdue_since, member.is_overdue = None, False
            self._situation.say(words)


def _is_a_limit(order: Event) -> bool:
    return isinstance(order, Order) and order.verb is Verb.LIMIT_SILENCE
