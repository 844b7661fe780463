"""Lowers the upper bound of a finished plan, by column generation.

Put a toll on each survivor, and let every robot take its most profitable walk as if it were alone.
Whatever the tolls, no plan scores more than those profits and the tolls together. So each round
gives a true bound, and the linear programme has only to suggest the next tolls.
"""

import math
from collections.abc import Iterator

import numpy as np

from rescue_planner.model.budget import Budget
from rescue_planner.rescue.plan import RescuePlan
from rescue_planner.rescue.solver.bound import common_divisor, rounded_down
from rescue_planner.rescue.solver.ng_routes import best_walks, new_labels, ng_sets_of
from rescue_planner.rescue.solver.tables import Tables
from rescue_planner.rescue.solver.timetables import Timetable, kinds_in, timetable_of
from rescue_planner.solving.arrays import Floats, Ints
from rescue_planner.solving.budget_tracker import BudgetTracker

MOST_STOPS = 300  # With more survivors and depots, a few seconds prove nothing new.
STAGES = ((250, 2, 0.01), (1000, 4, 0.002), (2000, 7, 0.0002))
"""Ticks, the neighbours that a walk remembers, and the share of the bound that is worth a round.

Rough walks are far quicker to find, and their tolls are a good start for finer ones.
"""
WALKS_A_ROUND = 40  # New ones, over all robots.
WALKS_A_SURVIVOR = 3  # Only the best enter the programme, which each round solves afresh.
FIRST_STEP = 0.1  # How far a toll may move in a round, as a share of the priority.
LEAST_STEP = 0.01  # The same, after rounds without a gain.


class Proof:
    """Pass one to `solve`, and `tighten` the plan's bound afterwards, on any thread."""

    def __init__(self) -> None:
        self._tables: Tables | None = None
        self._score = 0.0
        self.upper_bound = math.inf
        """The lowest so far, which holds for the last plan that this was passed to `solve` for."""

    def begin(self, plan: RescuePlan, tables: Tables | None) -> None:
        """Called by `solve`. Without tables, the plan's own bound stands."""
        self._score = plan.score
        self.upper_bound = plan.upper_bound
        self._tables = tables if tables and not plan.optimal and _is_small(tables) else None

    def tighten(self, budget: Budget) -> float:
        """Lowers `upper_bound` for as long as `budget` allows, and returns it."""
        if self._tables is None:
            return self.upper_bound
        tracker = BudgetTracker(budget)
        for bound in bounds(self._tables, tracker):
            self.upper_bound = max(min(self.upper_bound, bound), self._score)
            tracker.report(self.upper_bound)
            if self._score >= self.upper_bound * (1 - 1e-9):
                break
        if tracker.spent < 1:
            self._tables = None
        return self.upper_bound


def warm_up_proof() -> None:
    """Compiles and loads what `tighten` needs."""
    timetable = Timetable(np.ones((2, 2)), np.ones(2), np.zeros((1, 2)))
    tracker = BudgetTracker(Budget(iterations=1))
    list(_descend([timetable], np.ones(2), np.zeros(2), STAGES[0], tracker))


def _is_small(tables: Tables) -> bool:
    return 0 < len(tables.viable) <= MOST_STOPS - (tables.first_start - tables.survivors)


def bounds(tables: Tables, tracker: BudgetTracker) -> Iterator[float]:
    """A score that no plan exceeds, for each round. Later ones tend to be lower."""
    prizes = tables.prize[tables.viable]
    timetables = [timetable_of(tables, agents) for agents in kinds_in(tables)]
    pressed = ~np.any([timetable.far_off() for timetable in timetables], axis=0) & (prizes > 0)
    if not pressed.any():
        return
    timetables = [timetable.of_only(pressed) for timetable in timetables]
    granted = math.fsum(prizes[~pressed])
    unit = common_divisor(prizes)
    scale = float(prizes[pressed].mean())
    tolls = prizes[pressed] / scale / 2
    for stage in STAGES:
        for value in _descend(timetables, prizes[pressed] / scale, tolls, stage, tracker):
            yield rounded_down(granted + value * scale, unit)


