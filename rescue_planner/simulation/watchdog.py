"""Notices a simulated mission that goes round in circles, as it has no operator to end it."""

import math

from rescue_planner.simulation.fleet import SimulatedFleet

MOST_FRUITLESS_STEPS = 8_000
"""That is over half an hour in a building: longer than all pauses between retries together."""
SQUARE = 1.0
"""Metres across the squares of ground that agents are known to have been on."""


class Watchdog:
    """Counts the steps in which no agent gets anywhere new, works, charges or waits for a time."""

    def __init__(self, fleet: SimulatedFleet) -> None:
        self._fleet = fleet
        self._steps = 0
        self._been: set[tuple[str, int, int, int]] = set()
        """By agent, square and quarter of the compass, so that a way back is new too."""
        self._charges: dict[str, float] = {}

    @property
    def has_expired(self) -> bool:
        """Whether the mission should be ended."""
        return self._steps > MOST_FRUITLESS_STEPS

    def observe(self) -> None:
        """Call it after each step."""
        fleet, world = self._fleet, self._fleet.world
        robots = [robot for robot in fleet.robots.values() if not robot.body.broken]
        if any(robot.executor.memory.stay and not robot.executor.stays.climb for robot in robots):
            self._been.clear()
        known = len(self._been)
        for robot in robots:
            x, y, yaw = robot.body.pose
            heading = round(4 * yaw / math.tau) % 4
            self._been.add((robot.body.agent.id, round(x / SQUARE), round(y / SQUARE), heading))
        charges = {name: battery.charge for name, battery in world.batteries.items()}
        is_charging = any(charges[name] > before for name, before in self._charges.items())
        self._charges = charges
        # Sensors that have been dropped go on watching, until the search's own end.
        is_watching = world.scenario.is_outdoor_search and not any(r.executor.task for r in robots)
        tasks = (robot.executor.task for robot in robots)
        is_early = any(task and task.not_before > world.now for task in tasks)
        is_climbing = any(robot.body.is_climbing for robot in robots)
        if len(self._been) > known:
            self._steps = 0
        elif not (is_charging or is_watching or is_early or is_climbing):
            self._steps += 1
