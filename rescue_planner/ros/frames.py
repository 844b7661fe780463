"""Transforms from one tf tree, and where the robot is by them.

Each node reads `tf` in its own namespace, because Nav2 gives every robot a tree of its own.
"""

import math
from collections import deque
from collections.abc import Callable

import numpy as np
from geometry_msgs.msg import Point as PointMessage
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from numpy.typing import NDArray
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage
from transforms3d.quaternions import quat2mat

from rescue_planner.model.checks import InputError, require, require_coordinates
from rescue_planner.model.geometry import Point
from rescue_planner.ros.node import BaseNode
from rescue_planner.ros.timeline import seconds_of

HISTORY = 200
DEEPEST = 50
MOST_FRAMES = 2_000


class UnknownFrameError(InputError):
    pass


class Transforms:
    def __init__(self, node: BaseNode) -> None:
        self._map_frame = node.map_frame.strip("/")
        self._history: dict[str, deque[TransformStamped]] = {}
        node.listen(TFMessage, "tf", self._take, 100)
        static = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.listen(TFMessage, "tf_static", self._take, static)

    def on_map(self, header: Header, point: PointMessage, latest: bool = False) -> Point:
        """Uses the transforms nearest in time to the header. No frame means the map's."""
        require_coordinates("the position", (point.x, point.y, point.z))
        frame, stamp = header.frame_id.strip("/"), 0.0 if latest else seconds_of(header.stamp)
        if frame in ("", self._map_frame):
            return point.x, point.y
        (root, from_frame), (map_root, from_map) = (
            self._to_root(frame, stamp),
            self._to_root(self._map_frame, stamp),
        )
        if root != map_root:
            raise UnknownFrameError(
                f"tf has no way from the frame {frame!r} to {self._map_frame!r}"
            )
        x, y, *_ = np.linalg.solve(from_map, from_frame @ (point.x, point.y, point.z, 1)).tolist()
        return x, y

    def _take(self, message: TFMessage) -> None:
        for transform in message.transforms:
            child, shift, turn = (
                transform.child_frame_id.strip("/"),
                transform.transform.translation,
                transform.transform.rotation,
            )
            sound = (
                math.isfinite(shift.x + shift.y + shift.z)
                and abs(math.hypot(turn.x, turn.y, turn.z, turn.w) - 1) < 0.01
            )
            require(sound, f"the transform to {child!r} is not finite, or not a rotation")
            require(child in self._history or len(self._history) < MOST_FRAMES, "too many frames")
            self._history.setdefault(child, deque(maxlen=HISTORY)).append(transform)

    def _to_root(self, frame: str, stamp: float) -> tuple[str, NDArray[np.float64]]:
        matrix = np.eye(4)
        for _ in range(DEEPEST):
            if frame not in self._history:
                return frame, matrix
            history = self._history[frame]
            link = (
                min(reversed(history), key=lambda t: abs(seconds_of(t.header.stamp) - stamp))
                if stamp
                else history[-1]
            )
            shift, turn, step = link.transform.translation, link.transform.rotation, np.eye(4)
            step[:3, :3], step[:3, 3] = (
                quat2mat((turn.w, turn.x, turn.y, turn.z)),
                (shift.x, shift.y, shift.z),
            )
            frame, matrix = link.header.frame_id.strip("/"), step @ matrix
        raise UnknownFrameError(f"tf has a loop through the frame {frame!r}")


class Locator:
    """Old odometry still counts: some sources stop publishing while the robot stands still."""

    def __init__(self, node: BaseNode, transforms: Transforms, on_move: Callable[[], None]) -> None:
        self._transforms, self._on_move = transforms, on_move
        self._odometry: Odometry | None = None
        node.listen(Odometry, "odom", self._take, qos_profile_sensor_data)

    def position(self) -> Point:
        if self._odometry is None:
            raise InputError("no odometry has come on `odom`")
        return self._transforms.on_map(
            self._odometry.header, self._odometry.pose.pose.position, latest=True
        )

    def _take(self, odometry: Odometry) -> None:
        position = odometry.pose.pose.position
        require_coordinates("the pose", (position.x, position.y, position.z))
        self._odometry = odometry
        self._on_move()