def _descend(
    timetables: list[Timetable],
    prizes: Floats,
    best_tolls: Floats,
    stage: tuple[int, int, float],
    tracker: BudgetTracker,
) -> Iterator[float]:
    """Yields each round's bound, and keeps the tolls of the lowest in `best_tolls`.

    Tolls stay in a box round the best, or they would swing for hundreds of rounds (Marsten, Hogan
    and Blankenship 1975).
    """
    ticks, remembered, worthwhile = stage
    kinds = [(table.in_ticks(ticks), ng_sets_of(table.legs, remembered)) for table in timetables]
    labels = new_labels(len(prizes), ticks, remembered)
    pool = _Pool(prizes, robots=sum(len(table.arrivals) for table in timetables))
    wanted = max(WALKS_A_ROUND // pool.robots, 3)
    tolls = best_tolls.copy()
    best = math.inf
    step = FIRST_STEP if stage == STAGES[0] else 2 * LEAST_STEP
    while tracker.spent < 1:
        found = []
        for kind in kinds:
            walks = best_walks(*kind, prizes - tolls, labels, wanted, tracker)
            if walks is None:
                return
            found.append(walks)
        visits = np.concatenate(found)
        value = float(tolls.sum() + (visits[:, 0] * (prizes - tolls)).sum())
        tracker.iterations += 1
        yield value
        step = min(step * 1.2, 0.5) if value < best else max(step * 0.85, LEAST_STEP)
        if value < best:
            best = value
            best_tolls[:] = tolls
        pool.add(visits)
        tolls, hoped = pool.next_tolls(best_tolls, step)
        if best - hoped <= worthwhile * best:
            return


class _Pool:
    """The walks found so far, and the linear programme over them."""

    def __init__(self, prizes: Floats, robots: int) -> None:
        self.robots = robots
        self._prizes = prizes
        self._walks: dict[bytes, None] = {}
        """Each is a robot's number and then its visits to each survivor."""

    def add(self, visits: Floats) -> None:
        for robot, walks in enumerate(visits):
            rows: Ints = np.insert(walks, 0, robot, axis=1).astype(np.int32)
            self._walks.update(dict.fromkeys(row.tobytes() for row in rows))

    def next_tolls(self, centre: Floats, step: float) -> tuple[Floats, float]:
        """The best tolls near `centre` if there were no other walks, and the bound in that case."""
        from scipy.optimize import linprog  # It is slow to load, and most plans never need it.

        prizes = self._prizes
        rows = np.frombuffer(b"".join(self._walks), np.int32).reshape(len(self._walks), -1)
        robots, visits = rows[:, 0], rows[:, 1:]
        profits = (visits * (prizes - centre)).sum(axis=1)
        most = np.zeros(self.robots)
        np.maximum.at(most, robots, profits)
        kept = np.argsort(most[robots] - profits)[: WALKS_A_SURVIVOR * len(prizes) + WALKS_A_ROUND]
        lowest = np.append(np.maximum(centre - step * prizes, 0), np.zeros(self.robots))
        highest = np.append(np.minimum(centre + step * prizes, prizes), [math.inf] * self.robots)
        # The variables are the tolls, and then each robot's profit, which no walk may exceed.
        result = linprog(
            np.ones(len(lowest)),
            A_ub=np.hstack((-visits[kept], -np.eye(self.robots)[robots[kept]])),
            b_ub=-(visits[kept] * prizes).sum(axis=1),
            bounds=np.column_stack((lowest, highest)),
            method="highs-ds",
            options={"presolve": False},
        )
        if not result.success:
            return centre, math.inf
        return np.clip(result.x[: len(prizes)], 0, prizes), float(result.fun)
