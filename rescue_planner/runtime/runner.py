"""A mission that is under way: every event is stored first, then handled, then acted on."""

from collections.abc import Callable, Iterable
from concurrent.futures import Future
from pathlib import Path
from typing import TypeVar

from rescue_planner.mission.commands import (
    BackgroundJob,
    Command,
    Conclusion,
    Observer,
    PlanRequest,
    refusal_in,
)
from rescue_planner.mission.inbox import Inbox
from rescue_planner.mission.settings import Settings
from rescue_planner.model.events import Event, Restart, Shutdown, Tick
from rescue_planner.model.link import Receipt, Status
from rescue_planner.model.scenario import Scenario
from rescue_planner.runtime.clock import MissionClock, WallClock
from rescue_planner.runtime.journal import Entry
from rescue_planner.runtime.loop import Loop
from rescue_planner.runtime.planning import ThreadedPlanning
from rescue_planner.runtime.recovery import open_mission

Answer = TypeVar("Answer")
ClockMaker = Callable[[float | None, float], MissionClock]
"""Takes the epoch, if it is known, and the mission time that has passed at the least."""

TICK = 0.1
"""Seconds of real time between looks at what is overdue."""
CLOSED = "the mission is shutting down"


class Runner:
    """Runs a mission on `loop`, and resumes the one in `journal` if that is unfinished.

    After `start`, use it on the loop's thread only. Other threads go through `submit`.
    """

    def __init__(
        self,
        journal: Path,
        scenario: Scenario,
        settings: Settings,
        loop: Loop,
        *,
        resume: str = "auto",
        clock: ClockMaker = WallClock,
        observers: Iterable[Observer] = (),
        simulated: bool = False,
        incident: float | None = None,
    ) -> None:
        """`observers` also see the events that are replayed from the journal.

        Unless the mission is `simulated`, its clock tells Unix time. `incident` is what the clock
        read at the incident, in place of what the scenario says.
        """
        self._loop = loop
        self._observers = list(observers)
        self._answers: dict[str, str] = {}
        self.chronicle, self.journal, start = open_mission(
            journal, resume, scenario, settings, self._note, simulated=simulated, incident=incident
        )
        self.mission = self.chronicle.mission
        self.resumed = start.resumed
        self._alert = start.alert
        self.clock = clock(start.epoch, start.latest)
        self.planning = ThreadedPlanning(lambda: loop.soon(self._collect_plans))
        self.is_closed = False
        self._inbox = Inbox(self.mission.name)

    def watch(self, observer: Observer) -> None:
        """Calls `observer` after each event from now on. This is how routes reach the agents."""
        self._observers.append(observer)

    def start(self) -> None:
        """Begins to keep time. Call it once, when whoever carries the routes is watching."""
        if self.resumed:
            self.take(Restart(self._alert))
        self._loop.every(TICK, self._tick)

    def submit(self, work: Callable[[], Answer]) -> "Future[Answer]":
        """Runs `work` on the mission's thread. It may be called from any thread."""
        future: Future[Answer] = Future()

        def run() -> None:
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(work())
                except Exception as error:
                    future.set_exception(error)

        self._loop.soon(run)
        return future

    def take(self, *events: Event, key: str = "") -> str:
        """Stores events, then acts on them. Returns why one was refused, or else nothing.

        A `key` that was taken before, even before a crash, changes nothing and gets the same
        answer. If the disk has failed, the mission goes on and `journal.failure` says why.
        """
        if self.is_closed:
            return CLOSED
        if key in self._answers:
            return self._answers[key]
        now = self.clock.now()
        entries = [Entry(now, event, self.clock.epoch, key) for event in events]
        for entry in entries:
            self.journal.add(entry)
        self.journal.commit()
        refusals = [self._handle(entry) for entry in entries]
        return next(filter(None, refusals), "")

    def take_status(self, status: Status) -> Receipt | None:
        """Takes an agent's report and news. A receipt goes back to it, once they are stored."""
        events, receipt = self._inbox.unpack(status)
        self.take(*events)
        return None if self.is_closed or self.journal.failure else receipt

    def close(self) -> None:
        """Stops the agents, so that none drives on for a mission that nobody is running.

        The mission is kept, and the next start resumes it paused.
        """
        if not self.is_closed:
            self.take(Shutdown())
            self.planning.close()
            self.journal.close()
            self.is_closed = True

    def _tick(self) -> None:
        if self.clock.is_running:
            self.take(Tick())
            self._collect_plans()

    def _collect_plans(self) -> None:
        while ready := self.planning.collect():
            self.take(ready)

    def _handle(self, entry: Entry) -> str:
        commands = self.chronicle.handle(entry.event, entry.at)
        for command in commands:
            if isinstance(command, Conclusion):
                self.journal.add(Entry(entry.at, command.event, entry.epoch))
                self.journal.commit()
        self._note(entry, commands)
        for command in commands:
            if isinstance(command, PlanRequest | BackgroundJob):
                self.planning.submit(command)
        return refusal_in(commands)

    def _note(self, entry: Entry, commands: list[Command]) -> None:
        if entry.key:
            self._answers[entry.key] = self._answers.get(entry.key) or refusal_in(commands)
        for observer in self._observers:
            observer(entry.at, entry.event, commands)
