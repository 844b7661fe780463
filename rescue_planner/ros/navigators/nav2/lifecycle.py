"""Asks Nav2's servers for their lifecycle state, to tell an outage from a drive that fails.

The ROS graph cannot tell: a server is there before it is active, and DDS remembers a dead one
for many seconds.
"""

import math
import time
from functools import partial
from typing import Any

from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState

from rescue_planner.ros.node import BaseNode

SERVERS = ("controller_server", "planner_server", "bt_navigator", "waypoint_follower")
PERIOD = 1.0  # Seconds between questions to each server.
SILENCE = 3.0
"""Seconds without an answer after which a server counts as down."""


class _Server:
    def __init__(self, node: BaseNode, name: str) -> None:
        self._name = name
        self._client = node.create_client(GetState, f"{name}/get_state")
        self._question: Any = None
        self._unanswered = 0
        self._state = ""
        self.is_known = False
        self.active_at = -math.inf
        """When the latest question was asked that it answered with `active`."""

    @property
    def fault(self) -> str:
        # Counted in questions, so that a stall of our own node is not blamed on Nav2.
        if self._unanswered > SILENCE / PERIOD:
            return f"Nav2's {self._name} does not answer"
        return f"Nav2's {self._name} is {self._state}" if self._state else ""

    def poll(self) -> None:
        self.ask()
        self._unanswered += self.is_known

    def ask(self) -> None:
        if self._client.service_is_ready():
            self.is_known = True
            if self._question is not None:
                self._client.remove_pending_request(self._question)
            self._question = self._client.call_async(GetState.Request())
            self._question.add_done_callback(partial(self._hear, time.monotonic()))

    def _hear(self, asked_at: float, future: Any) -> None:
        state = future.result().current_state
        self._unanswered = 0
        if state.id == State.PRIMARY_STATE_ACTIVE:
            self._state = ""
            self.active_at = asked_at
        else:
            self._state = state.label or "not active"


class LifecycleMonitor:
    """Polls Nav2's servers. One that was never seen is ignored, as it may have another name."""

    def __init__(self, node: BaseNode) -> None:
        self._servers = [_Server(node, name) for name in SERVERS]
        node.every(PERIOD, self._poll)

    @property
    def fault(self) -> str:
        return next((server.fault for server in self._servers if server.fault), "")

    def check(self) -> float:
        """Asks at once, and returns the moment to pass to `was_well_since`."""
        now = time.monotonic()
        for server in self._servers:
            server.ask()
        return now

    def was_well_since(self, moment: float) -> bool:
        """Whether every server has been found active at or after that moment."""
        return all(server.active_at >= moment for server in self._servers if server.is_known)

    def _poll(self) -> None:
        for server in self._servers:
            server.poll()
