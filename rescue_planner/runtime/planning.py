"""Runs plan requests on threads of their own, so that no event waits for a plan."""

import gc
import logging
import sys
import time
import traceback
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from threading import Event

from rescue_planner.mission.commands import BackgroundJob, PlanRequest
from rescue_planner.mission.warm_up import warm_up
from rescue_planner.model.budget import Budget
from rescue_planner.model.events import PlanReady
from rescue_planner.runtime.loop import Loop

AFTERTHOUGHT_TIME = 2.0
"""Seconds."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _PlanningRun:
    future: "Future[PlanReady]"
    stop: Event
    asked_at: float

    def abandon(self) -> None:
        self.stop.set()
        self.future.cancel()


class Planning:
    """One thread for each planner. A new request stops that planner's earlier one."""

    def __init__(self, loop: Loop, deliver: Callable[[PlanReady], object]) -> None:
        self._loop = loop
        self._deliver = deliver
        self._threads: dict[str, ThreadPoolExecutor] = {}
        self._attempts: dict[str, _PlanningRun] = {}
        self._stop_pondering = Event()
        self.last_seconds = 0.0
        self.last_failure = ""
        # Each side often gives up the interpreter, and by default would wait 5 ms to get it back.
        sys.setswitchinterval(0.0005)
        # Numba leaves so many objects behind that one collection over them would stall a replan.
        self._thread_of("rescue").submit(warm_up).add_done_callback(lambda _: gc.freeze())

    @property
    def busy_for(self) -> float:
        """Seconds for which the oldest open request has waited."""
        now = time.monotonic()
        return max((now - attempt.asked_at for attempt in self._attempts.values()), default=0.0)

    def submit(self, request: PlanRequest) -> None:
        """The plan is delivered on the loop, unless another request has replaced this one."""
        self._stop_pondering.set()
        planner = request.planner
        if planner in self._attempts:
            self._attempts[planner].abandon()
        budget = Budget(request.time_limit)
        # A large plan takes a while to stop, which a first answer must not wait for.
        thread = self._thread_of("first answers" if request.first_answer else planner)
        future = thread.submit(_run, request, budget)
        attempt = self._attempts[planner] = _PlanningRun(future, budget.stop, time.monotonic())
        future.add_done_callback(lambda _: self._wake(planner, attempt))

    def ponder(self, afterthought: BackgroundJob) -> None:
        """Runs it unless a plan is in the making, and only until the next one is asked for."""
        self._stop_pondering.set()
        if not self._attempts:
            budget = Budget(AFTERTHOUGHT_TIME)
            self._stop_pondering = budget.stop
            self._thread_of("afterthoughts").submit(_ponder, afterthought, budget)

    def close(self) -> None:
        """Stops all planning, and delivers nothing more."""
        self._stop_pondering.set()
        while self._attempts:
            self._attempts.popitem()[1].abandon()
        for thread in self._threads.values():
            thread.shutdown(wait=False, cancel_futures=True)

    def _thread_of(self, name: str) -> ThreadPoolExecutor:
        if name not in self._threads:
            self._threads[name] = ThreadPoolExecutor(1, f"planning {name}")
        return self._threads[name]

    def _wake(self, planner: str, attempt: _PlanningRun) -> None:
        if not attempt.stop.is_set():
            self._loop.soon(lambda: self._collect(planner, attempt))

    def _collect(self, planner: str, attempt: _PlanningRun) -> None:
        if self._attempts.get(planner) is attempt:
            del self._attempts[planner]
            ready = attempt.future.result()
            self.last_seconds = time.monotonic() - attempt.asked_at
            self.last_failure = ready.failure
            self._deliver(ready)


def _ponder(afterthought: BackgroundJob, budget: Budget) -> None:
    try:
        if not budget.stop.is_set():
            afterthought.work(budget)
    except Exception:  # Nobody waits for it, so nobody else would hear of the fault.
        log.exception("work on a finished plan failed")


def _run(request: PlanRequest, budget: Budget) -> PlanReady:
    try:
        return request.run(budget)
    except Exception:  # A fault of ours must not end a mission whose robots have routes.
        return request.failed(traceback.format_exc())
