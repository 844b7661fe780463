"""Over real DDS: the time from a detection to the new Nav2 goal, and the coordinator's memory."""

import json
import math
import os
import subprocess
import tempfile
import time
from collections import deque
from collections.abc import Callable
from contextlib import closing
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.harness import options_for, print_table
from rescue_planner.folders import share_folder
from rescue_planner.formats.nav2_map import read_map
from rescue_planner.model.geometry import Point
from rescue_planner.model.site import Site
from rescue_planner.ros.__main__ import new_executor
from rescue_planner.ros.interfaces import ensure_interfaces
from rescue_planner.ros.parameters import for_simulation
from rescue_planner.ros.session import node_command, private_domain, stop_nodes
from rescue_planner.terrain.floor import Floor

MAP = share_folder() / "examples" / "building" / "building.yaml"
SURVIVORS = 200
NEAR = 0.65
"""Metres. A goal for a survivor lies within this distance of them."""
PATIENCE = 2.0
"""Seconds. A detection that brings no goal counts as this long."""


class Goal(NamedTuple):
    seen_at: float
    position: Point


def places(count: int) -> list[Point]:
    floor = Floor(Site(read_map(MAP)), 0.3)
    cells = np.flatnonzero(floor.drivable)
    hall = floor.region_of(floor.entry((1.5, 11.0)) or 0)
    chosen = [
        c
        for c in np.random.default_rng(0).choice(cells, 2 * count).tolist()
        if floor.region_of(c) == hall
    ]
    return list(map(floor.centre, chosen[:count]))


