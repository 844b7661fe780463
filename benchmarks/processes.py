"""Waits for other processes, and measures what they use of the computer."""

import os
import time
from collections.abc import Callable, Iterable
from pathlib import Path

PATIENCE = 150.0
"""Seconds, which allow for compiling."""


class Usage:
    """The processor time that some processes use from now on."""

    def __init__(self, processes: Iterable[int]) -> None:
        self._processes = list(processes)
        self._began = time.monotonic()
        self._used_before = self._used()

    def share(self) -> float:
        """Of one core, by all of them together."""
        return (self._used() - self._used_before) / (time.monotonic() - self._began)

    def _used(self) -> float:
        lines = (Path(f"/proc/{process}/stat").read_text() for process in self._processes)
        ticks = (int(n) for line in lines for n in line.rpartition(")")[2].split()[11:13])
        return sum(ticks) / os.sysconf("SC_CLK_TCK")


def megabytes(process: int) -> int:
    """The resident memory of the process with this id."""
    pages = int(Path(f"/proc/{process}/statm").read_text().split()[1])
    return round(pages * os.sysconf("SC_PAGE_SIZE") / 2**20)


def wait_for(condition: Callable[[], object], pause: float = 0.25) -> None:
    """Looks again after each `pause`, in seconds."""
    give_up = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > give_up:
            raise TimeoutError("the nodes have stalled; see their log")
        time.sleep(pause)
