"""Plans that are annealed side by side on the threads, and thinned out."""

import numpy as np

from rescue_planner.rescue.solver import settings
from rescue_planner.rescue.solver.annealing import District, Objective, Workspace, anneal
from rescue_planner.rescue.solver.districts import districts_of, seen_from
from rescue_planner.rescue.solver.filling import fill
from rescue_planner.rescue.solver.incumbent import SCORE, Incumbent, new_incumbent, rank_of
from rescue_planner.rescue.solver.scales import strict_prices
from rescue_planner.rescue.solver.schedule import new_schedule
from rescue_planner.rescue.solver.tables import Tables, VisitSequences
from rescue_planner.rescue.solver.tours import Tours, sequences_of
from rescue_planner.solving.arrays import Ints
from rescue_planner.solving.random_numbers import new_random_state
from rescue_planner.solving.threads import ThreadPool


class Population:
    """Chains of annealing, and the best valid plan that any has met."""

    def __init__(self, tables: Tables, start: Tours, seed: int, pool: ThreadPool) -> None:
        self.tables = tables
        self._pool = pool
        self._workspaces = [
            Workspace(new_schedule(tables), new_random_state(seed, thread), new_incumbent(tables))
            for thread in range(pool.threads)
        ]
        self._whole = District(np.arange(len(tables.pace)), np.zeros(0, bool))
        self._strict = strict_prices(tables)
        has_districts = len(tables.pace) >= settings.FEWEST_ROUTES * pool.threads
        self._fewest = 1 if has_districts else pool.threads
        """The chains that keep every thread busy. A single one is cut into districts for that."""
        self.restart(start, 1)
        self.settle()

    @property
    def incumbent(self) -> Incumbent:
        """The best plan so far."""
        return max((work.incumbent for work in self._workspaces), key=rank_of)

    @property
    def score(self) -> float:
        """Of the best plan so far."""
        return float(self.incumbent.merit[SCORE])

    @property
    def best(self) -> VisitSequences:
        """The best plan so far."""
        return sequences_of(self.tables, self.incumbent.tours)

    @property
    def leader(self) -> Tours:
        """The tours of the chain with the best recent value. They need not be valid."""
        return np.asarray(self._chains[self._standings.argmax()])

    def restart(self, tours: Tours, size: float) -> None:
        """Leaves about so many chains, all at these tours."""
        self._chains = np.repeat(tours[None], self._fitting(size), axis=0)
        self._standings = np.zeros(len(self._chains))

    def thin_to(self, size: float) -> None:
        """Keeps about so many chains: those with the best recent value."""
        if (size := self._fitting(size)) < len(self._chains):
            kept = np.argsort(-self._standings, kind="stable")[:size]
            self._chains = self._chains[kept]
            self._standings = self._standings[kept]

    def advance(self, objective: Objective, steps: int) -> None:
        """Takes so many steps on each thread."""
        threads = len(self._workspaces)
        latest = np.zeros(max(len(self._chains), threads))
        standings = latest.reshape(threads, -1)
        if len(self._chains) < threads:
            districts = districts_of(self.tables, self.leader, threads, self._workspaces[0].rng)
            chains = [self._chains] * threads
        else:
            districts = [self._whole] * threads
            chains = list(self._chains.reshape(threads, -1, *self._chains.shape[1:]))

        def take_turn(thread: int) -> None:
            work, district = self._workspaces[thread], districts[thread]
            tables = self.tables if district is self._whole else seen_from(self.tables, district)
            anneal(tables, work, objective, district, chains[thread], standings[thread], steps)

        self._pool.map(take_turn, range(threads))
        self._standings = settings.STANDING_DECAY * self._standings + latest[: len(self._chains)]

    def settle(self, candidates: Ints | None = None) -> None:
        """Makes the leader valid, with whichever of the candidates fit."""
        schedule, _, incumbent = self._workspaces[0]
        candidates = self.tables.viable[:0] if candidates is None else candidates
        agents = self._whole.agents
        fill(self.tables, schedule, incumbent, self._strict, self.leader, agents, candidates)

    def _fitting(self, size: float) -> int:
        """The nearest number of chains that the threads can share evenly, or else a single one."""
        threads = len(self._workspaces)
        return max(round(size / threads) * threads if size >= 1.5 else 0, self._fewest)
