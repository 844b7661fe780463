"""The node that plays a scenario: the clock, the map, the robots and what they find."""

import time
from functools import partial

from rosgraph_msgs.msg import Clock
from std_msgs.msg import String

import rescue_planner.msg as msg
from rescue_planner.formats.scenario import read_scenario
from rescue_planner.model.checks import require
from rescue_planner.model.events import (
    ClueFound,
    HazardOut,
    HazardReported,
    Order,
    Outcome,
    Sighting,
)
from rescue_planner.ros.conversions import (
    clue_message,
    header_at,
    news_from,
    point_message,
    sighting_message,
)
from rescue_planner.ros.names import namespaces_of
from rescue_planner.ros.node import LATCHED, BaseNode
from rescue_planner.ros.parameters import SCENARIO_IS_OVER, SimulatorParameters
from rescue_planner.ros.simulator.climber import SimulatedClimber
from rescue_planner.ros.simulator.hardware import SimulatedHardware
from rescue_planner.ros.simulator.lifts import SimulatedLifts
from rescue_planner.ros.simulator.maps import MapTopics
from rescue_planner.ros.simulator.radios import SimulatedRadios
from rescue_planner.ros.simulator.robot import SimulatedRobot
from rescue_planner.ros.simulator.scripted_operator import ScriptedOperator
from rescue_planner.simulation.ground_truth import Finding
from rescue_planner.simulation.world import World
from rescue_planner.solving.compiled import on_first_compilation

EPOCH = 1.0
"""The clock at the incident. Nodes take a clock of 0 for one that has not started."""
LINGER = 1.5
"""Seconds of real time in which the mission may still react to the last event."""


