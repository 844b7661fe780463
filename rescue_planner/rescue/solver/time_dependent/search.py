"""Spends a budget on annealing chains, and keeps fewer of them as they cool."""

from fractions import Fraction

import numpy as np

from rescue_planner.rescue.solver.time_dependent import settings
from rescue_planner.rescue.solver.time_dependent.chain import Chain, anneal
from rescue_planner.rescue.solver.time_dependent.greedy import new_chain
from rescue_planner.rescue.solver.time_dependent.visits import Visits, best_depot
from rescue_planner.solving.budget_tracker import BudgetTracker
from rescue_planner.solving.cooling import Cooling, cool_and_thin
from rescue_planner.solving.random_numbers import new_random_state


def best_sequences(
    visits: Visits, tracker: BudgetTracker, seed: int, start: list[list[int]] | None = None
) -> list[list[int]]:
    """For each agent, the stops and depots that earn the most, in order.

    The result is no worse than `start`, of which whatever no longer fits is dropped.
    """
    start = start or [[] for _ in visits.pace]
    if not len(visits.prize) or not len(visits.pace):
        return [[] for _ in visits.pace]
    first = new_chain(visits, start, new_random_state(seed))
    while not tracker.iterations or tracker.spent < settings.TIMING:
        anneal(visits, first, 0.0, settings.STEPS_AN_ITERATION * tracker.next_batch())
    steps = settings.STEPS_AN_ITERATION * tracker.iterations / max(tracker.spent, 1e-9)
    effort = steps / (settings.STEPS_A_STOP * len(visits.prize))
    count = tracker.budget.threads * int(min(max(effort, 1), settings.MOST_CHAINS))
    until = 1 - settings.POLISH
    rngs = (new_random_state(seed, n) for n in range(count) if not tracker.has_used(until))
    chains = [new_chain(visits, _sequences_of(first), rng) for rng in rngs]
    unit = float(np.mean(visits.prize)) or visits.floor
    hot = max(settings.HOT * min(effort, 1.0), settings.COLD)
    cooling = Cooling(hot, settings.COLD, count, lambda spent: spent**2, until)

    def advance(temperature: float, iterations: Fraction, chain: Chain) -> None:
        steps = max(int(settings.STEPS_AN_ITERATION * iterations), 1)
        anneal(visits, chain, unit * temperature, steps)

    for left in cool_and_thin(chains, advance, lambda chain: chain.values.sum(), cooling, tracker):
        first = max(first, *left, key=lambda chain: chain.best_value[0])
        tracker.report(float(first.best_value[0]))
    best = first if tracker.is_out_of_time else new_chain(visits, _sequences_of(first), first.rng)
    while tracker.spent < 1:
        anneal(visits, best, 0.0, settings.STEPS_AN_ITERATION * tracker.next_batch())
    return [_with_depots(visits, agent, stops) for agent, stops in enumerate(_sequences_of(best))]


def _sequences_of(chain: Chain) -> list[list[int]]:
    routes = zip(chain.best_routes[:-1], chain.best_sizes, strict=False)
    return [route[:size].tolist() for route, size in routes]


def _with_depots(visits: Visits, agent: int, stops: list[int]) -> list[int]:
    sequence = [len(visits.service) + agent]
    stock = visits.stock[agent]
    for stop in stops:
        if visits.demand[stop] > stock:
            sequence.append(best_depot(visits, agent, sequence[-1], stop)[0])
            stock = visits.capacity[agent]
        sequence.append(stop)
        stock -= visits.demand[stop]
    return sequence[1:]
