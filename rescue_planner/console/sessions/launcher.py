"""Starts the mission of `serve`, with no ROS: a real one, or one with simulated agents."""

from dataclasses import dataclass, field
from pathlib import Path

from rescue_planner.console.sessions.pacing import Pacer, SimulatedClock
from rescue_planner.console.sessions.session import LiveSession
from rescue_planner.mission.settings import Settings
from rescue_planner.model.scenario import Scenario
from rescue_planner.runtime.clock import WallClock
from rescue_planner.runtime.loop import ThreadLoop
from rescue_planner.runtime.resuming import PastMission
from rescue_planner.runtime.runner import Runner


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
    _live: Runner | None = field(default=None, init=False)

    def unfinished_scenario(self) -> Scenario | None:
        """That of the mission which `begin` would resume, if there is one."""
        past = None if self.fresh else PastMission.read(self.journal)
        return past.header.scenario if past and not past.is_ended else None

    def begin(self, scenario: Scenario) -> LiveSession:
        """Starts or resumes the mission."""
        live = self._live = Runner(
            self.journal,
            scenario,
            self.settings,
            self._loop,
            resume="never" if self.fresh else "auto",
            clock=SimulatedClock if self.simulate else WallClock,
            simulated=self.simulate,
        )

        def start() -> None:
            if self.simulate:
                Pacer(live, self._loop, self.speed)
            live.start()

        live.submit(start).result()
        return LiveSession(live, self.simulate)

    def close(self) -> None:
        """Stops the agents, and keeps the mission for the next start."""
        if self._live is not None:
            self._live.submit(self._live.close)
        self._loop.close()
