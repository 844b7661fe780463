"""Routes under construction, timed so that an insertion can be checked in constant time."""

import math
from typing import NamedTuple

import numpy as np

from rescue_planner.compiled import Flags, Floats, Ints, copy_into, earlier, kernel, later
from rescue_planner.rescue.tables import NOBODY, Orders, Tables, is_depot


class Tours(NamedTuple):
    """Every agent's route, as node numbers."""

    nodes: Ints
    """Indexed [agent, slot]. Slot 0 holds the start, and the last slot in use the end.

    Unsigned, which spares the hottest loops their checks for negative indices.
    """
    sizes: Ints


class Schedule(NamedTuple):
    """Tours with their times and supplies, and the survivors who are waiting for a place."""

    tours: Tours
    legs: Floats
    """Indexed like `tours.nodes`, as are the next four. Seconds from the slot before."""
    departs: Floats
    latest: Floats
    """The latest start of service that keeps this visit and all later ones in time."""
    stock: Floats
    """Supplies on board when leaving."""
    needed: Floats
    """Supplies used from here until the next depot."""
    prizes: Floats
    """For each agent, as are the next three."""
    driving: Floats
    widest_gap: Floats
    """The most seconds that can be spent between two slots."""
    touched: Flags
    owner: Ints
    """For each node, the agent that visits it, or NOBODY. Meaningless for depots."""
    slot: Ints
    loose: Ints
    """Survivors to be offered a place; the last element counts them."""
    is_loose: Flags


def new_tours(tables: Tables, orders: Orders | None = None) -> Tours:
    """Tours that follow these orders, or else empty ones."""
    agents = len(tables.pace)
    per_visit = 2 if tables.first_start > tables.survivors else 1
    # Twice the longest route, because a move may join two before they are repaired.
    nodes = np.zeros((agents, 2 * per_visit * tables.survivors + 8), np.uint32)
    sizes = np.empty(agents, np.int32)
    for agent, order in enumerate(orders or [[]] * agents):
        route = [tables.first_start + agent, *order, tables.first_end + agent][: nodes.shape[1]]
        nodes[agent, : len(route)] = route
        sizes[agent] = len(route)
    return Tours(nodes, sizes)


def orders_of(tours: Tours) -> Orders:
    """The tours as lists, without their starts and ends."""
    return [route[1 : size - 1].tolist() for route, size in zip(*tours, strict=True)]


def new_schedule(tables: Tables) -> Schedule:
    """An empty schedule, to be filled by `load`."""
    tours = new_tours(tables)
    agents = len(tours.sizes)
    nodes = len(tables.opens)
    return Schedule(
        tours=tours,
        legs=np.zeros(tours.nodes.shape),
        departs=np.zeros(tours.nodes.shape),
        latest=np.zeros(tours.nodes.shape),
        stock=np.zeros(tours.nodes.shape),
        needed=np.zeros(tours.nodes.shape),
        prizes=np.zeros(agents),
        driving=np.zeros(agents),
        widest_gap=np.zeros(agents),
        touched=np.zeros(agents, bool),
        owner=np.full(nodes, NOBODY, np.int32),
        slot=np.zeros(nodes, np.int32),
        loose=np.zeros(tables.survivors + 1, np.int32),
        is_loose=np.zeros(tables.survivors, bool),
    )


def repaired(tables: Tables, orders: Orders) -> Orders:
    """The orders without the visits that cannot be made."""
    schedule = new_schedule(tables)
    load(tables, schedule, new_tours(tables, orders))
    return orders_of(schedule.tours)


@kernel
def copy_tour(target: Tours, source: Tours, agent: int) -> None:
    """Copies one agent's route."""
    target.sizes[agent] = source.sizes[agent]
    copy_into(target.nodes[agent], source.nodes[agent], source.sizes[agent])


