"""The lines that tell a mission's story."""

from itertools import chain
from typing import NamedTuple

from rescue_planner.mission.state import Immutable
from rescue_planner.model.geometry import Point

PAGE = 100
"""Lines. Snapshots copy only the page that is not full."""


class LogEntry(NamedTuple):
    """One line of the timeline."""

    number: int
    at: float
    """When it happened, or when the report of it was made."""
    text: str
    is_warning: bool
    received_at: float
    position: Point | None = None


class _FullPage(list[LogEntry], Immutable):
    """In order of arrival."""


class Timeline:
    """Keeps every line. They arrive in any order, and are read in the order of their times."""

    def __init__(self) -> None:
        self._pages: list[list[LogEntry]] = [[]]
        self.last: LogEntry | None = None
        """The line that arrived last."""

    def __len__(self) -> int:
        return self.last.number + 1 if self.last else 0

    def add(self, line: LogEntry) -> None:
        """Its number must be the length of the timeline."""
        self.last = line
        self._pages[-1].append(line)
        if len(self._pages[-1]) == PAGE:
            self._pages[-1:] = _FullPage(self._pages[-1]), []

    def lines(self, first: int = 0) -> list[LogEntry]:
        """Those from the number `first` on."""
        lines = chain.from_iterable(self._pages[max(first, 0) // PAGE :])
        return sorted((line for line in lines if line.number >= first), key=lambda line: line.at)
