"""Plays a mission against a simulated fleet."""

import logging
import math

from rescue_planner.mission.core import Mission
from rescue_planner.mission.lifecycle import State
from rescue_planner.mission.settings import Settings
from rescue_planner.model.checks import require
from rescue_planner.model.events import Order, Tick, Verb
from rescue_planner.model.scenario import Intervention, Scenario
from rescue_planner.runtime.collecting import collected
from rescue_planner.runtime.journal import Header, Journal
from rescue_planner.runtime.planning import InlinePlanning
from rescue_planner.runtime.replay import MissionState
from rescue_planner.runtime.runner import Runner
from rescue_planner.simulation.clock import SimulatedClock
from rescue_planner.simulation.fleet import SimulatedFleet
from rescue_planner.simulation.link import link_for
from rescue_planner.simulation.planning import RationedPlanning
from rescue_planner.simulation.radio_link import RadioLink
from rescue_planner.simulation.watchdog import Watchdog
from rescue_planner.views.history import MissionHistory

LONGEST_FAILURE = 600.0
"""Simulated seconds of ticks or poses that all raise, after which the mission may never end."""
LONG_WAIT, LONG_DRIVE = 300.0, 3600.0
"""Seconds. Where nothing can happen for longer, time leaps, so even a wait of years soon ends.

A robot drives less truly in leaps, so only a drive of hours is leapt over.
"""
LEAP_SHARE = 0.1
"""Of the time since the last news, at most, so that the mission's own timers are little late."""


class Simulation:
    """A whole mission, as fast as the computer allows, and the same on every run with one seed."""

    def __init__(
        self,
        scenario: Scenario,
        settings: Settings,
        *,
        seed: int | None = None,
        journal: Journal | None = None,
    ) -> None:
        """`seed` is that of the world, if it is not to be the planners'. `journal` must be new."""
        state = MissionState(Header("simulation", scenario, settings, simulated=True))
        if journal is not None:
            journal.begin(state.header)
        self.fleet = fleet = SimulatedFleet(scenario, settings.seed if seed is None else seed)
        self.world = fleet.world
        # Rations go by what is yet to happen anywhere, which no radio has heard.
        planning = InlinePlanning() if scenario.radio else RationedPlanning(self.world)
        self.link = link_for(Runner(state, SimulatedClock(), planning, journal), fleet)
        self._changes = 0
        self._changed_at = 0.0
        """When a robot last had news or a new route."""

    @property
    def runner(self) -> Runner:
        """That of the base."""
        return self.link.runner

    def history(self) -> MissionHistory:
        """All that has happened so far, even what a base with a radio has not heard of."""
        if not isinstance(self.link, RadioLink):
            return self.runner.history
        return collected(self.runner.state, [s.runner.state for s in self.link.on_board.values()])

    def run(self, until: float = math.inf) -> None:
        """Returns at that mission time, or when nothing is left to do or to happen.

        Planning takes no simulated time, but waits until all else that is due has been heard.
        """
        world, runner = self.world, self.runner
        watchdog = Watchdog(self.fleet)
        while world.now < until and not self._needs_operator:
            self.link.hear_robots()
            runner.take(Tick())
            runner.take_plans()
            self._accept_proposals()
            if not self._is_resting(runner.mission):
                seconds = self._leap(until) or world.step
            elif world.incidents and world.scenario.radio:
                seconds = world.step  # A longer one would tell each radio that all others rest.
            elif world.incidents:
                seconds = max(world.step, world.incidents[0].at - world.now)
            else:
                return
            until_escape = max(runner.mission.escapes.next_due - world.now, world.step)
            self.link.advance(min(seconds, until_escape))
            runner.take_plans()
            watchdog.observe()
            if watchdog.has_expired:
                logging.getLogger(__name__).warning(
                    "The simulation ends here, as no agent has got any further for a long time."
                )
                return

    def close(self) -> None:
        """Gives up the journal. Raises InputError if not all of it could be written."""
        failure = self.runner.failure
        self.runner.release()
        require(not failure, failure)

    @property
    def _needs_operator(self) -> bool:
        """There is none but the scenario's orders, so nothing more would come of the mission.

        Robots that are out of range go on until they have heard of a stop, or have come to rest.
        """
        runner = self.runner
        is_failing = runner.backoff.longest_wait > LONGEST_FAILURE
        is_attended = any(isinstance(incident, Intervention) for incident in self.world.incidents)
        state = runner.mission.state
        is_stopped = state is State.ABORTED or not (state is State.RUNNING or is_attended)
        return (is_stopped and self.link.is_quiet) or is_failing or bool(runner.failure)

    def _accept_proposals(self) -> None:
        """There is no operator, so the simulation is of one who takes all advice at once."""
        if any(member.proposal for member in self.runner.mission.situation.members.values()):
            self.runner.take(Order(Verb.ACCEPT))
            self.runner.take_plans()

    def _leap(self, until: float) -> float:
        """A step that grows while nothing happens, and shrinks before something can. Often 0."""
        world, robots = self.world, self.fleet.robots.values()
        if (changes := sum(robot.executor.memory.revision for robot in robots)) != self._changes:
            self._changes, self._changed_at = changes, world.now
        quiet = min((robot.quiet_for for robot in robots), default=0.0)
        least = LONG_DRIVE if any(robot.body.goal for robot in robots) else LONG_WAIT
        if not least < quiet < math.inf or self._is_searching or world.scenario.radio:
            return 0.0
        next_incident = world.incidents[0].at if world.incidents else math.inf
        quiet = min(quiet, next_incident - world.now, until - world.now)
        if quiet <= least:
            return 0.0
        for robot in robots:
            robot.body.needs_lookahead &= robot.body.goal is None  # It would outrun its poses.
        return max(min(quiet / 2, LEAP_SHARE * (world.now - self._changed_at)), world.step)

    @property
    def _is_searching(self) -> bool:
        """A search needs every step, as what it finds depends on where each agent has been."""
        phases = self.runner.mission.phases.values()
        return any(p.name != "rescue" and not p.is_routine and p.bids() for p in phases)

    def _is_resting(self, mission: Mission) -> bool:
        """A mission that has yet to notice a lost robot only seems to be idle."""
        bodies = (self.world.robots[member.id] for member in mission.situation.available)
        return mission.idle and self.link.is_quiet and not any(body.broken for body in bodies)
