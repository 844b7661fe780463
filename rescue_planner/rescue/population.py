"""The default method: annealing chains that borrow from each other and are thinned out."""

import math

import numpy as np

from rescue_planner.compiled import new_dice
from rescue_planner.meter import Meter, Spread, spread_over
from rescue_planner.rescue.annealing import ENERGY, FINISH, KEPT, SCORE, Chain, anneal, new_chain
from rescue_planner.rescue.bound import Bound
from rescue_planner.rescue.insertion import Aim, Workspace
from rescue_planner.rescue.schedule import copy_tours, new_schedule, orders_of
from rescue_planner.rescue.tables import Orders, Tables

HOT, COLD = 0.7, 0.06
"""Temperatures, in visits of average worth."""
PRICE, HURRIED_PRICE = 0.24, 4.0
"""The worth of the time that an average visit takes, as a share of that visit's worth."""
INVITED, HURRIED_INVITED = 14, 2
HURRIED_HEAT = 6.0
"""Few steps cannot mend a poor first layout, so they must melt it."""
AMPLE_EFFORT = 250
"""The steps for each survivor from which the search is no longer hurried."""
EFFORT_A_CHAIN, MOST_CHAINS, LASTING_CHAINS = 100, 16, 0.28
SURVEY = 0.02
"""The share of the budget that shows how fast steps are, and what visits and seconds are worth."""
PROOF_AT = 0.3
POLISH = 0.04
"""The share of the budget, at its end, that shortens the plan."""
POLISH_STEPS_PER_VISIT = 400
LOYALTY = 0.1


class Population:
    def __init__(
        self, tables: Tables, start: Orders, seed: int, threads: int, spread: Spread
    ) -> None:
        self.tables, self._spread = tables, spread
        self._random = np.random.default_rng(seed)
        self._schedules = [new_schedule(tables) for _ in range(threads)]
        self._workspaces = [
            Workspace(
                new_dice(seed, thread),
                np.zeros(tables.survivors, np.int32),
                np.zeros(tables.survivors),
            )
            for thread in range(threads)
        ]
        self.chains = [new_chain(tables, start) for _ in range(threads)]
        self.champion = new_chain(tables, start)
        """Holds the best tours of all, which may outlive their chain."""

    @property
    def score(self) -> float:
        return float(self.champion.record[SCORE])

    def advance(self, aim: Aim, steps: int) -> None:
        """Gives as many chains their turn as there are threads."""
        threads = len(self._schedules)
        turn, self.chains = self.chains[:threads], self.chains[threads:] + self.chains[:threads]
        for chain in turn:
            copy_tours(chain.donor, self.chains[self._random.integers(len(self.chains))].best)

        def run(thread: int) -> None:
            anneal(
                self.tables,
                self._schedules[thread],
                self._workspaces[thread],
                turn[thread],
                aim,
                steps,
            )

        list(self._spread(run, range(threads)))
        leader = max(self.champion, *turn, key=_merit)
        self.champion.record[:] = leader.record
        copy_tours(self.champion.best, leader.best)

    def thin_to(self, size: int) -> None:
        while len(self.chains) > max(size, len(self._schedules)):
            standings = [chain.record[SCORE] + chain.record[ENERGY] for chain in self.chains]
            del self.chains[int(np.argmin(standings))]

    def gather(self) -> None:
        """Leaves one chain for each thread, all at the best tours."""
        best = orders_of(self.champion.best)
        self.chains = [new_chain(self.tables, best) for _ in self._schedules]

    def aim(self, temperature: float, leisure: float = 0.5) -> Aim:
        """Sets prices by the latest schedule. `leisure` runs from 0, hurried, to 1."""
        tables, schedule = self.tables, self._schedules[0]
        ready = tables.opens[tables.first_start : tables.first_end]
        busy = (schedule.departs[np.arange(len(ready)), schedule.tours.sizes - 1] - ready).sum()
        prize, visits = schedule.prizes.sum(), (schedule.tours.sizes - 2).sum()
        worth = float(prize / visits if prize else tables.prize.max() or 1.0)
        price = HURRIED_PRICE * (PRICE / HURRIED_PRICE) ** leisure
        return Aim(
            temperature=temperature * worth,
            time_price=float(price * worth * visits / busy) if busy > 0 else 0.0,
            loyalty=LOYALTY * worth,
            epoch=float(ready.min()),
            horizon=0.0,
            invited=round(HURRIED_INVITED + leisure * (INVITED - HURRIED_INVITED)),
        )


def _merit(chain: Chain) -> tuple[float, float, float]:
    return round(chain.record[SCORE], 9), chain.record[KEPT], -chain.record[FINISH]


def search(tables: Tables, start: Orders, meter: Meter, seed: int, bound: Bound) -> Orders:
    with spread_over(meter.budget.threads) as spread:
        population = Population(tables, start, seed, meter.budget.threads, spread)
        while not meter.iterations or (meter.spent < SURVEY and not bound.met_by(population.score)):
            population.advance(population.aim(COLD / 5), meter.next_batch())
        _raise_score(population, start, meter, bound)
        _shorten(population, meter)
    return orders_of(population.champion.best)


def _raise_score(population: Population, start: Orders, meter: Meter, bound: Bound) -> None:
    """The more steps there are for each survivor, the hotter the start and the more chains."""
    tables, threads = population.tables, meter.budget.threads
    visits = sum(map(len, orders_of(population.champion.best)))
    effort = 2 * meter.iterations / max(meter.spent, 1e-9) / (visits + len(tables.viable))
    size = int(min(max(effort / EFFORT_A_CHAIN, 1), MOST_CHAINS)) * threads
    population.chains += [new_chain(tables, start) for _ in range(size - threads)]
    leisure = min(effort / AMPLE_EFFORT, 1.0) ** 0.8
    # Heat would undo a warm start that there is no time to make again.
    base = population.aim(leisure if any(start) else HURRIED_HEAT ** (1 - leisure), leisure)
    proof_due = True
    while (spent := meter.spent / (1 - POLISH)) < 1 and not bound.met_by(population.score):
        heat = HOT * (COLD / HOT) ** spent
        population.advance(base._replace(temperature=base.temperature * heat), meter.next_batch())
        if spent > 0.1:
            population.thin_to(round(size * LASTING_CHAINS**spent))
        if proof_due and spent > PROOF_AT:
            bound.tighten(population.score, meter)
            proof_due = False
        meter.report(population.score)


def _shorten(population: Population, meter: Meter) -> None:
    """Keeps the score, and brings forward the moment at which the last robot is done."""
    visits = sum(map(len, orders_of(population.champion.best)))
    first_step, first_share = meter.iterations, meter.spent
    base = population.aim(1.0, leisure=1.0)
    horizon = float(population.champion.record[FINISH]) - base.epoch
    population.gather()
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
