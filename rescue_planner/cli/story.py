"""Prints a simulated mission's timeline as it grows."""

import sys

from rescue_planner.cli.terminal import printable
from rescue_planner.views.history import MissionHistory
from rescue_planner.views.timeline import LATE_BY_RADIO


class Story:
    """Writes to standard error, so that the outcome stands alone on standard output."""

    def __init__(self) -> None:
        self._told = 0

    def tell(self, history: MissionHistory) -> None:
        """Prints the lines that it has not printed yet."""
        timeline, clock = history.logbook.timeline, history.mission.situation.clock
        if len(timeline) > self._told:
            for line in timeline.lines(self._told):
                text = line.with_arrival(clock, LATE_BY_RADIO) if history.arrivals else line.text
                print(printable(f"[{clock.show(line.at)}] {text}"), file=sys.stderr)
            self._told = len(timeline)
