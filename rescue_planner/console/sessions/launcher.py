"""Starts the mission of `serve`, with no ROS: a real one, or one with simulated agents."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from rescue_planner.console.sessions.pacing import Pacer
from rescue_planner.console.sessions.prepared_plans import PreparedPlans
from rescue_planner.console.sessions.session import LiveSession
from rescue_planner.mission.settings import Settings
from rescue_planner.model.events import PlanReady
from rescue_planner.model.scenario import Scenario
from rescue_planner.runtime.clock import WallClock
from rescue_planner.runtime.loop import AsyncioLoop
from rescue_planner.runtime.recovery import open_runner
from rescue_planner.runtime.resuming import PastMission
from rescue_planner.runtime.runner import Runner
from rescue_planner.simulation.clock import SimulatedClock


@dataclass
class Launcher:
    """Runs one mission. An unfinished one in `journal` comes first, unless `fresh`."""

    journal: Path
    settings: Settings
    fresh: bool = False
    simulate: bool = False
    speed: float | None = None
    """Simulated seconds a second. None suits it to the mission."""
    _loop: AsyncioLoop = field(default_factory=AsyncioLoop, init=False)
    _runner: Runner | None = field(default=None, init=False)
    _pacer: Pacer | None = field(default=None, init=False)

    def unfinished_scenario(self) -> Scenario | None:
        """That of the mission which `begin` would resume, if there is one."""
        past = None if self.fresh else PastMission.read(self.journal)
        return past.header.scenario if past and not past.is_ended else None

    def begin(
        self, scenario: Scenario, plans: Sequence[PlanReady] = (), made_for: float = 0.0
    ) -> LiveSession:
        """Starts or resumes the mission. A new one begins with `plans`, as in `PreparedPlans`."""
        runner = self._runner = open_runner(
            self.journal,
            scenario,
            self.settings,
            self._loop,
            resume="never" if self.fresh else "auto",
            clock=SimulatedClock if self.simulate else WallClock,
            simulated=self.simulate,
        )
        if plans and not runner.resumed:
            runner.planning = PreparedPlans(runner.planning, runner.clock, plans, made_for)
        if self.simulate:
            self._pacer = runner.submit(partial(Pacer, runner, self._loop, self.speed)).result()
        else:
            runner.submit(runner.start).result()
        return LiveSession(runner, self.simulate)

    def close(self) -> None:
        """Stops the agents, and keeps the mission for the next start."""
        if self._runner is not None:
            self._runner.submit((self._pacer or self._runner).close)
        self._loop.close()
