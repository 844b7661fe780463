"""The one form that every change to a route takes: new stops between two old ones."""

import math
from typing import NamedTuple

from rescue_planner.rescue.solver.schedule import (
    Prices,
    Schedule,
    leaving,
    leg_between,
    link,
    retime,
    value_with_tail,
    visit,
)
from rescue_planner.rescue.solver.tables import NOBODY, Tables, unsigned
from rescue_planner.solving.compiled import inlined_kernel


class Splice(NamedTuple):
    """Replaces all that lies between `before` and `after` by the stops in a row of the drafts."""

    before: int
    after: int
    length: int
    """How many stops were drafted. Negative if there is no splice."""


@inlined_kernel
def no_splice() -> Splice:
    """The empty splice: a move that is not worth judging, or no change to a second route."""
    return Splice(unsigned(0), unsigned(0), -1)


@inlined_kernel
def draft(schedule: Schedule, row: int, count: int, first: int, last: int) -> int:
    """Adds a run of stops to the `count` in a row of the drafts, and returns their new number.

    The run is read backwards if `first` comes after `last`.
    """
    node = first
    is_forward = schedule.stops[first].slot < schedule.stops[last].slot
    while True:
        schedule.drafts[row, unsigned(count)] = node
        count += 1
        if node == last:
            return count
        node = schedule.stops[node].next if is_forward else schedule.stops[node].previous


@inlined_kernel
def gain_of(tables: Tables, schedule: Schedule, prices: Prices, splice: Splice, row: int) -> float:
    """How much more the route would be worth.

    If `after` is on another route, this estimates the gain of taking over that route's tail.
    """
    agent = unsigned(schedule.stops[splice.before].owner)
    cursor = leaving(schedule, splice.before)
    for index in range(splice.length):
        node = schedule.drafts[row, index]
        if not tables.allowed[agent, node]:
            return -math.inf
        leg = leg_between(tables, schedule, agent, cursor.node, node)
        cursor = visit(tables, schedule, prices, agent, cursor, node, leg)
    leg = leg_between(tables, schedule, agent, cursor.node, splice.after)
    value = value_with_tail(tables, schedule, prices, cursor, splice.after, leg)
    if tables.target[agent] != NOBODY:
        first = schedule.stops[tables.first_start + agent].next
        if splice.before >= tables.first_start:
            first = schedule.drafts[row, 0] if splice.length else splice.after
        value += prices.loyalty * (first == tables.target[agent])
    return float(value - schedule.values[agent])


@inlined_kernel
def make(tables: Tables, schedule: Schedule, prices: Prices, one: Splice, other: Splice) -> None:
    """Makes the splices that were drafted in rows 0 and 1, on different routes."""
    stops = schedule.stops
    splices = (one, other)
    rows = 1 + (other.length >= 0)
    for row in range(rows):
        node = stops[splices[row].before].next
        while node != splices[row].after:
            stops[node].owner = NOBODY
            node = stops[node].next
    for row in range(rows):
        before, after, count = splices[row]
        agent = unsigned(stops[before].owner)
        here = before
        for index in range(count + 1):
            there = schedule.drafts[row, index] if index < count else after
            link(tables, schedule, agent, here, there)
            here = there
        retime(tables, schedule, prices, agent, before, after)
