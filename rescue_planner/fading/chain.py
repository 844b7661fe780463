"""One annealing chain: a set of routes, the changes that it tries, and the best that it has met."""

import heapq
import math
from typing import NamedTuple

import numpy as np

from rescue_planner.compiled import (
    Dice,
    Floats,
    Ints,
    below,
    copy_into,
    kernel,
    reverse,
    rotate,
    uniform,
)
from rescue_planner.fading.visits import Visits, finish_from, serve, worth_at

LOYALTY = 20.0
"""What keeping a target earns, in floors."""
LONGEST_STRING = 3
ANYWHERE = 0.12
"""The share of changes that take a stop to a random place, and not next to a neighbour."""


class Chain(NamedTuple):
    """There is a route for each agent, and one more for the stops that nobody visits."""

    routes: Ints
    """Indexed [route, slot]."""
    sizes: Ints
    owner: Ints
    """For each stop, its route."""
    slot: Ints
    departs: Floats
    """Indexed [route, slot], like the next two: how things stand before that slot."""
    stock: Floats
    earned: Floats
    values: Floats
    """Of each route."""
    drafts: Ints
    """Two routes on trial, each filled in from the first slot that changes."""
    best_routes: Ints
    best_sizes: Ints
    best_value: Floats
    dice: Dice


def new_chain(visits: Visits, orders: list[list[int]], dice: Dice) -> Chain:
    """Starts from these stops for each agent, less any that cannot be made, and adds more."""
    stops = len(visits.prize)
    shape = len(visits.pace) + 1, stops + 1
    chain = Chain(
        routes=np.zeros(shape, np.int64),
        sizes=np.zeros(shape[0], np.int64),
        owner=np.full(stops, shape[0] - 1, np.int64),
        slot=np.zeros(stops, np.int64),
        departs=np.zeros(shape),
        stock=np.zeros(shape),
        earned=np.zeros(shape),
        values=np.zeros(shape[0]),
        drafts=np.zeros((2, stops + 1), np.int64),
        best_routes=np.zeros(shape, np.int64),
        best_sizes=np.zeros(shape[0], np.int64),
        best_value=np.full(1, -math.inf),
        dice=dice,
    )
    chain.departs[:-1, 0] = visits.ready
    chain.stock[:-1, 0] = visits.stock
    for agent, order in enumerate(orders):
        for stop in order:
            if stop < stops and chain.owner[stop] == len(orders):
                _append(visits, chain, agent, stop)
    _fill(visits, chain)
    return chain


@kernel
def anneal(visits: Visits, chain: Chain, temperature: float, steps: int) -> None:
    """Tries so many changes, each of which brings one stop next to a neighbour or elsewhere."""
    dice = chain.dice
    for _ in range(steps):
        stop = below(dice, len(chain.owner))
        if uniform(dice) < ANYWHERE:
            other = below(dice, len(chain.sizes))
            place = below(dice, chain.sizes[other] + 1)
        else:
            neighbour = visits.neighbours[stop, below(dice, visits.neighbours.shape[1])]
            other = chain.owner[neighbour]
            place = chain.slot[neighbour] + below(dice, 2)
        least_gain = temperature * math.log(uniform(dice))
        if chain.owner[stop] == other:
            _try_within(visits, chain, other, chain.slot[stop], place, least_gain)
        else:
            _try_between(visits, chain, stop, other, place, least_gain)
    _keep_if_best(chain)


@kernel
def _try_within(
    visits: Visits, chain: Chain, route: int, slot: int, place: int, least_gain: float
) -> None:
    """Reverses the stretch up to `place`, swaps the stop with the one there, or moves a string."""
    size = chain.sizes[route]
    if route == len(visits.pace) or slot == place:
        return
    first = min(slot, place)
    draft = chain.drafts[0]
    copy_into(draft[first:], chain.routes[route, first:], size - first)
    kind = uniform(chain.dice)
    if kind < 0.3:
        reverse(draft, first, slot if place < slot else place - 1)
    elif kind < 0.45 and place < size:
        draft[slot], draft[place] = draft[place], draft[slot]
    else:
        stop = min(slot + _string_length(chain.dice), size if place < slot else place)
        if uniform(chain.dice) < 0.5:
            reverse(draft, slot, stop - 1)
        if place < slot:
            rotate(draft, place, slot, stop)
        else:
            rotate(draft, slot, stop, place)
    if _value(visits, chain, route, draft, first, size) - chain.values[route] >= least_gain:
        _commit(visits, chain, route, draft, first, size)


@kernel
def _try_between(
    visits: Visits, chain: Chain, stop: int, other: int, place: int, least_gain: float
) -> None:
    """Trades a string that begins at `stop` for one, perhaps empty, at `place` in another route."""
    route = chain.owner[stop]
    slot = chain.slot[stop]
    given = chain.sizes[route] - slot
    taken = chain.sizes[other] - place
    kind = uniform(chain.dice)
    trades_tails = kind < 0.25 and max(route, other) < len(visits.pace)
    if not trades_tails:
        given = min(given, _string_length(chain.dice))
        taken = min(taken, _string_length(chain.dice)) if kind < 0.55 else 0
    ours = chain.drafts[0]
    theirs = chain.drafts[1]
    our_size = _splice(chain, ours, route, slot, given, chain.routes[other, place : place + taken])
    their_size = _splice(
        chain, theirs, other, place, taken, chain.routes[route, slot : slot + given]
    )
    if not trades_tails and uniform(chain.dice) < 0.5:
        reverse(theirs, place, place + given - 1)
    gain = _value(visits, chain, other, theirs, place, their_size) - chain.values[other]
    gain += _value(visits, chain, route, ours, slot, our_size) - chain.values[route]
    if gain >= least_gain:
        _commit(visits, chain, route, ours, slot, our_size)
        _commit(visits, chain, other, theirs, place, their_size)


