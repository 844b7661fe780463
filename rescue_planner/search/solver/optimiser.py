"""The default method, which optimises the chance of detection itself, and has a plan at any time.

Steering wins on uneven ground, lanes on even ground, and a fence where there are many sensors.
So each gets a cheap first try, and the rest of the budget goes to those that could still win.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from rescue_planner.search.solver import covering, fence
from rescue_planner.search.solver.assessment import assess
from rescue_planner.search.solver.context import Draft, SolverContext
from rescue_planner.search.solver.drops import place_drops
from rescue_planner.search.solver.lanes import Lanes
from rescue_planner.search.solver.steering import Steering
from rescue_planner.solving.budget_tracker import BudgetTracker, ParallelMap, spread_over
from rescue_planner.solving.compiled import Flags

HEADROOM = 0.06
"""The share by which tuning may be hoped to raise a strategy's chance."""
RESERVE = 1.2
"""Time is kept back for the last trials, at this multiple of what the same work took before."""


class Strategy(Protocol):
    """One way of making a plan."""

    def drafts(self) -> Iterator[Draft]:
        """Its best so far. Later ones cost more, and are asked for only if there is time."""


@runtime_checkable
class Tunable(Strategy, Protocol):
    """A strategy that gets better with work."""

    def improve(self, spread: ParallelMap) -> int:
        """Does a little of that work, and returns how many iterations it counts as."""


def plan(bench: SolverContext, meter: BudgetTracker) -> Draft:
    """The best that can be found before `meter` is spent."""
    if covering.suits(bench.problem):
        return _for_a_sitter(bench, meter)
    # Where a trial cannot tell two apart, the smoother routes are the better bet.
    kinds: list[Callable[[SolverContext], Strategy]] = [fence.Fence] if fence.suits(bench) else []
    kinds += [Steering, Lanes] if bench.is_uneven else [Lanes, Steering]
    return _Race(bench, meter).run(kinds)


def _for_a_sitter(bench: SolverContext, meter: BudgetTracker) -> Draft:
    trajectories = covering.cover(bench, meter, 0.85 if bench.sensors else 0.97)
    if not bench.sensors:
        return Draft(bench.routes(trajectories))
    missed = np.isinf(assess(bench.problem, bench.routes(trajectories), bench.people()).times)
    return Draft(bench.routes(trajectories, place_drops(bench, trajectories, missed.astype("f4"))))


@dataclass(frozen=True)
class _Entry:
    """A draft, and whom it found in its trial."""

    draft: Draft
    found: Flags

    def lead_over(self, other: "_Entry") -> tuple[float, float]:
        """The difference in chance, and its standard error."""
        differences = self.found.astype(float) - other.found
        return float(differences.mean()), float(differences.std() / math.sqrt(len(differences)))


@dataclass
class _Runner:
    """Costs are shares of the budget."""

    strategy: Strategy
    best: _Entry
    entering_cost: float
    step_cost: float = 0.0
    effort: float = 0.0
    is_tuned: bool = False
    """Whether it has been improved since its last trial."""


class _Race:
    def __init__(self, bench: SolverContext, meter: BudgetTracker) -> None:
        self._bench = bench
        self._meter = meter
        self._runners: list[_Runner] = []

    def run(self, kinds: Sequence[Callable[[SolverContext], Strategy]]) -> Draft:
        """The first kind is tried however short the limit, and the rest only while time lasts."""
        self._enter(kinds[0])
        with spread_over(self._meter.budget.threads) as spread, self._bench.while_time_lasts():
            for kind in kinds[1:]:
                if self._has_time_for(2 * self._runners[-1].entering_cost):
                    self._enter(kind)
            if len(contenders := self._contenders()) > 1:
                self._tune(contenders, spread, (1 + self._meter.spent) / 2)
            self._tune(self._contenders(), spread, 1.0)
        return self._leader().draft

    def _enter(self, kind: Callable[[SolverContext], Strategy]) -> None:
        _ = self._bench.belief.radii(0.5)  # All share it, so it is no part of one's cost.
        began = self._meter.spent
        strategy = kind(self._bench)
        best = self._best_of(strategy)
        self._runners.append(_Runner(strategy, best, self._meter.spent - began))
        self._meter.report(float(self._leader().found.mean()))

    def _tune(self, runners: Sequence[_Runner], spread: ParallelMap, until: float) -> None:
        """Shares the budget up to `until` evenly, and then tries what has come of it."""
        while runners and self._meter.spent < until:
            runner = min(runners, key=lambda runner: runner.effort)
            trials = sum(
                other.entering_cost for other in runners if other.is_tuned or other is runner
            )
            if not self._has_time_for(runner.step_cost + trials):
                break
            assert isinstance(runner.strategy, Tunable)
            began = self._meter.spent
            self._meter.iterations += runner.strategy.improve(spread)
            runner.effort += (cost := self._meter.spent - began)
            runner.step_cost = cost if self._meter.budget.iterations is None else 0.0
            runner.is_tuned = True
            self._meter.report(float(self._leader().found.mean()))
        for runner in runners:
            if runner.is_tuned and not self._meter.budget.stop.is_set():
                runner.best = _preferred([self._best_of(runner.strategy), runner.best], doubt=2.0)
                runner.is_tuned = False

    def _contenders(self) -> list[_Runner]:
        """Those that tuning could still bring level with the leader."""
        leader, contenders = self._leader(), []
        for runner in self._runners:
            lead, error = leader.lead_over(runner.best)
            hope = error + (0.0 if runner.effort else HEADROOM * runner.best.found.mean())
            if isinstance(runner.strategy, Tunable) and lead <= hope:
                contenders.append(runner)
        return contenders

    def _best_of(self, strategy: Strategy) -> _Entry:
        entries = []
        began = self._meter.spent
        for draft in strategy.drafts():
            entries.append(_Entry(draft, self._bench.trial(draft)))
            if not self._has_time_for(2 * (self._meter.spent - began)):
                break
        return _preferred(entries)

    def _leader(self) -> _Entry:
        return _preferred([runner.best for runner in self._runners])

    def _has_time_for(self, cost: float) -> bool:
        meter = self._meter
        is_timed = meter.budget.iterations is None
        return not meter.is_out_of_time and (not is_timed or meter.spent + RESERVE * cost < 1)


def _preferred(entries: Sequence[_Entry], doubt: float = 1.0) -> _Entry:
    """The first, unless a later one beats it by more than `doubt` standard errors."""
    best = entries[0]
    for entry in entries[1:]:
        lead, error = entry.lead_over(best)
        if lead > doubt * error:
            best = entry
    return best
