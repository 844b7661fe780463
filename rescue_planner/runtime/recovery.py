"""Opens the journal of a live mission: to carry on with that mission, or to begin another."""

import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from rescue_planner.formats.io.sources import require_no_source
from rescue_planner.mission.commands import Command
from rescue_planner.mission.core import Mission
from rescue_planner.mission.settings import Settings
from rescue_planner.model.checks import InputError, require, require_choice
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.times import HOUR
from rescue_planner.runtime.journal import Entry, Header, Journal, is_journal, read_journal
from rescue_planner.runtime.resuming import PastMission
from rescue_planner.views.missions import MissionHistory

Listener = Callable[[Entry, list[Command]], None]
"""Is told each entry of a journal, with the commands that it gave rise to."""


@dataclass(frozen=True)
class Start:
    """How a mission that has been opened sets off."""

    epoch: float | None
    """What the clock read at the incident. None leaves that to a simulator's clock."""
    latest: float = 0.0
    """The mission time that has passed, at the least."""
    resumed: bool = False
    alert: str = ""
    """Why it must wait for the operator, if it must."""


def open_mission(
    path: Path,
    resume: str,
    scenario: Scenario,
    settings: Settings,
    on_replay: Listener | None = None,
    *,
    simulated: bool = False,
    incident: float | None = None,
) -> tuple[MissionHistory, Journal, Start]:
    """Resumes the mission in the journal, or sets that aside and begins one of `scenario`.

    A resumed mission keeps the scenario, settings and epoch that it began with, as a replay must.
    `incident` is what the clock read at the incident, in place of what the scenario says.
    """
    require_choice("value of resume", resume, ("auto", "always", "never"))
    require_no_source(path, scenario.sources)
    journal = Journal(path)
    try:
        past = None if resume == "never" else PastMission.read(path)
        if past is not None and (resume == "always" or not past.is_ended):
            if resume == "auto":
                past.require_same(scenario, simulated)
            journal.make_private()
            start = Start(past.epoch, past.latest, True, past.alert(scenario))
            return replay(path, on_replay), journal, start
        if not simulated:
            incident = _epoch(scenario, incident)
            scenario = replace(scenario, clock=scenario.clock.fixed_at(incident))
        mission = Mission(scenario, settings, uuid.uuid4().hex[:12])
        if path.stat().st_size:
            _set_aside(journal)
            journal = Journal(path)
    except InputError:
        journal.abandon()
        raise
    journal.begin(Header(mission.name, scenario, settings, simulated))
    return MissionHistory(mission), journal, Start(incident)


def replay(path: Path, on_replay: Listener | None = None) -> MissionHistory:
    """Rebuilds a mission from its journal, without planning anything again."""
    header, entries = read_journal(path)
    mission = Mission(header.scenario, header.settings, header.mission)
    chronicle = MissionHistory(mission)
    for entry in entries:
        commands = chronicle.handle(entry.event, entry.at)
        if on_replay is not None:
            on_replay(entry, commands)
    mission.alert = entries.alert or mission.alert
    return chronicle


def set_simulation_aside(path: Path) -> None:
    """Makes room for the journal of another simulation. That of a real mission is refused."""
    if path.is_file() and is_journal(path):
        past = PastMission.read(path)
        require(
            past is None or past.is_simulated,
            f"{path}: that would overwrite the journal of a real mission; choose another name",
        )
        _set_aside(Journal(path))


def _epoch(scenario: Scenario, incident: float | None) -> float:
    """The Unix time of the incident. If nobody said when that was, the agents set out now."""
    now = time.time()
    stated = scenario.clock.unix_time(now) if incident is None else incident
    if stated is None:
        return now - (scenario.search.start if scenario.search else 0.0)
    require(
        stated <= now,
        f"incident_time is in the future, by {(stated - now) / HOUR:.2f} hours; check it, its UTC "
        "offset and this computer's clock",
    )
    return stated


def _set_aside(journal: Journal) -> None:
    path = journal.path
    # A journal whose header is damaged is known only by its name.
    require(path.suffix == ".jsonl" or is_journal(path), f"{path}: not a mission journal")
    journal.make_private()
    stamp = time.strftime("%Y%m%d-%H%M%S", time.gmtime(path.stat().st_mtime))
    path.rename(path.with_stem(f"{path.stem}-{stamp}-{uuid.uuid4().hex[:4]}"))
    journal.abandon()
