"""The lines that tell a mission's story."""

from typing import NamedTuple

from rescue_planner.model.geometry import Point
from rescue_planner.model.times import Clock
from rescue_planner.views.paging import PagedRecords

LATE = 60.0
"""Seconds after which a report's time of arrival is worth stating too."""
LATE_BY_RADIO = 10.0
"""The same for a robot's news, which has then waited out of range."""


class LogEntry(NamedTuple):
    """One line of the timeline."""

    number: int
    at: float
    """When it happened, or when the report of it was made."""
    text: str
    is_warning: bool
    received_at: float
    position: Point | None = None

    def with_arrival(self, clock: Clock, late: float) -> str:
        """Its text, which also says when it arrived if that was `late` seconds afterwards."""
        is_late = self.received_at - self.at > late
        return f"{self.text} (received at {clock.show(self.received_at)})" if is_late else self.text


class Timeline:
    """Keeps every line. They arrive in any order, and are read in the order of their times."""

    def __init__(self) -> None:
        self._lines: PagedRecords[int, LogEntry] = PagedRecords()

    def __len__(self) -> int:
        return len(self._lines)

    @property
    def last(self) -> LogEntry | None:
        """The line that arrived last."""
        return self._lines.get(len(self) - 1)

    def add(self, line: LogEntry) -> None:
        """Its number must be the length of the timeline."""
        self._lines.add(line.number, line)

    def lines(self, first: int = 0) -> list[LogEntry]:
        """Those from the number `first` on."""
        return sorted(self._lines.after(first), key=lambda line: line.at)
