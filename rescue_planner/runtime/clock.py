"""Mission time: seconds since the incident. It does not jump when the computer's clock is set."""

import time
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from rescue_planner.model.checks import require

JITTER = 1.0
"""Seconds by which two clocks may differ before one counts as set. Times are shown no finer."""
FASTEST = 250.0
"""Times real time. Beyond it, ROS nodes could not keep up with a simulation's clock."""

_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")


class MissionClock(Protocol):
    """Tells a live mission the time."""

    @property
    def epoch(self) -> float:
        """The incident by the underlying clock, such as a Unix time. It moves if that is set."""

    @property
    def is_running(self) -> bool:
        """False while the time is not known yet, as before a simulator has started."""

    def now(self) -> float:
        """Seconds since the incident."""


def require_speed(speed: float) -> None:
    """A simulation must be able to run at that multiple of real time."""
    require(0.01 <= speed <= FASTEST, f"--speed must be from 0.01 to {FASTEST:g}, not {speed:g}")


def uptime() -> float:
    """Seconds since the computer was started, including sleep. Nobody can set this clock."""
    # macOS has no CLOCK_BOOTTIME, and counts sleep in CLOCK_MONOTONIC.
    return time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))


class WallClock:
    """Real time. The computer's clock says where it starts, and `uptime` carries it on."""

    is_running = True

    def __init__(self, epoch: float | None = None, latest: float = 0.0) -> None:
        """`epoch` is the Unix time of the incident, if known. It is now at least `latest`."""
        unix_time = time.time()
        self._epoch = unix_time - latest if epoch is None else epoch
        self._time_at_start = max(unix_time - self._epoch, latest)
        self._uptime_at_start = uptime()

    @property
    def epoch(self) -> float:
        """The Unix time of the incident, by the computer's clock as it is set now."""
        # Reading both before and after keeps a thread that was held up from seeing a jump.
        before, unix_time, after = self.now(), time.time(), self.now()
        if not before - JITTER <= unix_time - self._epoch <= after + JITTER:
            self._epoch = unix_time - after
        return self._epoch

    def now(self) -> float:
        """Seconds since the incident. Time in which the computer slept counts too."""
        return self._time_at_start + (uptime() - self._uptime_at_start)


@dataclass(frozen=True)
class Boot:
    """One start of the computer. Stored, it tells a later process if the clock was set since."""

    id: str
    """Empty where the system gives none."""
    at: float
    """Its Unix time, by the clock as it was set when this was made."""

    @classmethod
    def now(cls) -> "Boot":
        """The start from which the computer is running."""
        return cls(
            _BOOT_ID.read_text().strip() if _BOOT_ID.exists() else "", time.time() - uptime()
        )

    def clock_shift(self) -> float:
        """Seconds by which the clock was set forward since, or 0 if a reboot hides that."""
        current = Boot.now()
        shift = current.at - self.at
        return shift if self.id and self.id == current.id and abs(shift) > JITTER else 0.0
