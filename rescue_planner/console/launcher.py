"""Starts the mission of `serve`, with no ROS: a real one, or one with simulated agents."""

import time
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

from rescue_planner.console.logbook import Logbook
from rescue_planner.console.pacing import Pacer, SimulatedClock
from rescue_planner.console.sessions import EARLIEST_DATE, LiveSession
from rescue_planner.formats.journal import read_journal
from rescue_planner.formats.recovery import is_unfinished
from rescue_planner.live.clock import WallClock
from rescue_planner.live.loop import ThreadLoop
from rescue_planner.live.runtime import LiveMission
from rescue_planner.mission.settings import Settings
from rescue_planner.model.checks import require
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.times import Clock


@dataclass
class Launcher:
    """Runs one mission. An unfinished one in `journal` comes first, unless `fresh`."""

    journal: Path
    settings: Settings
    fresh: bool = False
    simulate: bool = False
    speed: float | None = None
    """Simulated seconds a second. None suits it to the mission."""
    _loop: ThreadLoop = field(default_factory=ThreadLoop, init=False)
    _live: LiveMission | None = field(default=None, init=False)

    def unfinished_scenario(self) -> Scenario | None:
        """That of the mission which `begin` would resume, if there is one."""
        if self.fresh or not is_unfinished(self.journal):
            return None
        return read_journal(self.journal)[0].scenario

    def begin(self, scenario: Scenario) -> LiveSession:
        """Starts or resumes the mission."""
        if not self.simulate:
            scenario = _dated(scenario)
            is_past = (scenario.clock.unix_time(time.time()) or 0) <= time.time()
            require(is_past, "the scenario's incident_time is in the future")
        logbook = Logbook()
        live = self._live = LiveMission(
            self.journal,
            scenario,
            self.settings,
            self._loop,
            resume="never" if self.fresh else "auto",
            clock=SimulatedClock if self.simulate else partial(_wall_clock, scenario),
            observers=[logbook],
        )

        def start() -> None:
            if self.simulate:
                Pacer(live, self._loop, self.speed)
            live.start()

        live.submit(start).result()
        return LiveSession(live, logbook, self.simulate)

    def close(self) -> None:
        """Teams walk on whether or not this computer runs, so the mission is left to be resumed."""
        if self._live is not None:
            self._live.submit(self._live.suspend)
        self._loop.close()


def _dated(scenario: Scenario) -> Scenario:
    """Teams go by their watches. If nobody said when the incident was, they set out now."""
    if scenario.clock.incident:
        return scenario
    elapsed = timedelta(seconds=scenario.search.start if scenario.search else 0.0)
    incident = datetime.now().astimezone() - elapsed
    return replace(scenario, clock=Clock(incident.isoformat(timespec="seconds")))


def _wall_clock(scenario: Scenario, epoch: float | None, latest: float) -> WallClock:
    """A journal that was simulated so far goes on from where it ends."""
    if epoch is None and not latest:
        epoch = scenario.clock.unix_time(time.time())
    return WallClock(epoch if epoch and epoch > EARLIEST_DATE else None, latest)
