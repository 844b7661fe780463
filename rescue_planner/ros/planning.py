"""Runs plan requests on a thread of their own, so that no callback waits for one."""

import gc
import sys
import time
import traceback
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from threading import Event

from rescue_planner.mission.commands import PlanRequest
from rescue_planner.mission.warm_up import warm_up
from rescue_planner.model.budget import Budget
from rescue_planner.model.events import PlanReady
from rescue_planner.ros.node import BaseNode


class Planning:
    def __init__(self, node: BaseNode, deliver: Callable[[PlanReady], object]) -> None:
        self._deliver, self._pool = deliver, ThreadPoolExecutor(1)
        self._node = node
        self._stop = Event()
        self._future: Future[PlanReady] | None = None
        self._asked_at, self.last_seconds, self.last_failure = 0.0, 0.0, ""
        # Each side often gives up the interpreter, and by default would wait 5 ms to get it back.
        sys.setswitchinterval(0.0005)
        # Numba leaves so many objects behind that one collection over them would stall a replan.
        self._pool.submit(warm_up).add_done_callback(lambda _: gc.freeze())

    @property
    def busy_for(self) -> float:
        return time.monotonic() - self._asked_at if self._future else 0.0

    def submit(self, request: PlanRequest) -> None:
        self._abandon()
        self._stop, self._asked_at = Event(), time.monotonic()
        self._future = self._pool.submit(_run, request, Budget(request.time_limit, stop=self._stop))
        self._future.add_done_callback(self._wake)

    def close(self) -> None:
        self._abandon()
        self._pool.shutdown(wait=False, cancel_futures=True)

    def _abandon(self) -> None:
        future, self._future = self._future, None
        self._stop.set()
        if future is not None:
            future.cancel()

    def _wake(self, future: "Future[PlanReady]") -> None:
        if future is self._future:
            self._node.executor.create_task(self._collect)

    def _collect(self) -> None:
        if self._future is not None and self._future.done():
            ready = self._future.result()
            self.last_seconds, self.last_failure, self._future = self.busy_for, ready.failure, None
            self._deliver(ready)


def _run(request: PlanRequest, budget: Budget) -> PlanReady:
    try:
        return request.run(budget)
    except Exception:  # A fault of ours must not end a mission whose robots have routes.
        return PlanReady(None, failure=traceback.format_exc())
