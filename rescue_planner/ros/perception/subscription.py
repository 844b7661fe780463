"""A subscription that hears reliable and best-effort publishers alike."""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import SubscriptionEventCallbacks

from rescue_planner.ros.node import BaseNode

REMEMBERED = 100  # Messages heard by one of the two subscriptions, and not yet by the other.


class Subscription:
    """Reliable, so that no single message is lost. Most cameras publish best effort, though.

    DDS does not match those with it, so a second subscription is added when one turns up.
    Reliable publishers then reach both, and whichever copy comes second is dropped.
    """

    def __init__(
        self, node: BaseNode, kind: type, topic: str, deliver: Callable[[Any], object], depth: int
    ) -> None:
        self._deliver = deliver
        self._unpaired: dict[bool, deque[Any]] = {}
        best_effort = QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)
        full_name = node.resolve_topic_name(topic)

        def look_for_best_effort() -> None:
            publishers = node.get_publishers_info_by_topic(full_name)
            offers = {publisher.qos_profile.reliability for publisher in publishers}
            if ReliabilityPolicy.BEST_EFFORT in offers and not self._unpaired:
                lookout.cancel()
                self._unpaired = {side: deque(maxlen=REMEMBERED) for side in (False, True)}
                node.listen(kind, topic, partial(self._take, False), best_effort)

        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        node.listen(kind, topic, partial(self._take, True), depth, event_callbacks=quiet)
        lookout = node.every(0.5, look_for_best_effort)

    def _take(self, reliable: bool, message: Any) -> None:
        if self._unpaired:
            if message in self._unpaired[not reliable]:
                self._unpaired[not reliable].remove(message)
                return
            self._unpaired[reliable].append(message)
        self._deliver(message)
