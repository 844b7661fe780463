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
HEARTBEAT_PERIOD = 1.0
_ONBOARD_COMPUTER, _NO_AUTOPILOT, _ACTIVE = 18, 8, 4
_MULTIROTORS = frozenset({2, 13, 14, 15, 29, 35, 43})
"""Values of MAV_TYPE. Other vehicles number their modes differently, and cannot hover."""


class Link:
    """`system` picks a vehicle by its id; 0 takes the first multirotor that is heard."""

    def __init__(self, port: Port, system: int = 0) -> None:
        self._port = port
        self._system = system
        self._codec = pymavlink("dialects.v20.common").MAVLink(port, OWN_SYSTEM, OWN_COMPONENT)
        self._codec.robust_parsing = True
        self._heard_at = self._beat_at = -math.inf
        self.vehicle: Vehicle | None = None
        self.now = 0.0
        """Seconds, as last given to `receive`."""

    @property
    def is_up(self) -> bool:
        return self.now - self._heard_at < SILENCE

    def receive(self, now: float) -> Iterator[Message]:
        """The vehicle's messages that have come, each after `vehicle` has taken it in."""
        self.now = now
        while data := self._port.read():
            for message in self._codec.parse_buffer(data) or ():
                self.vehicle = self.vehicle or self._introduced_by(message)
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

    def _introduced_by(self, message: Message) -> Vehicle | None:
        if message.get_type() != "HEARTBEAT" or message.type not in _MULTIROTORS:
            return None
        system = message.get_srcSystem()
        for autopilot in AUTOPILOTS.values():
            if autopilot.number == message.autopilot and self._system in (0, system):
                return Vehicle(autopilot, system, message.get_srcComponent())
        return None


def _is_ours(message: Message, vehicle: Vehicle) -> bool:
    """Gimbals and cameras share the line, and so do the vehicle's answers to ground stations."""
    source = message.get_srcSystem(), message.get_srcComponent()
    target = getattr(message, "target_system", 0)
    return source == (vehicle.system, vehicle.component) and target in (0, OWN_SYSTEM)
