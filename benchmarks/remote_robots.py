"""Simulated robots in one node, over real DDS. They stand for agents on computers of their own."""

import time
from collections.abc import Iterator
from threading import Event, Thread
from typing import Any

import rclpy
import rescue_planner.msg as msg

from benchmarks.tap import Tap
from rescue_planner.model.link import Receipt
from rescue_planner.model.scenario import Scenario
from rescue_planner.ros.conversions import route_from, status_message
from rescue_planner.simulation.fleet import SimulatedFleet

STEP = 0.1


class RemoteRobots:
    """They drive in real time, until they are closed."""

    def __init__(self, scenario: Scenario) -> None:
        self._fleet = SimulatedFleet(scenario, 0)
        self._epoch = time.time()
        node = rclpy.create_node("robots")
        names = list(self._fleet.robots)
        self._routes = {name: Tap(node, msg.Route, f"{name}/route") for name in names}
        self._receipts = {name: Tap(node, msg.Receipt, f"{name}/receipt", 1) for name in names}
        self._statuses = {
            n: node.create_publisher(msg.AgentStatus, f"{n}/status", 1) for n in names
        }
        self._read_until: dict[Tap, float] = {}
        self._closing = Event()
        self._thread = Thread(target=self._drive, daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Stops the robots."""
        self._closing.set()
        self._thread.join()

    def _drive(self) -> None:
        fleet = self._fleet
        while not self._closing.wait(STEP):
            for name, robot in fleet.robots.items():
                for route in self._unread(self._routes[name]):
                    fleet.take_route(route_from(route, name, self._epoch))
                for message in self._unread(self._receipts[name]):
                    receipt = Receipt(message.mission_id, message.outbox, message.count)
                    robot.executor.take_receipt(receipt, fleet.world.now)
            fleet.advance(time.time() - self._epoch - fleet.world.now)
            for status in fleet.statuses():
                message = status_message(status, "map", self._epoch)
                self._statuses[status.report.agent.id].publish(message)

    def _unread(self, tap: Tap) -> Iterator[Any]:
        for at, message in tap.since(self._read_until.get(tap, 0.0)):
            self._read_until[tap] = at
            yield message
