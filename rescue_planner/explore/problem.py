"""The search of a building, and the plan that answers it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from rescue_planner.model.agent import Agent, require_fleet
from rescue_planner.model.checks import require, require_not_negative
from rescue_planner.model.climbs import Climb
from rescue_planner.model.geometry import Point, Pose
from rescue_planner.model.grid import Grid
from rescue_planner.model.land import Raster
from rescue_planner.model.site import Site
from rescue_planner.model.stats import Stats
from rescue_planner.rescue.problem import Survivor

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
    charger: Point | None = None
    """Where it must be again by the mission time `due_back`, if its battery limits it."""
    due_back: float = math.inf
    allowance: float = 1.0
    """The factor by which the way there must be able to take longer than planned."""


@dataclass(frozen=True)
class CutOff:
    """Someone who has been seen, but to whom the map shows no way yet."""

    position: Point
    tried: float = math.inf
    """The metres from them of the nearest place that a robot has been sent to for them."""


@dataclass(frozen=True)
class Finds:
    """What is known of the people who have been found so far."""

    deadlines: tuple[float, ...] = ()
    """Of them all, helped or not. Those of the people yet to be found are taken to be alike."""
    service_time: float = 0.0
    """The mean seconds that helping one takes."""
    waiting: tuple[Survivor, ...] = ()
    """Those whose visits the plan is to fit into the search."""
    cut_off: tuple[CutOff, ...] = ()
    """Those towards whom the map is to be extended, the most urgent first."""
    searched_elsewhere: float = 0.0
    """The weighted square metres that have been searched on other levels, where this is one."""
    searched: float = 0.0
    """The square metres searched in all, if `unseen` also leaves out floor that is for others."""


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
    """Whether people who can safely wait are helped when it suits the search, and not at once."""
    unseen: Raster | None = None
    """For each spot, the chance that someone there has yet to be seen. None means 1 everywhere."""
    departures: Mapping[str, Departure] = field(default_factory=dict)
    """By agent id. Agents that are not listed set out at time 0."""
    entrances: tuple[Point, ...] = ()
    """Where the robots began, if that is not their `start`."""
    finds: Finds = Finds()
    exits: tuple[Point, ...] = ()
    """Where a robot is out of a hazard's way. With none, the entrances serve."""
    urgency: Grid | None = None
    """The factor by which each place counts more for a hazard. `solve` fills it in."""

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
    """The viewpoints and people that the planner chose. Other viewpoints lie on the way."""
    climb: Climb | None = None
    """What follows from `due`, if the path leads to a connector."""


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
    """The ids of the people who were waiting."""
    visits: Mapping[str, float] = field(default_factory=dict)
    """By id, when the routes reach those of them whom they reach in time."""
