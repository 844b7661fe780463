"""Joins a simulated fleet to a mission."""

from rescue_planner.model.scenario import Scenario
from rescue_planner.runtime.runner import Runner
from rescue_planner.simulation.clock import SimulatedClock
from rescue_planner.simulation.fleet import SimulatedFleet
from rescue_planner.simulation.radio_link import RadioLink


class FleetLink:
    """Starts a runner with a simulated fleet as its agents, and the fleet's world as its clock."""

    def __init__(self, runner: Runner, fleet: SimulatedFleet) -> None:
        assert isinstance(runner.clock, SimulatedClock)
        self.runner = runner
        self._clock = runner.clock
        self._fleet = fleet
        self._followed: Scenario | None = None
        fleet.world.now = self._clock.time
        runner.start(fleet.take_route)

    @property
    def is_quiet(self) -> bool:
        """Whether the robots have no work that the mission does not know of."""
        return True

    def hear_robots(self) -> None:
        """Brings the runner each status that is due."""
        self._clock.time = self._fleet.world.now
        if (scenario := self.runner.mission.situation.scenario) is not self._followed:
            self._followed = scenario
            self._fleet.follow(scenario)
        for status in self._fleet.statuses():
            if receipt := self.runner.take_status(status):
                self._fleet.take_receipt(status, receipt)

    def advance(self, seconds: float) -> None:
        """Lets time pass, and brings the runner all that has happened in it."""
        happenings = self._fleet.advance(seconds)
        self.hear_robots()
        if happenings:
            self.runner.take(*happenings)
        while self._fleet.world.orders:  # One by one, as a refusal would drop those that follow.
            self.runner.take(self._fleet.world.orders.pop(0))


def link_for(runner: Runner, fleet: SimulatedFleet) -> FleetLink | RadioLink:
    """Starts the runner, with a link that loses nothing unless the scenario has a `radio`."""
    radio = runner.mission.situation.scenario.radio
    return RadioLink(runner, fleet, radio) if radio else FleetLink(runner, fleet)
