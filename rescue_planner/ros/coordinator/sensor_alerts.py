"""Hears the dropped sensors, whatever their QoS, and what they latched while the node was down."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.subscription import SubscriptionEventCallbacks
from std_msgs.msg import String

from rescue_planner.model.events import SensorAlert
from rescue_planner.ros.clock import RosClock
from rescue_planner.ros.node import BaseNode
from rescue_planner.ros.perception.subscription import Subscription

TOPIC = "sensor_alerts"
QUEUE = 100
LATCHED = QoSProfile(depth=QUEUE, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class SensorAlerts:
    """An alert has no stamp, so one from before the start is dated by when DDS got it."""

    def __init__(
        self, node: BaseNode, ros_clock: RosClock, deliver: Callable[[SensorAlert], object]
    ) -> None:
        self._node = node
        self._ros_clock = ros_clock
        self._deliver = deliver
        self._latched: Any = None
        Subscription(node, String, TOPIC, self._take, QUEUE)
        node.every(0.5, self._collect)

    def _take(self, sensor: String, age: float = 0.0) -> None:
        self._deliver(SensorAlert(max(self._ros_clock.now() - age, 0.0), sensor.data))

    def _collect(self) -> None:
        """The mission merges those that it has heard already."""
        self._latched = self._latched or self._subscribe_if_latched()
        for _ in range(QUEUE if self._latched and self._ros_clock.is_running else 0):
            with self._latched.handle:
                taken = self._latched.handle.take_message(String, False)
            if taken is None:
                return
            sensor, info = taken
            self._take(sensor, max(time.time() - info["source_timestamp"] / 1e9, 0.0))

    def _subscribe_if_latched(self) -> Any:
        """Not sooner, since every other publisher would warn that it does not match."""
        node = self._node
        publishers = node.get_publishers_info_by_topic(node.resolve_topic_name(TOPIC))
        if all(each.qos_profile.durability != LATCHED.durability for each in publishers):
            return None
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        subscription = node.listen(String, TOPIC, self._take, LATCHED, event_callbacks=quiet)
        node.muted.add(subscription)  # Humble tells a callback nothing of a message's age.
        return subscription
