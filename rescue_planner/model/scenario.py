"""A whole mission as a user describes it, with what happens during a simulation of it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from rescue_planner.model.agent import Agent
from rescue_planner.model.geometry import Point
from rescue_planner.model.rescue import RescueProblem, Survivor, Vitality
from rescue_planner.model.site import Site

if TYPE_CHECKING:
    from shapely.geometry import Polygon


@dataclass(frozen=True)
class Discovery:
    at: float
    survivor: Survivor


@dataclass(frozen=True)
class Collapse:
    at: float
    polygon: "Polygon"


@dataclass(frozen=True)
class Breakdown:
    at: float
    agent: str


@dataclass(frozen=True)
class Clue:
    at: float
    position: Point


Incident = Discovery | Collapse | Breakdown | Clue


@dataclass(frozen=True)
class Scenario:
    agents: tuple[Agent, ...]
    site: Site | None
    rescue: RescueProblem
    events: tuple[Incident, ...] = ()
    """In order of time."""
    vitality: Vitality | None = None
    service_time: float = 0.0
    """With `vitality`, what applies to survivors who are found later."""
