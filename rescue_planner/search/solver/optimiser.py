"""The default method, which optimises the chance of detection itself, and has a plan at any time.

Steering wins on uneven ground, lanes on even ground, and a fence where there are many sensors.
So each gets a cheap first try, and the rest of the budget goes to those that could still win.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from rescue_planner.search.solver import covering, fence, settings
from rescue_planner.search.solver.assessment import assess
from rescue_planner.search.solver.context import Draft, SolverContext
from rescue_planner.search.solver.drops import place_drops
from rescue_planner.search.solver.lanes import Lanes
from rescue_planner.search.solver.steering import Steering
from rescue_planner.solving.arrays import Flags
from rescue_planner.solving.budget_tracker import BudgetTracker
from rescue_planner.solving.threads import ThreadPool


class Strategy(Protocol):
    """One way of making a plan."""

    def drafts(self) -> Iterator[Draft]:
        """Its best so far. Later ones cost more, and are asked for only if there is time."""


@runtime_checkable
class Tunable(Strategy, Protocol):
    """A strategy that gets better with work."""

    def improve(self, pool: ThreadPool) -> int:
        """Does a little of that work, and returns how many iterations it counts as."""


def plan(context: SolverContext, tracker: BudgetTracker) -> Draft:
    """The best that can be found before `tracker` is spent."""
    if covering.suits(context.problem):
        return _for_a_stationary_person(context, tracker)
    # Where a trial cannot tell two apart, the smoother routes are the better bet.
    kinds: list[Callable[[SolverContext], Strategy]] = [fence.Fence] if fence.suits(context) else []
    kinds += [Steering, Lanes] if context.is_uneven else [Lanes, Steering]
    return _Race(context, tracker).run(kinds)


def _for_a_stationary_person(context: SolverContext, tracker: BudgetTracker) -> Draft:
    trajectories = covering.cover(context, tracker, 0.85 if context.sensors else 0.97)
    if not context.sensors:
        return Draft(context.routes(trajectories))
    missed = np.isinf(assess(context.problem, context.routes(trajectories), context.people()).times)
    drops = place_drops(context, trajectories, missed.astype(np.float32))
    return Draft(context.routes(trajectories, drops))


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
class _Candidate:
    """Costs are shares of the budget."""

    strategy: Strategy
    best: _Entry
    entering_cost: float
    step_cost: float = 0.0
    effort: float = 0.0
    is_tuned: bool = False
    """Whether it has been improved since its last trial."""


class _Race:
    def __init__(self, context: SolverContext, tracker: BudgetTracker) -> None:
        self._context = context
        self._tracker = tracker
        self._candidates: list[_Candidate] = []

    def run(self, kinds: Sequence[Callable[[SolverContext], Strategy]]) -> Draft:
        """The first kind is tried however short the limit, and the rest only while time lasts."""
        self._enter(kinds[0])
        with ThreadPool(self._tracker.budget.threads) as pool, self._context.while_time_lasts():
            for kind in kinds[1:]:
                if self._has_time_for(2 * self._candidates[-1].entering_cost):
                    self._enter(kind)
            if len(contenders := self._contenders()) > 1:
                self._tune(contenders, pool, (1 + self._tracker.spent) / 2)
            self._tune(self._contenders(), pool, 1.0)
        return self._leader().draft

    def _enter(self, kind: Callable[[SolverContext], Strategy]) -> None:
        _ = self._context.belief.radii(0.5)  # All share it, so it is no part of one's cost.
        began = self._tracker.spent
        strategy = kind(self._context)
        best = self._best_of(strategy)
        self._candidates.append(_Candidate(strategy, best, self._tracker.spent - began))
        self._tracker.report(float(self._leader().found.mean()))

    def _tune(self, candidates: Sequence[_Candidate], pool: ThreadPool, until: float) -> None:
        """Shares the budget up to `until` evenly, and then tries what has come of it."""
        while candidates and self._tracker.spent < until:
            candidate = min(candidates, key=lambda candidate: candidate.effort)
            trials = sum(c.entering_cost for c in candidates if c.is_tuned or c is candidate)
            if not self._has_time_for(candidate.step_cost + trials):
                break
            assert isinstance(candidate.strategy, Tunable)
            began = self._tracker.spent
            self._tracker.iterations += candidate.strategy.improve(pool)
            candidate.effort += (cost := self._tracker.spent - began)
            candidate.step_cost = cost if self._tracker.budget.iterations is None else 0.0
            candidate.is_tuned = True
            self._tracker.report(float(self._leader().found.mean()))
        for candidate in candidates:
            if candidate.is_tuned and not self._tracker.budget.stop.is_set():
                tuned = self._best_of(candidate.strategy)
                candidate.best = _preferred([tuned, candidate.best], doubt=2.0)
                candidate.is_tuned = False

    def _contenders(self) -> list[_Candidate]:
        """Those that tuning could still bring level with the leader."""
        leader, contenders = self._leader(), []
        for candidate in self._candidates:
            lead, error = leader.lead_over(candidate.best)
            headroom = 0.0 if candidate.effort else settings.HEADROOM
            hope = error + headroom * candidate.best.found.mean()
            if isinstance(candidate.strategy, Tunable) and lead <= hope:
                contenders.append(candidate)
        return contenders

    def _best_of(self, strategy: Strategy) -> _Entry:
        entries = []
        began = self._tracker.spent
        for draft in strategy.drafts():
            entries.append(_Entry(draft, self._context.trial(draft)))
            if not self._has_time_for(2 * (self._tracker.spent - began)):
                break
        return _preferred(entries)

    def _leader(self) -> _Entry:
        return _preferred([candidate.best for candidate in self._candidates])

    def _has_time_for(self, cost: float) -> bool:
        tracker = self._tracker
        is_timed = tracker.budget.iterations is None
        fits = not is_timed or tracker.spent + settings.RESERVE * cost < 1
        return fits and not tracker.is_out_of_time


def _preferred(entries: Sequence[_Entry], doubt: float = 1.0) -> _Entry:
    """The first, unless a later one beats it by more than `doubt` standard errors."""
    best = entries[0]
    for entry in entries[1:]:
        lead, error = entry.lead_over(best)
        if lead > doubt * error:
            best = entry
    return best
