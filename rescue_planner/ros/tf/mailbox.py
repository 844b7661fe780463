"""A topic whose messages are collected when they are needed."""

from collections.abc import Callable
from typing import Any

from rclpy.qos import QoSProfile

from rescue_planner.ros.node import BaseNode


class Mailbox:
    """Waking Python for a message costs several times as much as reading it.

    So the messages of a fast topic wait in DDS, which keeps the newest `qos.depth` of them.
    """

    def __init__(
        self,
        node: BaseNode,
        kind: type,
        topic: str,
        take: Callable[[Any], object],
        qos: QoSProfile,
        raw: bool = False,
    ) -> None:
        self._node = node
        self._depth = qos.depth
        self._subscription = node.listen(kind, topic, take, qos, raw=raw)
        node.muted.add(self._subscription)

    def collect(self) -> None:
        """Hands over what has come since the last call."""
        subscription = self._subscription
        for _ in range(self._depth):
            with subscription.handle:
                taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
            if taken is None:
                return
            subscription.callback(taken[0])

    def ring(self, wanted: bool) -> None:
        """Switches between handing each message over at once, and keeping them for `collect`."""
        if wanted == (self._subscription in self._node.muted):
            self._node.muted ^= {self._subscription}
            if self._node.executor is not None:
                self._node.executor.wake()
