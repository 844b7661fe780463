"""Builds a mission's state from its entries, in the same way whether they are new or stored."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

from rescue_planner.mission.commands import Command, answer_in, describe_fault, refusal_in
from rescue_planner.mission.core import Mission
from rescue_planner.mission.radio.hearsay import Hearsay
from rescue_planner.model.events import Event, Restart, Shutdown
from rescue_planner.runtime.entries import Cursor, Entry
from rescue_planner.runtime.faults import Backoff
from rescue_planner.runtime.journal import Header, JournalReader
from rescue_planner.views.history import MissionHistory

NEW_RULES = 3
"""The first version of the journal whose events go by today's `Rules`."""

log = logging.getLogger(__name__)


class MissionState:
    """All that follows from a journal's header and its entries so far. A snapshot is one of it."""

    def __init__(self, header: Header) -> None:
        self.header = header
        is_real = header.simulated is False
        self.mission = Mission(header.scenario, header.settings, header.mission, is_real)
        self.mission.situation.rules.are_old = header.version < NEW_RULES
        self.history = MissionHistory(self.mission)
        self._hearsay = Hearsay(self.mission) if header.scenario.radio else None
        self.cursor = Cursor()
        self.refusals: dict[str, str] = {}
        """For each key that has been taken, why its events were refused, or else nothing."""
        self.answers: dict[str, dict[str, object]] = {}
        """By key, what else the mission told the sender, if anything."""
        self.was_shut_down = False
        """Whether the program was last stopped on purpose, and not by a crash."""

    @property
    def has_record_due(self) -> bool:
        """Whether a record that had to wait can now be acted on, by a `RecordDue`."""
        return self._hearsay is not None and self._hearsay.backlog.has_due

    def apply(self, entry: Entry) -> list[Command]:
        """Gives the event to the mission. If that raises, this state must be thrown away."""
        situation = self.mission.situation
        situation.operator = entry.by
        is_upgrade = isinstance(entry.event, Restart) and entry.event.version >= NEW_RULES
        if is_upgrade and situation.rules.are_old:
            situation.leave_old_rules()
            situation.is_real = not self.header.is_simulated(entry.epoch)
        handle = partial(self._handle, entry=entry)
        if self._hearsay is None:
            commands = handle(entry.event)
        else:
            commands = self._hearsay.take(entry.event, handle, has_raised=bool(entry.fault))
        if entry.key:
            self.refusals[entry.key] = self.refusals.get(entry.key) or refusal_in(commands)
            if answer := answer_in(commands):
                self.answers.setdefault(entry.key, {}).update(answer)
        if isinstance(entry.event, Shutdown | Restart):
            self.was_shut_down = isinstance(entry.event, Shutdown)
        return commands

    def _handle(self, event: Event, entry: Entry) -> list[Command]:
        if entry.fault:
            return self.history.set_aside(event, entry.at, entry.fault)
        return self.history.handle(event, entry.at)


def replay_from(
    begin: Callable[[], MissionState], entries: Callable[[Cursor], Iterable[Entry]]
) -> MissionState:
    """Applies to a new state from `begin` the entries after its cursor. Nothing is replanned.

    An event may raise now that did not when it was stored, as after an upgrade. It may have
    changed the state by then, so the replay begins again, and this time sets it aside.
    """
    faults: dict[int, str] = {}
    while True:
        state, backoff = begin(), Backoff()
        for number, entry in enumerate(entries(state.cursor)):
            if backoff.skips(entry):
                continue
            if number in faults:
                state.apply(replace(entry, fault=faults[number]))
                backoff.note_fault(entry)
                continue
            try:
                state.apply(entry)
            except Exception as error:
                log.exception("line %d of the journal is set aside", state.cursor.line)
                faults[number] = describe_fault(error)
                break
        else:
            return state


def replay(path: Path) -> MissionHistory:
    """Rebuilds a mission from the whole of its journal."""
    reader = JournalReader(path)
    state = replay_from(lambda: MissionState(reader.header), reader.entries)
    if damage := state.cursor.alert:
        state.mission.alerts["journal"] = damage
    return state.history
