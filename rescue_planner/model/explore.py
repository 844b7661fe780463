"""The search of a building, and the plan that answers it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from rescue_planner.model.agent import Agent, require_fleet
from rescue_planner.model.checks import require, require_not_negative
from rescue_planner.model.geometry import Point, Pose
from rescue_planner.model.land import Raster
from rescue_planner.model.rescue import Survivor
from rescue_planner.model.site import Site
from rescue_planner.model.stats import Stats

if TYPE_CHECKING:
    from shapely.geometry import Polygon


@dataclass(frozen=True)
class Prior:
    """A part of the building in which people are more or less likely than elsewhere."""

    weight: float
    """What a square metre there counts, where one elsewhere counts 1. With 0 it is left out."""
    polygon: "Polygon | None" = None
    room: Point | None = None
    """In place of a polygon, any point of a room, which reaches as far as its doors."""

    def __post_init__(self) -> None:
        require_not_negative(weight=self.weight)
        require((self.polygon is None) != (self.room is None), "give a polygon or a room")


@dataclass(frozen=True)
class Departure:
    """How a robot leaves its `start` in a search that is under way."""

    at: float
    heading: float | None = None
    """The yaw at which it is driving, if it is."""


@dataclass(frozen=True)
class Backlog:
    """People who have been found, and who might wait until the search is over."""

    waiting: tuple[Survivor, ...] = ()
    """Those whom the last plan let wait."""
    finds: tuple[Survivor, ...] = ()
    """Those found since."""
    stretch: float = 1.0
    """The factor by which rescues on the way are expected to make the search longer."""
    lasts_until: float = 0.0
    """The mission time before which it is not expected to end, whatever the map shows so far."""

    @property
    def people(self) -> tuple[Survivor, ...]:
        """All of them."""
        return self.waiting + self.finds


@dataclass(frozen=True)
class ExploreProblem:
    """Which robots look for people in which building, and what they have seen already."""

    agents: tuple[Agent, ...]
    site: Site | None
    """None until a robot has made a map."""
    end: float = math.inf
    """The mission time at which the search stops."""
    known_map: bool = True
    """If not, unknown cells and whatever is off the map may be floor."""
    priors: tuple[Prior, ...] = ()
    search_first: bool = True
    """Whether people who can safely wait are helped after the search, and not at once."""
    unseen: Raster | None = None
    """For each spot, the chance that someone there has yet to be seen. None means 1 everywhere."""
    departures: Mapping[str, Departure] = field(default_factory=dict)
    """By agent id. Agents that are not listed set out at time 0."""
    entrances: tuple[Point, ...] = ()
    """Where the robots began, if that is not their `start`."""
    backlog: Backlog = Backlog()

    def __post_init__(self) -> None:
        require_fleet(self.agents)
        require(self.end > 0, f"end must be positive, not {self.end}")


@dataclass(frozen=True)
class Leg:
    """A stretch of a search that a robot drives without a sharp turn."""

    path: tuple[Point, ...]
    leave_at: float
    due: float
    views: tuple[Pose, ...] = ()
    """From where the plan expects it to look."""
    stops: tuple[Point, ...] = ()
    """Those of the viewpoints that the planner chose. The others lie on the way."""


@dataclass(frozen=True)
class ExploreRoute:
    """One robot's share of the search."""

    agent: str
    legs: tuple[Leg, ...]


@dataclass(frozen=True)
class ExplorePlan:
    """Routes that show the floor early. Its figures count each spot by its weight."""

    routes: tuple[ExploreRoute, ...]
    score: float
    """The mean mission time at which a spot is seen, of those that the plan sees."""
    stats: Stats
    area: float = 0.0
    """The square metres that are left to see from anywhere that a robot can go."""
    share: float = 1.0
    """How much of that the plan sees."""
    judged: frozenset[str] = frozenset()
    """The ids of the people in the problem's backlog."""
    can_wait: frozenset[str] = frozenset()
    """Those of them who can still be reached in time if the search goes on first."""
