"""Annealing chains that borrow from each other and are thinned out."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from rescue_planner.compiled import new_dice
from rescue_planner.meter import Spread
from rescue_planner.rescue.annealing import ENERGY, FINISH, KEPT, SCORE, Chain, anneal, new_chain
from rescue_planner.rescue.districts import districts_of, joined
from rescue_planner.rescue.insertion import Aim, Workspace
from rescue_planner.rescue.schedule import copy_tours, new_schedule, orders_of
from rescue_planner.rescue.tables import Orders, Tables

PRICE = 0.24
HURRIED_PRICE = 4.0
"""The worth of the time that an average visit takes, as a share of that visit's worth."""
INVITED = 14
HURRIED_INVITED = 2
LOYALTY = 0.1


class Population:
    """Several chains, which take turns on the threads, and the best plan of them all."""

    def __init__(
        self, tables: Tables, start: Orders, seed: int, threads: int, spread: Spread
    ) -> None:
        self.tables = tables
        self._spread = spread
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
        """Of the best plan so far."""
        return float(self.champion.record[SCORE])

    @property
    def best(self) -> Orders:
        """The best plan so far."""
        return orders_of(self.champion.best)

    def adopt(self, orders: Orders) -> None:
        """Leaves one chain for each thread, all at these orders."""
        self.chains = [new_chain(self.tables, orders) for _ in self._schedules]
        self.advance(self.aim(0.0), 0)

    def advance(self, aim: Aim, steps: int) -> None:
        """Gives as many chains their turn as there are threads."""
        threads = len(self._schedules)
        turn = self.chains[:threads]
        self.chains = self.chains[threads:] + self.chains[:threads]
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

    def advance_by_districts(self, batches: Iterable[tuple[Aim, int]], count: int) -> None:
        """Cuts the leading chain up, improves the parts side by side, and joins them again."""
        tables = self.tables
        threads = len(self._schedules)
        leader = max(self.chains, key=_standing)
        districts = districts_of(tables, orders_of(leader.current), count, self._random)

        def run(aim: Aim, steps: int, thread: int) -> None:
            part = districts[thread]
            anneal(part.tables, part.schedule, self._workspaces[thread], part.chain, aim, steps)

        for aim, steps in batches:
            list(self._spread(partial(run, aim, steps), range(min(threads, len(districts)))))
            districts = districts[threads:] + districts[:threads]
        best, current = joined(tables, districts)
        self.adopt(best)  # Only so that the champion sees it.
        self.adopt(current)

    def thin_to(self, size: int) -> None:
        """Drops the worst chains, but keeps one for each thread."""
        while len(self.chains) > max(size, len(self._schedules)):
            del self.chains[int(np.argmin([_standing(chain) for chain in self.chains]))]

    def aim(self, temperature: float, leisure: float = 0.5) -> Aim:
        """Sets prices by the latest schedule. `leisure` runs from 0, hurried, to 1."""
        tables = self.tables
        schedule = self._schedules[0]
        ready = tables.opens[tables.first_start : tables.first_end]
        busy = (schedule.departs[np.arange(len(ready)), schedule.tours.sizes - 1] - ready).sum()
        prize = schedule.prizes.sum()
        visits = (schedule.tours.sizes - 2).sum()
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


def _standing(chain: Chain) -> float:
    return float(chain.record[SCORE] + chain.record[ENERGY])


def _merit(chain: Chain) -> tuple[float, float, float]:
    return round(chain.record[SCORE], 9), chain.record[KEPT], -chain.record[FINISH]
