"""The navigator for a multirotor that runs PX4 or ArduPilot."""

import logging
import math
import time
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from std_srvs.srv import Trigger

from rescue_planner.formats.geo.projection import Frame, to_geo
from rescue_planner.formats.scenario import read_scenario
from rescue_planner.mavlink.flight import FlightRules, Territory
from rescue_planner.mavlink.link import AutopilotLink
from rescue_planner.mavlink.pilot import FlightGoal, Pilot
from rescue_planner.mavlink.ports import Connection
from rescue_planner.model import agent as model
from rescue_planner.model.checks import InputError, require
from rescue_planner.model.flight import battery_seconds
from rescue_planner.model.geometry import Point
from rescue_planner.model.parameters import parameter
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.tasks import Kind
from rescue_planner.onboard.drive import Limits
from rescue_planner.onboard.executor import Release
from rescue_planner.onboard.goal import Goal
from rescue_planner.ros.navigators.host import NavigatorHost
from rescue_planner.ros.navigators.navigator import Navigator
from rescue_planner.terrain.airspace import SIDEWAYS, Airspace

POLL_PERIOD = 0.05  # Seconds between looks at the link, well within the fastest stream's period.
REPLY_WAIT = 0.005
"""Seconds. On a fast link, waiting this long for each reply spares an upload many polls."""


@dataclass(frozen=True)
class AutopilotParameters:
    """Where the autopilot is, and where it flies."""

    autopilot: str = parameter("", "Such as `udpin:127.0.0.1:14540` or `/dev/ttyAMA0,921600`")
    system_id: int = parameter(0, "The vehicle's MAVLink id; 0 if it is the only one", 0, 255)
    scenario: str = parameter("", "The scenario, for its origin, elevation and keep-out areas")


@dataclass(frozen=True)
class FlightLimits(Limits):
    """Wider limits than a robot's, as an autopilot cuts corners and avoids keep-out areas."""

    arrival_tolerance: float = parameter(3.0, "Metres from a stop that count as there", 0.01)
    sweep_tolerance: float = parameter(2 * SIDEWAYS, "Metres by which a sweep may miss", 0.01)
    result_grace: float = parameter(3.0, "Seconds by which the position may lag behind the mission")


class MavlinkNavigator(Navigator):
    """Gives each goal to a `Pilot`, and offers the operator the service `~/take_off`."""

    limits = FlightLimits
    kind = "uav"

    def __init__(self, node: NavigatorHost) -> None:
        super().__init__(node)
        options = node.declared(AutopilotParameters)
        require(options.scenario, "the mavlink navigator needs the parameter `scenario`")
        scenario = read_scenario(options.scenario)
        territory = _territory_of(scenario)
        uav = _uav_of(node.agent_id, scenario)
        self._port = Connection(options.autopilot)
        self._link = AutopilotLink(self._port, options.system_id)
        rules = node.declared(FlightRules)
        self._pilot = Pilot(self._link, uav, rules, territory, self._on_end)
        self._goal: Goal | None = None
        self._located_at = 0.0
        _forward_log(node)
        node.create_service(Trigger, "~/take_off", self._permit_take_off)
        node.every(POLL_PERIOD, self._poll)

    def position(self) -> Point:
        require(not self._port.trouble, self._port.trouble)
        return self._pilot.position

    def pursue(self, goal: Goal | None) -> None:
        self._pilot.keep_out_of(self.node.keep_out)
        self._pilot.on_duty = self.node.task is not None
        if goal is not self._goal:
            self._goal = goal
            self._pilot.goal = None if goal is None else self._flight_goal_for(goal)

    def release(self, release: Release) -> None:
        self._pilot.release(partial(self.node.confirm_drop, release.id))

    @property
    def fault(self) -> str:
        """Being on the ground for a planned swap is no fault."""
        return "" if self._lands and self._pilot.has_landed else self._pilot.fault

    @property
    def battery(self) -> float | None:
        return self._pilot.battery

    @property
    def is_manoeuvring(self) -> bool:
        return self._pilot.is_manoeuvring

    @property
    def is_idle(self) -> bool:
        return self._pilot.is_idle

    @property
    def _lands(self) -> bool:
        task = self.node.task
        return task is not None and (task.kind is Kind.RECHARGE or task.id.endswith("/home"))

    def _flight_goal_for(self, goal: Goal) -> FlightGoal:
        """The pilot's goal. A first pose just behind the UAV is dropped, to spare a turn."""
        path, here = [pose.position for pose in goal.poses], self.position()
        if len(path) > 1 and math.dist(path[0], here) <= self.node.limits.sweep_tolerance:
            del path[0]
        swaps = self.node.task is not None and self.node.task.kind is Kind.RECHARGE
        return FlightGoal(path, goal.altitude, self._lands, swaps)

    def _poll(self) -> None:
        give_up = time.monotonic() + POLL_PERIOD / 2
        self._pilot.step(time.monotonic())
        while self._pilot.is_talking and time.monotonic() < give_up and self._port.wait(REPLY_WAIT):
            self._pilot.step(time.monotonic())
        vehicle = self._link.vehicle
        if vehicle is not None and vehicle.located_at > self._located_at:
            self._located_at = vehicle.located_at
            self.node.step()

    def _on_end(self, _: FlightGoal, why: str) -> None:
        if self._goal is not None:
            self.node.goal_ended(self._goal, why)

    def _permit_take_off(self, _: Any, response: Any) -> Any:
        try:
            self._pilot.permit_take_off()
        except InputError as error:
            response.message = str(error)
        else:
            response.success = True
            response.message = "it will arm and take off as soon as it has work; stand clear"
        return response


def _territory_of(scenario: Scenario) -> Territory:
    origin = scenario.origin
    if origin is None:
        raise InputError("the scenario does not say where on Earth it is; give it an `origin`")
    return Territory(Airspace.of(scenario.land), partial(to_geo, origin), Frame(origin).locate)


def _uav_of(name: str, scenario: Scenario) -> model.Agent:
    agents = {agent.id: agent for agent in scenario.agents}
    require(
        name in agents,
        f"the scenario has no agent {name!r}; list it with its `start`, `speed` and `battery_life`",
    )
    # In a search, an `endurance` counts from the incident and not from the take-off.
    sets_out = scenario.search.start if scenario.search and not scenario.team_search else 0.0
    life = battery_seconds(agents[name], sets_out)
    require(life > 0, f"the endurance of {name} is over before the search starts")
    return replace(agents[name], battery_life=life)


def _forward_log(node: NavigatorHost) -> None:
    class Forwarder(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.levelno >= logging.WARNING:
                node.warn_now_and_then(record.getMessage())
            else:
                node.get_logger().info(record.getMessage())

    log = logging.getLogger("rescue_planner.mavlink")
    log.setLevel(logging.INFO)
    log.addHandler(Forwarder())
    log.propagate = False
