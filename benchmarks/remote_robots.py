"""Simulated robots in one node, over real DDS. They stand for agents on computers of their own."""

import time
from functools import partial
from queue import SimpleQueue
from threading import Event, Thread
from typing import Any

import rclpy
import rescue_planner.msg as msg
from rclpy.serialization import deserialize_message

from rescue_planner.model.geometry import Point
from rescue_planner.model.link import Receipt
from rescue_planner.model.scenario import Scenario
from rescue_planner.ros.__main__ import new_executor
from rescue_planner.ros.conversions import point_message, route_from, status_message
from rescue_planner.simulation.fleet import SimulatedFleet

STEP = 0.1


class RemoteRobots:
    """They drive in real time, and note when each route comes."""

    def __init__(self, scenario: Scenario) -> None:
        self._fleet = SimulatedFleet(scenario, 0)
        self._epoch = time.time()
        self._arrivals: dict[str, list[tuple[float, bytes]]] = {r: [] for r in self._fleet.robots}
        self._unread: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        self._node = node = rclpy.create_node("robots")
        self._survivors = node.create_publisher(msg.Survivor, "survivors", 100)
        self._statuses = {}
        for name in self._fleet.robots:
            self._statuses[name] = node.create_publisher(msg.AgentStatus, f"{name}/status", 1)
            receive = partial(self._receive, name)
            node.create_subscription(msg.Route, f"{name}/route", receive, 10, raw=True)
            node.create_subscription(msg.Receipt, f"{name}/receipt", receive, 1)
        self._executor = new_executor()
        self._executor.add_node(node)
        self._closing = Event()
        self._threads = [Thread(target=work, daemon=True) for work in (self._spin, self._drive)]
        for thread in self._threads:
            thread.start()

    def detect(self, name: str, spot: Point) -> None:
        """Publishes a survivor."""
        self._survivors.publish(msg.Survivor(id=name, position=point_message(spot), time_left=3e3))

    def routes_since(self, robot: str, since: float) -> list[tuple[float, list[str]]]:
        """The Unix time and the stops of each route that has come since then."""
        return [
            (at, [task.subject for task in deserialize_message(route, msg.Route).tasks])
            for at, route in self._arrivals[robot]
            if at >= since
        ]

    def close(self) -> None:
        """Stops the robots."""
        self._closing.set()
        for thread in self._threads:
            thread.join()
        self._executor.shutdown()

    def _receive(self, robot: str, message: Any) -> None:
        """Routes are unpacked on the other thread, or this would be busy when the next comes."""
        if isinstance(message, bytes):
            self._arrivals[robot].append((time.time(), message))
        self._unread.put((robot, message))

    def _spin(self) -> None:
        while rclpy.ok() and not self._closing.is_set():
            self._executor.spin_once(STEP)

    def _drive(self) -> None:
        fleet = self._fleet
        while not self._closing.wait(STEP):
            while not self._unread.empty():
                self._read(*self._unread.get())
            fleet.advance(time.time() - self._epoch - fleet.world.now)
            for status in fleet.statuses():
                message = status_message(status, "map", self._epoch)
                self._statuses[status.report.agent.id].publish(message)

    def _read(self, robot: str, message: Any) -> None:
        fleet = self._fleet
        if isinstance(message, bytes):
            fleet.take_route(
                route_from(deserialize_message(message, msg.Route), robot, self._epoch)
            )
        else:
            receipt = Receipt(message.mission_id, message.outbox, message.count)
            fleet.robots[robot].executor.take_receipt(receipt, fleet.world.now)
