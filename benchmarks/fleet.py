"""A mission over real DDS in the crowded building, and a node that watches it."""

import os
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.building import robot_names, write_scenario
from benchmarks.processes import wait_for
from benchmarks.tap import Tap
from rescue_planner import read_scenario
from rescue_planner.model.geometry import Point
from rescue_planner.ros.interfaces import ensure_interfaces
from rescue_planner.ros.launching.local_nodes import node_command, private_domain, stop_nodes
from rescue_planner.ros.parameters import for_simulation


@dataclass(frozen=True)
class Setup:
    """Who takes part, and where the robots run."""

    robots: int
    survivors: int = 200
    service_time: float = 10.0
    speed: float | None = None
    """The simulator's, in seconds a second. It then runs here, with an agent for each robot.

    With None, light stand-ins leave the cores to the coordinator, as real robots would.
    """
    parameters: Mapping[str, object] = field(default_factory=dict)
    """For the coordinator."""


class Fleet:
    """Starts the nodes. `coordinator` and the `others` are process ids, the simulator's first."""

    def __init__(self, scenario: Path, setup: Setup, log: Path) -> None:
        import rclpy
        import rescue_planner.msg as msg

        from benchmarks.remote_robots import RemoteRobots  # Needs the messages to be built.

        log.parent.mkdir(parents=True, exist_ok=True)
        self._log = log
        with log.open("w") as output:
            commands = _commands(scenario, setup)
            self._processes = [subprocess.Popen(c, stdout=output, stderr=output) for c in commands]
        self.coordinator, *self.others = (process.pid for process in self._processes)
        self._stand_ins = None if setup.speed else RemoteRobots(read_scenario(scenario))
        self.node = rclpy.create_node("watcher")
        self.routes = {
            n: Tap(self.node, msg.Route, f"{n}/route") for n in robot_names(setup.robots)
        }
        self._survivors = self.node.create_publisher(msg.Survivor, "survivors", 100)

    def is_at_work(self) -> bool:
        """Whether most robots have been sent to someone."""
        if any(process.poll() is not None for process in self._processes):
            raise SystemExit(f"a node has ended; see {self._log}")
        sent = sum(bool(routes and routes[-1].tasks) for routes in self.routes.values())
        return sent > len(self.routes) / 2

    def watch_plan(self) -> Tap:
        """The coordinator publishes its plan more often once somebody listens."""
        import rescue_planner.msg as msg

        plans = Tap(self.node, msg.Plan, "coordinator/plan", 1)
        wait_for(lambda: plans)
        return plans

    def detect(self, name: str, spot: Point, **details: object) -> float:
        """Returns the Unix time at which the survivor was published."""
        import rescue_planner.msg as msg

        survivor = msg.Survivor(id=name, **details)
        survivor.position.x, survivor.position.y = spot
        published_at = time.time()
        self._survivors.publish(survivor)
        return published_at

    def close(self) -> None:
        stop_nodes(self._processes)
        if self._stand_ins is not None:
            self._stand_ins.close()


def _commands(scenario: Path, setup: Setup) -> list[list[str]]:
    file = {"scenario": str(scenario)}
    if (speed := setup.speed) is None:
        return [node_command("coordinator", "", {**file, **setup.parameters})]
    scaled = for_simulation(speed)
    mission = {**file, **scaled["coordinator"], "link_timeout": 30 * speed, **setup.parameters}
    stage = {**file, "speed": speed, "rate": 20 if speed == 1 else 50}
    agents = (node_command("agent", name, scaled["agent"]) for name in robot_names(setup.robots))
    return [node_command("coordinator", "", mission), node_command("simulator", "", stage), *agents]


@contextmanager
def fleet_at_work(setup: Setup, spots: list[Point], log: Path) -> Iterator[Fleet]:
    """On a domain of its own, once the first plan is out. It uses up some of `spots`."""
    ensure_interfaces()
    import rclpy

    with ExitStack() as stack:
        os.environ.update(stack.enter_context(private_domain()))
        folder = os.environ["ROS_HOME"] = stack.enter_context(tempfile.TemporaryDirectory())
        rclpy.init()
        scenario = Path(folder, "scenario.json")
        write_scenario(scenario, setup.robots, setup.survivors, setup.service_time, spots)
        fleet = stack.enter_context(closing(Fleet(scenario, setup, log)))
        wait_for(fleet.is_at_work)
        yield fleet