@kernel
def copy_tours(target: Tours, source: Tours) -> None:
    """Copies every route."""
    for agent in range(len(source.sizes)):
        copy_tour(target, source, agent)


@kernel
def restore(tables: Tables, schedule: Schedule, tours: Tours) -> None:
    """Puts back the routes of `tours` wherever the schedule has been touched."""
    for agent in range(len(tours.sizes)):
        if schedule.touched[agent]:
            for slot in range(schedule.tours.sizes[agent]):
                schedule.owner[schedule.tours.nodes[agent, slot]] = NOBODY
    for agent in range(len(tours.sizes)):
        if schedule.touched[agent]:
            copy_tour(schedule.tours, tours, agent)
            retime(tables, schedule, agent)
            schedule.touched[agent] = False


@kernel
def load(tables: Tables, schedule: Schedule, tours: Tours) -> None:
    """Takes on `tours`, less any visits that cannot be made."""
    schedule.touched[:] = True
    restore(tables, schedule, tours)
    for agent in range(len(tours.sizes)):
        repair(tables, schedule, agent)
    forget_loose(schedule)


@kernel
def loosen(schedule: Schedule, survivor: int) -> None:
    """Marks a survivor as one to be offered a place."""
    if not schedule.is_loose[survivor]:
        schedule.is_loose[survivor] = True
        schedule.loose[schedule.loose[-1]] = survivor
        schedule.loose[-1] += 1


@kernel
def forget_loose(schedule: Schedule) -> None:
    """Empties the list of survivors to be offered a place."""
    for index in range(schedule.loose[-1]):
        schedule.is_loose[schedule.loose[index]] = False
    schedule.loose[-1] = 0


@kernel
def _release(tables: Tables, schedule: Schedule, node: int) -> None:
    if node < tables.survivors:
        schedule.owner[node] = NOBODY
        loosen(schedule, node)


@kernel
def cut(tables: Tables, schedule: Schedule, agent: int, first: int, stop: int) -> None:
    """Removes the slots [first, stop). The route then needs `repair`."""
    route = schedule.tours.nodes[agent]
    size = schedule.tours.sizes[agent]
    for slot in range(first, stop):
        _release(tables, schedule, route[slot])
    for slot in range(stop, size):
        route[first + slot - stop] = route[slot]
        schedule.slot[route[slot]] = first + slot - stop
    schedule.tours.sizes[agent] -= stop - first
    schedule.touched[agent] = True


@kernel
def place(schedule: Schedule, agent: int, slot: int, node: int) -> None:
    """Puts `node` into `slot`, ahead of what was there. The route then needs `retime`."""
    route = schedule.tours.nodes[agent]
    for behind in range(schedule.tours.sizes[agent], slot, -1):
        route[behind] = route[behind - 1]
    route[slot] = node
    schedule.tours.sizes[agent] += 1
    schedule.owner[node] = agent
    schedule.touched[agent] = True


@kernel
def repair(tables: Tables, schedule: Schedule, agent: int) -> None:
    """Drops visits until the route is valid, and times it."""
    while True:
        if tables.first_start > tables.survivors:
            _drop_idle_restocks(tables, schedule, agent)
        size = schedule.tours.sizes[agent]
        _drop_impossible(tables, schedule, agent)
        if schedule.tours.sizes[agent] == size or tables.first_start == tables.survivors:
            break
    retime(tables, schedule, agent)


@kernel
def _drop_idle_restocks(tables: Tables, schedule: Schedule, agent: int) -> None:
    route = schedule.tours.nodes[agent]
    stock = tables.stock[agent]
    slot = 1
    while slot < schedule.tours.sizes[agent] - 1:
        if is_depot(tables, route[slot]):
            needed = 0.0
            ahead = slot + 1
            while route[ahead] < tables.survivors:
                needed = needed + tables.demand[route[ahead]]
                ahead = ahead + 1
            if needed <= stock:
                cut(tables, schedule, agent, slot, slot + 1)
                continue
            stock = tables.capacity[agent]
        stock = stock - tables.demand[route[slot]]
        slot = slot + 1


