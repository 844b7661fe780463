"""The routes from which a chain starts."""

import heapq
import math

import numpy as np

from rescue_planner.compiled import Dice, kernel
from rescue_planner.fading.chain import Chain, append, empty_chain, keep_if_best, node_before
from rescue_planner.fading.visits import Visits, finish_from, serve, worth_at


def new_chain(visits: Visits, orders: list[list[int]], dice: Dice) -> Chain:
    """Starts from these stops for each agent, less any that cannot be made, and adds more."""
    chain = empty_chain(visits, dice)
    for agent, order in enumerate(orders):
        for stop in order:
            if stop < len(chain.owner) and chain.owner[stop] == len(orders):
                append(visits, chain, agent, stop)
    _fill(visits, chain)
    return chain


def _fill(visits: Visits, chain: Chain) -> None:
    """The agent that is free first takes the stop that earns most for its time, until none fits."""
    nobody = len(visits.pace)
    queue = [(chain.departs[agent, chain.sizes[agent]], agent) for agent in range(nobody)]
    heapq.heapify(queue)
    while queue:
        _, agent = heapq.heappop(queue)
        if (stop := _most_rewarding(visits, chain, agent)) >= 0:
            append(visits, chain, agent, stop)
            heapq.heappush(queue, (chain.departs[agent, chain.sizes[agent]], agent))
    left = np.flatnonzero(chain.owner == nobody)
    chain.routes[nobody, : len(left)] = left
    chain.slot[left] = np.arange(len(left))
    chain.sizes[nobody] = len(left)
    keep_if_best(chain)


@kernel
def _most_rewarding(visits: Visits, chain: Chain, agent: int) -> int:
    size = chain.sizes[agent]
    here = node_before(visits, chain, agent, size)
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
