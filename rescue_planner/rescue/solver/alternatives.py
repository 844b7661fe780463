"""Finds plans that score as much as the best and share few legs with it or with each other."""

from itertools import pairwise

from rescue_planner.rescue.solver import settings
from rescue_planner.rescue.solver.population import Population
from rescue_planner.rescue.solver.scales import scales_of
from rescue_planner.rescue.solver.tables import Tables, VisitSequences, score_of
from rescue_planner.rescue.solver.tours import sequences_of, tours_of
from rescue_planner.solving.budget_tracker import BudgetTracker
from rescue_planner.solving.threads import ThreadPool

Legs = frozenset[tuple[int, int]]
MOST_CANDIDATES = 2000  # Plans to choose the alternatives from.


def with_alternatives(
    tables: Tables, best: VisitSequences, count: int, tracker: BudgetTracker, seed: int
) -> list[VisitSequences]:
    """The best plan, then up to `count` others, met on a random walk among equal scores."""
    population = Population(tables, tours_of(tables, best), seed, ThreadPool(1))
    objective = scales_of(tables, best).objective(settings.ALTERNATIVES)
    objective = objective._replace(prices=objective.prices._replace(loyalty=0.0))
    found = {_legs(tables, best): best}
    score = score_of(tables, best)
    astray = 0
    while tracker.spent < 1 and len(found) < MOST_CANDIDATES:
        population.advance(objective, settings.STEPS_A_SAMPLE)
        population.settle()
        tracker.iterations += settings.STEPS_A_SAMPLE
        sequences = sequences_of(tables, population.leader)
        reached = score_of(tables, sequences)
        if reached > score * (1 + 1e-9):
            found = {}
            score = reached
        if reached >= score * (1 - 1e-9):
            found.setdefault(_legs(tables, sequences), sequences)
            astray = 0
        elif (astray := astray + 1) > settings.WORSE_SAMPLES:
            population.restart(population.incumbent.tours, 1)
            astray = 0
    chosen = [next(iter(found))]
    apart = {legs: len(legs ^ chosen[0]) for legs in found}
    while len(chosen) <= count and max(apart.values()):
        chosen.append(max(apart, key=apart.__getitem__))
        apart = {legs: min(gap, len(legs ^ chosen[-1])) for legs, gap in apart.items()}
    return [found[legs] for legs in chosen]


def _legs(tables: Tables, sequences: VisitSequences) -> Legs:
    routes = ([tables.first_start + agent, *sequence] for agent, sequence in enumerate(sequences))
    return frozenset(leg for route in routes for leg in pairwise(route))
