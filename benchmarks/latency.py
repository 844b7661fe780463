"""Over real DDS: the time from a detection to the new Nav2 goal, and the coordinator's memory."""

import json
import os
import subprocess
import tempfile
import time
from collections import defaultdict, deque
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import options_for, print_table
from rescue_planner.folders import share_folder
from rescue_planner.formats.nav2_map import read_map
from rescue_planner.model.site import Site
from rescue_planner.ros.interfaces import ensure_interfaces
from rescue_planner.ros.parameters import for_simulation
from rescue_planner.ros.session import node_command, private_domain, stop_nodes
from rescue_planner.terrain.floor import Floor

MAP = share_folder() / "examples" / "building" / "building.yaml"
SURVIVORS = 200


def places(count: int) -> list[tuple[float, float]]:
    floor = Floor(Site(read_map(MAP)), 0.3)
    cells = np.flatnonzero(floor.drivable)
    hall = floor.region_of(floor.entry((1.5, 11.0)) or 0)
    chosen = [
        c
        for c in np.random.default_rng(0).choice(cells, 2 * count).tolist()
        if floor.region_of(c) == hall
    ]
    return floor.centres(chosen[:count])


class Fleet:
    """The nodes as processes, and one more node that watches them."""

    def __init__(
        self, folder: Path, robots: int, speed: float, spots: list[tuple[float, float]]
    ) -> None:
        import rclpy
        import rescue_planner.msg as msg
        from nav_msgs.msg import Path as PathMessage

        agents = [
            {"id": f"r{n}", "start": spots.pop(), "speed": 0.4, "radius": 0.22}
            for n in range(robots)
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
        commands += [node_command("agent", f"r{n}", scaled["agent"]) for n in range(robots)]
        self.processes = [
            subprocess.Popen(c, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            for c in commands
        ]
        self._rclpy, self._messages, self.node = rclpy, msg, rclpy.create_node("watcher")
        self.plan: Any = msg.Plan()
        self.goals: list[tuple[float, Any]] = []
        self._survivors = self.node.create_publisher(msg.Survivor, "survivors", 10)
        self.node.create_subscription(
            msg.Plan, "coordinator/plan", lambda plan: setattr(self, "plan", plan), 1
        )
        for n in range(robots):
            self.node.create_subscription(PathMessage, f"r{n}/agent/waypoints", self._note_goal, 1)
        self.statuses: dict[str, deque[Any]] = defaultdict(lambda: deque(maxlen=12))
        for n in range(robots):
            self.node.create_subscription(
                msg.AgentStatus, f"r{n}/status", lambda s: self.statuses[s.id].append(s), 1
            )
        self.wait(lambda: self.plan.plans > 0, 300)

    def detect(
        self, name: str, spot: tuple[float, float], time_left: float, priority: float
    ) -> None:
        survivor = self._messages.Survivor(id=name, time_left=time_left, priority=priority)
        survivor.position.x, survivor.position.y = spot
        self._survivors.publish(survivor)

    def wait(self, done: Callable[[], object], seconds: float) -> None:
        end = time.monotonic() + seconds
        while not done() and time.monotonic() < end:
            self._rclpy.spin_once(self.node, timeout_sec=0.05)

    def megabytes(self) -> int:
        pages = int(Path(f"/proc/{self.processes[0].pid}/statm").read_text().split()[1])
        return round(pages * os.sysconf("SC_PAGE_SIZE") / 2**20)

    def close(self) -> None:
        stop_nodes(self.processes)
        self.node.destroy_node()

    def _note_goal(self, path: Any) -> None:
        """An agent publishes this just after it has sent the goal."""
        if path.poses:
            self.goals.append((time.monotonic(), path.poses[-1].pose.position))


def just_passed(fleet: Fleet) -> list[tuple[float, float]]:
    """Where each robot that is driving was a few seconds ago."""
    return [
        (then.position.x, then.position.y)
        for then, *_, now in (list(each) for each in fleet.statuses.values() if len(each) > 1)
        if not now.busy_until
        and np.hypot(now.position.x - then.position.x, now.position.y - then.position.y) > 1.5
    ]


def latencies(fleet: Fleet, count: int) -> list[float]:
    """Each new survivor is so urgent that a robot must turn at once, unless it has just stopped."""
    seconds = []
    for number in range(count):
        fleet.wait(lambda: False, 0.2 + number % 5 * 0.3)
        fleet.wait(lambda: just_passed(fleet), 30)
        spots = just_passed(fleet)
        x, y = spots[number % len(spots)]
        fleet.goals.clear()
        began = time.monotonic()
        fleet.detect(f"urgent{number}", (x, y), 9.0, 1000.0)

        def arrivals(x: float = x, y: float = y) -> list[float]:
            return [at for at, goal in fleet.goals if np.hypot(goal.x - x, goal.y - y) < 0.65]

        fleet.wait(arrivals, 2.0)
        seconds += [at - began for at in arrivals()[:1]]
        fleet.detect(f"urgent{number}", (x, y), 0.0, 0.0)
    return seconds


def memory_over_two_hours(fleet: Fleet, spots: list[tuple[float, float]]) -> list[int]:
    sizes = []
    for minute in range(121):
        fleet.wait(lambda due=60 * minute: fleet.plan.header.stamp.sec >= due, 60)  # type: ignore[misc]
        fleet.detect(f"later{minute}", spots.pop(), 900.0, 1.0)
        sizes += [fleet.megabytes()] * (minute % 30 == 0)
    return sizes


def main() -> None:
    parser = options_for(__doc__, None)
    parser.add_argument("--robots", type=int, default=20)
    parser.add_argument("--detections", type=int, default=60)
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
                    if speed == 1:
                        seconds = latencies(fleet, options.detections)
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
