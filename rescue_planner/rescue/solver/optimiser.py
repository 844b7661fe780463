"""The default method: how a budget is spent on a population of annealing chains.

*Effort* is the number of steps that a stage can take for each survivor.
"""

import math
from functools import cached_property

import numpy as np

from rescue_planner.rescue.solver.bound import Bound
from rescue_planner.rescue.solver.greedy import greedy_tours
from rescue_planner.rescue.solver.incumbent import FINISH
from rescue_planner.rescue.solver.population import Population
from rescue_planner.rescue.solver.scales import (
    AnnealingParameters,
    Scales,
    finishing_objective,
    scales_of,
)
from rescue_planner.rescue.solver.tables import Tables, VisitSequences
from rescue_planner.rescue.solver.tours import tours_of
from rescue_planner.solving.budget_tracker import BudgetTracker
from rescue_planner.solving.cooling import geometric
from rescue_planner.solving.threads import ThreadPool

HOT = AnnealingParameters(temperature=0.5, time_cost=0.12, penalty=0.4, penalty_growth=0.07)
"""Where annealing begins: it takes on too many people, and sheds them as it cools."""
COLD = AnnealingParameters(temperature=0.03, time_cost=0.12, penalty=2.2, penalty_growth=0.15)
FROZEN = AnnealingParameters(temperature=0.01, time_cost=0.02, penalty=50.0, penalty_growth=0.2)
"""Where the last of the excess is squeezed out."""
FREEZING = 0.045
"""The share of an ascent that goes from COLD to FROZEN."""

# The share of the budget that is spent by the end of each stage.
FIRST_FILL = 0.1
SURVEY = 0.02
SKETCH = 0.06
ASCENT = 0.965
LAST_FILL = 0.98
PROOF_FROM = 0.6
PROOF_UNTIL = 0.65

SMALL_PLAN = 80
"""Visits. A larger plan gains less from more chains, and needs more room to be late."""
EFFORT_A_CHAIN = 7
MOST_CHAINS = 64
THINNING = 0.77
"""How far, in its logarithm, the number of chains falls towards one."""
ROUNDS = 50
SKETCHED_EFFORT = 60
FINISHING_EFFORT = 300
FINISHING_TEMPERATURES = (0.3, 0.01)
PLACES_A_FILL = 30_000


def search(
    tables: Tables, start: VisitSequences, tracker: BudgetTracker, seed: int, bound: Bound
) -> VisitSequences:
    """The best orders that are found within the budget, and no worse than `start`."""
    is_warm = any(start)
    tours = tours_of(tables, start) if is_warm else greedy_tours(tables, tracker)
    with ThreadPool(tracker.budget.threads) as pool:
        population = Population(tables, tours, seed, pool)
        stages = _Stages(population, tracker, bound)
        if is_warm:
            stages.fill(FIRST_FILL)
        effort = stages.survey()
        if effort > SKETCHED_EFFORT:  # An early stop then has a good plan, and a proof can begin.
            stages.ascend(min(tracker.spent + SKETCH, ASCENT), effort * SKETCH, is_warm)
            bound.tighten(population.score, tracker)
        stages.ascend(ASCENT, effort, is_warm)
        stages.fill(LAST_FILL)
        stages.finish_sooner()
    return population.best


