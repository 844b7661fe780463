"""One annealing chain: a set of routes, the changes that it tries, and the best that it has met."""

import math
from typing import NamedTuple

import numpy as np

from rescue_planner.rescue.solver.time_dependent import settings
from rescue_planner.rescue.solver.time_dependent.visits import Visits, finish_from, serve, worth_at
from rescue_planner.solving.arrays import Floats, Ints, copy_into, reverse, rotate
from rescue_planner.solving.compiled import inlined_kernel, kernel
from rescue_planner.solving.random_numbers import RandomState, below, uniform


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
    """Room for two routes on trial."""
    best_routes: Ints
    best_sizes: Ints
    best_value: Floats
    rng: RandomState


class _String(NamedTuple):
    """Stops that follow each other in a route."""

    route: int
    first: int
    length: int


class _Change(NamedTuple):
    """A route on trial. It differs from the chain's only in the slots from `first` up to `tail`."""

    route: int
    stops: Ints
    """Filled in from `first` on."""
    first: int
    tail: int
    size: int


def empty_chain(visits: Visits, rng: RandomState) -> Chain:
    """No stop is on a route yet, not even on the one for those that nobody visits."""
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
        rng=rng,
    )
    chain.departs[:-1, 0] = visits.ready
    chain.stock[:-1, 0] = visits.stock
    return chain


