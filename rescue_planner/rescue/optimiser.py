"""The default method: how a budget is spent on a population of annealing chains."""

import math
from collections.abc import Iterator

from rescue_planner.meter import Meter, spread_over
from rescue_planner.rescue.annealing import FINISH, new_chain
from rescue_planner.rescue.bound import Bound
from rescue_planner.rescue.districts import district_count
from rescue_planner.rescue.greedy import greedy_orders
from rescue_planner.rescue.insertion import Aim
from rescue_planner.rescue.population import Population
from rescue_planner.rescue.tables import Orders, Tables, score_of

HOT = 0.7
COLD = 0.06
"""Temperatures, in visits of average worth."""
HURRIED_HEAT = 6.0
"""Few steps cannot mend a poor first layout, so they must melt it."""
WARM_LEISURE = 0.6
"""The least for routes that are full already, which a hurried price of time would empty."""
LEAST_EFFORT = 5
AMPLE_EFFORT = 250
"""The steps for each survivor from which annealing can build a plan, and is no longer hurried."""
URGENCIES = (0.003, 0.1)
"""Greedy plans try both: the first suits scattered survivors, and the second clusters."""
EFFORT_A_CHAIN = 100
MOST_CHAINS = 16
LASTING_CHAINS = 0.28
SURVEY = 0.02
"""The share of the budget that shows how fast steps are, and what visits and seconds are worth."""
PROOFS_AT = (0.3, 0.9)
FIRST_CUT = 0.2
LAST_CUT = 0.9
"""The shares of the budget between which a large plan is cut into districts."""
EFFORT_A_CUT = 5
DISTRICT_GAIN = 0.6
"""With n districts, a step is about this many times n faster."""
POLISH = 0.04
"""The share of the budget, at its end, that shortens the plan."""
POLISH_STEPS_PER_VISIT = 400


def search(tables: Tables, start: Orders, meter: Meter, seed: int, bound: Bound) -> Orders:
    """The best orders that are found within the budget, and no worse than `start`."""
    with spread_over(meter.budget.threads) as spread:
        population = Population(tables, start, seed, meter.budget.threads, spread)
        while not meter.iterations or (meter.spent < SURVEY and not bound.met_by(population.score)):
            population.advance(population.aim(COLD / 5), meter.next_batch())
        effort = _effort(population, meter)
        if effort < LEAST_EFFORT and not any(start):
            plans = (greedy_orders(tables, urgency) for urgency in URGENCIES)
            start = max(plans, key=lambda orders: score_of(tables, orders))
            population.adopt(start)
        _Ascent(population, start, meter, bound, effort).run()
        _shorten(population, meter)
    return population.best


def _effort(population: Population, meter: Meter) -> float:
    """The steps that the whole budget holds for each survivor, on each thread."""
    survivors = (sum(map(len, population.best)) + len(population.tables.viable)) / 2
    return meter.iterations / max(meter.spent, 1e-9) / survivors


class _Ascent:
    """Raises the score. The more effort there is, the hotter the start and the more chains."""

    def __init__(
        self, population: Population, start: Orders, meter: Meter, bound: Bound, effort: float
    ) -> None:
        self._population = population
        self._meter = meter
        self._bound = bound
        tables = population.tables
        threads = meter.budget.threads
        self._size = int(min(max(effort / EFFORT_A_CHAIN, 1), MOST_CHAINS)) * threads
        population.chains += [new_chain(tables, start) for _ in range(self._size - threads)]
        self._districts = district_count(tables)
        effort *= threads * self._districts * DISTRICT_GAIN if self._districts else 1
        leisure = min(effort / AMPLE_EFFORT, 1.0) ** 0.8
        if any(start):  # Heat would undo a start that there is no time to make again.
            self._base = population.aim(leisure, max(leisure, WARM_LEISURE))
        else:
            self._base = population.aim(HURRIED_HEAT ** (1 - leisure), leisure)

    def run(self) -> None:
        population = self._population
        proofs = list(PROOFS_AT)
        while (spent := self._spent) < (FIRST_CUT if self._districts else 1):
            population.advance(*self._next_batch())
            if spent > 0.1:
                population.thin_to(round(self._size * LASTING_CHAINS**spent))
            if proofs and spent > proofs[0]:
                self._bound.tighten(population.score, self._meter)
                del proofs[0]
        while self._districts and self._spent < 1:
            population.advance_by_districts(self._batches_of_one_cut(), self._districts)
        self._meter.forget_pace()

    @property
    def _spent(self) -> float:
        proven = self._bound.met_by(self._population.score)
        return 1.0 if proven else self._meter.spent / (1 - POLISH)

    def _next_batch(self) -> tuple[Aim, int]:
        self._meter.report(self._population.score)
        temperature = self._base.temperature * HOT * (COLD / HOT) ** self._spent
        return self._base._replace(temperature=temperature), self._meter.next_batch()

    def _batches_of_one_cut(self) -> Iterator[tuple[Aim, int]]:
        meter = self._meter
        survivors = len(self._population.tables.viable)
        last = meter.iterations + EFFORT_A_CUT * survivors / meter.budget.threads
        while self._spent < 1 and (meter.iterations < last or self._spent > LAST_CUT):
            yield self._next_batch()


def _shorten(population: Population, meter: Meter) -> None:
    """Keeps the score, and brings forward the moment at which the last robot is done."""
    visits = sum(map(len, population.best))
    first_step = meter.iterations
    first_share = meter.spent
    base = population.aim(1.0, leisure=1.0)
    horizon = float(population.champion.record[FINISH]) - base.epoch
    population.adopt(population.best)
    while visits and 0 < horizon < math.inf and meter.spent < 1:
        done = max(
            (meter.iterations - first_step) / (POLISH_STEPS_PER_VISIT * visits),
            (meter.spent - first_share) / (1 - first_share),
        )
        if done >= 1:
            return
        aim = base._replace(
            temperature=0.01 * base.temperature * 0.02**done,
            time_price=base.time_price / 3,
            horizon=horizon,
        )
        population.advance(aim, meter.next_batch())
        meter.report(population.score)
