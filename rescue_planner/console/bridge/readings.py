"""What a tracker app or a TAK device says of itself."""

from dataclasses import dataclass

from rescue_planner.model.land import GeoPoint


@dataclass(frozen=True)
class Reading:
    """Where a device says that it is."""

    device: str
    place: GeoPoint
    time: float | None = None
    """Seconds since 1970. None means now."""
    accuracy: float | None = None
    """Metres."""
    battery: float | None = None
    """From 0 to 1."""


def share(level: float) -> float | None:
    """A battery level from 0 to 1, or None. Devices say -1 if they do not know it."""
    return level if 0 <= level <= 1 else None
