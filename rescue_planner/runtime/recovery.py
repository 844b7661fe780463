"""Opens the journal of a live mission: to carry on with that mission, or to begin another."""

import time
import uuid
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from rescue_planner.formats.io.sources import require_no_source
from rescue_planner.mission.settings import Settings
from rescue_planner.model.checks import InputError, require, require_choice
from rescue_planner.model.events import Restart
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.times import HOUR
from rescue_planner.runtime.clock import MissionClock, WallClock
from rescue_planner.runtime.journal import VERSION, Header, Journal, JournalReader, is_journal
from rescue_planner.runtime.loop import Loop
from rescue_planner.runtime.planning import Planning, ThreadedPlanning
from rescue_planner.runtime.replay import MissionState, replay_from
from rescue_planner.runtime.resuming import PastMission
from rescue_planner.runtime.runner import Runner
from rescue_planner.runtime.snapshots import SnapshotStore

ClockMaker = Callable[[float | None, float], MissionClock]
"""Takes the epoch, if it is known, and the mission time that has passed at the least."""


def open_runner(
    path: Path,
    scenario: Scenario,
    settings: Settings,
    loop: Loop,
    *,
    resume: str = "auto",
    clock: ClockMaker = WallClock,
    simulated: bool = False,
    incident: float | None = None,
    planning: Planning | None = None,
) -> Runner:
    """Resumes the mission in the journal, or keeps that by another name and begins a new one.

    A resumed mission keeps the scenario, settings and epoch that it began with, as a replay must.
    Unless the mission is `simulated`, its clock tells Unix time. `incident` is what the clock read
    at the incident, in place of what the scenario says. Plans are made on threads, unless the
    caller gives its own `planning`.
    """
    require_choice("value of resume", resume, ("auto", "always", "never"))
    require_no_source(path, scenario.sources)
    journal, snapshots = Journal(path), SnapshotStore(path)
    try:
        past = None if resume == "never" else PastMission.read(path)
        if past is not None and (resume == "always" or not past.is_ended):
            if resume == "auto":
                past.require_same(scenario, simulated)
            journal.make_private()
            state = resumed_state(past.reader, snapshots)
            epoch = state.cursor.current_epoch() or past.epoch
            restart = Restart(past.alert(scenario, state, journal.is_incomplete), VERSION)
        else:
            epoch, restart = incident, None
            if not simulated:
                epoch = _epoch(scenario, incident)
                scenario = replace(scenario, clock=scenario.clock.fixed_at(epoch))
            state = MissionState(Header(uuid.uuid4().hex[:12], scenario, settings, simulated))
            if path.stat().st_size:
                archive(journal)
                journal = Journal(path)
            snapshots.discard()
            journal.begin(state.header)
        mission_clock = clock(epoch, state.cursor.at)
    except InputError:
        journal.close()
        raise
    planning = planning or ThreadedPlanning(lambda: loop.soon(runner.take_plans))
    runner: Runner = Runner(
        state, mission_clock, planning, journal, loop=loop, snapshots=snapshots, restart=restart
    )
    return runner


def resumed_state(reader: JournalReader, snapshots: SnapshotStore) -> MissionState:
    """The state at the end of a journal, by way of its newest snapshot if it has one."""
    return replay_from(lambda: snapshots.load() or MissionState(reader.header), reader.entries)


def archive_simulation(path: Path) -> None:
    """Makes room for the journal of another simulation. That of a real mission is refused."""
    if path.is_file() and is_journal(path):
        past = PastMission.read(path)
        require(
            past is None or past.is_simulated,
            f"{path}: that would overwrite the journal of a real mission; choose another name",
        )
        archive(Journal(path))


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


def archive(journal: Journal) -> None:
    """Keeps it under a dated name, and closes it."""
    path = journal.path
    # A journal whose header is damaged is known only by its name.
    require(path.suffix == ".jsonl" or is_journal(path), f"{path}: not a mission journal")
    journal.make_private()
    stamp = time.strftime("%Y%m%d-%H%M%S", time.gmtime(path.stat().st_mtime))
    path.rename(path.with_stem(f"{path.stem}-{stamp}-{uuid.uuid4().hex[:4]}"))
    journal.close()
