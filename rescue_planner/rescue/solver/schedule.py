"""Routes under construction, summed up so that a change can be judged in constant time.

A route may be late or short of supplies for a while. A robot that comes too late is taken back in
time to the deadline (Nagata, Bräysy and Dullaert 2010), and one that runs out is lent what it
lacks. Both add to the route's *excess*, in seconds, for which it pays a penalty.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rescue_planner.rescue.solver.tables import NOBODY, Tables, VisitSequences, unsigned
from rescue_planner.rescue.solver.tours import DEPOT, NEXT, Tours, sequences_of, tours_of
from rescue_planner.solving.arrays import Ints, earlier, later
from rescue_planner.solving.compiled import inlined_kernel, kernel

ELSEWHERE = -2  # The owner of a survivor who is another thread's to plan.

STOP = np.dtype(
    [
        *((name, float) for name in ("opens", "closes", "service", "prize", "demand")),
        ("leg", float),  # Seconds from the stop before, with any call at a depot.
        # As in a RouteCursor that has come from the start.
        *((name, float) for name in ("time", "stock", "excess", "busy", "saved")),
        ("latest", float),  # The latest arrival that adds no excess here or further on.
        ("needed", float),  # The supplies used from here to the next depot.
        ("excess_ahead", float),  # From here to the end, however early the robot comes.
        *((name, np.uint32) for name in ("next", "previous", "slot")),
        ("owner", np.int16),  # The agent, NOBODY or ELSEWHERE.
        ("depot", np.int16),  # Where the robot fills up on its way here, or NOBODY.
    ],
    align=True,
)
"""All that a move reads of one node, side by side in memory."""


class Prices(NamedTuple):
    """What a route is worth, besides the priority that it saves."""

    second: float
    """The cost of each second of driving or service."""
    penalty: float
    """The cost of the first second of excess."""
    penalty_growth: float
    """How that cost grows with each further second, so that the excess cannot run away."""
    loyalty: float
    """The reward for keeping a robot's target."""
    shortage: float
    """The seconds of excess that one missing unit of supplies counts as."""
    strain: float = 0.0
    """The cost of the fourth power of a robot's working time, which evens out the routes."""


class Schedule(NamedTuple):
    """Every route as a linked list of stops, and room to draft a change to two of them."""

    stops: NDArray[Any]
    """A STOP for each node."""
    values: NDArray[np.float64]
    """For each agent, what its route is worth at the present prices."""
    drafts: Ints


class RouteCursor(NamedTuple):
    """A robot that is about to leave a node."""

    node: int
    time: float
    stock: float
    excess: float
    busy: float
    """Seconds of driving and service so far, and of being ready later than the first robot."""
    saved: float


def new_schedule(tables: Tables) -> Schedule:
    """An empty schedule, to be filled by `load`."""
    stops = np.zeros(len(tables.opens), STOP)
    for name in ("opens", "closes", "service", "prize", "demand"):
        stops[name] = getattr(tables, name)
    stops["depot"] = NOBODY
    starts = stops[tables.first_start : tables.first_end]
    starts["time"] = starts["opens"]
    starts["stock"] = tables.stock
    starts["busy"] = starts["opens"] - starts["opens"].min(initial=math.inf)
    stops["latest"] = stops["closes"]
    return Schedule(stops, np.zeros(len(tables.pace)), np.zeros((2, len(stops)), np.uint32))


def repaired(tables: Tables, sequences: VisitSequences) -> VisitSequences:
    """The sequences without the visits that cannot be made."""
    tours = tours_of(tables, sequences)
    mend(tables, new_schedule(tables), tours)
    return sequences_of(tables, tours)


@inlined_kernel
def leg_between(tables: Tables, schedule: Schedule, agent: int, here: int, there: int) -> float:
    """Seconds from one stop to another, by way of the depot that the second asks for."""
    layer = unsigned(tables.layer[agent])
    depot = schedule.stops[there].depot
    if depot != NOBODY:
        metres = tables.metres[layer, here, depot] + tables.metres[layer, depot, there]
        return float(metres * tables.pace[agent] + tables.service[depot])
    if here >= tables.first_start and there >= tables.first_end:
        return 0.0  # An agent with nothing to do need not travel to its end.
    return float(tables.metres[layer, here, there] * tables.pace[agent])


@inlined_kernel
def leaving(schedule: Schedule, node: int) -> RouteCursor:
    """The robot of a route as it leaves one of its stops."""
    stop = schedule.stops[node]
    return RouteCursor(unsigned(node), stop.time, stop.stock, stop.excess, stop.busy, stop.saved)


@inlined_kernel
def visit(
    tables: Tables,
    schedule: Schedule,
    prices: Prices,
    agent: int,
    cursor: RouteCursor,
    node: int,
    leg: float,
) -> RouteCursor:
    """The robot after it has driven for `leg` seconds and served one more stop."""
    stop = schedule.stops[node]
    start = later(cursor.time + leg, stop.opens)
    stock = (cursor.stock if stop.depot == NOBODY else tables.capacity[agent]) - stop.demand
    return RouteCursor(
        unsigned(node),
        earlier(start, stop.closes) + stop.service,
        later(stock, 0.0),
        cursor.excess + (later(start - stop.closes, 0.0) + prices.shortage * later(-stock, 0.0)),
        cursor.busy + (leg + stop.service),
        cursor.saved + stop.prize,
    )


