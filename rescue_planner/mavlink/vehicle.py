"""What is known of the UAV, from the messages that its autopilot sends."""

import math
from dataclasses import dataclass
from typing import Any

from rescue_planner.mavlink.autopilots import Autopilot
from rescue_planner.model.land import GeoPoint

Message = Any
"""As pymavlink decodes it."""

STREAMS = {0: 4.0, 1: 1.0, 33: 5.0, 42: 2.0}
"""Hertz, by id: HEARTBEAT, SYS_STATUS, GLOBAL_POSITION_INT and MISSION_CURRENT."""
_ARMED = 128  # MAV_MODE_FLAG_SAFETY_ARMED
_WARNING = 4  # MAV_SEVERITY_WARNING. Lower numbers are graver.


@dataclass
class Vehicle:
    """The one autopilot that a link talks to."""

    autopilot: Autopilot
    system: int
    component: int
    armed: bool = False
    mode: int = -1
    place: GeoPoint | None = None
    located_at: float = -math.inf
    """On the link's clock."""
    height: float = 0.0
    """Metres above where it was armed."""
    ground_speed: float = 0.0
    """Metres a second, as is `climb`."""
    climb: float = 0.0
    uptime: float = 0.0
    """Seconds on its own clock, by which it times a hover and drains its battery."""
    battery: float | None = None
    """The share that is left, if it knows."""
    item: int = -1
    """The number of the mission item that it is flying."""
    warning: str = ""
    """The last one that it gave, which usually explains a refusal."""

    def hear(self, message: Message, now: float) -> None:
        """Takes in one of its own messages."""
        match message.get_type():
            case "HEARTBEAT":
                self.armed = bool(message.base_mode & _ARMED)
                self.mode = message.custom_mode
            case "GLOBAL_POSITION_INT" if _has_fix(message):
                self.place = GeoPoint(message.lat / 1e7, message.lon / 1e7)
                self.located_at = now
                self.height = message.relative_alt / 1000
                self.ground_speed = math.hypot(message.vx, message.vy) / 100
                self.climb = -message.vz / 100
                self.uptime = message.time_boot_ms / 1000
            case "SYS_STATUS":
                percent = message.battery_remaining
                self.battery = percent / 100 if percent >= 0 else None
            case "MISSION_CURRENT":
                self.item = message.seq
            case "STATUSTEXT" if message.severity <= _WARNING:
                self.warning = message.text


def _has_fix(position: Message) -> bool:
    """Before its first fix an autopilot sends zeros."""
    on_earth = abs(position.lat) <= 90e7 and abs(position.lon) <= 180e7
    return on_earth and bool(position.lat or position.lon)