class Fleet:
    """The nodes as processes, and one more node that watches them."""

    def __init__(self, folder: Path, robots: int, speed: float, spots: list[Point]) -> None:
        import rclpy
        import rescue_planner.msg as msg
        from nav_msgs.msg import Path as PathMessage

        names = [f"r{n}" for n in range(robots)]
        agents = [
            {"id": name, "start": spots.pop(), "speed": 0.4, "radius": 0.22, "capabilities": [name]}
            for name in names
        ]
        people = [
            {"id": f"s{n}", "position": spots.pop(), "deadline": 600 + 20 * n}
            for n in range(SURVIVORS)
        ]
        rescue = {"survivors": people, "service_time": 10, "reach": 0.6}
        scenario = folder / "scenario.json"
        scenario.write_text(
            json.dumps({"version": 1, "map": str(MAP), "agents": agents, "rescue": rescue})
        )
        scaled, file = for_simulation(speed), {"scenario": str(scenario)}
        commands = [
            node_command(
                "coordinator", "", file | scaled["coordinator"] | {"link_timeout": 30 * speed}
            )
        ]
        commands += [
            node_command("simulator", "", file | {"speed": speed, "rate": 20 if speed == 1 else 50})
        ]
        commands += [node_command("agent", name, scaled["agent"]) for name in names]
        self.processes = [
            subprocess.Popen(c, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            for c in commands
        ]
        self._messages, self.node = msg, rclpy.create_node("watcher")
        self._executor = new_executor()
        self._executor.add_node(self.node)
        self._packed_plan = b""
        self.goals: dict[str, Goal] = {}
        self.statuses: dict[str, deque[Any]] = {name: deque(maxlen=12) for name in names}
        self._survivors = self.node.create_publisher(msg.Survivor, "survivors", 100)
        subscribe = self.node.create_subscription
        subscribe(
            msg.Plan,
            "coordinator/plan",
            lambda plan: setattr(self, "_packed_plan", plan),
            1,
            raw=True,
        )
        for name in names:
            subscribe(PathMessage, f"{name}/agent/waypoints", partial(self._note_goal, name), 1)
            subscribe(msg.AgentStatus, f"{name}/status", partial(self._note_status, name), 1)

    def await_first_plan(self) -> None:
        self.wait(lambda: self._packed_plan and self.plan().plans, 300)

    def plan(self) -> Any:
        """Unpacked only on demand, or the watcher would be busy just when the goal arrives."""
        return _unpacked(self._packed_plan, self._messages.Plan)

    def detect(self, name: str, spot: Point, **details: object) -> None:
        survivor = self._messages.Survivor(id=name, **details)
        survivor.position.x, survivor.position.y = spot
        self._survivors.publish(survivor)

    def wait(self, done: Callable[[], object], seconds: float) -> None:
        end = time.monotonic() + seconds
        while not done() and time.monotonic() < end:
            self._executor.spin_once(0.05)

    def megabytes(self) -> int:
        pages = int(Path(f"/proc/{self.processes[0].pid}/statm").read_text().split()[1])
        return round(pages * os.sysconf("SC_PAGE_SIZE") / 2**20)

    def close(self) -> None:
        stop_nodes(self.processes)
        self._executor.shutdown()
        self.node.destroy_node()

    def _note_goal(self, robot: str, path: Any) -> None:
        """An agent publishes this just after it has sent the goal."""
        self.goals.pop(robot, None)
        if path.poses:
            self.goals[robot] = Goal(time.monotonic(), point_of(path.poses[-1].pose))

    def _note_status(self, robot: str, status: Any) -> None:
        self.statuses[robot].append(status)


@lru_cache(maxsize=1)
def _unpacked(packed: bytes, kind: type) -> Any:
    from rclpy.serialization import deserialize_message

    return deserialize_message(packed, kind)


def point_of(message: Any) -> Point:
    return message.position.x, message.position.y


def just_passed(fleet: Fleet) -> list[tuple[str, Point]]:
    """Each robot that is not about to stop for a rescue, and a place that it has left behind."""
    return [
        (robot, then)
        for robot, goal in fleet.goals.items()
        if (statuses := fleet.statuses[robot])
        and math.dist(now := point_of(statuses[-1]), goal.position) > 1.0
        and math.dist(then := point_of(statuses[0]), goal.position) > 2 * NEAR
        and math.dist(then, now) > 2 * NEAR
    ]


def latency(fleet: Fleet, number: int) -> float:
    """The new survivor needs one particular robot, and so urgently that it must turn at once."""
    fleet.wait(lambda: just_passed(fleet), 60)
    choices, name = just_passed(fleet), f"urgent{number}"
    robot, spot = choices[number % len(choices)]

    def has_turned() -> bool:
        return robot in fleet.goals and math.dist(fleet.goals[robot].position, spot) < NEAR

    began = time.monotonic()
    fleet.detect(name, spot, time_left=9.0, priority=1000.0, needs=[robot])
    fleet.wait(has_turned, PATIENCE)
    seconds = fleet.goals[robot].seen_at - began if has_turned() else PATIENCE
    fleet.detect(name, spot, time_left=0.0, priority=0.0)
    return seconds


def latencies(fleet: Fleet, count: int, spots: list[Point]) -> list[float]:
    seconds, replaced = [], 0
    for number in range(count):
        rescued = sum(survivor.state == "rescued" for survivor in fleet.plan().survivors)
        while replaced < rescued:
            fleet.detect(f"further{replaced}", spots[replaced % len(spots)], time_left=3000.0)
            replaced += 1
        fleet.wait(lambda: False, 0.2 + number % 5 * 0.3)
        seconds.append(latency(fleet, number))
    return seconds


def memory_over_two_hours(fleet: Fleet, spots: list[Point]) -> list[int]:
    sizes = []
    for minute in range(121):
        fleet.wait(lambda due=60 * minute: fleet.plan().header.stamp.sec >= due, 60)  # type: ignore[misc]
        fleet.detect(f"later{minute}", spots.pop(), time_left=900.0)
        sizes += [fleet.megabytes()] * (minute % 30 == 0)
    return sizes


def main() -> None:
    parser = options_for(__doc__, None)
    parser.add_argument("--robots", type=int, default=20)
    parser.add_argument("--detections", type=int, default=100)
    options = parser.parse_args()
    ensure_interfaces()
    import rclpy

    rows = []
    with private_domain() as isolation:
        os.environ.update(isolation)
        rclpy.init()
        for robots, speed in ((options.robots, 1.0), (3, 250.0)):
            with tempfile.TemporaryDirectory() as folder:
                os.environ["ROS_HOME"], spots = folder, places(SURVIVORS + robots + 200)
                with closing(Fleet(Path(folder), robots, speed, spots)) as fleet:
                    fleet.await_first_plan()
                    if speed == 1:
                        seconds = latencies(fleet, options.detections, spots)
                        figures = ", ".join(
                            f"{1000 * s:.0f}" for s in np.quantile(seconds, (0.5, 0.95, 1))
                        )
                        rows.append(
                            (
                                f"Median, 95th percentile, worst of {len(seconds)} (ms)",
                                figures,
                            )
                        )
                    else:
                        sizes = ", ".join(map(str, memory_over_two_hours(fleet, spots)))
                        rows.append(("Coordinator's memory each half hour (MB)", sizes))
    print_table(("Measure", "Result"), rows)


if __name__ == "__main__":
    main()