@kernel
def _drop_impossible(tables: Tables, schedule: Schedule, agent: int) -> None:
    route = schedule.tours.nodes[agent]
    departs = schedule.departs[agent]
    metres = tables.metres[tables.layer[agent]]
    pace = tables.pace[agent]
    end = tables.first_end + agent
    kept = 0
    stock = tables.stock[agent]
    here = route[0]
    now = tables.opens[route[0]]
    departs[0] = now
    for slot in range(1, schedule.tours.sizes[agent] - 1):
        node = route[slot]
        start = later(now + metres[here, node] * pace, tables.opens[node])
        restocks = node >= tables.survivors
        fits = restocks or (tables.allowed[agent, node] and tables.demand[node] <= stock)
        if fits and start <= tables.closes[node]:
            stock = tables.capacity[agent] if restocks else stock - tables.demand[node]
            here = node
            now = start + tables.service[node]
            kept = kept + 1
            route[kept] = node
            departs[kept] = now
        else:
            _release(tables, schedule, node)
    while kept and departs[kept] + metres[route[kept], end] * pace > tables.closes[end]:
        _release(tables, schedule, route[kept])
        kept -= 1
    route[kept + 1] = end
    schedule.tours.sizes[agent] = kept + 2


@kernel
def retime(tables: Tables, schedule: Schedule, agent: int) -> None:
    """Works out the times, slack and supplies of a route that is valid."""
    route = schedule.tours.nodes[agent]
    size = schedule.tours.sizes[agent]
    legs = schedule.legs[agent]
    departs = schedule.departs[agent]
    latest = schedule.latest[agent]
    metres = tables.metres[tables.layer[agent]]
    pace = tables.pace[agent]
    here = route[0]
    now = tables.opens[route[0]]
    prize = 0.0
    driving = 0.0
    departs[0] = now
    for slot in range(1, size):
        node = route[slot]
        # An agent with nothing to do need not travel to its end.
        leg = metres[here, node] * pace if size > 2 else 0.0
        here = node
        now = later(now + leg, tables.opens[node]) + tables.service[node]
        legs[slot] = leg
        departs[slot] = now
        prize = prize + tables.prize[node]
        driving = driving + leg
        schedule.owner[node] = agent
        schedule.slot[node] = slot
    schedule.prizes[agent] = prize
    schedule.driving[agent] = driving
    limit = tables.closes[route[size - 1]]
    latest[size - 1] = limit
    widest = limit - departs[size - 2]
    for slot in range(size - 2, 0, -1):
        node = route[slot]
        limit = earlier(limit - (legs[slot + 1] + tables.service[node]), tables.closes[node])
        latest[slot] = limit
        widest = later(widest, limit - departs[slot - 1])
    schedule.widest_gap[agent] = widest
    if tables.capacity[agent] < math.inf:
        _count_supplies(tables, schedule, agent)


@kernel
def _count_supplies(tables: Tables, schedule: Schedule, agent: int) -> None:
    route = schedule.tours.nodes[agent]
    size = schedule.tours.sizes[agent]
    stock = schedule.stock[agent]
    needed = schedule.needed[agent]
    stock[0] = tables.stock[agent]
    needed[size - 1] = 0.0
    for slot in range(1, size):
        left = stock[slot - 1] - tables.demand[route[slot]]
        stock[slot] = tables.capacity[agent] if is_depot(tables, route[slot]) else left
    for slot in range(size - 2, 0, -1):
        onward = needed[slot + 1] + tables.demand[route[slot]]
        needed[slot] = 0.0 if is_depot(tables, route[slot]) else onward


@kernel
def finish_of(schedule: Schedule, agent: int) -> float:
    """When the agent is at its end."""
    return float(schedule.departs[agent, schedule.tours.sizes[agent] - 1])
