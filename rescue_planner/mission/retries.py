"""How soon something that has failed is tried again."""

import math
from dataclasses import dataclass, field

FIRST_PAUSE = 2.0
"""Seconds before the first retry: enough for someone to step out of a doorway."""
LONGEST_PAUSE = 120.0
"""Seconds between later tries, so that a way that has opened is soon used."""
GROWTH = 3.0
"""Each pause is so many times the last, which reaches the longest at the fifth failure."""
PATIENT_TRIES = 5
"""After so many failures the mission may count as idle, though it still tries now and then."""


@dataclass
class Retries:
    """The failures in a row of one agent at one thing. Each makes the next pause longer."""

    times: list[float] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.times)

    @property
    def due_at(self) -> float:
        """The mission time from which it may be tried again."""
        if not self.times:
            return -math.inf
        pause = FIRST_PAUSE * GROWTH ** min(len(self.times) - 1, PATIENT_TRIES)
        return self.times[-1] + min(pause, LONGEST_PAUSE)

    def is_awaited(self, now: float) -> bool:
        """Whether a try is still to come that is worth keeping the mission open for."""
        return now < self.due_at and len(self.times) < PATIENT_TRIES

    def fail(self, now: float) -> None:
        """Counts one more failure."""
        self.times.append(now)

    def forgive(self, since: float = -math.inf) -> None:
        """Forgets the failures from that time on."""
        self.times = [time for time in self.times if time < since]