class _Stages:
    """Each stage sets out from the best plan so far."""

    def __init__(self, population: Population, tracker: BudgetTracker, bound: Bound) -> None:
        self._population = population
        self._tables = population.tables
        self._tracker = tracker
        self._bound = bound

    @cached_property
    def _scales(self) -> Scales:
        """From the start, once it has been filled."""
        return scales_of(self._tables, self._population.best)

    def fill(self, until: float) -> None:
        """Offers a place to everyone who has none, the most valuable and then the newest first."""
        population = self._population
        population.restart(population.incumbent.tours, 1)
        viable = self._tables.viable[::-1]
        waiting = viable[np.argsort(-self._tables.prize[viable], kind="stable")]
        count = max(PLACES_A_FILL // len(viable), 1)
        for first in range(0, len(waiting), count):
            population.settle(waiting[first : first + count])
            if self._tracker.has_used(until):
                break

    def survey(self) -> float:
        """Times some steps, and returns the effort that the whole budget holds."""
        tracker = self._tracker
        began = tracker.spent
        until = min(began + SURVEY, 1.0)  # A budget that is stopped stays at 1.
        objective = self._scales.objective(COLD)
        while not tracker.iterations or (tracker.spent < until and not self._is_proven):
            self._population.advance(objective, tracker.next_batch())
        self._population.settle()
        steps = tracker.iterations * tracker.budget.threads / max(tracker.spent - began, 1e-9)
        return steps / len(self._tables.viable)

    def ascend(self, until: float, effort: float, is_warm: bool) -> None:
        """Raises the score. With more effort it starts hotter, and with more chains."""
        population = self._population
        tracker = self._tracker
        if (began := tracker.spent) >= until:
            return
        smallness = SMALL_PLAN / max(population.score / self._scales.worth, SMALL_PLAN)
        chains = min(max(effort * smallness / EFFORT_A_CHAIN, 1), MOST_CHAINS)
        cold = self._for_low_priorities(COLD)
        frozen = self._for_low_priorities(FROZEN)
        hot = HOT._replace(penalty_growth=HOT.penalty_growth * smallness)
        hot = hot.towards(cold, _cooling_skipped(effort, is_warm))

        population.restart(population.incumbent.tours, chains)
        for done in tracker.stage(until):
            if self._is_proven:
                break
            may_prove = PROOF_FROM < tracker.spent < PROOF_UNTIL
            if done < 1 - FREEZING:
                parameters = hot.towards(cold, done / (1 - FREEZING))
            else:
                parameters = frozen.towards(cold, (1 - done) / FREEZING)
            rounds = ROUNDS * (1 if done < 1 - 2 * FREEZING else 3) / (until - began)
            population.advance(
                self._scales.objective(parameters), tracker.next_batch(round(rounds))
            )
            population.thin_to(chains ** (1 - THINNING * done))
            tracker.report(population.score)
            if may_prove:
                self._bound.tighten(population.score, tracker)
        population.settle()

    def finish_sooner(self) -> None:
        """Keeps the score, and brings forward the moment at which the last robot is done."""
        population = self._population
        tracker = self._tracker
        tables = self._tables
        epoch = tables.opens[tables.first_start : tables.first_end].min()
        most_steps = FINISHING_EFFORT * max(population.score / self._scales.worth, 1)
        hottest, coldest = FINISHING_TEMPERATURES
        if tracker.spent > 0.5:  # Too late to undo the plan and make it again.
            hottest /= 10
        population.restart(population.incumbent.tours, tracker.budget.threads)
        tracker.forget_pace()
        for done in tracker.stage(1.0, most_steps):
            horizon = max(float(population.incumbent.merit[FINISH] - epoch), self._scales.seconds)
            temperature = geometric(hottest, coldest, done)
            objective = finishing_objective(tables, self._scales, horizon, temperature)
            population.advance(objective, tracker.next_batch())
            tracker.report(population.score)
        population.restart(population.incumbent.tours, 1)
        population.settle()

    @property
    def _is_proven(self) -> bool:
        return self._bound.met_by(self._population.score)

    def _for_low_priorities(self, parameters: AnnealingParameters) -> AnnealingParameters:
        """Cold and patient enough for people who are worth far less than the average visit."""
        low = float(np.percentile(self._tables.prize[self._tables.viable], 10))
        share = min(8 * low / self._scales.worth, 1.0)
        return parameters._replace(
            temperature=parameters.temperature * share, time_cost=parameters.time_cost * share
        )


def _cooling_skipped(effort: float, is_warm: bool) -> float:
    """Heat would undo a start that there is no time to make again."""
    for_greedy = 0.7 * (1 - _ramp(effort, 0.05, 2))
    return max(for_greedy, 0.6 * (1 - _ramp(effort, 2, 60))) if is_warm else for_greedy


def _ramp(value: float, low: float, high: float) -> float:
    """From 0 to 1 as the value grows from `low` to `high`, evenly in its logarithm."""
    return min(max(math.log(value / low) / math.log(high / low), 0.0), 1.0)
