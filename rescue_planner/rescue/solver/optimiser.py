"""The default method: how a budget is spent on a population of annealing chains."""

import math
from functools import cached_property

import numpy as np

from rescue_planner.rescue.solver import settings
from rescue_planner.rescue.solver.bound import Bound
from rescue_planner.rescue.solver.greedy import greedy_tours
from rescue_planner.rescue.solver.incumbent import FINISH
from rescue_planner.rescue.solver.population import Population
from rescue_planner.rescue.solver.scales import Scales, finishing_objective, scales_of
from rescue_planner.rescue.solver.settings import AnnealingParameters
from rescue_planner.rescue.solver.tables import Tables, VisitSequences
from rescue_planner.rescue.solver.tours import tours_of
from rescue_planner.solving.budget_tracker import BudgetTracker
from rescue_planner.solving.cooling import geometric
from rescue_planner.solving.threads import ThreadPool


def search(
    tables: Tables, start: VisitSequences, tracker: BudgetTracker, seed: int, bound: Bound
) -> VisitSequences:
    """The best visit sequences that are found within the budget, and no worse than `start`."""
    is_warm = any(start)
    tours = tours_of(tables, start) if is_warm else greedy_tours(tables, tracker)
    with ThreadPool(tracker.budget.threads) as pool:
        population = Population(tables, tours, seed, pool)
        stages = _Stages(population, tracker, bound)
        if is_warm:
            stages.fill(settings.FIRST_FILL)
        effort = stages.measure_effort()
        if effort > settings.FIRST_COOLING_EFFORT:
            until = min(tracker.spent + settings.FIRST_COOLING, settings.MAIN_COOLING)
            stages.cool(until, effort * settings.FIRST_COOLING, is_warm)
            bound.tighten(population.score, tracker)
        stages.cool(settings.MAIN_COOLING, effort, is_warm)
        stages.fill(settings.LAST_FILL)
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
        """Those of the best plan when they are first needed, which is after the first `fill`."""
        return scales_of(self._tables, self._population.best)

    def fill(self, until: float) -> None:
        """Offers a place to everyone who has none, the most valuable and then the newest first."""
        population = self._population
        population.restart(population.incumbent.tours, 1)
        viable = self._tables.viable[::-1]
        waiting = viable[np.argsort(-self._tables.prize[viable], kind="stable")]
        count = max(settings.PLACES_A_FILL // len(viable), 1)
        for first in range(0, len(waiting), count):
            population.settle(waiting[first : first + count])
            if self._tracker.has_used(until):
                break

    def measure_effort(self) -> float:
        """Times some steps, and returns how many the whole budget holds for each survivor."""
        tracker = self._tracker
        began = tracker.spent
        until = min(began + settings.TIMING, 1.0)  # A budget that is stopped stays at 1.
        objective = self._scales.objective(settings.COLD)
        while not tracker.iterations or (tracker.spent < until and not self._is_proven):
            self._population.advance(objective, tracker.next_batch())
        self._population.settle()
        steps = tracker.iterations * tracker.budget.threads / max(tracker.spent - began, 1e-9)
        return steps / len(self._tables.viable)

    def cool(self, until: float, effort: float, is_warm: bool) -> None:
        """Raises the score. With more effort it starts hotter, and with more chains."""
        population = self._population
        tracker = self._tracker
        if (began := tracker.spent) >= until:
            return
        smallness = settings.SMALL_PLAN / max(self._visits, settings.SMALL_PLAN)
        chains = min(max(effort * smallness / settings.EFFORT_A_CHAIN, 1), settings.MOST_CHAINS)
        cold = self._for_low_priorities(settings.COLD)
        frozen = self._for_low_priorities(settings.FROZEN)
        hot = settings.HOT._replace(penalty_growth=settings.HOT.penalty_growth * smallness)
        hot = hot.towards(cold, _cooling_skipped(effort, is_warm))

        population.restart(population.incumbent.tours, chains)
        for done in tracker.stage(until):
            if self._is_proven:
                break
            may_prove = settings.PROOF_FROM < tracker.spent < settings.PROOF_UNTIL
            if done < 1 - settings.FREEZING:
                parameters = hot.towards(cold, done / (1 - settings.FREEZING))
            else:
                parameters = frozen.towards(cold, (1 - done) / settings.FREEZING)
            rounds = settings.ROUNDS * (1 if done < 1 - 2 * settings.FREEZING else 3)
            steps = tracker.next_batch(round(rounds / (until - began)))
            population.advance(self._scales.objective(parameters), steps)
            population.thin_to(chains ** (1 - settings.THINNING * done))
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
        most_steps = settings.FINISHING_EFFORT * max(self._visits, 1)
        hottest, coldest = settings.FINISHING_TEMPERATURES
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
    def _visits(self) -> float:
        return self._population.score / self._scales.worth

    @property
    def _is_proven(self) -> bool:
        return self._bound.met_by(self._population.score)

    def _for_low_priorities(self, parameters: AnnealingParameters) -> AnnealingParameters:
        """Lowers the temperature and the cost of time, if some priorities are far below average."""
        low = float(np.percentile(self._tables.prize[self._tables.viable], 10))
        share = min(8 * low / self._scales.worth, 1.0)
        temperature, time_cost, *penalties = parameters
        return AnnealingParameters(temperature * share, time_cost * share, *penalties)


def _cooling_skipped(effort: float, is_warm: bool) -> float:
    """The share of the cooling to leave out, lest it undo a plan with no time to rebuild it."""
    for_greedy = 0.7 * (1 - _ramp(effort, 0.05, 2))
    return max(for_greedy, 0.6 * (1 - _ramp(effort, 2, 60))) if is_warm else for_greedy


def _ramp(value: float, low: float, high: float) -> float:
    """From 0 to 1 as the value grows from `low` to `high`, evenly in its logarithm."""
    return min(max(math.log(value / low) / math.log(high / low), 0.0), 1.0)
