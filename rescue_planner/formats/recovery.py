"""Opens the journal of a live mission: to carry on with that mission, or to begin another."""

import time
import uuid
from collections.abc import Callable
from pathlib import Path

from rescue_planner.formats.journal import Entry, Header, Journal, read_journal
from rescue_planner.mission.commands import Command
from rescue_planner.mission.core import Mission
from rescue_planner.mission.settings import Settings
from rescue_planner.model.checks import InputError, require_choice
from rescue_planner.model.events import Order, Shutdown, Verb
from rescue_planner.model.scenario import Scenario
from rescue_planner.views.missions import Chronicle

Listener = Callable[[Entry, list[Command]], None]
"""Is told each entry of a journal, with the commands that it gave rise to."""


def open_mission(
    path: Path,
    resume: str,
    scenario: Scenario,
    settings: Settings,
    on_replay: Listener | None = None,
) -> tuple[Chronicle, Journal, Entry | None]:
    """Also returns the last entry of a mission that is resumed. A finished one is set aside.

    A resumed mission keeps the scenario and settings that it began with, as a replay must.
    """
    require_choice("value of resume", resume, ("auto", "always", "never"))
    journal = Journal(path)
    if path.stat().st_size and resume != "never":
        try:
            last, has_ended = _ending(path)
            if last is not None and (resume == "always" or not has_ended):
                return replay(path, on_replay), journal, last
        except InputError as error:
            journal.close()
            raise InputError(f"{error}; set resume to `never` to put it aside") from None
    if path.stat().st_size:
        _set_aside(path)
        journal.close()
        journal = Journal(path)
    mission = Mission(scenario, settings, uuid.uuid4().hex[:12])
    journal.begin(Header(mission.name, scenario, settings))
    return Chronicle(mission), journal, None


def is_unfinished(path: Path) -> bool:
    """Whether there is a journal of a mission that was cut short, which `auto` would resume."""
    if not path.exists() or not path.stat().st_size:
        return False
    last, has_ended = _ending(path)
    return last is not None and not has_ended


def replay(path: Path, on_replay: Listener | None = None) -> Chronicle:
    """Rebuilds a mission from its journal, without planning anything again."""
    header, entries = read_journal(path)
    chronicle = Chronicle(Mission(header.scenario, header.settings, header.mission))
    for entry in entries:
        commands = chronicle.handle(entry.event, entry.at)
        if on_replay is not None:
            on_replay(entry, commands)
    return chronicle


def _ending(path: Path) -> tuple[Entry | None, bool]:
    """The last entry, and whether the mission was stopped on purpose."""
    last = None
    aborted = False
    for last in read_journal(path)[1]:
        aborted = aborted or (isinstance(last.event, Order) and last.event.verb is Verb.ABORT)
    return last, aborted or (last is not None and isinstance(last.event, Shutdown))


def _set_aside(path: Path) -> None:
    stamp = time.strftime("%Y%m%d-%H%M%S", time.gmtime(path.stat().st_mtime))
    path.rename(path.with_stem(f"{path.stem}-{stamp}-{uuid.uuid4().hex[:4]}"))
