"""Spends a budget on the best tours: greedy starts, then annealing of fewer and fewer of them."""

import math
from functools import partial

import numpy as np

from rescue_planner.explore.solver.annealing import Chain, anneal, new_chain
from rescue_planner.explore.solver.delay_cost import LONGEST
from rescue_planner.explore.solver.tours import Search, Tours, extend, new_tours, orders_of
from rescue_planner.explore.solver.visits import fit_in
from rescue_planner.solving.budget_tracker import BudgetTracker, spread_over
from rescue_planner.solving.compiled import Floats, RandomState, new_dice

NEARLY_ALL = 0.95
SLACK = 1.6
"""The horizon is this many times as far off as when the greedy tours have seen nearly all."""
SHORTEST_HORIZON = 60.0
"""Seconds."""
GREEDY_STARTS = 12
NOISE = 0.6
CHAINS = 4
HOT = 0.02
COLD = 0.001
"""Temperatures, as shares of the worth of one stop times the seconds to the horizon."""
REHEAT = 0.3
"""The share of the heat with which earlier tours are taken up again."""


def greedy_tours(search: Search, orders: list[list[int]] | None = None) -> Tours:
    """Goes on from these stops, if any, for as long as there is something to see."""
    tours = _extended(search, orders, LONGEST, 0.0, new_dice(0))
    fit_in(search, tours, LONGEST)
    return tours


def best_tours(
    search: Search, meter: BudgetTracker, seed: int, start: list[list[int]] | None
) -> Tours:
    """No worse than `start`, so that a robot turns from its course only for a gain."""
    greedy = _extended(search, None, LONGEST, 0.0, new_dice(0))
    now = float(search.robots.ready.min())
    rescues = (greedy.hold_ups.sum() + search.stakes.seconds.sum()) / len(greedy.counts)
    horizon = now + max(SLACK * (_time_to_see(greedy) - now) + rescues, SHORTEST_HORIZON)
    chains = [
        _chain(search, None, horizon, NOISE * (number > 0), new_dice(seed, number))
        for number in range(1 if start else GREEDY_STARTS)
    ]
    if start:
        chains.append(_chain(search, start, horizon, 0.0, new_dice(seed, 1)))
    threads = meter.budget.threads
    count = threads * (1 if start else CHAINS)
    best = max(chains, key=_best_value)
    unit = greedy.gains.sum() / max(greedy.counts.sum(), 1) * (horizon - now)
    hot = HOT * (REHEAT if start else 1.0)
    with spread_over(threads) as spread:
        while (spent := meter.spent) < 1:
            chains.sort(key=lambda chain: -chain.values[0])
            del chains[max(round(count * (threads / count) ** (2 * spent)), threads) :]
            temperature = unit * hot * (COLD / hot) ** spent
            steps = math.ceil(meter.next_batch() * threads / len(chains))
            work = partial(anneal, search, horizon=horizon, temperature=temperature, steps=steps)
            list(spread(work, chains))
            best = max(best, *chains, key=_best_value)
            meter.report(horizon - _best_value(best) / max(greedy.gains.sum(), 1e-9))
    orders = _without_idle_tails(search, best.best_orders, horizon)
    # A mission plans again long before the horizon, and has no use for what lies beyond it.
    return _extended(search, orders, horizon if start else LONGEST, 0.0, new_dice(0))


def sightings(tours: Tours) -> tuple[Floats, Floats]:
    """The time of every step of every robot, and the worth that it shows, in order of time."""
    lengths = tours.lengths[tours.walk_of]
    times = np.concatenate(
        [row[:n] for row, n in zip(tours.times[tours.walk_of], lengths, strict=True)]
    )
    gains = np.concatenate([row[:n] for row, n in zip(tours.gains, lengths, strict=True)])
    order = times.argsort()
    return times[order], gains[order]


def _time_to_see(tours: Tours) -> float:
    """When the tours have seen nearly all that they do."""
    times, gains = sightings(tours)
    last = np.searchsorted(gains.cumsum(), NEARLY_ALL * gains.sum())
    return float(times[last]) if len(times) else 0.0


def _extended(
    search: Search, orders: list[list[int]] | None, horizon: float, noise: float, dice: RandomState
) -> Tours:
    robots = len(search.robots.pace)
    tours = new_tours(search, orders or [[] for _ in range(robots)])
    is_taken = np.zeros(len(search.network.node_of) + robots, bool)
    extend(search, tours, horizon, noise, dice, is_taken)
    return tours


def _chain(
    search: Search, orders: list[list[int]] | None, horizon: float, noise: float, dice: RandomState
) -> Chain:
    tours = _extended(search, orders, horizon, noise, dice)
    return new_chain(tours, fit_in(search, tours, horizon), dice)


def _without_idle_tails(search: Search, orders: list[list[int]], horizon: float) -> list[list[int]]:
    """Stops after the last gain cost nothing in the annealing, and so pile up."""
    tours = _chain(search, orders, horizon, 0.0, new_dice(0)).tours
    orders = orders_of(tours)
    for robot, (order, walk) in enumerate(zip(orders, tours.walk_of, strict=True)):
        steps = slice(tours.lengths[walk])
        useful = np.flatnonzero((tours.gains[robot, steps] > 0) | (tours.views[walk, steps] < 0))
        kept = 0
        for node in tours.nodes[walk, : useful[-1]].tolist() if len(useful) else ():
            while kept < len(order) and search.network.node_of[order[kept]] == node:
                kept += 1
        del order[kept + bool(len(useful)) :]
    return orders


def _best_value(chain: Chain) -> float:
    return float(chain.values[1])
