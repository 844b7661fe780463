"""The routes from which a chain starts."""

import math

import numpy as np

from rescue_planner.rescue.solver.time_dependent import settings
from rescue_planner.rescue.solver.time_dependent.chain import (
    Chain,
    append,
    empty_chain,
    keep_if_best,
    node_before,
)
from rescue_planner.rescue.solver.time_dependent.visits import (
    NOBODY,
    Visits,
    finish_from,
    serve,
    worth_at,
)
from rescue_planner.solving.arrays import Flags, Ints
from rescue_planner.solving.compiled import kernel
from rescue_planner.solving.random_numbers import RandomState


def new_chain(visits: Visits, sequences: list[list[int]], rng: RandomState) -> Chain:
    """Starts from these stops for each agent, less any that cannot be made, and adds more."""
    chain = empty_chain(visits, rng)
    for agent, sequence in enumerate(sequences):
        _follow(visits, chain, agent, np.array(sequence, np.int32))
    everyone = np.arange(len(chain.owner), dtype=np.int32)
    _fill(visits, chain, everyone, np.zeros(len(sequences), bool))
    nobody = len(visits.pace)
    left = np.flatnonzero(chain.owner == nobody)
    chain.routes[nobody, : len(left)] = left
    chain.slot[left] = np.arange(len(left))
    chain.sizes[nobody] = len(left)
    keep_if_best(chain)
    return chain


@kernel
def _follow(visits: Visits, chain: Chain, agent: int, sequence: Ints) -> None:
    for stop in sequence:
        if stop < len(chain.owner) and chain.owner[stop] == len(visits.pace):
            append(visits, chain, agent, stop)


@kernel
def _fill(visits: Visits, chain: Chain, everyone: Ints, is_full: Flags) -> None:
    """The agent that is free first takes the stop that earns most for its time, until none fits."""
    for _ in range(len(everyone) + len(is_full)):
        agent = NOBODY
        soonest = math.inf
        for other in range(len(is_full)):
            if not is_full[other] and chain.departs[other, chain.sizes[other]] < soonest:
                agent = other
                soonest = chain.departs[other, chain.sizes[other]]
        if agent == NOBODY:
            return
        size = chain.sizes[agent]
        stop = NOBODY
        if size and len(everyone) > settings.MANY_STOPS:
            near = visits.neighbours[chain.routes[agent, size - 1]]
            stop = _most_rewarding(visits, chain, agent, near)
        if stop == NOBODY:
            stop = _most_rewarding(visits, chain, agent, everyone)
        if stop != NOBODY:
            append(visits, chain, agent, stop)
        is_full[agent] = chain.sizes[agent] == size


@kernel
def _most_rewarding(visits: Visits, chain: Chain, agent: int, stops: Ints) -> int:
    size = chain.sizes[agent]
    here = node_before(visits, chain, agent, size)
    now = chain.departs[agent, size]
    best = NOBODY
    best_rate = 0.0
    for stop in stops:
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
