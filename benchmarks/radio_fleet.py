"""The real nodes of a mission with a radio, each robot's on a computer of its own."""

import math
import os
import subprocess
import time
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import asdict
from itertools import permutations
from pathlib import Path

import rclpy

from benchmarks.namespaces import HOST, Channel
from rescue_planner import read_scenario
from rescue_planner.model.events import Record
from rescue_planner.model.radio import BASE
from rescue_planner.ros.__main__ import new_executor
from rescue_planner.ros.environment import FRUGAL, radio_environment
from rescue_planner.ros.launching.local_nodes import node_command, stop_nodes
from rescue_planner.ros.parameters import RadioTopics, for_simulation, identity_of
from rescue_planner.ros.simulator.node import EPOCH, SimulatorNode
from rescue_planner.runtime.journal import JournalReader
from rescue_planner.runtime.replay import MissionState

PATIENCE = 240.0
"""Seconds of real time."""
ON_THE_AIR = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}
ON_BOARD = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


class Fleet:
    """Set up as the manual advises. This process is the simulator, and carries no packet."""

    def __init__(self, file: Path) -> None:
        self.scenario = read_scenario(file)
        self.robots = {agent.id: agent for agent in self.scenario.agents}
        self.channel = Channel([BASE, *self.robots])
        self.all_linked: bool | None = None
        """Whether all links are up or all are down. With None, the model says."""
        self.contacts: dict[str, list[list[float]]] = {name: [] for name in self.robots}
        """By robot, the mission times at which each of its links with the base began and ended."""
        self._folder = file.parent
        self._log = (file.parent / "nodes.log").open("w")
        self._moments: list[tuple[float, float]] = []
        """Mission time, and real time then. On a busy computer the simulator falls behind."""
        self._in_touch: set[str] = set()
        os.environ.update(ON_THE_AIR, ROS_STATIC_PEERS="", ROS_HOME=str(file.parent))
        options = {"scenario": str(file), "wait_for_plan": False, "rate": 25}
        rclpy.init(args=node_command("simulator", "", options))
        self.simulator, self._executor = SimulatorNode(), new_executor()
        self._executor.add_node(self.simulator)
        self.simulator.speed = 0.0
        scaled, radio = for_simulation(1), asdict(RadioTopics())
        mission = {"scenario": str(file), "incident_time": EPOCH, "link_timeout": 50.0}
        self._base = self._start("coordinator", BASE, scaled["coordinator"] | radio | mission)
        self.stations = {
            n: self._start("station", n, scaled["station"] | radio) for n in self.robots
        }
        self._agents = {name: self._start_agent(name, 1) for name in self.robots}
        self.run(lambda: self.simulator.count_publishers("/radio") > len(self.robots))
        self.run(lambda: all(self.simulator.count_publishers(f"/{n}/status") for n in self.robots))
        self.simulator.speed = 1.0

    @property
    def now(self) -> float:
        return self.simulator.world.now

    def run(self, until: Callable[[], object]) -> None:
        """Plays the world, and cuts and restores the links."""
        give_up = time.monotonic() + PATIENCE
        while not until():
            if time.monotonic() > give_up or any(node.poll() for node in self._nodes):
                raise SystemExit(f"the nodes have stalled or failed; see {self._log.name}")
            self._executor.spin_once(0.05)
            if not self._moments or self.now > self._moments[-1][0]:
                self._follow_the_model()
                self._moments.append((self.now, time.monotonic()))

    def run_for(self, seconds: float) -> None:
        end = self.now + seconds
        self.run(lambda: self.now >= end)

    def set_speed(self, speed: float) -> None:
        """The agents are started anew, so that they report as often in mission time."""
        self.simulator.speed = 0.0
        for agent in self._agents.values():
            agent.kill()  # It then keeps its route.
            agent.wait()
        starts = self._log_text().count("ready to drive") + len(self.robots)
        self._agents = {name: self._start_agent(name, speed) for name in self.robots}
        self.run(lambda: self._log_text().count("ready to drive") >= starts)
        self.simulator.speed = speed

    def close(self) -> None:
        stop_nodes(self._nodes)
        self.simulator.destroy_node()
        rclpy.try_shutdown()
        self.channel.close()
        self._log.close()

    def journal_of(self, name: str) -> Path:
        node = "coordinator" if name == BASE else f"{name}.station"
        return self._folder / "rescue_planner" / f"{node}.jsonl"

    def seconds_until_whole(self, name: str, moments: list[float]) -> list[float]:
        """From each of these mission times until the base had all that the robot held at it."""
        reader = JournalReader(self.journal_of(name))
        state, delays = MissionState(reader.header), []
        for moment in moments:
            for entry in reader.entries(state.cursor, until=moment):
                state.apply(entry)
            digest = state.mission.situation.exchange.ledger.digest
            lacking = {source: count for source, count in digest.items() if source.radio != BASE}
            whole_at = 0.0
            for entry in JournalReader(self.journal_of(BASE)).entries():
                # A busy node's clock stands, so only a later entry shows when it had finished.
                if not lacking and entry.at > max(whole_at, moment):
                    delays.append(self._real(entry.at) - self._real(moment))
                    break
                record = entry.event
                if isinstance(record, Record) and record.number >= lacking.get(
                    record.source, math.inf
                ):
                    del lacking[record.source]
                    whole_at = entry.at
            else:
                delays.append(math.inf)
        return delays

    @property
    def _nodes(self) -> list["subprocess.Popen[bytes]"]:
        return [self._base, *self.stations.values(), *self._agents.values()]

    def _log_text(self) -> str:
        return Path(self._log.name).read_text()

    def _real(self, moment: float) -> float:
        return self._moments[min(bisect_left(self._moments, (moment,)), len(self._moments) - 1)][1]

    def _follow_the_model(self) -> None:
        assert self.simulator.radios is not None
        ether, names = self.simulator.radios.ether, (BASE, *self.robots)
        if self.all_linked is None:
            links = {(one, other) for one in names for other in ether.listeners_of(one)}
        else:
            links = set(permutations(names, 2)) if self.all_linked else set()
        self.channel.link(links)
        in_touch = {name for name in self.robots if (name, BASE) in links}
        for name in in_touch - self._in_touch:
            self.contacts[name].append([self.now, math.inf])
        for name in self._in_touch - in_touch:
            self.contacts[name][-1][1] = self.now
        self._in_touch = in_touch

    def _start_agent(self, name: str, speed: float) -> "subprocess.Popen[bytes]":
        identity = identity_of(self.robots[name], self.scenario)
        return self._start("agent", name, identity | for_simulation(speed)["agent"])

    def _start(self, node: str, name: str, options: dict[str, object]) -> "subprocess.Popen[bytes]":
        reach = ON_BOARD if node == "agent" else ON_THE_AIR | radio_environment()
        reach = reach | FRUGAL if node == "station" else reach
        return subprocess.Popen(
            [*self.channel.on(name), *node_command(node, name, options)],
            env=os.environ | reach | {"ROS_STATIC_PEERS": HOST},
            stdout=self._log,
            stderr=self._log,
        )
