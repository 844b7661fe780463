"""What an agent costs the robot's computer, beside a bare rclpy node, and how soon it turns."""

import math
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from typing import Any

from benchmarks.building import milliseconds
from benchmarks.harness import options_for, print_table
from benchmarks.processes import Usage, megabytes
from rescue_planner.model.geometry import Pose
from rescue_planner.model.link import Dispatch
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.ros.__main__ import new_executor
from rescue_planner.ros.interfaces import ensure_interfaces
from rescue_planner.ros.launching.local_nodes import node_command, private_domain, stop_nodes

SETTLING = 4.0
"""Seconds for discovery, before anything is measured."""
SPEED = 0.3
TASKS = 10
"""In a route, as with 20 robots and 200 survivors."""
NEVER = 2.0
"""Seconds. A route that brings no goal counts as this long."""
TRANSFORMS = {
    50: [("odom", "base_footprint")],
    20: [("base_link", "left_wheel"), ("base_link", "right_wheel")],
    10: [("map", "odom")],
}
"""By their rate in hertz: those of a drive controller, robot_state_publisher and AMCL."""
ODOMETRY_RATE = 50
BARE_NODE = """
import rclpy
from rescue_planner.ros.__main__ import ensure_interfaces, new_executor
ensure_interfaces()
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState
from tf2_msgs.msg import TFMessage
rclpy.init(signal_handler_options=rclpy.SignalHandlerOptions.NO)
node = rclpy.create_node("bare")
node.create_subscription(Odometry, "odom", lambda _: None, rclpy.qos.qos_profile_sensor_data)
node.create_subscription(TFMessage, "tf", lambda _: None, 100)
node.create_subscription(BatteryState, "battery_state", lambda _: None, 1)
executor = new_executor()
executor.add_node(node)
while True:
    executor.spin_once(0.1)
"""


