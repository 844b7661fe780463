"""Mission time: seconds since the incident, which never run backwards."""

import time
from typing import Protocol


class MissionClock(Protocol):
    """Tells a live mission the time."""

    @property
    def epoch(self) -> float:
        """What the underlying clock read at the incident, such as a Unix time."""

    @property
    def is_running(self) -> bool:
        """False while the time is not known yet, as before a simulator has started."""

    def now(self) -> float:
        """Seconds since the incident."""


class WallClock:
    """Real time, which goes on steadily even if the computer's clock is set back."""

    is_running = True

    def __init__(self, epoch: float | None = None, latest: float = 0.0) -> None:
        """`epoch` is the Unix time of the incident. Without one, it is now `latest`."""
        self.epoch = time.time() - latest if epoch is None else epoch
        self._started = time.monotonic()
        self._time_at_start = max(time.time() - self.epoch, latest)
        self._latest = latest

    def now(self) -> float:
        """Seconds since the incident. Time in which the computer slept counts too."""
        steady = self._time_at_start + time.monotonic() - self._started
        self._latest = max(self._latest, steady, time.time() - self.epoch)
        return self._latest
