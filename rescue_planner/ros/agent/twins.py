"""Notices another agent node in this namespace. The two would obey one route with one Nav2."""

import math
import time
import uuid

from std_msgs.msg import String

from rescue_planner.ros.node import BaseNode

PERIOD = 1.0  # Seconds between heartbeats.
MISSED = 3  # Heartbeats, after which the other node counts as gone.


class TwinWatch:
    """It listens for heartbeats, since the ROS graph still lists a node long after its crash."""

    def __init__(self, node: BaseNode) -> None:
        self._namespace = node.get_namespace()
        self._own = String(data=uuid.uuid4().hex)
        self._heard_at = -math.inf
        heartbeats = node.create_publisher(String, "agent_heartbeat", 10)
        node.listen(String, "agent_heartbeat", self._hear)
        node.every(PERIOD, lambda: heartbeats.publish(self._own))

    @property
    def fault(self) -> str:
        """Empty while this node is the only one."""
        if time.monotonic() - self._heard_at > MISSED * PERIOD:
            return ""
        return (
            f"two agent nodes run in the namespace {self._namespace}; "
            "stop one, or give each robot a namespace of its own"
        )

    def _hear(self, heartbeat: String) -> None:
        if heartbeat != self._own:
            self._heard_at = time.monotonic()
