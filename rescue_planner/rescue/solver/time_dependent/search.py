"""Spends a budget on annealing chains, and keeps fewer of them as they cool."""

from functools import partial

import numpy as np

from rescue_planner.rescue.solver.time_dependent.chain import Chain, anneal
from rescue_planner.rescue.solver.time_dependent.greedy import new_chain
from rescue_planner.rescue.solver.time_dependent.visits import Visits, best_depot
from rescue_planner.solving.budget_tracker import BudgetTracker, spread_over
from rescue_planner.solving.compiled import new_dice

STEPS_AN_ITERATION = 40
"""A change is cheap, so this many make one iteration of a budget."""
HOT = 0.3
COLD = 0.008
"""Temperatures, as shares of the mean prize."""
SURVEY = 0.02
"""The share of the budget, at its start, that shows how many steps the rest will hold."""
POLISH = 0.03
"""The share, at its end, in which only gains are taken."""
STEPS_A_STOP = 700
"""What one chain needs. With more, there are several; with fewer, the start is cooler."""
MOST_CHAINS = 40


def best_orders(
    visits: Visits, meter: BudgetTracker, seed: int, start: list[list[int]] | None = None
) -> list[list[int]]:
    """For each agent, the stops and depots that earn the most, in order.

    The result is no worse than `start`, of which whatever no longer fits is dropped.
    """
    start = start or [[] for _ in visits.pace]
    if not len(visits.prize) or not len(visits.pace):
        return [[] for _ in visits.pace]
    threads = meter.budget.threads
    first = new_chain(visits, start, new_dice(seed))
    while not meter.iterations or meter.spent < SURVEY:
        anneal(visits, first, 0.0, STEPS_AN_ITERATION * meter.next_batch())
    steps = STEPS_AN_ITERATION * meter.iterations / max(meter.spent, 1e-9)
    effort = steps / (STEPS_A_STOP * len(visits.prize))
    count = threads * int(min(max(effort, 1), MOST_CHAINS))
    dice = (new_dice(seed, n) for n in range(count) if not meter.has_used(1 - POLISH))
    chains = [new_chain(visits, _orders_of(first), each) for each in dice]
    unit = float(np.mean(visits.prize))
    hot = max(HOT * min(effort, 1.0), COLD)
    with spread_over(threads) as spread:
        while (spent := meter.spent) < 1 - POLISH:
            temperature = unit * hot * (COLD / hot) ** spent
            chains.sort(key=lambda chain: -chain.values.sum())
            del chains[max(round(count * (threads / count) ** spent**2), threads) :]
            share = max(STEPS_AN_ITERATION * meter.next_batch() * threads // len(chains), 1)
            list(
                spread(
                    partial(anneal, visits, temperature=temperature, steps=share),
                    chains,
                )
            )
            first = max(first, *chains, key=lambda chain: chain.best_value[0])
            meter.report(float(first.best_value[0]))
    best = first if meter.is_out_of_time else new_chain(visits, _orders_of(first), first.dice)
    while meter.spent < 1:
        anneal(visits, best, 0.0, STEPS_AN_ITERATION * meter.next_batch())
    return [_with_depots(visits, agent, order) for agent, order in enumerate(_orders_of(best))]


def _orders_of(chain: Chain) -> list[list[int]]:
    routes = zip(chain.best_routes[:-1], chain.best_sizes, strict=False)
    return [route[:size].tolist() for route, size in routes]


def _with_depots(visits: Visits, agent: int, stops: list[int]) -> list[int]:
    order = [len(visits.service) + agent]
    stock = visits.stock[agent]
    for stop in stops:
        if visits.demand[stop] > stock:
            order.append(best_depot(visits, agent, order[-1], stop)[0])
            stock = visits.capacity[agent]
        order.append(stop)
        stock -= visits.demand[stop]
    return order[1:]