class Robot:
    """Publishes what a wheeled robot does, and answers as a Nav2 that never arrives."""

    def __init__(self) -> None:
        import rclpy
        import rescue_planner.msg as msg
        from lifecycle_msgs.srv import GetState
        from nav2_msgs.action import FollowWaypoints
        from nav_msgs.msg import Odometry
        from rclpy.action import ActionServer
        from sensor_msgs.msg import BatteryState
        from tf2_msgs.msg import TFMessage

        from rescue_planner.ros.conversions import battery_message
        from rescue_planner.ros.navigators.nav2.lifecycle import SERVERS
        from rescue_planner.ros.node import LATCHED

        self._node = node = rclpy.create_node("robot")
        self._set_off_at = math.inf
        self._goal_at = -math.inf
        self._sequence = 0
        self.status = msg.AgentStatus(fault="it has not been heard from")
        self._routes = node.create_publisher(msg.Route, "route", 1)
        self._odometry = node.create_publisher(Odometry, "odom", 10)
        static = node.create_publisher(TFMessage, "tf_static", LATCHED)
        self._publish_transforms(static, [("base_footprint", "base_link")])
        tf = node.create_publisher(TFMessage, "tf", 100)
        for rate, links in TRANSFORMS.items():
            node.create_timer(1 / rate, partial(self._publish_transforms, tf, links))
        node.create_timer(1 / ODOMETRY_RATE, lambda: self._publish_odometry(Odometry()))
        battery = node.create_publisher(BatteryState, "battery_state", 1)
        node.create_timer(1.0, lambda: battery.publish(battery_message(0.8)))
        node.create_subscription(msg.AgentStatus, "status", self._take_status, 1)
        for server in SERVERS:
            node.create_service(GetState, f"{server}/get_state", _say_active)
        self._follower = ActionServer(
            node,
            FollowWaypoints,
            "follow_waypoints",
            lambda _: FollowWaypoints.Result(),
            handle_accepted_callback=self._take_goal,
        )
        self._executor = new_executor()
        self._executor.add_node(node)

    def run(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            self._executor.spin_once(0.1)

    def send_far_away(self, y: float = 0.0) -> float:
        """Sends a new route, and returns the seconds until its goal has come."""
        from rescue_planner.ros.conversions import route_message

        self._sequence += 1
        path = ((self._metres(), 0.0), (1000.0, y))
        tasks = tuple(
            Task(f"{self._sequence}/{n}", Kind.MOVE, path, 0.0, 1000 / SPEED, any_way=True)
            for n in range(TASKS)
        )
        route = route_message(Dispatch("m", "robot", self._sequence, tasks), time.time())
        began = time.monotonic()
        self._routes.publish(route)
        while self._goal_at < began and time.monotonic() < began + NEVER:
            self._executor.spin_once(0.1)
        return self._goal_at - began if self._goal_at > began else NEVER

    def close(self) -> None:
        self._executor.shutdown()

    def _take_goal(self, _: Any) -> None:
        self._goal_at = time.monotonic()
        self._set_off_at = min(self._set_off_at, self._goal_at)

    def _take_status(self, status: Any) -> None:
        self.status = status

    def _metres(self) -> float:
        """With a millimetre of noise, as a filter's estimate has even at rest."""
        return SPEED * max(time.monotonic() - self._set_off_at, 0.0) + random.gauss(0, 0.001)

    def _publish_odometry(self, odometry: Any) -> None:
        from rescue_planner.ros.conversions import pose_message

        odometry.header.stamp = self._node.get_clock().now().to_msg()
        odometry.header.frame_id = "odom"
        odometry.child_frame_id = "base_footprint"
        odometry.pose.pose = pose_message(Pose(self._metres(), 0.0))
        self._odometry.publish(odometry)

    def _publish_transforms(self, publisher: Any, links: list[tuple[str, str]]) -> None:
        from geometry_msgs.msg import TransformStamped
        from tf2_msgs.msg import TFMessage

        transforms = []
        for parent, child in links:
            link = TransformStamped(child_frame_id=child)
            link.header.stamp = self._node.get_clock().now().to_msg()
            link.header.frame_id = parent
            link.transform.translation.x = self._metres() if parent == "odom" else 0.0
            transforms.append(link)
        publisher.publish(TFMessage(transforms=transforms))


def _say_active(_: Any, response: Any) -> Any:
    response.current_state.id = response.current_state.PRIMARY_STATE_ACTIVE
    return response


def measured(robot: Robot, agent: int, bare: int, seconds: float) -> Iterator[tuple[str, ...]]:
    """The rows of the table. `agent` and `bare` are process ids."""

    def row(name: str, usage: Usage, process: int) -> tuple[str, ...]:
        return name, f"{usage.share():.1%}", str(megabytes(process))

    give_up = time.monotonic() + 60
    while robot.status.fault:
        if time.monotonic() > give_up:
            raise TimeoutError(f"the agent cannot drive: {robot.status.fault}")
        robot.run(0.5)
    robot.run(SETTLING)
    listening = Usage([bare])
    idling = Usage([agent])
    robot.run(seconds)
    yield row("A bare node", listening, bare)
    yield row("The agent, idle", idling, agent)
    robot.send_far_away()
    robot.run(1.0)
    driving = Usage([agent])
    robot.run(seconds)
    assert robot.status.position.x > SPEED * seconds / 2, "the agent did not follow the drive"
    yield row("The agent, driving", driving, agent)


def turn(robot: Robot, number: int) -> float:
    """Seconds from a route that leads elsewhere until Nav2 has accepted the goal."""
    robot.run(0.1 + number % 5 * 0.03)
    return robot.send_far_away(y=500.0 * (-1) ** number)


def main() -> None:
    parser = options_for(__doc__, None)
    parser.add_argument("--seconds", type=float, default=20.0, help="for each measurement")
    parser.add_argument("--routes", type=int, default=100)
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    ensure_interfaces()
    import rclpy

    with ExitStack() as stack:
        os.environ.update(stack.enter_context(private_domain()))
        os.environ["ROS_HOME"] = stack.enter_context(tempfile.TemporaryDirectory())
        rclpy.init()
        robot = Robot()
        stack.callback(robot.close)
        log = stack.enter_context((options.out / "agent.log").open("w"))
        agent = subprocess.Popen(node_command("agent", "", {}), stderr=log)
        bare = subprocess.Popen([sys.executable, "-c", BARE_NODE], stderr=log)
        stack.callback(stop_nodes, [agent, bare])
        rows = measured(robot, agent.pid, bare.pid, options.seconds)
        print_table(("Node", "Share of a core", "Memory (MB)"), rows)
        seconds = [turn(robot, number) for number in range(options.routes)]
        print_table(
            ("Delay (ms)", "Median", "95th percentile", "Worst"),
            [("Agent: route to accepted goal", *milliseconds(seconds))],
        )


if __name__ == "__main__":
    main()
