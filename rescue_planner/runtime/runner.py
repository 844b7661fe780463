"""Runs a mission: in a simulation, behind the console, or in a ROS node."""

import logging
import math
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import TypeVar

from rescue_planner.mission.commands import (
    PROGRAM_FAULT,
    BackgroundJob,
    Command,
    Observer,
    PlanRequest,
    Refusal,
    answer_in,
    describe_fault,
    refusal_in,
)
from rescue_planner.mission.core import Mission
from rescue_planner.mission.inbox import Inbox
from rescue_planner.model.events import (
    ClockSet,
    Event,
    PlanReady,
    RecordDue,
    Restart,
    Shutdown,
    Tick,
)
from rescue_planner.model.link import Dispatch, Receipt, Status
from rescue_planner.runtime.clock import JITTER, Boot, MissionClock
from rescue_planner.runtime.entries import Entry
from rescue_planner.runtime.faults import Backoff
from rescue_planner.runtime.journal import Journal
from rescue_planner.runtime.loop import Loop
from rescue_planner.runtime.planning import Planning
from rescue_planner.runtime.replay import MissionState, replay_from
from rescue_planner.runtime.snapshots import Snapshot, SnapshotSchedule, SnapshotStore
from rescue_planner.runtime.unstored import UnstoredRequests
from rescue_planner.views.history import MissionHistory

Answer = TypeVar("Answer")
Handled = tuple[Entry, list[Command]]

TICK = 0.1
"""Seconds of real time between looks at what is overdue."""
TICK_FOR_PEOPLE = 1.0
"""Seconds of mission time between ticks while no agent has a node. Each takes room and replay."""
UNSAVED_RATE = 0.05
"""Of the usual rate of snapshots, where none is saved. They then only serve to undo a fault."""
UNSTORABLE = "it cannot be stored, as one of its values is not valid; correct it, and send it again"
CLOSED = "the mission is shutting down"
SKIPPED = "the last such event was set aside, and the next is not tried so soon"

log = logging.getLogger(__name__)