@kernel
def anneal(visits: Visits, chain: Chain, temperature: float, steps: int) -> None:
    """Tries so many changes. Most bring a stop next to a neighbour, and some move whole groups."""
    rng = chain.rng
    for _ in range(steps):
        stop = below(rng, len(chain.owner))
        route = chain.owner[stop]
        slot = chain.slot[stop]
        kind = uniform(rng)
        if kind < settings.GROUPS + settings.ANYWHERE:
            other = below(rng, len(chain.sizes) - (kind < settings.GROUPS))
            place = below(rng, chain.sizes[other] + 1)
        else:
            neighbour = visits.neighbours[stop, below(rng, visits.neighbours.shape[1])]
            other = chain.owner[neighbour]
            place = chain.slot[neighbour] + below(rng, 2)
        if kind < settings.GROUPS and route < len(visits.pace):
            slot = _gap(visits, chain, route, max(slot - settings.LONGEST_GROUP // 2, 0), slot)
            place = _gap(visits, chain, other, max(place - settings.LONGEST_GROUP // 2, 0), place)
            given = _group_length(visits, chain, route, slot)
            taken = _group_length(visits, chain, other, place)
        else:
            given = _string_length(rng)
            taken = _string_length(rng)
        ours = _String(route, slot, min(given, chain.sizes[route] - slot))
        theirs = _String(other, place, min(taken, chain.sizes[other] - place))
        least_gain = temperature * math.log(uniform(rng))
        if route == other:
            _try_within(visits, chain, ours, place, least_gain)
        else:
            _try_between(visits, chain, ours, theirs, least_gain)
    keep_if_best(chain)


@inlined_kernel
def _group_length(visits: Visits, chain: Chain, agent: int, first: int) -> int:
    last = first + 1 + below(chain.rng, settings.LONGEST_GROUP)
    return _gap(visits, chain, agent, first + 1, last) - first


@inlined_kernel
def _gap(visits: Visits, chain: Chain, agent: int, first: int, last: int) -> int:
    """Of these slots, the one with the longest leg to it, or else the route's end if it is one."""
    if last >= chain.sizes[agent]:
        return int(chain.sizes[agent])
    departs = chain.departs[agent]
    widest = first
    for slot in range(first + 1, last + 1):
        if departs[slot + 1] - departs[slot] > departs[widest + 1] - departs[widest]:
            widest = slot
    return widest


@inlined_kernel
def _try_within(
    visits: Visits, chain: Chain, string: _String, place: int, least_gain: float
) -> None:
    """Reverses the stretch up to `place`, swaps the stop with the one there, or moves a string."""
    route, slot, length = string
    size = chain.sizes[route]
    if route == len(visits.pace) or slot == place:
        return
    first = min(slot, place)
    last = max(slot, place)
    draft = chain.drafts[0]
    copy_into(draft[first:], chain.routes[route, first:], size - first)
    kind = uniform(chain.rng)
    if kind < 0.3:
        reverse(draft, first, slot if place < slot else place - 1)
    elif kind < 0.45 and place < size:
        draft[slot], draft[place] = draft[place], draft[slot]
    else:
        stop = min(slot + length, size if place < slot else place)
        last = max(last, stop - 1)
        if uniform(chain.rng) < 0.5:
            reverse(draft, slot, stop - 1)
        if place < slot:
            rotate(draft, place, slot, stop)
        else:
            rotate(draft, slot, stop, place)
    change = _Change(route, draft, first, last + 1, size)
    if _gain(visits, chain, change, least_gain) >= least_gain:
        _commit(visits, chain, change)


@inlined_kernel
def _try_between(
    visits: Visits, chain: Chain, given: _String, taken: _String, least_gain: float
) -> None:
    """Trades two routes' tails, or the two strings, or puts the first ahead of the second."""
    kind = uniform(chain.rng)
    trades_tails = kind < 0.25 and max(given.route, taken.route) < len(visits.pace)
    if trades_tails:
        given = _String(given.route, given.first, chain.sizes[given.route] - given.first)
        taken = _String(taken.route, taken.first, chain.sizes[taken.route] - taken.first)
    elif kind >= 0.55:
        taken = _String(taken.route, taken.first, 0)
    ours = _spliced(chain, 0, given, taken)
    theirs = _spliced(chain, 1, taken, given)
    if not trades_tails and uniform(chain.rng) < 0.5:
        reverse(theirs.stops, theirs.first, theirs.tail - 1)
    needed = least_gain - _gain(visits, chain, ours, -math.inf)
    if needed < math.inf and _gain(visits, chain, theirs, needed) >= needed:
        _commit(visits, chain, ours)
        _commit(visits, chain, theirs)


@kernel
def _string_length(rng: RandomState) -> int:
    return 1 if uniform(rng) < 0.5 else 2 + below(rng, settings.LONGEST_STRING - 1)


@inlined_kernel
def _spliced(chain: Chain, draft: int, old: _String, new: _String) -> _Change:
    """Drafts the route of `old` with `new` in its place."""
    stops = chain.drafts[draft]
    rest = chain.sizes[old.route] - old.first - old.length
    tail = old.first + new.length
    copy_into(stops[old.first :], chain.routes[new.route, new.first :], new.length)
    copy_into(stops[tail:], chain.routes[old.route, old.first + old.length :], rest)
    return _Change(old.route, stops, old.first, tail, tail + rest)


@inlined_kernel
def _gain(visits: Visits, chain: Chain, change: _Change, needed: float) -> float:
    """What the change earns. It is -inf if it cannot be driven, or is sure to be below `needed`.

    A tail that begins later earns no more than it did, so most changes fail within a few stops.
    """
    agent = change.route
    if agent == len(visits.pace):
        return 0.0
    if change.size == 0:
        return -float(chain.values[agent])
    shift = chain.sizes[agent] - change.size + 1
    here = node_before(visits, chain, agent, change.first)
    now = chain.departs[agent, change.first]
    stock = chain.stock[agent, change.first]
    earned = chain.earned[agent, change.first]
    for slot in range(change.first, change.size):
        stop = change.stops[slot]
        now, stock = serve(visits, agent, here, stop, now, stock)
        if now == math.inf:
            return -math.inf
        earned += _earning(visits, agent, slot, stop, now)
        now += visits.service[stop]
        here = stop
        is_delayed = slot >= change.tail and now >= chain.departs[agent, slot + shift]
        if is_delayed and earned - chain.earned[agent, slot + shift] < needed:
            return -math.inf
    finish = finish_from(visits, agent, here, now)
    if finish > visits.limit[agent] or finish == math.inf:
        return -math.inf
    return float(earned - visits.time_price * (finish - visits.ready[agent]) - chain.values[agent])


@inlined_kernel
def _earning(visits: Visits, agent: int, slot: int, stop: int, start: float) -> float:
    is_loyal = slot == 0 and stop == visits.target[agent]
    bonus = settings.TARGET_BONUS * visits.floor if is_loyal else 0.0
    return worth_at(visits, stop, start) + bonus


@inlined_kernel
def node_before(visits: Visits, chain: Chain, agent: int, slot: int) -> int:
    """The node from which the agent comes to this slot."""
    return int(chain.routes[agent, slot - 1]) if slot else len(visits.service) + agent


@kernel
def _commit(visits: Visits, chain: Chain, change: _Change) -> None:
    route = change.route
    chain.sizes[route] = change.size
    for slot in range(change.first, change.size):
        stop = change.stops[slot]
        chain.routes[route, slot] = stop
        chain.owner[stop] = route
        chain.slot[stop] = slot
    if route < len(visits.pace):
        _retime(visits, chain, route, change.first)


@kernel
def _retime(visits: Visits, chain: Chain, agent: int, first: int) -> None:
    departs = chain.departs[agent]
    stock = chain.stock[agent]
    earned = chain.earned[agent]
    size = chain.sizes[agent]
    here = node_before(visits, chain, agent, first)
    for slot in range(first, size):
        stop = chain.routes[agent, slot]
        start, stock[slot + 1] = serve(visits, agent, here, stop, departs[slot], stock[slot])
        departs[slot + 1] = start + visits.service[stop]
        earned[slot + 1] = earned[slot] + _earning(visits, agent, slot, stop, start)
        here = stop
    seconds = finish_from(visits, agent, here, departs[size]) - visits.ready[agent]
    chain.values[agent] = earned[size] - visits.time_price * seconds if size else 0.0


@kernel
def keep_if_best(chain: Chain) -> None:
    """Remembers the routes if they are worth more than any so far."""
    value = 0.0
    for route_value in chain.values:
        value += route_value
    if value > chain.best_value[0]:
        chain.best_value[0] = value
        for route in range(len(chain.sizes)):
            chain.best_sizes[route] = chain.sizes[route]
            copy_into(chain.best_routes[route], chain.routes[route], chain.sizes[route])


@kernel
def append(visits: Visits, chain: Chain, agent: int, stop: int) -> None:
    """Puts the stop at the end of the route, if it can be made."""
    size = chain.sizes[agent]
    chain.drafts[0, size] = stop
    change = _Change(agent, chain.drafts[0], size, size + 1, size + 1)
    if _gain(visits, chain, change, -math.inf) > -math.inf:
        _commit(visits, chain, change)
