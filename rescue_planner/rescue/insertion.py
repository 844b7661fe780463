"""Gives loose survivors the cheapest places that keep every route valid."""

import math
from typing import NamedTuple

import numpy as np

from rescue_planner.compiled import Dice, Floats, Ints, kernel, later, uniform
from rescue_planner.rescue.schedule import Schedule, finish_of, forget_loose, place, retime
from rescue_planner.rescue.tables import NOBODY, Tables, seconds

BLINK = 0.03
"""The chance of overlooking a place (Christiaens and Vanden Berghe 2020)."""
BY_THRIFT = 0.46
BY_CHANCE = 0.16
"""The shares of refills that rank by prize for time, and not at all. The rest rank by prize."""
MOST_NOISE = 2.0
DIVERSION = 1e9
"""Added to the cost of a place that would turn a robot away from its target."""


class Aim(NamedTuple):
    """What the search is after at the moment."""

    temperature: float
    time_price: float
    """The prize that one second of driving is worth."""
    loyalty: float
    """The prize that keeping one robot's target is worth."""
    epoch: float
    horizon: float
    """If positive, the score is settled, and the aim is to finish well within this many seconds."""
    invited: int
    """How many unvisited survivors near a move are offered a place."""


class Workspace(NamedTuple):
    """One thread's random numbers and scratch arrays."""

    dice: Dice
    queue: Ints
    ranks: Floats


class Place(NamedTuple):
    """Where a survivor could go in a route, and the seconds that this would add."""

    cost: float
    agent: int
    slot: int
    depot: int
    """A depot to call at as well, or NOBODY."""
    depot_first: bool


@kernel
def refill(tables: Tables, schedule: Schedule, aim: Aim, work: Workspace, freed: int) -> None:
    """Inserts loose survivors in a randomised order of merit.

    The first `freed` came out of routes and may go to any. The rest did not fit before, so
    they try only the routes that have changed.
    """
    dice = work.dice
    style = uniform(work.dice)
    count = 0
    noise = MOST_NOISE * uniform(dice)
    for index in range(schedule.loose[-1]):
        survivor = schedule.loose[index]
        if schedule.owner[survivor] != NOBODY:
            continue
        anywhere = index < freed
        cost = 0.0
        if not anywhere or style < BY_THRIFT:
            cost = cheapest_place(tables, schedule, aim, dice, survivor, anywhere).cost
            if cost == math.inf:
                continue
        rank = tables.prize[survivor]
        if style < BY_THRIFT:
            rank *= rank / (max(cost, 0.0) + tables.service[survivor] + 1e-9)
        elif style > 1 - BY_CHANCE:
            rank = 1.0
        rank *= math.exp(noise * uniform(dice))
        spot = count
        while spot and work.ranks[spot - 1] < rank:
            work.queue[spot] = work.queue[spot - 1]
            work.ranks[spot] = work.ranks[spot - 1]
            spot -= 1
        work.queue[spot] = index
        work.ranks[spot] = rank
        count = count + 1
    for index in work.queue[:count]:
        insert(tables, schedule, aim, dice, schedule.loose[index], index < freed)
    forget_loose(schedule)


@kernel
def insert(
    tables: Tables, schedule: Schedule, aim: Aim, dice: Dice, survivor: int, anywhere: bool
) -> None:
    """Puts the survivor in their cheapest place, if they fit anywhere."""
    best = cheapest_place(tables, schedule, aim, dice, survivor, anywhere)
    if best.cost < math.inf:
        place(schedule, best.agent, best.slot, survivor)
        if best.depot != NOBODY:
            place(schedule, best.agent, best.slot + (not best.depot_first), best.depot)
        retime(tables, schedule, best.agent)


@kernel
def cheapest_place(
    tables: Tables, schedule: Schedule, aim: Aim, dice: Dice, survivor: int, anywhere: bool
) -> Place:
    """Its cost is infinite if there is none. Unless `anywhere`, only touched routes count."""
    best = Place(math.inf, 0, 0, NOBODY, False)
    opens = tables.opens[survivor]
    closes = tables.closes[survivor]
    service = tables.service[survivor]
    demand = tables.demand[survivor]
    for agent in range(len(tables.pace)):
        if not ((anywhere or schedule.touched[agent]) and tables.allowed[agent, survivor]):
            continue
        if schedule.widest_gap[agent] < service:
            continue
        route = schedule.tours.nodes[agent]
        legs = schedule.legs[agent]
        departs = schedule.departs[agent]
        latest = schedule.latest[agent]
        layer = tables.layer[agent]
        pace = tables.pace[agent]
        inbound = tables.inbound[layer, survivor]
        outbound = tables.metres[layer, survivor]
        limited = tables.capacity[agent] < math.inf
        first = 1
        stop = schedule.tours.sizes[agent]
        while first < stop and latest[first] < opens + service:
            first += 1
        for slot in range(np.uint32(first), np.uint32(stop)):
            before = np.uint32(slot - 1)
            there = inbound[route[before]] * pace
            onward = outbound[route[slot]] * pace
            if departs[before] + there + service + onward > latest[slot]:
                if departs[before] > closes:
                    break
                continue
            start = later(departs[before] + there, opens)
            if start > closes or start + service + onward > latest[slot]:
                continue
            found = Place(there + onward - legs[slot], agent, int(np.int64(slot)), NOBODY, False)
            if limited and demand + schedule.needed[agent, slot] > schedule.stock[agent, slot - 1]:
                found = _with_restock(tables, schedule, survivor, agent, found.slot)
            cost = found.cost
            if aim.horizon > 0:
                cost = (cost + service) * (
                    finish_of(schedule, agent) + cost + service - aim.epoch
                ) ** 2
            if slot == 1 and tables.target[agent] != NOBODY:
                cost += DIVERSION * (
                    (route[1] == tables.target[agent]) - (survivor == tables.target[agent])
                )
            if cost < best.cost and uniform(dice) > BLINK:
                best = Place(cost, agent, found.slot, found.depot, found.depot_first)
    return best


@kernel
def _with_restock(
    tables: Tables, schedule: Schedule, survivor: int, agent: int, slot: int
) -> Place:
    """The cheapest way to fit in `survivor` with a call at a depot just before or after."""
    best = Place(math.inf, agent, slot, NOBODY, False)
    before = schedule.tours.nodes[agent, slot - 1]
    after = schedule.tours.nodes[agent, slot]
    demand = tables.demand[survivor]
    needed = schedule.needed[agent, slot]
    for depot_first in (True, False):
        if depot_first and demand + needed > tables.capacity[agent]:
            continue
        if not depot_first and demand > schedule.stock[agent, slot - 1]:
            continue
        for depot in range(tables.survivors, tables.first_start):
            now = schedule.departs[agent, slot - 1]
            here = before
            driven = 0.0
            for node_is_depot in (depot_first, not depot_first):
                node = depot if node_is_depot else survivor
                leg = seconds(tables, agent, here, node)
                start = max(now + leg, tables.opens[node])
                now = start + tables.service[node] if start <= tables.closes[node] else math.inf
                here = node
                driven = driven + leg
            leg = seconds(tables, agent, here, after)
            cost = driven + leg + tables.service[depot] - schedule.legs[agent, slot]
            if now + leg <= schedule.latest[agent, slot] and cost < best.cost:
                best = Place(cost, agent, slot, depot, depot_first)
    return best
