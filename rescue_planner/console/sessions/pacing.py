"""Runs the simulated fleet against a live mission, at a pace that a person can follow."""

import time
from dataclasses import replace

from rescue_planner.mission.commands import Command
from rescue_planner.mission.core import State
from rescue_planner.model.checks import require
from rescue_planner.model.events import Event
from rescue_planner.model.link import Dispatch
from rescue_planner.model.scenario import Breakdown, Collapse, Scenario
from rescue_planner.runtime.loop import Loop
from rescue_planner.runtime.runner import Runner
from rescue_planner.simulation.fleet import SimulatedFleet

PERIOD = 0.1
"""Seconds of real time between steps."""
FASTEST = 250.0
STEPS_A_SECOND = 8.0
"""The world takes longer steps in a longer mission, so this pace suits missions of any length."""
_LASTING = (Breakdown, Collapse)
"""What a resumed simulation must suffer again, since its world begins anew."""


class SimulatedClock:
    """Shows the time that it is set to."""

    epoch = 0.0
    is_running = True

    def __init__(self, epoch: float | None, latest: float) -> None:
        require(epoch is None, "this journal is of a real mission, which must not be simulated on")
        self.time = latest

    def now(self) -> float:
        """Seconds since the incident."""
        return self.time


class Pacer:
    """Steps the fleet on the mission's loop. `speed` is in simulated seconds a second."""

    def __init__(self, live: Runner, loop: Loop, speed: float | None = None) -> None:
        assert isinstance(live.clock, SimulatedClock)
        self._live = live
        self._clock = live.clock
        self._speed = speed
        self._fleet = SimulatedFleet(_as_it_stands(live), live.mission.situation.settings.seed)
        self._fleet.world.now = self._clock.time
        self._stepped_at = time.monotonic()
        live.watch(self._carry_routes)
        loop.every(PERIOD, self._step)

    def _carry_routes(self, now: float, event: Event, commands: list[Command]) -> None:
        for command in commands:
            if isinstance(command, Dispatch):
                self._fleet.take_route(command)

    def _step(self) -> None:
        """A computer that cannot keep up slows the simulation, and stays free to answer."""
        began = time.monotonic()
        seconds = min(began - self._stepped_at, 2 * PERIOD) * self._pace()
        self._stepped_at = began
        world = self._fleet.world
        self._hear_robots()
        while seconds > 0 and time.monotonic() - began < PERIOD / 2:
            step = min(seconds, world.step)
            seconds -= step
            happenings = self._fleet.advance(step)
            self._clock.time = world.now
            self._hear_robots()
            self._live.take(*happenings)

    def _pace(self) -> float:
        """Plans take real time, so the world waits for the first and slows for the others."""
        mission = self._live.mission
        if mission.state is not State.RUNNING or (mission.is_planning and not mission.plans):
            return 0.0
        speed = self._speed or STEPS_A_SECOND * self._fleet.world.step
        return min(speed, 1.0) if mission.is_planning else speed

    def _hear_robots(self) -> None:
        for status in self._fleet.statuses():
            if receipt := self._live.take_status(status):
                self._fleet.take_receipt(status, receipt)


def _as_it_stands(live: Runner) -> Scenario:
    """The scenario that is left to play, which after a crash begins where the agents were."""
    situation = live.mission.situation
    scenario = situation.scenario
    if not live.resumed:
        return scenario
    now = live.clock.now()
    members = situation.members
    return replace(
        scenario,
        agents=tuple(replace(a, start=members[a.id].position(now)) for a in scenario.agents),
        events=tuple(e for e in scenario.events if e.at > now or isinstance(e, _LASTING)),
    )
