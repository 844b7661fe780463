"""The one thread on which a live mission runs, so that the mission itself needs no locks."""

from collections.abc import Callable
from contextlib import suppress
from threading import Thread
from typing import Protocol

Callback = Callable[[], object]


class Loop(Protocol):
    """Runs callbacks one at a time. A ROS node is one, and so is an `AsyncioLoop`."""

    def soon(self, callback: Callback) -> None:
        """Runs `callback` once. It may be called from any thread."""

    def every(self, seconds: float, callback: Callback) -> object:
        """Runs `callback` again and again, so many seconds of real time apart."""


class AsyncioLoop:
    """Runs asyncio's loop on a thread. A callback that raises is logged, and the others go on."""

    def __init__(self) -> None:
        import asyncio  # Slow to import, and only `serve` needs it.

        self._loop = asyncio.new_event_loop()
        self._thread = Thread(target=self._loop.run_forever, name="mission", daemon=True)
        self._thread.start()

    def soon(self, callback: Callback) -> None:
        with suppress(RuntimeError):  # The loop is closed, and a planner has only now finished.
            self._loop.call_soon_threadsafe(callback)

    def every(self, seconds: float, callback: Callback) -> None:
        def repeat() -> None:
            self._loop.call_later(seconds, repeat)
            callback()

        self.soon(repeat)

    def close(self) -> None:
        """Returns once all that was asked for so far has run."""
        self.soon(self._loop.stop)
        self._thread.join()
        self._loop.close()
