"""A whole mission as a user describes it, with what happens during a simulation of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from rescue_planner.model.agent import Agent
from rescue_planner.model.building import ONE_FLOOR, Building
from rescue_planner.model.daylight import Daylight
from rescue_planner.model.events.limits import require_chance
from rescue_planner.model.events.operators import HazardOut, HazardReported, Order
from rescue_planner.model.geometry import Point
from rescue_planner.model.land import GeoPoint, Land
from rescue_planner.model.particulars import Particulars
from rescue_planner.model.plans import Problem
from rescue_planner.model.radio import Radio
from rescue_planner.model.site import Site
from rescue_planner.model.source import Source
from rescue_planner.model.times import Clock
from rescue_planner.rescue.problem import RescueProblem, Survivor, Vitality
from rescue_planner.search.problem import SearchProblem
from rescue_planner.team_search.problem import TeamSearchProblem

if TYPE_CHECKING:
    from shapely.geometry import Polygon


@dataclass(frozen=True)
class Discovery:
    """A survivor becomes known."""

    at: float
    survivor: Survivor


@dataclass(frozen=True)
class Collapse:
    """An area of the map becomes an obstacle."""

    at: float
    polygon: "Polygon"


@dataclass(frozen=True)
class Breakdown:
    """An agent stops, and is never heard from again."""

    at: float
    agent: str


@dataclass(frozen=True)
class RelayFailure:
    """A relay passes nothing on from now on. The mission learns of it only by the missing link."""

    at: float
    relay: str


@dataclass(frozen=True)
class Jam:
    """Every climb in a connector fails from now on. The mission learns of it only by one."""

    at: float
    connector: str


@dataclass(frozen=True)
class Clue:
    """A trace of the missing person is reported."""

    at: float
    position: Point
    confidence: float | None = None

    def __post_init__(self) -> None:
        require_chance(confidence=self.confidence)


@dataclass(frozen=True)
class FalseAlarm:
    """Someone is reported where nobody is."""

    at: float
    position: Point


@dataclass(frozen=True)
class Intervention:
    """The operator gives an order."""

    at: float
    order: Order


@dataclass(frozen=True)
class HazardNews:
    """A hazard is reported, corrected or put out."""

    at: float
    news: HazardReported | HazardOut


Incident = (
    Discovery
    | Collapse
    | Breakdown
    | RelayFailure
    | Jam
    | Clue
    | FalseAlarm
    | Intervention
    | HazardNews
)
_NAMED_SECTIONS = ("rescue", "search", "team_search")
CAMERAS = frozenset({"camera", "thermal", "thermal_camera"})
"""The capabilities that help nobody, unless the scenario says that someone needs them."""


@dataclass(frozen=True)
class Scenario:
    """The agents, the ground, and a problem for each planner that has a section."""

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
    sections: Mapping[str, Problem] = field(default_factory=dict)
    """By planner, the problems that have no field of their own above."""
    triage: Mapping[str, float] | None = None
    """The priority of each triage word, if the scenario states its own."""
    particulars: Particulars = field(default_factory=Particulars)
    """For the printed sheets."""
    sources: tuple[Source, ...] = field(default=(), compare=False)
    """The files that it was read from, its own first."""
    approval: bool = False
    """Whether a change for a team reaches it only once the operator has accepted it."""
    radio: Radio | None = None
    """With one, robots work on beyond the range of the base."""

    def __post_init__(self) -> None:
        onlookers = frozenset(agent.id for agent in self.rescue.agents if not self.can_help(agent))
        if onlookers != self.rescue.onlookers:
            object.__setattr__(self, "rescue", replace(self.rescue, onlookers=onlookers))

    @property
    def problems(self) -> dict[str, Problem]:
        """Every problem, by the name of its planner."""
        named = {name: getattr(self, name) for name in _NAMED_SECTIONS}
        return {name: problem for name, problem in named.items() if problem} | dict(self.sections)

    def with_problem(self, planner: str, problem: Any) -> "Scenario":
        """A copy in which that planner has this problem."""
        if planner in _NAMED_SECTIONS:
            return replace(self, **{planner: problem})
        return replace(self, sections={**self.sections, planner: problem})

    @property
    def building(self) -> Building:
        """Its levels and connectors, if it has any."""
        return self.site.building if self.site else ONE_FLOOR

    @property
    def daylight(self) -> Daylight | None:
        """When it is dark, in a search whose date and place are known."""
        search = self.team_search or self.search
        return search.daylight if search else None

    @property
    def is_outdoor_search(self) -> bool:
        """Whether someone is missing in open country, where UAVs fly over any map."""
        return self.search is not None or self.team_search is not None

    def can_help(self, agent: Agent) -> bool:
        """All can but a UAV that is there to search, and has neither equipment nor supplies."""
        if agent.kind == "vehicle":  # It keeps to roads.
            return False
        if not agent.flies or agent.capabilities - CAMERAS:
            return True
        if agent.capabilities and any(
            agent.capabilities & person.all_needs for person in self.people
        ):
            return True
        if self.is_outdoor_search:  # Its `capacity` is for sensors.
            return False
        has_camera = agent.sensing_radius or agent.modes or agent.capabilities
        return bool(agent.capacity) or not has_camera

    def is_solid(self, agent: Agent) -> bool:
        """Whether, on a map, the agent takes up floor that another robot may need."""
        return agent.has_body and not self.is_outdoor_search

    @property
    def people(self) -> tuple[Survivor, ...]:
        """The survivors, with those who are found later."""
        later = (event.survivor for event in self.events if isinstance(event, Discovery))
        return (*self.rescue.survivors, *later)

    @property
    def main_planner(self) -> str:
        """People who are already located come before anyone who is still missing."""
        return "rescue" if self.rescue.survivors else list(self.problems)[-1]
