"""The default method: simulated annealing, first over the early searches and then over all."""

import math
from functools import partial

from rescue_planner.solving.budget_tracker import BudgetTracker
from rescue_planner.solving.cooling import geometric
from rescue_planner.solving.random_numbers import new_random_state
from rescue_planner.solving.threads import ThreadPool
from rescue_planner.team_search.solver import settings
from rescue_planner.team_search.solver.chain import (
    BEST,
    AnnealingParameters,
    anneal,
    new_chain,
    restart,
)
from rescue_planner.team_search.solver.evaluation import Evaluator
from rescue_planner.team_search.solver.extension import extend, extend_by
from rescue_planner.team_search.solver.settings import Stage
from rescue_planner.team_search.solver.tables import Tables, VisitSequences
from rescue_planner.team_search.solver.timeline import (
    Routes,
    copy_routes,
    load,
    retime,
    sequences_of,
)


def search(
    tables: Tables, start: VisitSequences, tracker: BudgetTracker, seed: int
) -> VisitSequences:
    """Anneals in stages that look ever further ahead, as a change retimes all later searches."""
    evaluator = Evaluator(tables)
    routes = evaluator.routes
    load(tables, routes, start)
    while not extend_by(tables, routes, settings.SEARCHES_A_BATCH) and tracker.spent < 0.9:
        pass
    first = sequences_of(routes)
    if tracker.spent > settings.MOST_SETTING_UP:
        return first
    first_time = evaluator().reach_time
    setting_up = tracker.spent
    if setting_up > settings.MOST_SETTING_UP:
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
        self._chains = [new_chain(tables, new_random_state(seed, n)) for n in range(pool.threads)]
        self._began = float(tables.ready_at.min())
        self._mean = max(score - self._began, 1e-9)
        ends = zip(routes.ends, routes.sizes, strict=True)
        self._early = max(sum(int((row[1:size] < score).sum()) for row, size in ends), 1)

    def stages(self, setting_up: float) -> list[tuple[Tables, Stage]]:
        """Each stage, with the tables cut off at its span. Time is kept to set up later ones."""
        views: list[Tables] = []
        for stage in settings.STAGES[:-1]:
            last_start = self._began + stage.span * self._mean
            horizon = last_start + settings.OVERTIME * self._mean
            if horizon < self._tables.horizon and (len(views) + 2) * setting_up <= 1 / 2:
                view = self._tables._replace(last_start=last_start, horizon=horizon)
                views.append(view._replace(drift_speed=0.0))
        last = settings.STAGES[len(views)]._replace(until=1.0, cold=settings.STAGES[-1].cold)
        stages = [*settings.STAGES[: len(views)], last]
        return [
            (view, stage._replace(until=min(stage.until, 1 - (len(views) - n + 1) * setting_up)))
            for n, (view, stage) in enumerate(zip((*views, self._tables), stages, strict=True))
        ]

    def explore(self, view: Tables, stage: Stage) -> None:
        """Cools from the top as often as time allows, and then takes up the best once more."""
        self._begin(view)
        while True:
            began = self._tracker.spent
            self._cool(view, stage, settings.STEPS_A_SEARCH * self._early)
            if stage.until - self._tracker.spent <= 1.5 * (self._tracker.spent - began):
                break
            stage = stage._replace(hot=settings.REHEAT)
        self._take_best()
        if self._tracker.spent < stage.until:
            self.refine(view, stage._replace(hot=settings.WARM))

    def refine(self, view: Tables, stage: Stage) -> None:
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

    def _cool(self, view: Tables, stage: Stage, most_steps: float) -> None:
        tracker = self._tracker
        for done in tracker.stage(stage.until, most_steps):
            temperature = geometric(stage.hot, stage.cold, done)
            seconds = temperature * self._mean / self._early
            parameters = AnnealingParameters(seconds, self._began, self._mean)
            self._pool.map(partial(anneal, view, parameters, tracker.next_batch()), self._chains)
            if view is self._tables:
                tracker.report(min(chain.values[BEST] for chain in self._chains))

    def _take_best(self) -> None:
        copy_routes(self._routes, min(self._chains, key=lambda chain: chain.values[BEST]).best)
