"""One simulated robot as ROS sees it: odometry, tf, Nav2's actions, and a sensor dropper."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import nav2_msgs.msg
from geometry_msgs.msg import PoseStamped, TransformStamped
from nav2_msgs.action import FollowWaypoints
from nav_msgs.msg import Odometry
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from std_msgs.msg import Header, String
from tf2_msgs.msg import TFMessage

import rescue_planner.msg as msg
from rescue_planner.model.geometry import Point, Pose
from rescue_planner.ros.conversions import pose_from, pose_message
from rescue_planner.ros.navigators.nav2.actions import ACTIONS, PATH, THROUGH_POSES
from rescue_planner.ros.node import LATCHED, BaseNode
from rescue_planner.simulation.follower import NO_VALID_PATH, Follower, NavigationGoal
from rescue_planner.simulation.world import World

FEEDBACK_EVERY = 5
"""In steps."""
REFUSED = NavigationGoal((), through=False, ended=True, aborted=True)


class SimulatedRobot:
    """A robot's topics and Nav2 actions. Its `odom` frame starts where it does, as a real one."""

    def __init__(self, node: BaseNode, world: World, body: Follower, namespace: str) -> None:
        self._world, self.body, self._building = world, body, world.scenario.building
        self._start = self._building.locate(body.pose.position).position
        self.survivors = node.create_publisher(msg.Survivor, f"{namespace}/survivors", 10)
        self.clues = node.create_publisher(msg.Clue, f"{namespace}/clues", 10)
        self._odometry = node.create_publisher(Odometry, f"{namespace}/odom", 10)
        self._acknowledgements = node.create_publisher(String, f"{namespace}/sensor_drop_ack", 10)
        node.listen(msg.SensorDrop, f"{namespace}/sensor_drop", self._drop)
        self._static = node.create_publisher(TFMessage, f"{namespace}/tf_static", LATCHED)
        link = TransformStamped(header=Header(frame_id=node.map_frame), child_frame_id="odom")
        shift = link.transform.translation
        shift.x, shift.y = map(float, self._start)
        self._static.publish(TFMessage(transforms=[link]))
        self._servers = [
            ActionServer(
                node,
                kind,
                f"{namespace}/{name}",
                partial(_conclude, name, REFUSED),
                handle_accepted_callback=partial(self._begin, name),
                goal_callback=lambda _: GoalResponse.ACCEPT if body.active else GoalResponse.REJECT,
                cancel_callback=lambda _: CancelResponse.ACCEPT,
                result_timeout=10,
            )
            for name, kind in ACTIONS.items()
            if name != PATH or body.needs_lookahead  # A path is renewed every few centimetres.
        ]
        self._goals: list[tuple[str, Any, NavigationGoal]] = []
        self._steps = 0

    @property
    def has_agent(self) -> bool:
        """Whether an agent node has started for it."""
        return bool(self._odometry.get_subscription_count())

    def publish(self, header: Header) -> None:
        self._steps += 1
        if self.body.broken:
            while self._servers:
                self._servers.pop().destroy()
            return
        (x, y), _ = self._building.locate(self.body.pose.position)
        in_odom = Header(stamp=header.stamp, frame_id="odom")
        odometry = Odometry(header=in_odom, child_frame_id="base_link")
        odometry.pose.pose = pose_message(
            Pose(x - self._start[0], y - self._start[1], self.body.pose.yaw)
        )
        self._odometry.publish(odometry)
        for action, handle, goal in list(self._goals):
            if handle.is_cancel_requested and goal is self.body.goal:
                self.body.stop()
            if goal.ended:
                self._goals.remove((action, handle, goal))
                east, north = self._shift
                missed = [(i, Pose(x - east, y - north, yaw)) for i, (x, y, yaw) in goal.missed]
                handle.execute(partial(_conclude, action, replace(goal, missed=missed)))
            elif not goal.through and self._steps % FEEDBACK_EVERY == 0:
                index = min(goal.index, len(goal.poses) - 1)
                handle.publish_feedback(FollowWaypoints.Feedback(current_waypoint=index))

    @property
    def _shift(self) -> Point:
        """From the map of the body's level, which is all that Nav2 knows, to the sheet."""
        levels, here = self._building.levels, self.body.pose.position
        return levels[self._building.level_at(here)].shift if levels else (0.0, 0.0)

    def _begin(self, action: str, handle: Any) -> None:
        """A goal is executed only at its end: rclpy would poll a waiting one at every event."""
        poses = handle.request.path.poses if action == PATH else handle.request.poses
        targets = [pose_from(stamped.pose) for stamped in getattr(poses, "goals", poses)]
        east, north = self._shift
        targets = [Pose(x + east, y + north, yaw) for x, y, yaw in targets]
        running = {name for name, _, goal in self._goals if goal is self.body.goal}
        # Only one navigator runs at a time, and an empty goal aborts without stopping the robot.
        is_valid = targets and all(math.isfinite(sum(target)) for target in targets)
        if running - {action} or not is_valid:
            handle.execute()
        elif action == PATH:
            self._goals.append((action, handle, self.body.follow(targets)))
        else:
            self._goals.append((action, handle, self.body.start(targets, action == THROUGH_POSES)))

    def _drop(self, drop: msg.SensorDrop) -> None:
        self._world.drop(self.body.agent.id, drop.id)
        self._acknowledgements.publish(String(data=drop.id))


def _conclude(action: str, goal: NavigationGoal, handle: Any) -> Any:
    result = ACTIONS[action].Result()
    if handle.is_cancel_requested:
        handle.canceled()
    elif goal.aborted:
        handle.abort()
        if hasattr(result, "error_code"):
            result.error_code = goal.code
    else:
        handle.succeed()
        if not goal.through:
            result.missed_waypoints = [missed_entry(*miss, goal.code) for miss in goal.missed]
    return result


def missed_entry(index: int, pose: Pose, code: int = NO_VALID_PATH) -> Any:
    """In the layout of whichever Nav2 is installed."""
    layout = FollowWaypoints.Result.get_fields_and_field_types()["missed_waypoints"]
    stamped = PoseStamped(pose=pose_message(pose))
    if "WaypointStatus" in layout:
        status = nav2_msgs.msg.WaypointStatus
        return status(
            waypoint_status=status.FAILED,
            waypoint_index=index,
            waypoint_pose=stamped,
            error_code=code,
        )
    if "MissedWaypoint" in layout:
        return nav2_msgs.msg.MissedWaypoint(index=index, goal=stamped, error_code=code)
    return index
