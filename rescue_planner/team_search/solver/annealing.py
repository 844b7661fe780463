"""The default method: simulated annealing, first over the early searches and then over all."""

import math
from functools import partial
from typing import NamedTuple

from rescue_planner.solving.budget_tracker import BudgetTracker
from rescue_planner.solving.cooling import geometric
from rescue_planner.solving.random_numbers import new_random_state
from rescue_planner.solving.threads import ThreadPool
from rescue_planner.team_search.solver.chain import (
    BEST,
    AnnealingParameters,
    anneal,
    new_chain,
    restart,
)
from rescue_planner.team_search.solver.evaluation import Evaluator
from rescue_planner.team_search.solver.extension import extend, extend_by
from rescue_planner.team_search.solver.tables import Tables, VisitSequences
from rescue_planner.team_search.solver.timeline import (
    Routes,
    copy_routes,
    load,
    retime,
    sequences_of,
)


class _Stage(NamedTuple):
    """Temperatures are in the seconds of expected time that fall to one early search."""

    span: float
    """How far it looks ahead, in expected times."""
    until: float
    """The share of the budget at which it ends."""
    hot: float
    cold: float


STAGES = (
    _Stage(1.5, 0.55, 0.18, 0.003),
    _Stage(2.8, 0.9, 0.012, 0.003),
    _Stage(math.inf, 1.0, 0.002, 0.001),
)
OVERTIME = 0.5
"""Someone still missing at the end of a stage's span is taken to need so many expected times."""
SEARCHES_A_BATCH = 1500
"""Of the first plan, which ends before the horizon if even that takes too long."""
MOST_SETTING_UP = 0.25
"""If the first plan takes more of the budget, there is no time to improve it."""
REHEAT = 0.55
"""Hotter than the first cooling, so that the next can end somewhere else."""
WARM = 0.04
STEPS_A_SEARCH = 8000
"""For each early search. A slower cooling gains less than another one from the top."""


def search(
    tables: Tables, start: VisitSequences, tracker: BudgetTracker, seed: int
) -> VisitSequences:
    """Every change moves all later searches, so it is far quicker to leave the late ones out."""
    evaluator = Evaluator(tables)
    routes = evaluator.routes
    load(tables, routes, start)
    while not extend_by(tables, routes, SEARCHES_A_BATCH) and tracker.spent < 0.9:
        pass
    first = sequences_of(routes)
    if tracker.spent > MOST_SETTING_UP:
        return first
    first_time = evaluator().reach_time
    setting_up = tracker.spent
    if setting_up > MOST_SETTING_UP:
        return first
    with ThreadPool(tracker.budget.threads) as pool:
        annealer = _Annealer(tables, routes, first_time, tracker, pool, seed)
        stages = annealer.stages(setting_up)
        annealer.explore(*stages[0])
        for view, stage in stages[1:]:
            annealer.refine(view, stage)
    return sequences_of(routes) if evaluator().reach_time < first_time else first


class _Annealer:
    """Improves `routes` in place, with a chain for each thread."""

    def __init__(
        self,
        tables: Tables,
        routes: Routes,
        score: float,
        tracker: BudgetTracker,
        pool: ThreadPool,
        seed: int,
    ) -> None:
        self._tables = tables
        self._routes = routes
        self._tracker = tracker
        self._pool = pool
        self._chains = [
            new_chain(tables, new_random_state(seed, n)) for n in range(tracker.budget.threads)
        ]
        self._began = float(tables.ready_at.min())
        self._mean = max(score - self._began, 1e-9)
        ends = zip(routes.ends, routes.sizes, strict=True)
        self._early = max(sum(int((row[1:size] < score).sum()) for row, size in ends), 1)

    def stages(self, setting_up: float) -> list[tuple[Tables, _Stage]]:
        """Each with its view of the problem. Time is kept for setting up those that follow."""
        views: list[Tables] = []
        for stage in STAGES[:-1]:
            last_start = self._began + stage.span * self._mean
            horizon = last_start + OVERTIME * self._mean
            if horizon < self._tables.horizon and (len(views) + 2) * setting_up <= 1 / 2:
                views.append(
                    self._tables._replace(last_start=last_start, horizon=horizon, drift_speed=0.0)
                )
        last = STAGES[len(views)]._replace(until=1.0, cold=STAGES[-1].cold)
        stages = [*STAGES[: len(views)], last]
        return [
            (view, stage._replace(until=min(stage.until, 1 - (len(views) - n + 1) * setting_up)))
            for n, (view, stage) in enumerate(zip((*views, self._tables), stages, strict=True))
        ]

    def explore(self, view: Tables, stage: _Stage) -> None:
        """Cools from the top as often as time allows, and then takes up the best once more."""
        self._begin(view)
        while True:
            began = self._tracker.spent
            self._cool(view, stage, STEPS_A_SEARCH * self._early)
            if stage.until - self._tracker.spent <= 1.5 * (self._tracker.spent - began):
                break
            stage = stage._replace(hot=REHEAT)
        self._take_best()
        if self._tracker.spent < stage.until:
            self.refine(view, stage._replace(hot=WARM))

    def refine(self, view: Tables, stage: _Stage) -> None:
        """Cools once."""
        self._begin(view)
        self._cool(view, stage, math.inf)
        self._take_best()

    def _begin(self, view: Tables) -> None:
        for agent in range(len(view.speed)):
            retime(view, self._routes, agent, agent, 1)
        extend(view, self._routes)
        for chain in self._chains:
            restart(view, chain, self._routes)
        self._tracker.forget_pace()

    def _cool(self, view: Tables, stage: _Stage, most_steps: float) -> None:
        tracker = self._tracker
        for done in tracker.stage(stage.until, most_steps):
            temperature = geometric(stage.hot, stage.cold, done)
            parameters = AnnealingParameters(
                temperature * self._mean / self._early, self._began, self._mean
            )
            self._pool.map(partial(anneal, view, parameters, tracker.next_batch()), self._chains)
            if view is self._tables:
                tracker.report(min(chain.values[BEST] for chain in self._chains))

    def _take_best(self) -> None:
        copy_routes(self._routes, min(self._chains, key=lambda chain: chain.values[BEST]).best)
