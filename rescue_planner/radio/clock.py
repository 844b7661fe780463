"""Mission time on a robot, whose computer may show any time of day."""

import math
import time

from rescue_planner.runtime.clock import Boot, MissionClock, uptime
from rescue_planner.runtime.entries import Cursor

TOLERANCE = 0.1
"""Seconds by which it may differ from the time that it hears."""
HOP = 0.5
"""Seconds that each radio adds to the age of the time, so that none takes its own time back."""
AHEAD_FOR = 3.0
"""Seconds for which it must seem ahead before it is slowed, since any datagram may be late."""
SLOWING = 0.5
"""The share of each second that it leaves out while it is ahead."""
LONGEST_BOOT = 120.0
"""The most seconds that a reboot is taken to have lasted. To be behind is sooner put right."""


class RadioClock:
    """Follows the base, or whoever has heard it more lately. It leaps forward, but never back."""

    def __init__(self, stopwatch: MissionClock, start: float) -> None:
        """Only the seconds that pass on `stopwatch` count. `start` is the mission time now."""
        self._stopwatch = stopwatch
        self._began_at = self._read_at = stopwatch.now()
        self._offset = start - self._read_at
        self._latest = start
        self._lead = 0.0
        """The seconds that it has yet to leave out."""
        self._from_base_at = -math.inf
        self._seems_ahead: tuple[float, float] | None = None
        """Since when, and by how many seconds at the least."""

    @property
    def epoch(self) -> float:
        """The incident by this computer's clock. Rounded, as a journal stores each change."""
        return self._stopwatch.epoch - round(self._offset, 1)

    @property
    def is_running(self) -> bool:
        """As the stopwatch."""
        return self._stopwatch.is_running

    @property
    def age(self) -> float:
        """The seconds since its time came from the base. Infinite if it never has."""
        return self._stopwatch.now() - self._from_base_at

    @property
    def silence(self) -> float:
        """The seconds for which it has listened with no sign of the base."""
        return min(self.age, self._stopwatch.now() - self._began_at)

    @property
    def estimate(self) -> float:
        """The base's time, which is less than its own while it is being slowed."""
        return self.now() - self._lead

    def now(self) -> float:
        """Seconds since the incident."""
        reading = self._stopwatch.now()
        left_out = min(self._lead, (reading - self._read_at) * SLOWING)
        self._lead -= left_out
        self._offset -= left_out
        self._read_at = reading
        self._latest = max(self._latest, reading + self._offset)
        return self._latest

    def hear(self, estimate: float, age: float) -> None:
        """Takes another station's time. Of two robots that have both rebooted, the later holds."""
        is_fresher = age + HOP / 2 < self.age
        if not is_fresher and self.age < math.inf:
            return
        behind = estimate - self.estimate
        if behind > TOLERANCE:
            self._offset += max(behind - self._lead, 0.0)
            self._lead = max(self._lead - behind, 0.0)
        if is_fresher:
            self._from_base_at = max(self._from_base_at, self._read_at - age - HOP)
            self._note_lead(-behind)

    def _note_lead(self, lead: float) -> None:
        since, least = self._seems_ahead or (self._read_at, lead)
        least = min(least, lead)
        if least <= TOLERANCE:
            self._seems_ahead = None
        elif self._read_at - since < AHEAD_FOR:
            self._seems_ahead = since, least
        else:
            self._lead += least
            self._seems_ahead = None


def resumed_at(cursor: Cursor) -> float:
    """The mission time at which a robot goes on from the end of its journal, until it hears one.

    After a reboot, the time of day says nothing, and only the time since that has surely passed.
    """
    if cursor.boot is None or not cursor.boot.id:
        return cursor.at
    if cursor.boot.id == Boot.now().id:
        return max(cursor.at, time.time() - cursor.current_epoch())
    return cursor.at + min(uptime(), LONGEST_BOOT)
