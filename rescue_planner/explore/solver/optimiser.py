"""Spends a budget on the best tours: greedy starts, then annealing of fewer and fewer of them."""

import math
from fractions import Fraction

import numpy as np

from rescue_planner.explore.solver import settings
from rescue_planner.explore.solver.annealing import Chain, anneal, new_chain
from rescue_planner.explore.solver.delay_cost import LONGEST
from rescue_planner.explore.solver.tours import Tables, Tours, extend, new_tours, sequences_of
from rescue_planner.explore.solver.visits import fit_in
from rescue_planner.solving.arrays import Floats
from rescue_planner.solving.budget_tracker import BudgetTracker
from rescue_planner.solving.cooling import Cooling, cool_and_thin
from rescue_planner.solving.random_numbers import RandomState, new_random_state


def greedy_tours(tables: Tables, start: list[list[int]] | None, horizon: float = LONGEST) -> Tours:
    """Goes on from these stops, if any, for as long as there is something to see."""
    tours = _extended(tables, start, horizon, 0.0, new_random_state(0))
    fit_in(tables, tours, horizon)
    return tours


def best_tours(
    tables: Tables, tracker: BudgetTracker, seed: int, start: list[list[int]] | None
) -> Tours:
    """The best tours found within the budget, and no worse than `start`, lest robots dither."""
    greedy = _extended(tables, None, LONGEST, 0.0, new_random_state(0))
    now = float(tables.robots.ready.min())
    rescues = (greedy.hold_ups.sum() + tables.delay_cost.seconds.sum()) / len(greedy.counts)
    seconds = settings.HORIZON_FACTOR * (_time_to_see(greedy) - now) + rescues
    horizon = now + max(seconds, settings.SHORTEST_HORIZON)

    def chain_from(sequences: list[list[int]] | None, noise: float, number: int) -> Chain:
        rng = new_random_state(seed, number)
        tours = _extended(tables, sequences, horizon, noise, rng)
        return new_chain(tours, fit_in(tables, tours, horizon), rng)

    chains = [chain_from(None, 0.0, 0)]
    if start:
        chains.append(chain_from(start, 0.0, 1))
    else:
        chains += [chain_from(None, settings.NOISE, n) for n in range(1, settings.GREEDY_STARTS)]
    count = tracker.budget.threads * (1 if start else settings.CHAINS)
    best = max(chains, key=_best_value)
    unit = greedy.gains.sum() / max(greedy.counts.sum(), 1) * (horizon - now)
    hot = settings.HOT * (settings.REHEAT if start else 1.0)
    cooling = Cooling(hot, settings.COLD, count, lambda spent: 2 * spent)

    def advance(temperature: float, iterations: Fraction, chain: Chain) -> None:
        anneal(tables, chain, horizon, unit * temperature, math.ceil(iterations))

    for left in cool_and_thin(chains, advance, lambda chain: chain.values[0], cooling, tracker):
        best = max(best, *left, key=_best_value)
        tracker.report(horizon - _best_value(best) / max(greedy.gains.sum(), 1e-9))
    sequences = _without_idle_tails(tables, best.best_sequences, horizon)
    # A mission plans again long before the horizon, and has no use for what lies beyond it.
    return _extended(tables, sequences, horizon if start else LONGEST, 0.0, new_random_state(0))


def sightings(tours: Tours) -> tuple[Floats, Floats]:
    """The time of every step of every robot, and the worth that it shows, in order of time."""
    is_step = np.arange(tours.gains.shape[1]) < tours.lengths[tours.walk_of, None]
    times, gains = tours.times[tours.walk_of, :-1][is_step], tours.gains[is_step]
    order = times.argsort()
    return times[order], gains[order]


def _time_to_see(tours: Tours) -> float:
    """When the tours have seen nearly all that they do."""
    times, gains = sightings(tours)
    last = np.searchsorted(gains.cumsum(), settings.NEARLY_ALL * gains.sum())
    return float(times[last]) if len(times) else 0.0


def _extended(
    tables: Tables,
    sequences: list[list[int]] | None,
    horizon: float,
    noise: float,
    rng: RandomState,
) -> Tours:
    robots = len(tables.robots.pace)
    tours = new_tours(tables, sequences or [[] for _ in range(robots)])
    is_taken = np.zeros(len(tables.travel.node_of) + robots, bool)
    extend(tables, tours, horizon, noise, rng, is_taken)
    return tours


def _without_idle_tails(
    tables: Tables, sequences: list[list[int]], horizon: float
) -> list[list[int]]:
    """Drops the stops after each robot's last gain. They cost nothing, so annealing leaves many."""
    tours = greedy_tours(tables, sequences, horizon)
    sequences = sequences_of(tours)
    for robot, (sequence, walk) in enumerate(zip(sequences, tours.walk_of, strict=True)):
        steps = slice(tours.lengths[walk])
        useful = np.flatnonzero((tours.gains[robot, steps] > 0) | (tours.views[walk, steps] < 0))
        kept = 0
        for node in tours.nodes[walk, : useful[-1]].tolist() if len(useful) else ():
            while kept < len(sequence) and tables.travel.node_of[sequence[kept]] == node:
                kept += 1
        del sequence[kept + bool(len(useful)) :]
    return sequences


def _best_value(chain: Chain) -> float:
    return float(chain.values[1])
