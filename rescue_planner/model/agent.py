"""A robot, UAV or ground team."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from rescue_planner.model.checks import (
    InputError,
    keep_as_points,
    require,
    require_choice,
    require_not_negative,
    require_positive,
    require_seconds,
    require_unique,
)
from rescue_planner.model.geometry import Place, Point

KINDS = ("robot", "uav", "team", "vehicle")
THERMAL = frozenset({"thermal", "thermal_camera"})
SHORTEST_SHIFT = 600.0  # Seconds. Less is surely a number of hours that lacks its unit.
MOST_AGENTS = 200  # The planners' tables grow with the fleet, so a larger one is refused.
USUAL_RADIUS = 0.22
"""Metres, as in Nav2's stock parameters. A robot on a map has it, unless it states another."""
BERTH = 0.3
"""Metres between a robot's body and a person. Someone who lies is below most lasers."""
FULL_STOP = 1.0
"""Metres. A shorter leg loses only its share of an agent's `stop_time`."""


@dataclass(frozen=True)
class Mode:
    """One way of searching an area."""

    name: str
    search_rate: float
    """Square metres a second."""
    detection: float
    altitude: float = 0.0
    swath: float | None = None
    """The width seen in one pass. None means `search_rate` divided by the agent's speed."""

    def __post_init__(self) -> None:
        swath = 1.0 if self.swath is None else self.swath
        require_positive(search_rate=self.search_rate, swath=swath)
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
    """The mission time by which its route must be over. In a team search, one UAV battery."""
    capabilities: frozenset[str] = frozenset()
    capacity: int | None = None
    """Units of supplies that it holds when restocked. None means that it never runs out."""
    supplies: int | None = None
    """Units on board at the start. None means full."""
    sensing_radius: float = 0.0
    climb_rate: float = math.inf
    modes: tuple[Mode, ...] = ()
    swap_time: float = 120.0
    """Seconds to change a battery."""
    turn_rate: float = math.inf
    """Radians a second. In a rescue on a map, each corner of a path costs its angle over this."""
    stop_time: float = 0.0
    """Seconds that each leg of a rescue loses to setting off and slowing down."""
    battery_life: float = math.inf
    """The seconds of driving or flying that a full battery lasts."""
    field_of_view: float = math.tau
    """In a building: the radians, about straight ahead, within which it sees people."""
    detection: float = 1.0
    """In a building: the chance that one look at a person finds them."""
    mapping_radius: float = 10.0
    """For simulations: the metres within which it maps walls and free space."""
    shift: float = math.inf
    """The seconds that a team works, from setting out to being back."""
    rest: float | None = None
    """The seconds that it then rests. None means half as long as it has worked."""
    dog: bool = False
    """Whether a team searches with an air-scent dog."""
    people: int = 1
    """The seats that a team needs."""
    seats: int = 0
    """How many passengers a vehicle takes."""
    relays: int = 0
    """How many radio relays it has to drop."""

    def __post_init__(self) -> None:
        require(self.id, "id must not be empty")
        require(self.kind in KINDS, f"kind must be one of {', '.join(KINDS)}, not {self.kind!r}")
        require_positive(speed=self.speed)
        require_not_negative(radius=self.radius, sensing_radius=self.sensing_radius)
        require_seconds(swap_time=self.swap_time, stop_time=self.stop_time)
        require_unique("modes", (mode.name for mode in self.modes))
        require(self.endurance >= 0, f"endurance must be zero or more, not {self.endurance}")
        require(self.climb_rate > 0, f"climb_rate must be positive, not {self.climb_rate}")
        require(self.turn_rate > 0, f"turn_rate must be positive, not {self.turn_rate}")
        require(self.battery_life > 0, f"battery_life must be positive, not {self.battery_life}")
        require_positive(field_of_view=self.field_of_view, mapping_radius=self.mapping_radius)
        require(
            round(self.field_of_view, 2) <= round(math.tau, 2),
            f"field_of_view is in radians, so at most 6.28, not {self.field_of_view}",
        )
        require(
            0 < self.detection <= 1,
            f"detection must be above 0 and at most 1, not {self.detection}",
        )
        self._check_resources()
        keep_as_points(self, "start", "end")
        require_not_negative(capacity=self.capacity or 0, relays=self.relays)
        if self.supplies is not None:
            require(self.capacity is not None, "supplies needs a capacity")
            require(
                0 <= self.supplies <= (self.capacity or 0),
                f"supplies must be from 0 to the capacity, not {self.supplies}",
            )

    def _check_resources(self) -> None:
        for key, seconds in (("shift", self.shift), ("rest", self.rest or math.inf)):
            problem = f"{key} must be 10 min or more, not {seconds:g} s; give a unit, as in `8 h`"
            require(seconds >= SHORTEST_SHIFT, problem)
        has_hours, is_vehicle = self.shift < math.inf, self.kind == "vehicle"
        require(
            self.kind == "team" or not (has_hours or self.dog), "only a team has a shift or a dog"
        )
        require(has_hours or self.rest is None, "rest needs a shift")
        require_seconds(rest=self.rest or 0.0)
        require_positive(people=self.people)
        require(self.seats > 0 or not is_vehicle, "a vehicle needs seats")
        require(is_vehicle or not self.seats, "only a vehicle has seats")
        require(not (is_vehicle and self.modes), "a vehicle does not search, so it has no modes")

    @property
    def searches_in_the_dark(self) -> bool:
        """Whether it finds people as well by night as by day."""
        return self.dog or bool(self.capabilities & THERMAL)

    @property
    def sees_all_round(self) -> bool:
        """Whether it does not matter to its camera which way it faces."""
        return self.field_of_view >= round(math.tau, 2)

    @property
    def on_board(self) -> int | None:
        return self.capacity if self.supplies is None else self.supplies

    @property
    def flies(self) -> bool:
        return self.kind == "uav"

    @property
    def has_body(self) -> bool:
        """Whether it is a ground robot that takes up room, and not a mere point."""
        return self.kind == "robot" and self.radius > 0

    @property
    def berth(self) -> float:
        """The metres that it keeps between its middle and a person's."""
        return self.radius + BERTH

    @property
    def position(self) -> Point:
        return self._located(self.start)

    @property
    def home(self) -> Point | None:
        return None if self.end is None else self._located(self.end)

    def no_better_than(self, other: "Agent") -> "Agent":
        """With the larger radius and the poorer camera of the two. Itself, if it has both."""
        worst = {
            "radius": max(self.radius, other.radius),
            "field_of_view": min(self.field_of_view, other.field_of_view),
            "detection": min(self.detection, other.detection),
        }
        is_same = all(math.isclose(getattr(self, key), worst[key], rel_tol=1e-3) for key in worst)
        return self if is_same else replace(self, **worst)  # type: ignore[arg-type]

    def mode(self, name: str) -> Mode:
        by_name = {mode.name: mode for mode in self.modes}
        require_choice(f"mode of {self.id}", name, by_name)
        return by_name[name]

    def _located(self, place: Place) -> Point:
        if isinstance(place, str):
            raise InputError(
                f"{self.id} names a place, which needs a table of distances; give [x, y]"
            )
        return place


def require_fleet(agents: Sequence[Agent], located: bool = True) -> None:
    count = len(agents)
    require(count <= MOST_AGENTS, f"there are {count:,} agents; the limit is {MOST_AGENTS}")
    require_unique("agents", (agent.id for agent in agents))
    for agent in agents if located else ():
        _ = agent.position, agent.home
