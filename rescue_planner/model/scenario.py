"""A whole mission as a user describes it, with what happens during a simulation of it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from rescue_planner.model.agent import Agent
from rescue_planner.model.geometry import Point
from rescue_planner.model.land import GeoPoint, Land
from rescue_planner.model.rescue import RescueProblem, Survivor, Vitality
from rescue_planner.model.search import SearchProblem
from rescue_planner.model.site import Site
from rescue_planner.model.team_search import TeamSearchProblem
from rescue_planner.model.times import Clock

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
    """Has no survivors if the scenario is only a search."""
    events: tuple[Incident, ...] = ()
    """In order of time."""
    vitality: Vitality | None = None
    service_time: float = 0.0
    """With `vitality`, what applies to survivors who are found later."""
    search: SearchProblem | None = None
    team_search: TeamSearchProblem | None = None
    land: Land = field(default_factory=Land)
    origin: GeoPoint | None = None
    """Where on Earth (0, 0) is, with x east and y north."""
    clock: Clock = field(default_factory=Clock)
    coordinates: str = "degrees"
    """With `clock`, how times and positions are shown to people."""

    @property
    def people(self) -> tuple[Survivor, ...]:
        """The survivors, with those who are found later."""
        later = (event.survivor for event in self.events if isinstance(event, Discovery))
        return (*self.rescue.survivors, *later)

    @property
    def main_planner(self) -> str:
        """People who are already located come before anyone who is still missing."""
        if self.rescue.survivors or not (self.search or self.team_search):
            return "rescue"
        return "team_search" if self.team_search else "search"
