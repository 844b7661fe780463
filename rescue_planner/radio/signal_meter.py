"""Gathers what a robot's radio notices of the base and the relays, for the robot's own mission."""

import math
from collections.abc import Mapping

from rescue_planner.model.checks import require
from rescue_planner.model.events import Report, Signal

PERIOD = 1.0
"""Seconds between two signals."""
FRESH = 1.0
"""Seconds for which a reading counts as taken where the robot is."""
GREATEST_LOSS = 200.0
"""Decibels. No radio hears anything through more."""


class SignalMeter:
    """Show it every report of one robot, and any readings that the radio gives."""

    def __init__(self) -> None:
        self._readings: dict[str, tuple[float, float]] = {}
        """By radio, the latest loss and its time."""
        self._told_at = -math.inf

    def read(self, losses: Mapping[str, float], now: float) -> None:
        """Takes the decibels that are lost on the direct link to `BASE` or to a relay, by its id.

        That is the power sent and both antennas' gains, less the strength received.
        """
        for loss in losses.values():
            problem = f"a link's loss must be above 0 and below {GREATEST_LOSS:g} dB, not {loss:g}"
            require(0 < loss < GREATEST_LOSS, problem)
        self._readings |= {radio: (loss, now) for radio, loss in losses.items()}

    def note(self, report: Report, hears_base: bool) -> Signal | None:
        """Returns a signal when one is due. A robot with a fault may not know where it is."""
        if report.fault or report.at - self._told_at < PERIOD - 1e-6:
            return None
        readings, self._readings, self._told_at = self._readings, {}, report.at
        losses = tuple((n, loss) for n, (loss, at) in readings.items() if report.at - at <= FRESH)
        return Signal(report.at, report.agent.id, report.agent.position, hears_base, losses)
