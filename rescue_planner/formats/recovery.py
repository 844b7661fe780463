"""Opens the journal of a live mission: to carry on with that mission, or to begin another."""

import time
import uuid
from pathlib import Path

from rescue_planner.formats.journal import Entry, Header, Journal, read_journal
from rescue_planner.mission.core import Mission, State
from rescue_planner.mission.settings import Settings
from rescue_planner.model.checks import InputError, require_choice
from rescue_planner.model.events import Shutdown
from rescue_planner.model.scenario import Scenario


def open_mission(
    path: Path, resume: str, scenario: Scenario, settings: Settings
) -> tuple[Mission, Journal, Entry | None]:
    """Also returns the last entry of a mission that is resumed. A finished one is set aside.

    A resumed mission keeps the scenario and settings that it began with, as a replay must.
    """
    require_choice("value of resume", resume, ("auto", "always", "never"))
    journal = Journal(path)
    if path.stat().st_size:
        try:
            mission, last = _replayed(path) if resume != "never" else (None, None)
        except InputError as error:
            raise InputError(f"{error}; set resume to `never` to put it aside") from None
        if mission is not None and last is not None:
            ended = isinstance(last.event, Shutdown) or mission.state is State.ABORTED
            if resume == "always" or not ended:
                return mission, journal, last
        stamp = time.strftime("%Y%m%d-%H%M%S", time.gmtime(path.stat().st_mtime))
        path.rename(path.with_stem(f"{path.stem}-{stamp}-{uuid.uuid4().hex[:4]}"))
        journal.close()
        journal = Journal(path)
    mission = Mission(scenario, settings, uuid.uuid4().hex[:12])
    journal.begin(Header(mission.name, scenario, settings))
    return mission, journal, None


def _replayed(path: Path) -> tuple[Mission, Entry | None]:
    header, entries = read_journal(path)
    mission, last = Mission(header.scenario, header.settings, header.mission), None
    for last in entries:
        mission.handle(last.event, last.at)
    return mission, last
