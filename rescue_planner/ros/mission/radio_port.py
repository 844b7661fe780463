"""The topic on which stations talk to each other."""

import uuid
from array import array
from collections.abc import Callable

import rescue_planner.msg as msg
from rescue_planner.ros.environment import radio_environment
from rescue_planner.ros.node import LOSSY, BaseNode
from rescue_planner.ros.parameters import RadioTopics
from rescue_planner.ros.tf.mailbox import Mailbox

PERIOD = 0.02
"""Seconds of real time between turns at the radio."""


def new_run() -> str:
    """Tells a station from all earlier ones of its name. Short, as it is part of many ids."""
    return uuid.uuid4().hex[:6]


class RadioPort:
    """Carries datagrams, and knows nothing of what is in them."""

    def __init__(
        self,
        node: BaseNode,
        topics: RadioTopics,
        receive: Callable[[bytes], object],
        step: Callable[[], object],
    ) -> None:
        """`step` is called often, each time after all that has arrived has gone to `receive`."""
        self._step = step
        self._hears_itself = topics.transmit_topic == topics.receive_topic
        self._publisher = node.create_publisher(msg.RadioPacket, topics.transmit_topic, LOSSY)
        self._mailbox = Mailbox(
            node, msg.RadioPacket, topics.receive_topic, lambda p: receive(bytes(p.data)), LOSSY
        )
        node.every(PERIOD, self._turn)
        if not node.uses_sim_time and radio_environment():
            node.get_logger().warning(
                "DDS lacks the settings in config/radio, and may be slow to find a radio that is "
                "back in range; the launch files set them, the base's if it is given the scenario"
            )

    @property
    def listeners(self) -> int:
        """The other stations that DDS knows of. It sends each a copy, in range or not."""
        return int(self._publisher.get_subscription_count()) - self._hears_itself

    def transmit(self, datagram: bytes) -> None:
        """To whichever stations are in range."""
        self._publisher.publish(msg.RadioPacket(data=array("B", datagram)))

    def _turn(self) -> None:
        self._mailbox.collect()
        self._step()