@kernel
def _string_length(dice: Dice) -> int:
    if uniform(dice) < 0.5:
        return 1
    return 2 + below(dice, LONGEST_STRING - 1 if uniform(dice) < 0.7 else 4 * LONGEST_STRING)


@kernel
def _splice(chain: Chain, draft: Ints, route: int, first: int, count: int, string: Ints) -> int:
    """Drafts the route with `string` in place of so many slots, and returns its size."""
    rest = chain.sizes[route] - first - count
    copy_into(draft[first:], string, len(string))
    copy_into(draft[first + len(string) :], chain.routes[route, first + count :], rest)
    return int(first + len(string) + rest)


@kernel
def _value(visits: Visits, chain: Chain, agent: int, stops: Ints, first: int, size: int) -> float:
    """Of the agent's route with `stops` from the slot `first` on; -inf if that cannot be driven."""
    if agent == len(visits.pace) or size == 0:
        return 0.0
    here = _before(visits, chain, agent, first)
    now = chain.departs[agent, first]
    stock = chain.stock[agent, first]
    earned = chain.earned[agent, first]
    for slot in range(first, size):
        stop = stops[slot]
        now, stock = serve(visits, agent, here, stop, now, stock)
        if now == math.inf:
            return -math.inf
        earned += worth_at(visits, stop, now)
        now += visits.service[stop]
        here = stop
    finish = finish_from(visits, agent, here, now)
    if finish > visits.limit[agent] or finish == math.inf:
        return -math.inf
    if (chain.routes[agent, 0] if first else stops[0]) == visits.target[agent]:
        earned += LOYALTY * visits.floor
    return float(earned - visits.time_price * (finish - visits.ready[agent]))


@kernel
def _before(visits: Visits, chain: Chain, agent: int, slot: int) -> int:
    """The node from which the agent comes to this slot."""
    return int(chain.routes[agent, slot - 1]) if slot else len(visits.service) + agent


@kernel
def _commit(visits: Visits, chain: Chain, route: int, stops: Ints, first: int, size: int) -> None:
    chain.sizes[route] = size
    for slot in range(first, size):
        stop = stops[slot]
        chain.routes[route, slot] = stop
        chain.owner[stop] = route
        chain.slot[stop] = slot
        if route < len(visits.pace):
            here = _before(visits, chain, route, slot)
            start, stock = serve(
                visits, route, here, stop, chain.departs[route, slot], chain.stock[route, slot]
            )
            chain.departs[route, slot + 1] = start + visits.service[stop]
            chain.stock[route, slot + 1] = stock
            chain.earned[route, slot + 1] = chain.earned[route, slot] + worth_at(
                visits, stop, start
            )
    chain.values[route] = _value(visits, chain, route, stops, size, size)


@kernel
def _keep_if_best(chain: Chain) -> None:
    value = 0.0
    for route_value in chain.values:
        value += route_value
    if value > chain.best_value[0]:
        chain.best_value[0] = value
        for route in range(len(chain.sizes)):
            chain.best_sizes[route] = chain.sizes[route]
            copy_into(chain.best_routes[route], chain.routes[route], chain.sizes[route])


@kernel
def _append(visits: Visits, chain: Chain, agent: int, stop: int) -> None:
    """Puts the stop at the end of the route, if it can be made."""
    size = chain.sizes[agent]
    chain.drafts[0, size] = stop
    if _value(visits, chain, agent, chain.drafts[0], size, size + 1) > -math.inf:
        _commit(visits, chain, agent, chain.drafts[0], size, size + 1)


def _fill(visits: Visits, chain: Chain) -> None:
    """The agent that is free first takes the stop that earns most for its time, until none fits."""
    nobody = len(visits.pace)
    queue = [(chain.departs[agent, chain.sizes[agent]], agent) for agent in range(nobody)]
    heapq.heapify(queue)
    while queue:
        _, agent = heapq.heappop(queue)
        if (stop := _most_rewarding(visits, chain, agent)) >= 0:
            _append(visits, chain, agent, stop)
            heapq.heappush(queue, (chain.departs[agent, chain.sizes[agent]], agent))
    left = np.flatnonzero(chain.owner == nobody)
    chain.routes[nobody, : len(left)] = left
    chain.slot[left] = np.arange(len(left))
    chain.sizes[nobody] = len(left)
    _keep_if_best(chain)


@kernel
def _most_rewarding(visits: Visits, chain: Chain, agent: int) -> int:
    size = chain.sizes[agent]
    here = _before(visits, chain, agent, size)
    now = chain.departs[agent, size]
    best = -1
    best_rate = 0.0
    for stop in range(len(chain.owner)):
        if chain.owner[stop] == len(visits.pace):
            start = serve(visits, agent, here, stop, now, chain.stock[agent, size])[0]
            done = start + visits.service[stop]
            finish = finish_from(visits, agent, stop, done)
            if finish < math.inf and finish <= visits.limit[agent]:
                rate = worth_at(visits, stop, start) / (done - now + 1e-9)
                if rate > best_rate:
                    best = stop
                    best_rate = rate
    return best
