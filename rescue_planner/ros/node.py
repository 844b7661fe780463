"""What the nodes share: parameters, timers on real time, and one way of refusing bad input."""

import math
import os
import time
from collections import deque
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import fields
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription
from rclpy.timer import Timer

from rescue_planner.model.checks import InputError, require, require_choice
from rescue_planner.model.parameters import require_in_range
from rescue_planner.ros.parameters import PARAMETERS, MapFrame

Group = TypeVar("Group")

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LOSSY = QoSProfile(depth=500, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For the radio. Stations repair losses themselves, where DDS would resend what is stale."""
REPEAT_WARNINGS_AFTER = 10.0  # Seconds, so that a fault in every message does not flood the log.


class BaseNode(Node):  # type: ignore[misc]
    """The base of all our nodes. It is also the loop on which a live mission runs."""

    def __init__(self, name: str, namespace: str = "") -> None:
        self.muted: set[Subscription] = set()
        """Subscriptions whose messages wait in DDS, and do not wake the node."""
        super().__init__(name, namespace=namespace)
        self.is_spent = False
        """Set by a node that wants to be closed, and a new one to be made in its place."""
        self.refused = 0
        self.last_refusal = ""
        self.refused_at = -math.inf
        self._callbacks: deque[Callable[[], None]] = deque()
        self._warned_at: dict[str, float] = {}
        known = [entry.name for group in PARAMETERS[name] for entry in fields(group)]
        for given in self._parameter_overrides:
            # A shared file's wildcard section may be meant for other nodes; a near miss is not.
            if get_close_matches(given, known, cutoff=0.85) and not self.has_parameter(given):
                require_choice("parameter", given, known)
        self.map_frame = self.declared(MapFrame).map_frame

    @property
    def subscriptions(self) -> Iterator[Subscription]:
        """Executors ask this what to wait for."""
        return (each for each in super().subscriptions if each not in self.muted)

    @property
    def uses_sim_time(self) -> bool:
        """Whether the node follows /clock."""
        return bool(self.get_parameter("use_sim_time").value)

    def declared(self, group: type[Group], secret: Collection[str] = ()) -> Group:
        """Declares a dataclass's fields as read-only parameters, and returns their values.

        Anyone on the graph can read a parameter, so those in `secret` are taken but not declared.
        """
        values = {}
        entry: Any
        for entry in fields(group):  # type: ignore[arg-type]
            if entry.name in secret:
                given = self._parameter_overrides.get(entry.name)
                value = entry.default if given is None else given.value
            else:
                descriptor = ParameterDescriptor(
                    description=entry.metadata["meaning"], read_only=True, dynamic_typing=True
                )
                value = self.declare_parameter(entry.name, entry.default, descriptor).value
            kind = type(entry.default)
            # On a command line, `1` means 1.0 and `7` may be a name.
            fits = type(value) is kind or (type(value) is int and kind in (float, str))
            require(
                fits, f"the parameter {entry.name} must be of type {kind.__name__}, not {value!r}"
            )
            values[entry.name] = kind(value)
        settings = group(**values)
        require_in_range(settings)
        return settings

    def every(self, seconds: float, callback: Callable[[], None]) -> Timer:
        """In real time, so that it goes on while a simulation is paused."""
        return self.create_timer(seconds, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def soon(self, callback: Callable[[], None]) -> None:
        """Runs `callback` on the node's thread. It may be called from any thread."""
        self._callbacks.append(callback)
        if self.executor is not None:
            self.executor.create_task(self.run_callbacks)

    def run_callbacks(self) -> None:
        """Runs what `soon` was given, including before the node had an executor."""
        while self._callbacks:
            self._callbacks.popleft()()

    def listen(
        self,
        kind: type,
        topic: str,
        callback: Callable[[Any], object],
        qos: Any = 10,
        **options: Any,
    ) -> Subscription:
        """Subscribes. A message on which `callback` raises InputError is refused with a warning."""

        def guarded(message: object) -> None:
            with self.refusing(topic):
                callback(message)

        return self.create_subscription(kind, topic, guarded, qos, **options)

    @contextmanager
    def refusing(self, source: str) -> Iterator[None]:
        """Turns an InputError into a refusal that names this source."""
        try:
            yield
        except InputError as error:
            self.refuse(f"{source}: {error}")

    def refuse(self, text: str) -> None:
        """Warns of bad input, and counts it for the diagnostics."""
        self.refused += 1
        self.last_refusal = text
        self.refused_at = time.monotonic()
        self.warn_now_and_then(text)

    def warn_now_and_then(self, text: str) -> None:
        """Warnings that differ only in their numbers count as the same."""
        kind = "".join(filter(str.isalpha, text))[:80]
        now = time.monotonic()
        self._warned_at = {
            k: at for k, at in self._warned_at.items() if now - at < REPEAT_WARNINGS_AFTER
        }
        if kind not in self._warned_at and len(self._warned_at) < 100:
            self._warned_at[kind] = now
            self.get_logger().warning(text)

    def own_file(self, chosen: str, suffix: str) -> Path:
        """The chosen path, or else one under ROS_HOME that has this node's name."""
        home = Path(os.environ.get("ROS_HOME") or Path.home() / ".ros", "rescue_planner")
        name = self.get_fully_qualified_name().strip("/").replace("/", ".")
        return Path(chosen).expanduser() if chosen else home / f"{name}{suffix}"

    def close(self) -> None:
        """Called at Ctrl-C. The node is then spun until `is_closed`."""

    @property
    def is_closed(self) -> bool:
        """Whether all that `close` began is finished."""
        return True