class SimulatorNode(BaseNode):
    """Puts a simulated world on topics, with its own clock."""

    def __init__(self) -> None:
        super().__init__("simulator")
        on_first_compilation(self.get_logger().warning)
        self._options = options = self.declared(SimulatorParameters)
        require(options.scenario, "the parameter scenario is needed")
        self.world = world = World(read_scenario(options.scenario), options.seed)
        world.warm_up()
        for body in world.robots.values():
            # The agents answer in real time, too late for these habits when the clock races.
            body.needs_lookahead &= options.speed <= 2
        namespaces = namespaces_of(world.robots)
        self._robots = {
            name: SimulatedRobot(self, world, body, namespaces[name])
            for name, body in world.robots.items()
        }
        self._hardware = [
            SimulatedHardware(self, world, name, namespaces[name]) for name in world.robots
        ]
        self._ticks = self.create_publisher(Clock, "/clock", 1)
        self._building = building = world.scenario.building
        self._climbers = [
            SimulatedClimber(self, world, body, namespaces[name])
            for name, body in world.robots.items()
            if building.connectors
        ]
        if any(connector.kind == "lift" for connector in building.connectors):
            SimulatedLifts(self, world)
        self._maps = MapTopics(self, world.site)
        radio = world.scenario.radio
        self.radios = SimulatedRadios(self, world, radio, namespaces) if radio else None
        self._own_maps = {
            name: MapTopics(self, world.site, f"{namespace}/")
            for name, namespace in namespaces.items()
            if world.own_maps
        }
        self.speed = options.speed
        """Simulated seconds a second."""
        self._has_begun = not options.wait_for_plan
        self._hazards = self.create_publisher(msg.Hazard, "hazards", 100)
        self._survivors = self.create_publisher(msg.Survivor, "survivors", 100)
        self._clues = self.create_publisher(msg.Clue, "clues", 100)
        self._alerts = self.create_publisher(String, "sensor_alerts", 100)
        self._operator = ScriptedOperator(self, world.scenario)
        self._plan = msg.Plan()
        self._active_at = time.monotonic()
        self.is_over = False
        self._witnessed: set[tuple[str, str]] = set()
        self.listen(msg.Plan, "coordinator/plan", self._take_plan, LATCHED)
        for name in self._robots if world.scenario.team_search else ():
            self.listen(msg.AgentStatus, f"{namespaces[name]}/status", partial(self._witness, name))
        self._publish_map()
        self.every(1 / options.rate, self._step)

    def _take_plan(self, plan: msg.Plan) -> None:
        self._plan = plan

    def _witness(self, name: str, status: msg.AgentStatus) -> None:
        for news in (news_from(item, name, EPOCH) for item in status.news):
            if isinstance(news, Outcome) and (name, news.task.id) not in self._witnessed:
                self._witnessed.add((name, news.task.id))
                self.world.witness(news)

    def _step(self) -> None:
        world, pace = self.world, self._pace()
        findings, maps = world.advance(pace / self._options.rate) if pace else ([], [])
        header = header_at(EPOCH + world.now, self.map_frame)
        self._ticks.publish(Clock(clock=header.stamp))
        for climber in self._climbers:
            climber.step()
        for robot in self._robots.values():
            robot.publish(header)
        for hardware in self._hardware:
            hardware.publish(header)
        for finding in findings:
            self._announce(finding)
        while world.orders and self._pass_on(world.orders[0]):
            world.orders.pop(0)
        if maps:
            self._publish_map()
        while world.own_maps and world.own_maps.news:
            name, grid = world.own_maps.news.popitem()
            self._own_maps[name].publish(grid, header)
        if self.radios:
            self.radios.step()
        is_ordering = world.orders or self._operator.is_waiting
        is_busy = not self._plan.idle or (self.radios and self.radios.is_busy)
        if findings or maps or world.incidents or is_ordering or is_busy:
            self._active_at = time.monotonic()
        elif not self.is_over and time.monotonic() - self._active_at > LINGER:
            self.is_over = True
            print(SCENARIO_IS_OVER, flush=True)

    def _pace(self) -> float:
        """Simulated seconds a second, as things stand. The nodes get real time to think in."""
        world, plan, radios = self.world, self._plan, self.radios
        is_planning = plan.planning
        if radios is not None:
            # The stations talk by the clock, so it cannot wait for the first plan.
            is_awaited = not all(robot.has_agent for robot in self._robots.values())
            self._has_begun = self._has_begun or (radios.are_on and not is_awaited)
            may_run = self._has_begun and not radios.is_lagging
            is_planning = is_planning or radios.is_planning
        else:
            is_unmapped = world.site is not None and world.known_site is None
            may_run = plan.plans or plan.idle or is_unmapped or not self._options.wait_for_plan
        return 0.0 if not may_run else min(self.speed, 1.0) if is_planning else self.speed

    def _announce(self, finding: Finding) -> None:
        finder, news = finding
        robot = self._robots.get(finder)
        if isinstance(news, Sighting):
            message = sighting_message(news, self.map_frame, EPOCH, self._building)
            (robot.survivors if robot else self._survivors).publish(message)
        elif isinstance(news, ClueFound) and news.sensor:
            self._alerts.publish(String(data=news.sensor))
        elif isinstance(news, ClueFound):
            message = clue_message(news, self.map_frame, EPOCH)
            (robot.clues if robot else self._clues).publish(message)

    def _pass_on(self, news: Order | HazardReported | HazardOut) -> bool:
        """Whether the coordinator was there to hear it."""
        if isinstance(news, Order):
            return self._operator.give(news)
        if is_heard := bool(self._hazards.get_subscription_count()):
            self._report(news)
        return is_heard

    def _report(self, news: HazardReported | HazardOut) -> None:
        if isinstance(news, HazardOut):
            self._hazards.publish(msg.Hazard(id=news.id, out=True))
            return
        hazard, now = news.hazard, self.world.now
        position, level = self._building.locate(hazard.position)
        self._hazards.publish(
            msg.Hazard(
                header=header_at(EPOCH + now, self.map_frame),
                id=hazard.id,
                position=point_message(position),
                level=level,
                speed=float(hazard.speed),
                kind=hazard.kind,
                age_known=True,
                age=float(now - hazard.start),
            )
        )

    def _publish_map(self) -> None:
        if known := self.world.known_site:
            self._maps.publish(known.grid, header_at(EPOCH + self.world.now, self.map_frame))
