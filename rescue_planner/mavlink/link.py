"""MAVLink 2 messages to and from one autopilot, among whatever else shares the line."""

import math
from collections.abc import Iterator
from typing import Any

from rescue_planner.mavlink.autopilots import AUTOPILOTS
from rescue_planner.mavlink.ports import Port, pymavlink
from rescue_planner.mavlink.vehicle import Message, Vehicle

OWN_SYSTEM, OWN_COMPONENT = 245, 191
"""Not a ground station's 255, whose silence must still set off the autopilot's failsafe."""
SILENCE = 5.0
"""Seconds without a message, after which the link is down."""
HEARTBEAT_PERIOD = 1.0  # Seconds, as is usual for a MAVLink component.
ROLL_CALL = 3.0
"""Seconds in which every vehicle on the line is heard, even if a heartbeat or two are lost."""
_ONBOARD_COMPUTER, _NO_AUTOPILOT, _ACTIVE = 18, 8, 4
_MULTIROTORS = frozenset({2, 13, 14, 15, 29, 35, 43})
"""Values of MAV_TYPE. Other vehicles number their modes differently, and cannot hover."""


class AutopilotLink:
    """The link to one vehicle: that of id `system`, or with 0 the first multirotor heard."""

    def __init__(self, port: Port, system: int = 0) -> None:
        self._port = port
        self.system = system
        self._codec = pymavlink("dialects.v20.common").MAVLink(port, OWN_SYSTEM, OWN_COMPONENT)
        self._codec.robust_parsing = True
        self._heard_at = self._beat_at = -math.inf
        self.vehicle: Vehicle | None = None
        self.multirotors: set[int] = set()
        """The ids of all that have been heard on the line."""
        self._introduced_at = math.inf
        self.now = 0.0
        """Seconds, as last given to `receive`."""

    @property
    def is_up(self) -> bool:
        return self.now - self._heard_at < SILENCE

    @property
    def has_heard_all(self) -> bool:
        """Whether another vehicle on the line would be among the `multirotors` by now."""
        return self.now - self._introduced_at >= ROLL_CALL

    def receive(self, now: float) -> Iterator[Message]:
        """The vehicle's messages that have come, each after `vehicle` has taken it in."""
        self.now = now
        while data := self._port.read():
            for message in self._codec.parse_buffer(data) or ():
                if message.get_type() == "HEARTBEAT" and message.type in _MULTIROTORS:
                    self._meet(message)
                if self.vehicle and _is_ours(message, self.vehicle):
                    self._heard_at = now
                    self.vehicle.hear(message, now)
                    yield message
        if now - self._beat_at >= HEARTBEAT_PERIOD:
            self._beat_at = now
            if not self.is_up:
                self._port.reopen()
            self._codec.heartbeat_send(_ONBOARD_COMPUTER, _NO_AUTOPILOT, 0, 0, _ACTIVE)

    def send(self, name: str, *fields: Any) -> None:
        """Sends the vehicle a message, with the `fields` that follow those of its target."""
        assert self.vehicle is not None
        getattr(self._codec, f"{name}_send")(self.vehicle.system, self.vehicle.component, *fields)

    def _meet(self, heartbeat: Message) -> None:
        system = heartbeat.get_srcSystem()
        self.multirotors.add(system)
        if self.vehicle is not None or self.system not in (0, system):
            return
        for autopilot in AUTOPILOTS.values():
            if autopilot.number == heartbeat.autopilot:
                self.vehicle = Vehicle(autopilot, system, heartbeat.get_srcComponent())
                self._introduced_at = self.now


def _is_ours(message: Message, vehicle: Vehicle) -> bool:
    """Gimbals and cameras share the line, and so do the vehicle's answers to ground stations."""
    source = message.get_srcSystem(), message.get_srcComponent()
    target = getattr(message, "target_system", 0)
    return source == (vehicle.system, vehicle.component) and target in (0, OWN_SYSTEM)
