"""Gathers a robot's positions into stretches of track, for the other radios."""

import math

from rescue_planner.model.events import Looks, Report

PERIOD = 2.0
"""Seconds of driving in one stretch."""
STIRRED = 0.01
"""Metres. A robot that has moved less stands, and however long it does, that takes two rows."""

Row = tuple[float, float, float]


class Tracker:
    """Show it every report of one robot."""

    def __init__(self, agent: str) -> None:
        self._agent = agent
        self._rows: list[Row] = []
        self._kept: Row | None = None
        self._standing: Row | None = None

    def note(self, report: Report, is_urgent: bool) -> Looks | None:
        """Returns a stretch when one is due, which `is_urgent` makes it."""
        x, y = report.agent.position
        row = round(report.at, 3), round(x, 3), round(y, 3)
        if report.fault:  # It may not know where it is.
            pass
        elif self._kept and math.dist(self._kept[1:], row[1:]) < STIRRED:
            self._standing = row
        else:
            self._rows += filter(None, (self._standing, row))
            self._kept, self._standing = row, None
        if not self._rows or not (is_urgent or report.at - self._rows[0][0] >= PERIOD):
            return None
        looks, self._rows = Looks(self._agent, tuple(self._rows)), []
        return looks
