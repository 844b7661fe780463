"""How a robot stands with the base in a mission with a radio, and the words for that."""

import math
from collections import defaultdict
from collections.abc import Iterable

from rescue_planner.mission.command.remote import in_words, orders_lacking
from rescue_planner.mission.member import Member
from rescue_planner.mission.situation import Situation
from rescue_planner.model.building import Building
from rescue_planner.model.geometry import Point
from rescue_planner.model.scene import Crew, Link, Touch
from rescue_planner.model.times import Clock
from rescue_planner.views.narration import quoted

APART = 1.0
"""Metres between two places that are worth telling apart."""
MOST_ORDERS = 5
"""That one sentence names. They are the latest."""


def touch_of(member: Member, situation: Situation) -> Touch | None:
    """None without a radio, and for people, who report by hand."""
    if situation.network is None or member.by_hand:
        return None
    lacking = () if situation.exchange.is_on_board else orders_lacking(member, situation)
    orders = tuple(map(in_words, lacking))
    if link_of(member) is not Link.OUT_OF_RANGE:
        return Touch(orders_lacking=orders)
    now = situation.now
    due = member.due_back if math.isfinite(member.due_back) else None
    return Touch(due, now > member.due_back, member.expected_position(now), orders)


def link_of(member: Member) -> Link:
    """Tells a silence that was planned from one where the robot should be heard."""
    is_planned = member.is_out_of_range and not (member.has_vanished or member.by_hand)
    return Link.OUT_OF_RANGE if is_planned else member.link


def absence_of(crew: Crew, clock: Clock) -> str:
    """Empty unless the robot is out of range."""
    if crew.touch is None or crew.link is not Link.OUT_OF_RANGE:
        return ""
    if (due := crew.touch.due_back) is None:
        return "Out of range"
    if crew.touch.is_late or crew.overdue_since is not None:
        return f"Out of range, and {'was' if crew.touch.is_late else 'is'} due by {clock.show(due)}"
    return f"Out of range as planned, and due back by {clock.show(due)}"


def presumed_place(crew: Crew, building: Building) -> Point | None:
    """Where a robot that is out of range should be by now, unless that is its last known place."""
    expected = crew.touch.expected if crew.touch else None
    return expected if expected and building.gap(expected, crew.agent.position) > APART else None


def lack_of(crew: Crew) -> str:
    """The orders that have not reached a robot; empty if all have."""
    orders = crew.touch.orders_lacking if crew.touch else ()
    return f"Has not received {_listed(orders)}" if orders else ""


def undelivered(crews: Iterable[Crew]) -> list[str]:
    """A sentence for each group of silent robots that lack the same orders.

    One that is heard has them in a moment. One that is withdrawn may never be heard again.
    """
    groups = defaultdict(list)
    for crew in crews:
        is_awaited = crew.link is not Link.LINKED and not crew.withdrawn
        if crew.touch and crew.touch.orders_lacking and is_awaited:
            groups[crew.touch.orders_lacking].append(crew.agent.id)
    return [
        f"Not yet received by {', '.join(names)}: {_listed(orders)}."
        for orders, names in groups.items()
    ]


def _listed(orders: tuple[str, ...]) -> str:
    earlier = len(orders[:-MOST_ORDERS])
    return ", ".join(map(quoted, orders[-MOST_ORDERS:])) + f" and {earlier} earlier" * bool(earlier)
