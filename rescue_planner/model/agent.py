"""A robot, UAV or ground team."""

import math
from dataclasses import dataclass

from rescue_planner.model.checks import (
    require,
    require_coordinates,
    require_not_negative,
    require_positive,
)
from rescue_planner.model.geometry import Place

KINDS = ("robot", "uav", "team")


@dataclass(frozen=True)
class Mode:
    """One way of searching an area."""

    name: str
    search_rate: float
    """Square metres a second."""
    detection: float
    altitude: float = 0.0

    def __post_init__(self) -> None:
        require_positive(search_rate=self.search_rate)
        require_not_negative(altitude=self.altitude)
        require(0 <= self.detection <= 1, f"detection must be from 0 to 1, not {self.detection}")


@dataclass(frozen=True)
class Agent:
    id: str
    start: Place
    speed: float
    kind: str = "robot"
    radius: float = 0.0
    end: Place | None = None
    endurance: float = math.inf
    """The mission time by which its route must be over."""
    capabilities: frozenset[str] = frozenset()
    capacity: int | None = None
    """Units of supplies that it holds when restocked. None means that it never runs out."""
    supplies: int | None = None
    """Units on board at the start. None means full."""
    sensing_radius: float = 0.0
    climb_rate: float = math.inf
    modes: tuple[Mode, ...] = ()

    def __post_init__(self) -> None:
        require(self.id, "id must not be empty")
        require(self.kind in KINDS, f"kind must be one of {', '.join(KINDS)}, not {self.kind!r}")
        require_positive(speed=self.speed)
        require_not_negative(radius=self.radius, sensing_radius=self.sensing_radius)
        require(self.endurance >= 0, f"endurance must be zero or more, not {self.endurance}")
        require(self.climb_rate > 0, f"climb_rate must be positive, not {self.climb_rate}")
        for name, place in (("start", self.start), ("end", self.end)):
            if place is not None and not isinstance(place, str):
                require_coordinates(name, place)
        require_not_negative(capacity=self.capacity or 0)
        if self.supplies is not None:
            require(self.capacity is not None, "supplies needs a capacity")
            require(
                0 <= self.supplies <= (self.capacity or 0),
                f"supplies must be from 0 to the capacity, not {self.supplies}",
            )

    @property
    def on_board(self) -> int | None:
        return self.capacity if self.supplies is None else self.supplies
