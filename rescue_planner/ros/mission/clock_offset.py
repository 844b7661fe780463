"""Measures how far an agent's clock is from the coordinator's, by the stamps of its statuses."""

import math
from collections import deque

SAMPLES = 5
"""Statuses that a measurement takes, so that one which was held up does not count."""
AGREEMENT = 1.0
"""Seconds within which two real clocks count as the same."""
SETTLING = 5.0
"""Seconds of real time for which a clock that has jumped is not trusted."""


class ClockOffset:
    """A lead is a status's stamp, less the coordinator's clock when it came.

    It is the offset less the time in transit, so the greatest of several is nearest to the truth.
    """

    def __init__(self, longest_delay: float, tolerance: float = AGREEMENT) -> None:
        """Both are seconds. A lead that is off by more than `longest_delay` is no mere delay."""
        self._longest_delay = max(longest_delay, tolerance)
        self._tolerance = tolerance
        self._leads: deque[float] = deque(maxlen=SAMPLES)
        self._is_measured = False
        self._misfits = 0
        self._jumped_at = -math.inf
        self.seconds = 0
        """By which the agent's clock is ahead. Whole, so that news sent twice gets one date."""
        self.jump = 0
        """Seconds by which the clock last leapt forwards, or back if negative."""

    def measure(self, lead: float, now: float) -> bool:
        """Returns whether `seconds` can date this status. `now` is on a steady clock."""
        allowed = self._longest_delay if self._is_measured else self._tolerance
        if abs(lead - self.seconds) > allowed:
            self._misfits += 1
            if self._misfits < SAMPLES:
                return False
            if self._is_measured:
                self.jump = round(lead) - self.seconds
                self._jumped_at = now
            self.seconds = round(lead)
            self._leads.clear()
        self._is_measured = True
        self._misfits = 0
        self._leads.append(lead)
        best = max(self._leads)
        if len(self._leads) == SAMPLES and abs(best - self.seconds) > self._tolerance:
            self.seconds = round(best)
        return True

    def fault(self, now: float) -> str:
        """The route that an agent holds has the times of its old clock, and must be replaced."""
        if now - self._jumped_at > SETTLING:
            return ""
        return (
            f"its clock has jumped by {self.jump:+} s against the coordinator's; "
            "if that goes on, see that all nodes agree on use_sim_time"
        )
