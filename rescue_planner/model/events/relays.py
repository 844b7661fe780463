"""What robots find out about their radio links."""

from dataclasses import dataclass

from rescue_planner.model.geometry import Point


@dataclass(frozen=True)
class Signal:
    """What a robot's radio notices at one place. Only that robot's own mission is told."""

    at: float
    agent: str
    position: Point
    hears_base: bool
    """Whether it has lately heard the base, with no other robot between. Relays do not count."""
    losses: tuple[tuple[str, float], ...] = ()
    """The base or a relay, and the decibels that are lost on the way to it, where measured."""


@dataclass(frozen=True)
class Calibration:
    """The decibels that a wall and a floor cost, by all of one robot's signals."""

    agent: str
    wall: float
    wall_spread: float
    """The standard deviation, as is `floor_spread`."""
    floor: float
    floor_spread: float


@dataclass(frozen=True)
class RelayStatus:
    """A robot has lacked the link that a relay should give, or has had it again."""

    at: float
    agent: str
    relay: str
    is_alive: bool
