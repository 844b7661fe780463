"""Runs the simulated fleet against a live mission, at a pace that a person can follow."""

import time
from dataclasses import replace

from rescue_planner.mission.lifecycle import State
from rescue_planner.model.scenario import Breakdown, Collapse, Jam, RelayFailure, Scenario
from rescue_planner.runtime.loop import Loop
from rescue_planner.runtime.planning import ThreadedPlanning
from rescue_planner.runtime.runner import Runner
from rescue_planner.simulation.fleet import SimulatedFleet
from rescue_planner.simulation.link import link_for
from rescue_planner.simulation.radio_link import RadioLink

PERIOD = 0.1
"""Seconds of real time between steps."""
STEPS_A_SECOND = 8.0
"""The world takes longer steps in a longer mission, so this pace suits missions of any length."""
_LASTING = (Breakdown, RelayFailure, Jam, Collapse)
"""What a resumed simulation must suffer again, since its world begins anew."""


class Pacer:
    """Starts the runner, and steps a fleet on its loop. `speed` is simulated seconds a second."""

    def __init__(self, runner: Runner, loop: Loop, speed: float | None = None) -> None:
        fleet = SimulatedFleet(_as_it_stands(runner), runner.mission.situation.settings.seed)
        self._runner = runner
        self._speed = speed
        self._world = fleet.world
        self._link = link_for(runner, fleet)
        if isinstance(self._link, RadioLink):
            self._link.planning = lambda: ThreadedPlanning(wake=lambda: None)  # Each step collects.
            if runner.resumed:
                self._link.resume_robots()
        self._stepped_at = time.monotonic()
        loop.every(PERIOD, self._step)

    def close(self) -> None:
        """Ends the mission's planning and the robots', and keeps the mission for the next start."""
        self._runner.close()
        for runner in self._on_board:
            runner.release()

    @property
    def _on_board(self) -> list[Runner]:
        stations = self._link.on_board.values() if isinstance(self._link, RadioLink) else ()
        return [station.runner for station in stations]

    def _step(self) -> None:
        """A computer that cannot keep up slows the simulation, and stays free to answer."""
        began = time.monotonic()
        seconds = min(began - self._stepped_at, 2 * PERIOD) * self._pace()
        self._stepped_at = began
        self._link.hear_robots()
        while seconds > 0 and time.monotonic() - began < PERIOD / 2:
            step = min(seconds, self._world.step)
            seconds -= step
            self._link.advance(step)

    def _pace(self) -> float:
        """Plans take real time, so the world waits for the first and slows for the others.

        A stop halts it only once the robots have heard of that, or have come to rest.
        """
        mission = self._runner.mission
        if mission.state is State.READY or (mission.is_planning and not mission.plans):
            return 0.0
        if mission.state is not State.RUNNING and self._link.is_quiet:
            return 0.0
        speed = self._speed or STEPS_A_SECOND * self._world.step
        working = (r for r in self._on_board if not self._is_broken(r))
        is_planning = mission.is_planning or any(r.mission.is_planning for r in working)
        return min(speed, 1.0) if is_planning else speed

    def _is_broken(self, on_board: Runner) -> bool:
        """Its plan would never be collected."""
        return self._world.robots[on_board.mission.situation.exchange.radio].broken


def _as_it_stands(runner: Runner) -> Scenario:
    """The scenario that is left to play, which after a crash begins where the agents were."""
    situation = runner.mission.situation
    scenario = situation.scenario
    if not runner.resumed:
        return scenario
    now = runner.clock.now()
    members = situation.members
    return replace(
        runner.state.header.scenario,  # No edit moves the person.
        agents=tuple(replace(a, start=members[a.id].position(now)) for a in scenario.agents),
        events=tuple(e for e in scenario.events if e.at > now or isinstance(e, _LASTING)),
    )
