"""Simulated agents in a simulated world, as a mission hears and commands them."""

import math

from rescue_planner.model.events import Event
from rescue_planner.model.link import Dispatch, Receipt, Status
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.tasks import Kind
from rescue_planner.simulation.robot import Robot
from rescue_planner.simulation.world import World

REPORT_PERIOD = 0.5
"""Seconds between the statuses of a robot to which nothing happens."""


class SimulatedFleet:
    """Every agent of a scenario, over a link that loses nothing. It has no clock of its own."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.world = World(scenario, seed)
        self.robots = {name: Robot(body, self.world) for name, body in self.world.robots.items()}
        self._reported_at = dict.fromkeys(self.robots, -math.inf)
        for robot in self.robots.values():
            robot.executor.stays.answer_timeout = math.inf

    def follow(self, scenario: Scenario) -> None:
        """Takes in the scenario as the operator has edited it, with the agents that have joined."""
        self.world.follow(scenario)
        for agent in (agent for agent in scenario.agents if agent.id not in self.robots):
            robot = self.robots[agent.id] = Robot(self.world.add(agent), self.world)
            robot.executor.stays.answer_timeout = math.inf
            self._reported_at[agent.id] = -math.inf

    def advance(self, seconds: float) -> list[Event]:
        """Lets time pass. Returns the maps and news that reach the mission through no agent."""
        findings, maps = self.world.advance(seconds)
        for finder, news in findings:
            if finder:
                self.robots[finder].executor.post(news)
        return [*maps, *(news for finder, news in findings if not finder)]

    def statuses(self) -> list[Status]:
        """Steps every robot that still works, and returns the statuses that are due."""
        now = self.world.now
        statuses = []
        for name, robot in self.robots.items():
            if robot.body.broken:
                continue
            executor = robot.executor
            revision = executor.memory.revision
            robot.step()
            self._play_hardware(robot)
            changed = executor.memory.news or executor.memory.revision != revision
            if changed or now - self._reported_at[name] >= REPORT_PERIOD - 1e-9:
                statuses.append(robot.status())
                self._reported_at[name] = now
        return statuses

    def take_receipt(self, status: Status, receipt: Receipt) -> None:
        """Tells the sender of `status` that its news is stored."""
        self.robots[status.report.agent.id].executor.take_receipt(receipt, self.world.now)

    def take_route(self, route: Dispatch) -> None:
        """A route for an agent that is not simulated is dropped."""
        if route.agent in self.robots:
            self.robots[route.agent].executor.take_route(route, self.world.now)

    def _play_hardware(self, robot: Robot) -> None:
        world = self.world
        executor = robot.executor
        if battery := world.batteries.get(executor.agent.id):
            executor.charge = battery.charge
        climb = executor.stays.climb
        if climb and (answer := world.connectors.answer_to(robot.body, climb, world.now)):
            executor.answer(climb.id, answer.result, world.now, answer.detail)
            robot.step()
        while (stay := executor.memory.stay) and stay.task.kind is Kind.RESCUE:
            result = world.answer_to(stay.task, world.now - stay.started)
            if result is None:
                return
            executor.answer(stay.task.id, result, world.now)
            robot.step()