@inlined_kernel
def value_with_tail(
    tables: Tables, schedule: Schedule, prices: Prices, cursor: RouteCursor, node: int, leg: float
) -> float:
    """The worth of a route that goes on from `cursor` to `node`, and to all that follows it."""
    stop = schedule.stops[node]
    end = schedule.stops[unsigned(tables.first_end + stop.owner)]
    excess = cursor.excess + stop.excess_ahead + later(cursor.time + leg - stop.latest, 0.0)
    excess += prices.shortage * later(stop.needed - cursor.stock, 0.0)
    busy = cursor.busy + leg + stop.service + (end.busy - stop.busy)
    return _value(prices, cursor.saved + stop.prize + (end.saved - stop.saved), busy, excess)


@inlined_kernel
def _value(prices: Prices, saved: float, busy: float, excess: float) -> float:
    work = (prices.second + prices.strain * busy * busy * busy) * busy
    return saved - work - (prices.penalty + prices.penalty_growth * excess) * excess


@inlined_kernel
def link(tables: Tables, schedule: Schedule, agent: int, here: int, there: int) -> None:
    """Makes one stop follow another. The route then needs `retime`."""
    stop = schedule.stops[there]
    schedule.stops[here].next = there
    stop.previous = here
    stop.owner = agent
    stop.leg = leg_between(tables, schedule, agent, here, there)


@inlined_kernel
def retime(
    tables: Tables, schedule: Schedule, prices: Prices, agent: int, before: int, after: int
) -> None:
    """Brings a route's sums up to date with a change between two of its stops."""
    stops = schedule.stops
    cursor = leaving(schedule, before)
    slot = stops[before].slot
    while cursor.node < tables.first_end:
        node = stops[cursor.node].next
        stop = stops[node]
        cursor = visit(tables, schedule, prices, agent, cursor, node, stop.leg)
        slot += 1
        stop.slot = slot
        stop.time = cursor.time
        stop.stock = cursor.stock
        stop.excess = cursor.excess
        stop.busy = cursor.busy
        stop.saved = cursor.saved
    is_loyal = stops[tables.first_start + agent].next == tables.target[agent]
    value = _value(prices, cursor.saved, cursor.busy, cursor.excess)
    schedule.values[agent] = value + prices.loyalty * is_loyal

    stop = stops[after]
    latest = stop.latest
    needed = stop.needed
    excess = stop.excess_ahead
    while stop.previous < tables.survivors:
        leg = stop.leg
        stop = stops[stop.previous]
        latest = earlier(latest - (leg + stop.service), stop.closes)
        needed += stop.demand
        excess += later(stop.opens - latest, 0.0)
        latest = later(latest, stop.opens)
        if stop.depot != NOBODY:
            excess += prices.shortage * later(needed - tables.capacity[agent], 0.0)
            needed = 0.0
        stop.latest = latest
        stop.needed = needed
        stop.excess_ahead = excess


@kernel
def load(tables: Tables, schedule: Schedule, prices: Prices, tours: Tours, agents: Ints) -> None:
    """Takes on the routes of these agents. Every other survivor is left unvisited."""
    stops = schedule.stops
    for node in range(len(stops)):
        stops[node].owner = NOBODY
        stops[node].depot = NOBODY
    for agent in agents:
        start = here = unsigned(tables.first_start + agent)
        end = unsigned(tables.first_end + agent)
        stops[start].owner = agent
        while here != end:
            there = unsigned(tours[NEXT, here])
            stops[there].depot = tours[DEPOT, there]
            link(tables, schedule, agent, here, there)
            here = there
        retime(tables, schedule, prices, agent, start, end)


@inlined_kernel
def store_route(tables: Tables, schedule: Schedule, tours: Tours, agent: int) -> None:
    """Writes one route into `tours`, and touches no other."""
    here = tables.first_start + agent
    while here < tables.first_end:
        there = schedule.stops[here].next
        tours[NEXT, here] = there
        tours[DEPOT, there] = schedule.stops[there].depot
        here = there


@kernel
def mend(tables: Tables, schedule: Schedule, tours: Tours) -> None:
    """Drops visits from `tours` until every route is valid."""
    stops = schedule.stops
    prices = Prices(0.0, 0.0, 0.0, 0.0, 1.0, 0.0)
    for agent in range(len(tables.pace)):
        start = tables.first_start + agent
        end = unsigned(tables.first_end + agent)
        cursor = leaving(schedule, start)
        last_with_a_way_home = start
        depot = NOBODY
        node = unsigned(tours[NEXT, start])
        while node != end:
            # The restock before a visit that is dropped may still be needed for the next.
            depot = stops[node].depot = depot if tours[DEPOT, node] < 0 else tours[DEPOT, node]
            leg = leg_between(tables, schedule, agent, cursor.node, node)
            served = visit(tables, schedule, prices, agent, cursor, node, leg)
            if tables.allowed[agent, node] and served.excess == 0 and leg < math.inf:
                tours[NEXT, cursor.node] = node
                tours[DEPOT, node] = depot
                depot = NOBODY
                cursor = served
                home = leg_between(tables, schedule, agent, node, end)
                if cursor.time + home <= tables.closes[end]:
                    last_with_a_way_home = node
            node = unsigned(tours[NEXT, node])
        tours[NEXT, last_with_a_way_home] = end
