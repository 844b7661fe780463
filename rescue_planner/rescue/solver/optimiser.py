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
    finishing_aim,
    scales_of,
)
from rescue_planner.rescue.solver.tables import Tables, VisitSequences
from rescue_planner.rescue.solver.tours import tours_of
from rescue_planner.solving.budget_tracker import BudgetTracker, spread_over

HOT = AnnealingParameters(heat=0.5, haste=0.12, fine=0.4, steepness=0.07)
"""Where annealing begins: it takes on too many people, and sheds them as it cools."""
COLD = AnnealingParameters(heat=0.03, haste=0.12, fine=2.2, steepness=0.15)
FROZEN = AnnealingParameters(heat=0.01, haste=0.02, fine=50.0, steepness=0.2)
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
FINISHING_HEAT = (0.3, 0.01)
PLACES_A_FILL = 30_000


def search(
    tables: Tables, start: VisitSequences, meter: BudgetTracker, seed: int, bound: Bound
) -> VisitSequences:
    """The best orders that are found within the budget, and no worse than `start`."""
    is_warm = any(start)
    tours = tours_of(tables, start) if is_warm else greedy_tours(tables, meter)
    with spread_over(meter.budget.threads) as spread:
        population = Population(tables, tours, seed, meter.budget.threads, spread)
        stages = _Stages(population, meter, bound)
        if is_warm:
            stages.fill(FIRST_FILL)
        effort = stages.survey()
        if effort > SKETCHED_EFFORT:  # An early stop then has a good plan, and a proof can begin.
            stages.ascend(min(meter.spent + SKETCH, ASCENT), effort * SKETCH, is_warm)
            bound.tighten(population.score, meter)
        stages.ascend(ASCENT, effort, is_warm)
        stages.fill(LAST_FILL)
        stages.finish_sooner()
    return population.best


class _Stages:
    """Each stage sets out from the best plan so far."""

    def __init__(self, population: Population, meter: BudgetTracker, bound: Bound) -> None:
        self._population = population
        self._tables = population.tables
        self._meter = meter
        self._bound = bound

    @cached_property
    def _scales(self) -> Scales:
        """From the start, once it has been filled."""
        return scales_of(self._tables, self._population.best)

    def fill(self, until: float) -> None:
        """Offers a place to everyone who has none, the most valuable and then the newest first."""
        population = self._population
        population.restart(population.record.tours, 1)
        viable = self._tables.viable[::-1]
        waiting = viable[np.argsort(-self._tables.prize[viable], kind="stable")]
        count = max(PLACES_A_FILL // len(viable), 1)
        for first in range(0, len(waiting), count):
            population.settle(waiting[first : first + count])
            if self._meter.has_used(until):
                break

    def survey(self) -> float:
        """Times some steps, and returns the effort that the whole budget holds."""
        meter = self._meter
        began = meter.spent
        until = min(began + SURVEY, 1.0)  # A budget that is stopped stays at 1.
        aim = self._scales.aim(COLD)
        while not meter.iterations or (meter.spent < until and not self._is_proven):
            self._population.advance(aim, meter.next_batch())
        self._population.settle()
        steps = meter.iterations * meter.budget.threads / max(meter.spent - began, 1e-9)
        return steps / len(self._tables.viable)

    def ascend(self, until: float, effort: float, is_warm: bool) -> None:
        """Raises the score. With more effort it starts hotter, and with more chains."""
        population = self._population
        meter = self._meter
        if (began := meter.spent) >= until:
            return
        smallness = SMALL_PLAN / max(population.score / self._scales.worth, SMALL_PLAN)
        chains = min(max(effort * smallness / EFFORT_A_CHAIN, 1), MOST_CHAINS)
        cold = self._for_the_least(COLD)
        frozen = self._for_the_least(FROZEN)
        hot = HOT._replace(steepness=HOT.steepness * smallness)
        hot = hot.towards(cold, _cooling_skipped(effort, is_warm))

        population.restart(population.record.tours, chains)
        while (spent := meter.spent) < until and not self._is_proven:
            done = (spent - began) / (until - began)
            if done < 1 - FREEZING:
                climate = hot.towards(cold, done / (1 - FREEZING))
            else:
                climate = frozen.towards(cold, (1 - done) / FREEZING)
            rounds = ROUNDS * (1 if done < 1 - 2 * FREEZING else 3) / (until - began)
            population.advance(self._scales.aim(climate), meter.next_batch(round(rounds)))
            population.thin_to(chains ** (1 - THINNING * done))
            meter.report(population.score)
            if PROOF_FROM < spent < PROOF_UNTIL:
                self._bound.tighten(population.score, meter)
        population.settle()

    def finish_sooner(self) -> None:
        """Keeps the score, and brings forward the moment at which the last robot is done."""
        population = self._population
        meter = self._meter
        tables = self._tables
        epoch = tables.opens[tables.first_start : tables.first_end].min()
        most_steps = FINISHING_EFFORT * max(population.score / self._scales.worth, 1)
        first_step = meter.iterations
        began = meter.spent
        hottest, coldest = FINISHING_HEAT
        if began > 0.5:  # Too late to undo the plan and make it again.
            hottest /= 10
        population.restart(population.record.tours, meter.budget.threads)
        meter.forget_pace()
        while (spent := meter.spent) < 1 and (steps := meter.iterations - first_step) < most_steps:
            done = max(steps / most_steps, (spent - began) / (1 - began))
            horizon = max(float(population.record.merit[FINISH] - epoch), self._scales.seconds)
            heat = hottest * (coldest / hottest) ** done
            aim = finishing_aim(tables, self._scales, horizon, heat)
            population.advance(aim, meter.next_batch())
            meter.report(population.score)
        population.restart(population.record.tours, 1)
        population.settle()

    @property
    def _is_proven(self) -> bool:
        return self._bound.met_by(self._population.score)

    def _for_the_least(self, climate: AnnealingParameters) -> AnnealingParameters:
        """Cold and patient enough for people who are worth far less than the average visit."""
        low = float(np.percentile(self._tables.prize[self._tables.viable], 10))
        share = min(8 * low / self._scales.worth, 1.0)
        return climate._replace(heat=climate.heat * share, haste=climate.haste * share)


def _cooling_skipped(effort: float, is_warm: bool) -> float:
    """Heat would undo a start that there is no time to make again."""
    for_greedy = 0.7 * (1 - _ramp(effort, 0.05, 2))
    return max(for_greedy, 0.6 * (1 - _ramp(effort, 2, 60))) if is_warm else for_greedy


def _ramp(value: float, low: float, high: float) -> float:
    """From 0 to 1 as the value grows from `low` to `high`, evenly in its logarithm."""
    return min(max(math.log(value / low) / math.log(high / low), 0.0), 1.0)
