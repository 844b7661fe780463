"""The default method: simulated annealing, first over the early searches and then over all."""

from typing import NamedTuple

import numpy as np

from rescue_planner.compiled import Dice, Floats, Ints, accepts, kernel, new_dice
from rescue_planner.meter import Meter, Spread, spread_over
from rescue_planner.team_search.evaluation import Evaluator, Scratch, evaluate, new_scratch
from rescue_planner.team_search.extension import extend
from rescue_planner.team_search.ledger import Ledger, new_ledger, rebuild, settle, trial_gain
from rescue_planner.team_search.moves import conclude, propose
from rescue_planner.team_search.tables import Orders, Tables
from rescue_planner.team_search.timeline import Routes, load, new_routes, orders_of

K = dict(hot=0.05, cold=0.001, reach=2.0)


class _Chain(NamedTuple):
    routes: Routes
    ledger: Ledger
    scratch: Scratch
    dice: Dice
    best: Ints
    """Indexed [0 for sub-areas or 1 for modes, agent, slot]; slot 0 holds the size."""
    record: Floats
    """The current expected time, and the best."""


@kernel
def _anneal(tables: Tables, chain: _Chain, window: Floats, temperature: float, steps: int) -> None:
    routes, ledger, record = chain.routes, chain.ledger, chain.record
    for _ in range(steps):
        propose(tables, routes, ledger.changed_from, chain.dice, window)
        if tables.drift_speed > 0:
            gain = record[0] - evaluate(tables, routes, chain.scratch).reach_time
        else:
            gain = trial_gain(tables, routes, ledger)
        accepted = accepts(chain.dice, gain, temperature)
        conclude(routes, ledger.changed_from, accepted)
        settle(ledger, accepted)
        record[0] -= gain * accepted
        if record[0] < record[1] - 1e-9:
            record[1] = record[0]
            for agent in range(len(tables.speed)):
                chain.best[0, agent, 0] = routes.sizes[agent]
                for slot in range(1, routes.sizes[agent]):
                    chain.best[0, agent, slot] = routes.areas[agent, slot]
                    chain.best[1, agent, slot] = routes.modes[agent, slot]


class _Annealer:
    def __init__(self, tables: Tables, meter: Meter, seed: int, spread: Spread[None]) -> None:
        self._meter, self._spread = meter, spread
        self._dice = [new_dice(seed, thread) for thread in range(meter.budget.threads)]
        self._random, self._began = np.random.default_rng(seed), float(tables.ready_at.min())

    def improve(
        self, tables: Tables, start: Orders, until: float, heat: float, latest: float
    ) -> Orders:
        """Cools each thread's chain from `start` until that share of the budget is spent."""
        meter, chains = self._meter, [self._chain(tables, start, dice) for dice in self._dice]
        mean, began = chains[0].record[0] - self._began, meter.spent
        early = (chains[0].routes.ends[: len(start)] < self._began + mean) & (
            chains[0].routes.ends[: len(start)] > 0
        )
        unit = mean / max(int(early.sum()), 1)
        window, temperature, steps = np.zeros(2), 0.0, 0

        def advance(chain: _Chain) -> None:
            _anneal(tables, chain, window, temperature, steps)

        while began < until and (done := (meter.spent - began) / (until - began)) < 1:
            temperature = unit * K["cold"] * (heat * K["hot"] / K["cold"]) ** (1 - done)
            window[:] = (
                self._began,
                min(self._began + mean * K["reach"] * self._random.exponential(1) + 1e-9, latest),
            )
            steps = meter.next_batch()
            list(self._spread(advance, chains))
            meter.report(min(chain.record[1] for chain in chains))
        areas, modes = min(chains, key=lambda chain: chain.record[1]).best
        if not areas[0, 0]:
            return start
        return [
            list(zip(a[1 : a[0]].tolist(), m[1 : a[0]].tolist(), strict=True))
            for a, m in zip(areas, modes, strict=True)
        ]

    @staticmethod
    def _chain(tables: Tables, start: Orders, dice: Dice) -> _Chain:
        routes, ledger, scratch = new_routes(tables), new_ledger(tables), new_scratch(tables)
        load(tables, routes, start)
        rebuild(tables, routes, ledger)
        best = np.zeros((2, len(start), routes.areas.shape[1]), np.int32)
        return _Chain(
            routes,
            ledger,
            scratch,
            dice,
            best,
            np.full(2, evaluate(tables, routes, scratch).reach_time),
        )


def search(tables: Tables, start: Orders, meter: Meter, seed: int) -> Orders:
    evaluator = Evaluator(tables)
    evaluator(start)
    extend(tables, evaluator.routes, tables.horizon)
    spread: Spread[None]
    with spread_over(meter.budget.threads) as spread:
        annealer = _Annealer(tables, meter, seed, spread)
        return annealer.improve(tables, orders_of(evaluator.routes), 1.0, 1.0, tables.horizon)
