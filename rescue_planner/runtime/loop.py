"""The one thread on which a live mission runs, so that the mission itself needs no locks."""

import logging
import queue
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from threading import Thread
from typing import Protocol

Callback = Callable[[], None]

IDLE_WAIT = 60.0

log = logging.getLogger(__name__)


class Loop(Protocol):
    """Runs callbacks one at a time. A ROS node is one, and so is a `ThreadLoop`."""

    def soon(self, callback: Callback) -> None:
        """Runs `callback` once. It may be called from any thread."""

    def every(self, seconds: float, callback: Callback) -> None:
        """Runs `callback` again and again, so many seconds of real time apart."""


@dataclass
class _Timer:
    due: float
    period: float
    callback: Callback


class ThreadLoop:
    """A loop on a thread of its own, for programs that have no ROS executor."""

    def __init__(self) -> None:
        self._callbacks: queue.SimpleQueue[Callback] = queue.SimpleQueue()
        self._timers: list[_Timer] = []
        self._running = True
        self._thread = Thread(target=self._run, name="mission", daemon=True)
        self._thread.start()

    def soon(self, callback: Callback) -> None:
        """Runs `callback` once. It may be called from any thread."""
        self._callbacks.put(callback)

    def every(self, seconds: float, callback: Callback) -> None:
        """Runs `callback` again and again. Turns that a busy loop has missed are left out."""
        self.soon(lambda: self._timers.append(_Timer(time.monotonic(), seconds, callback)))

    def close(self) -> None:
        """Returns once all that was asked for so far has run."""
        self.soon(self._stop)
        self._thread.join()

    def _stop(self) -> None:
        self._running = False

    def _run(self) -> None:
        while self._running:
            now = time.monotonic()
            for timer in self._timers:
                if timer.due <= now:
                    timer.due = now + timer.period
                    _guarded(timer.callback)
            wake_at = min((timer.due for timer in self._timers), default=now + IDLE_WAIT)
            with suppress(queue.Empty):
                _guarded(self._callbacks.get(timeout=max(wake_at - time.monotonic(), 0.0)))


def _guarded(callback: Callback) -> None:
    try:
        callback()
    except Exception:  # One bad callback must not end a mission with people in the field.
        log.exception("a callback of the mission failed")