class Runner:
    """Owns a mission with its clock, journal and planning. Callers only bring it events.

    Each event is handled, then stored, and only then acted on and acknowledged. So the journal
    holds exactly what the mission handled, and nothing leaves the process that a replay would not
    know of, for as long as the disk works.

    Use it on one thread only, and other threads through `submit`. An event that raises replaces
    `mission` and `history`, so keep neither.
    """

    def __init__(
        self,
        state: MissionState,
        clock: MissionClock,
        planning: Planning,
        journal: Journal | None = None,
        *,
        loop: Loop | None = None,
        snapshots: SnapshotStore | None = None,
        restart: Restart | None = None,
    ) -> None:
        """Without a `loop`, the caller brings the ticks and calls `take_plans`.

        `restart` is the first event of a mission that is resumed from `journal`.
        """
        self.state = state
        self.clock = clock
        self.planning = planning
        self.journal = journal
        self.backoff = Backoff()
        self.resumed = restart is not None
        self.is_closed = False
        self.answer: dict[str, object] = {}
        """What the mission told the sender of the events that were last taken."""
        self._loop = loop
        self._restart = restart
        self._send: Callable[[Dispatch], object] = lambda route: None
        self._observers: list[Observer] = []
        self._inbox = Inbox(state.mission.name)
        self._ticked_at = -math.inf
        self._store = snapshots
        self._schedule = SnapshotSchedule()
        self._snapshot: Snapshot[MissionState] | None = None
        self._since_snapshot: list[Entry] = []
        """Kept only where there is no journal to read them from."""
        self._unstored = UnstoredRequests()

    @property
    def mission(self) -> Mission:
        """As it stands."""
        return self.state.mission

    @property
    def history(self) -> MissionHistory:
        """The mission, with all that has happened in it."""
        return self.state.history

    @property
    def failure(self) -> str:
        """Why events cannot be stored, if they cannot."""
        return CLOSED if self.is_closed else self.journal.failure if self.journal else ""

    def watch(self, observer: Observer) -> None:
        """Calls `observer` after each event from now on."""
        self._observers.append(observer)

    def start(self, send: Callable[[Dispatch], object] | None = None) -> None:
        """Begins to keep time. `send` carries a route to an agent that has a node."""
        self._send = send or self._send
        if self._restart is not None:
            self.take(self._restart)
            self._take_snapshot()  # The replay may have been long, and need not be done again.
        if self._loop is not None:
            self._loop.every(TICK, self._tick)

    def submit(self, work: Callable[[], Answer]) -> "Future[Answer]":
        """Runs `work` on the mission's loop. It may be called from any thread."""
        assert self._loop is not None, "without a loop, there is only the caller's thread"
        future: Future[Answer] = Future()

        def run() -> None:
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(work())
                except Exception as error:
                    future.set_exception(error)

        self._loop.soon(run)
        return future

    def take(self, *events: Event, key: str = "", by: str = "") -> str:
        """Returns nothing once the events are stored, or else what to tell their sender.

        That is why one was refused, or that the disk has failed. The mission acts on them even
        then, so that a stop is obeyed, and they are stored when there is room. Sending them again
        changes nothing and gets the first answer: with the same `key`, even after a crash.
        `by` names the operator who sent them.
        """
        if self.is_closed:
            return CLOSED
        now = self.clock.now()
        refusal = self.state.refusals.get(key) if key else self._unstored.answer_to(events, now)
        if refusal is None:
            refusal = self._take_new(events, now, key, by)
        else:
            self.answer = self.state.answers.get(key, {})
            if self.journal is not None:
                self.journal.commit()
        failure = self.failure
        self._unstored.note(events, now, refusal, is_stored=not failure)
        return f"it could not be stored: {failure}" if failure else refusal

    def take_status(self, status: Status) -> Receipt | None:
        """Takes an agent's report and news. Returns the receipt for it, once they are stored."""
        events, receipt = self._inbox.unpack(status)
        self.take(*events)
        return None if self.failure else receipt

    def take_plans(self) -> None:
        """Gives the mission each answer that planning has for it."""
        while not self.is_closed and (ready := self.planning.collect()):
            self.take(replace(ready, label=self.mission.next_label))

    def close(self) -> None:
        """Stops the agents, so that none drives on for a mission that nobody is running.

        The mission is kept, and the next start resumes it paused.
        """
        if not self.is_closed:
            self.take(Shutdown())
            self._take_snapshot()
            self.release()

    def release(self) -> None:
        """Ends planning and gives up the journal, with no word to the mission or the agents."""
        self.is_closed = True
        for part in (self.planning, self._store, self.journal):
            if part is not None:
                part.close()

    def _tick(self) -> None:
        self.take_plans()  # Also notices a planner that is overdue.
        if not self.clock.is_running:
            return
        has_nodes = any(member.report for member in self.mission.situation.members.values())
        now = self.clock.now()
        if now - self._ticked_at > (0.0 if has_nodes else TICK_FOR_PEOPLE):
            self._ticked_at = now
            self.take(Tick())

    def _take_new(self, events: tuple[Event, ...], now: float, key: str, by: str) -> str:
        epoch = self.clock.epoch
        refusal, handled = "", self._follow_clock(now, epoch)
        for number, event in enumerate(events, 1):
            entry = Entry(now, event, epoch, key, by=by)
            if not key and self.backoff.skips(entry):
                refusal = SKIPPED
            else:
                handled += self._handle(entry, is_last=number == len(events))
            handled += self._catch_up(now, epoch)
        if self.journal is not None:
            self.journal.commit()
        for entry, commands in handled:
            self._act(entry, commands)
            refusal = refusal or refusal_in(commands)
        self.answer = answer_in(command for _, commands in handled for command in commands)
        if self._schedule.is_due:
            self._take_snapshot()
        return refusal

    def _catch_up(self, now: float, epoch: float) -> list[Handled]:
        """Each record that has waited gets an entry of its own, to be set aside if it raises."""
        handled = []
        while self.state.has_record_due:
            handled += self._handle(Entry(now, RecordDue(), epoch), is_last=True)
        return handled

    def _follow_clock(self, now: float, epoch: float) -> list[Handled]:
        """Tells a real mission if the computer's clock has been set since its last entry."""
        stored = self.state.cursor.epoch
        if self.state.header.simulated is False and stored and abs(epoch - stored) > JITTER:
            return self._handle(Entry(now, ClockSet(epoch, epoch - stored), epoch), is_last=True)
        return []

    def _handle(self, entry: Entry, is_last: bool) -> list[Handled]:
        """Returns the entry with its commands, and after a plan of no use, the word of that."""
        began = time.thread_time()
        is_new = entry.epoch != self.state.cursor.epoch or isinstance(entry.event, Restart)
        if is_new and self.state.header.simulated is False:
            entry = replace(entry, boot=Boot.now())
        try:
            line = self.state.cursor.line_of(entry) if self.journal else b""
        except Exception as error:  # What cannot be stored must not be handled.
            log.exception("an event cannot be stored")
            return [(entry, [Refusal(UNSTORABLE)]), *self._fail(entry, describe_fault(error))]
        try:
            commands = self.state.apply(entry)
        except Exception as error:
            log.exception("an event is set aside")
            self._go_back()
            self.backoff.note_fault(entry)
            entry, line = replace(entry, fault=describe_fault(error)), b""
            commands = self.state.apply(entry)
        self._schedule.add((time.thread_time() - began) * (1.0 if self._store else UNSAVED_RATE))
        if entry.key and not (is_last or refusal_in(commands) or answer_in(commands)):
            # Else a crash amid the lines would leave the key taken, and the other events lost.
            entry, line = replace(entry, key=""), b""
        if self.journal is None:
            self._since_snapshot.append(entry)
        else:
            cursor = self.state.cursor
            self.journal.add(line or cursor.line_of(entry), entry, cursor)
        return [(entry, commands), *(self._fail(entry, entry.fault) if entry.fault else ())]

    def _fail(self, entry: Entry, fault: str) -> list[Handled]:
        """A plan that is of no use counts as none, or its request would stay open."""
        if not isinstance(ready := entry.event, PlanReady) or ready.plan is None:
            return []
        failed = replace(ready, plan=None, failure=PROGRAM_FAULT, fault=fault)
        return self._handle(Entry(entry.at, failed, entry.epoch), is_last=True)

    def _go_back(self) -> None:
        """Rebuilds the state as it was after the last entry. Plans in the making stay valid."""
        start = partial(MissionState, self.state.header)
        entries = self.journal.entries if self.journal else lambda _: self._since_snapshot
        self.state = replay_from(self._snapshot.restore if self._snapshot else start, entries)

    def _take_snapshot(self) -> None:
        if snapshot := self._schedule.take(self.state):
            self._snapshot = snapshot
            self._since_snapshot.clear()
            if self._store is not None and not self.failure:
                self._store.save(snapshot, self.state.cursor.offset)

    def _act(self, entry: Entry, commands: list[Command]) -> None:
        """Routes go out before anything else is done, since agents wait for them."""
        for command in commands:
            if isinstance(command, Dispatch):
                self._send(command)
        for observer in self._observers:
            observer(entry.at, entry.event, commands)
        for command in commands:
            if isinstance(command, PlanRequest | BackgroundJob):
                self.planning.submit(command)
