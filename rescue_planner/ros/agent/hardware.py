"""The robot's own hardware, as the agent node meets it: its battery, and whatever gives help."""

import math
from collections.abc import Callable

from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState

import rescue_planner.msg as msg
from rescue_planner.model.checks import chosen
from rescue_planner.model.events import Result
from rescue_planner.model.tasks import Task
from rescue_planner.onboard.stays import ANSWERS
from rescue_planner.ros.conversions import Sheet, task_message
from rescue_planner.ros.node import BaseNode

SURELY_PERCENT = 1.5
"""A `percentage` above this shows a driver that counts to 100, where the standard counts to 1."""


class BatteryFeed:
    """Keeps the latest message on `battery_state`, with its `percentage` from 0 to 1."""

    def __init__(self, node: BaseNode) -> None:
        self.state: BatteryState | None = None
        self._full = 1.0
        node.listen(BatteryState, "battery_state", self._take, qos_profile_sensor_data)

    def _take(self, state: BatteryState) -> None:
        if SURELY_PERCENT < state.percentage < math.inf:
            self._full = 100.0
        state.percentage /= self._full
        self.state = state


class RescueHardware:
    """Announces each rescue and delivery on `rescue`, and hears how it went on `rescue_result`."""

    def __init__(self, node: BaseNode, answer: Callable[[str, Result, str], None]) -> None:
        self._answer = answer
        # Not latched: hardware that starts later would act on a visit that is over.
        self._rescues = node.create_publisher(msg.Task, "rescue", 10)
        node.listen(msg.RescueResult, "rescue_result", self._take)

    @property
    def is_listening(self) -> bool:
        """Whether anyone would hear an announcement."""
        return bool(self._rescues.get_subscription_count())

    def announce(self, rescue: Task, epoch: float, sheet: Sheet) -> None:
        """Says that help should begin, or that the person on board should be put down."""
        self._rescues.publish(task_message(rescue, epoch, sheet))

    def _take(self, message: msg.RescueResult) -> None:
        result = chosen("result", message.result.strip().lower(), ANSWERS)
        self._answer(message.task, result, message.detail)
