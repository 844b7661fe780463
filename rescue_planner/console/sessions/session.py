"""What a console can show: a mission that is under way, or a journal that is played back."""

import math
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Protocol, TypeVar

from rescue_planner.mission.core import Mission
from rescue_planner.model.checks import require
from rescue_planner.model.events import Event
from rescue_planner.model.times import EARLIEST_DATE
from rescue_planner.runtime.journal import read_journal
from rescue_planner.runtime.runner import Runner
from rescue_planner.views.missions import MissionHistory

Answer = TypeVar("Answer")


class Session(Protocol):
    """All but `submit` and `mode` may be used only inside work that was submitted."""

    mode: str
    """`live`, `simulated` or `playback`."""

    @property
    def history(self) -> MissionHistory:
        """The mission and its past. Do not keep it, as going back in time replaces it."""

    @property
    def epoch(self) -> float | None:
        """The Unix time of the incident, if it was a real one."""

    @property
    def failure(self) -> str:
        """Why events cannot be stored, if they cannot."""

    @property
    def alert(self) -> str:
        """What is wrong with the journal, or why the mission came back paused."""

    def now(self) -> float:
        """Seconds since the incident."""

    def submit(self, work: Callable[[], Answer]) -> "Future[Answer]":
        """Runs `work` on the thread that owns the mission."""

    def take(self, *events: Event, key: str = "") -> str:
        """Stores and handles events, once for each `key`. Returns why one was refused."""


class LiveSession:
    """A live mission."""

    def __init__(self, live: Runner, simulated: bool = False) -> None:
        self.live = live
        self.mode = "simulated" if simulated else "live"

    @property
    def history(self) -> MissionHistory:
        return self.live.chronicle

    @property
    def epoch(self) -> float | None:
        return _dated(self.live.clock.epoch)

    @property
    def failure(self) -> str:
        return "the mission is shutting down" if self.live.is_closed else self.live.journal.failure

    @property
    def alert(self) -> str:
        return self.live.mission.alert

    def now(self) -> float:
        return self.live.clock.now()

    def submit(self, work: Callable[[], Answer]) -> "Future[Answer]":
        return self.live.submit(work)

    def take(self, *events: Event, key: str = "") -> str:
        return self.live.take(*events, key=key)


class Playback:
    """A journal, replayed up to any moment by the mission's own logic. It writes nothing."""

    mode = "playback"
    failure = ""

    def __init__(self, path: Path) -> None:
        self._header, entries = read_journal(path)
        self._entries = list(entries)
        self._damage = entries.alert
        require(self._entries, f"{path}: nothing has happened in this journal")
        self.start = self._entries[0].at
        self.end = self._entries[-1].at
        self.epoch = _dated(self._entries[-1].epoch)
        self._thread = ThreadPoolExecutor(1, "playback")
        self._now = math.inf
        self.seek(self.end)

    @property
    def alert(self) -> str:
        return self._damage or self.history.mission.alert

    def seek(self, time: float) -> None:
        """A mission only runs forwards, so going back begins again."""
        time = min(max(time, self.start), self.end)
        if time < self._now:
            header = self._header
            self.history = MissionHistory(Mission(header.scenario, header.settings, header.mission))
            self._played = 0
        while self._played < len(self._entries) and self._entries[self._played].at <= time:
            entry = self._entries[self._played]
            self.history.handle(entry.event, entry.at)
            self._played += 1
        self._now = time

    def now(self) -> float:
        return self._now

    def submit(self, work: Callable[[], Answer]) -> "Future[Answer]":
        return self._thread.submit(work)

    def take(self, *events: Event, key: str = "") -> str:
        return "this is a playback, which nothing can change"


def _dated(epoch: float) -> float | None:
    return epoch if epoch > EARLIEST_DATE else None
