"""Measures a planner's spending against its budget, on a clock that stops for compilation."""

import math
import time
from collections.abc import Iterator
from threading import Lock

from rescue_planner.model.budget import Budget
from rescue_planner.model.stats import Stats
from rescue_planner.solving.compiled import numba


class _WorkingClock(numba.core.event.Listener):  # type: ignore[misc]
    """Seconds that leave out the time in which numba compiles kernels or loads them."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._depth, self._stopped_at, self._left_out = 0, 0.0, 0.0

    def __call__(self) -> float:
        with self._lock:
            return (self._stopped_at if self._depth else time.perf_counter()) - self._left_out

    @property
    def stopped_for(self) -> float:
        """How long the compilation under way has lasted."""
        return time.perf_counter() - self._stopped_at if self._depth else 0.0

    def on_start(self, _: object) -> None:
        with self._lock:
            if self._depth == 0:
                self._stopped_at = time.perf_counter()
            self._depth += 1

    def on_end(self, _: object) -> None:
        with self._lock:
            self._depth -= 1
            if self._depth == 0:
                self._left_out += time.perf_counter() - self._stopped_at


working_clock = _WorkingClock()
numba.core.event.register("numba:compiler_lock", working_clock)


class BudgetTracker:
    """Cuts a budget into short batches of iterations, since a kernel cannot be interrupted."""

    LONGEST_BATCH = 0.02  # Seconds, so that a stop is soon obeyed.
    SHORTEST_BATCH = 0.001  # Seconds.
    BATCHES = 300  # In a budget, on one thread.
    SHARED_BATCHES = 80  # Fewer on several, because they wait for each other after every batch.

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.iterations = 0
        self._started = self._batch_started = working_clock()
        self._batch = 0

    @property
    def seconds(self) -> float:
        return working_clock() - self._started

    @property
    def spent(self) -> float:
        """The share of the budget that is gone; 1 or more means stop."""
        if self.budget.stop.is_set():
            return 1.0
        if self.budget.iterations is not None:
            return self.iterations / self.budget.iterations
        return self.seconds / self.budget.time_limit

    @property
    def is_out_of_time(self) -> bool:
        """Whether even work that counts as no iteration must be cut short."""
        return self.has_used(1.0)

    def has_used(self, share: float) -> bool:
        """As `is_out_of_time`, for a share of the time limit."""
        return self.budget.stop.is_set() or (self.budget.iterations is None and self.spent >= share)

    def stage(self, until: float, most_iterations: float = math.inf) -> Iterator[float]:
        """Yields the share of a stage that is done, once for each batch, until it is over.

        It ends when the share `until` of the budget is spent, or after `most_iterations`.
        """
        began, first = self.spent, self.iterations
        while began < until:
            by_iterations = (self.iterations - first) / most_iterations
            if (done := max((self.spent - began) / (until - began), by_iterations)) >= 1:
                return
            yield done

    def next_batch(self, batches: int | None = None) -> int:
        """Books a batch of iterations for each thread, and returns its size.

        `batches` is how many the whole budget should hold, where each has a cost of its own.
        """
        if self.budget.iterations is not None:
            size = min(max(self.budget.iterations // (batches or self.BATCHES), 10), 1000)
            self._batch = max(1, min(size, self.budget.iterations - self.iterations))
        else:
            batches = batches or (self.BATCHES if self.budget.threads == 1 else self.SHARED_BATCHES)
            now = working_clock()
            left = self._started + self.budget.time_limit - now
            wanted = min(self.budget.time_limit / batches, self.LONGEST_BATCH, left)
            growth = max(wanted, self.SHORTEST_BATCH) / max(now - self._batch_started, 1e-9)
            self._batch = max(1, round(self._batch * min(growth, 3.0)))
            self._batch_started = now
        self.iterations += self._batch
        return self._batch

    def forget_pace(self) -> None:
        """Begins again with small batches, for iterations that may take far longer."""
        self._batch = 1

    def stats(self, method: str, solve_seconds: float, began: float) -> Stats:
        """All other time since `began`, by the `working_clock`, counts as work on the terrain."""
        others = working_clock() - began - solve_seconds
        return Stats(method, solve_seconds, others, self.iterations, self.budget.stop.is_set())

    def report(self, score: float) -> None:
        if self.budget.on_progress is not None:
            self.budget.on_progress(min(self.spent, 1.0), score)
