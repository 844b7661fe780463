"""Transforms from one tf tree.

Each node reads `tf` in its own namespace, because Nav2 gives every robot a tree of its own.
`tf2_ros` is not used: where it is missing this store is needed anyway, and one is less to trust.
"""

import math
from bisect import bisect_left
from collections import deque
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import Point as PointMessage
from numpy.typing import NDArray
from rclpy.qos import DurabilityPolicy, QoSProfile
from tf2_msgs.msg import TFMessage
from transforms3d.quaternions import quat2mat

from rescue_planner.model.checks import InputError, require, require_coordinates
from rescue_planner.model.geometry import Point
from rescue_planner.ros.node import BaseNode
from rescue_planner.ros.tf.mailbox import Mailbox
from rescue_planner.ros.tf.packed_tf import Transform, transforms_in

HISTORY = 30.0
"""Seconds for which transforms are kept."""
MOST_SAMPLES = 3_000  # For each frame: all of `HISTORY` at 100 Hz.
NEAR_ENOUGH = 0.5
"""Seconds before the oldest transform for which that one still holds."""
DEEPEST = 50  # Links from a frame to its root. A longer chain is taken for a loop.
MOST_FRAMES = 2_000  # Bounds the memory that a publisher of ever new frames can take.
QUEUE = 2_000
"""Messages on `tf`, which are collected once a second at the least."""


class UnknownFrameError(InputError):
    """tf cannot place a frame yet, but may later."""


class _Sample(NamedTuple):
    stamp: float
    pose: tuple[float, ...]
    """x, y and z, then the quaternion's w, x, y and z."""


class _FrameHistory:
    """The recent transforms from one frame to its parent."""

    def __init__(self, child: str, parent: str) -> None:
        self.parent = parent
        self._child = child
        self._samples: deque[_Sample] = deque(maxlen=MOST_SAMPLES)
        self._has_moved = False

    def add(self, sample: _Sample) -> None:
        samples = self._samples
        if samples:
            self._has_moved = self._has_moved or sample.pose != samples[-1].pose
        if not sample.stamp or (samples and sample.stamp < samples[-1].stamp - HISTORY):
            samples.clear()  # It is static, or the clock has been reset.
        samples.insert(self._make_room(sample.stamp), sample)
        while samples[0].stamp < sample.stamp - HISTORY:
            samples.popleft()

    def matrix(self, stamp: float) -> NDArray[np.float64]:
        pose = self._pose_at(stamp) if stamp else self._samples[-1].pose
        matrix = np.eye(4)
        matrix[:3, 3] = pose[:3]
        matrix[:3, :3] = quat2mat(pose[3:])
        return matrix

    def _make_room(self, stamp: float) -> int:
        samples = self._samples
        if len(samples) == MOST_SAMPLES:
            samples.popleft()
        if not samples or stamp >= samples[-1].stamp:
            return len(samples)
        return bisect_left(samples, (stamp,))

    def _pose_at(self, stamp: float) -> tuple[float, ...]:
        """The pose at a time. The newest holds until the next, as sources fall silent at rest."""
        samples = self._samples
        index = bisect_left(samples, (stamp,))
        if index == len(samples):
            return samples[-1].pose
        if index == 0:
            age = samples[0].stamp - stamp
            require(
                age <= NEAR_ENOUGH or not self._has_moved,
                f"the stamp is {age:.1f} s older than the oldest transform of {self._child!r}",
            )
            return samples[0].pose
        before, after = samples[index - 1], samples[index]
        first, last = np.array(before.pose), np.array(after.pose)
        last[3:] *= math.copysign(1, first[3:] @ last[3:])  # A quaternion equals its negative.
        share = (stamp - before.stamp) / (after.stamp - before.stamp)
        return tuple(first + share * (last - first))


class Transforms:
    """Places points of any frame on the map."""

    def __init__(self, node: BaseNode) -> None:
        self._map_frame = node.map_frame.strip("/")
        self._links: dict[str, _FrameHistory] = {}
        take = partial(self._take, static=False)
        self._mailbox = Mailbox(node, TFMessage, "tf", take, QoSProfile(depth=QUEUE), raw=True)
        node.every(1.0, self._mailbox.collect)
        latched = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.listen(TFMessage, "tf_static", partial(self._take, static=True), latched, raw=True)

    def reaches_map(self, frame: str) -> bool:
        """Whether tf joins this frame to the map's."""
        self._mailbox.collect()
        return self._root_of(frame.strip("/")) == self._root_of(self._map_frame)

    def is_map(self, frame: str) -> bool:
        """No frame means the map's."""
        return frame.strip("/") in ("", self._map_frame)

    def on_map(self, frame: str, point: PointMessage, stamp: float = 0.0) -> Point:
        """A stamp of 0 means the latest transforms."""
        require_coordinates("the position", (point.x, point.y, point.z))
        if self.is_map(frame):
            return point.x, point.y
        x, y, *_ = (self.to_map(frame, stamp) @ (point.x, point.y, point.z, 1)).tolist()
        return x, y

    def to_map(self, frame: str, stamp: float = 0.0) -> NDArray[np.float64]:
        """The 4 by 4 matrix that takes points of this frame to the map."""
        frame = frame.strip("/")
        if not self.reaches_map(frame):
            raise UnknownFrameError(
                f"tf has no way from the frame {frame!r} to {self._map_frame!r}"
            )
        map_to_root = self._to_root(self._map_frame, stamp)
        return np.asarray(np.linalg.solve(map_to_root, self._to_root(frame, stamp)))

    def _take(self, packed: bytes, static: bool) -> None:
        for transform in transforms_in(packed):
            _require_rigid(transform)
            child = transform.child.strip("/")
            parent = transform.parent.strip("/")
            sample = _Sample(0.0 if static else transform.stamp, transform.pose)
            require(child in self._links or len(self._links) < MOST_FRAMES, "too many frames")
            if child not in self._links or self._links[child].parent != parent:
                self._links[child] = _FrameHistory(child, parent)
            self._links[child].add(sample)

    def _links_from(self, frame: str) -> Iterator[_FrameHistory]:
        for _ in range(DEEPEST):
            if frame not in self._links:
                return
            yield self._links[frame]
            frame = self._links[frame].parent
        raise UnknownFrameError(f"tf has a loop through the frame {frame!r}")

    def _root_of(self, frame: str) -> str:
        return [frame, *(link.parent for link in self._links_from(frame))][-1]

    def _to_root(self, frame: str, stamp: float) -> NDArray[np.float64]:
        matrix = np.eye(4)
        for link in self._links_from(frame):
            matrix = link.matrix(stamp) @ matrix
        return matrix


def _require_rigid(transform: Transform) -> None:
    pose = transform.pose
    if not (math.isfinite(sum(pose)) and abs(math.hypot(*pose[3:]) - 1) < 0.01):
        raise InputError(f"the transform to {transform.child!r} is not finite, or not a rotation")
