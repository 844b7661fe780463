"""Who reaches whom, when and by which way, and why the others are not reached."""

from dataclasses import dataclass, field
from enum import Enum

from rescue_planner.model.geometry import Point
from rescue_planner.model.stats import Stats


class Reason(str, Enum):
    """Why a survivor is missed."""

    NOT_LOCATED = "not_located", "their position is not known, or their record cannot be used"
    OFF_MAP = "off_map", "the position is off the map"
    KEEP_OUT = "keep_out", "they are in water or a closed area, which no suitable agent may enter"
    NO_CONNECTOR = "no_connector", "no suitable robot has stairs, a ramp or a lift to their level"
    NO_PATH = "no_path", "no robot has a path to a place within reach"
    NO_EXIT = "no_exit", "they must be carried, and no carrier has a way from them to an exit"
    UNMAPPED = "unmapped", "the map that the robots are making shows no way there so far"
    NO_CAPABILITY = "no_capability", "no robot has the capabilities needed"
    NO_SUPPLIES = "no_supplies", "no suitable robot can bring enough supplies"
    TOO_LATE = "too_late", "too late even going direct"
    HAZARD = "hazard", "a hazard would reach them, or close the way out, before a robot was done"
    OUT_OF_RANGE = "out_of_range", "no robot could then finish its route within its endurance"
    NO_AGENT = "no_agent", "no robot was available in time"
    OUT_OF_TOUCH = "out_of_touch", "the robots that could go were out of radio range"
    TOO_DEEP = "too_deep", "they are too far from radio cover for the longest silence"
    REJECTED = "rejected", "the operator has rejected sending any of those that could go"
    NAVIGATION_FAILED = "navigation_failed", "the robots that could go have failed to get there"
    MARGIN = "margin", "reachable in time, but not with the margin"
    TRADE_OFF = "trade_off", "reachable, but no plan was found that does so without losing as much"
    DELAYED = "delayed", "planned in time, but the robot was held up"
    NOT_FOUND = "not_found", "hidden in the simulation, and never seen"

    explanation: str
    """The reason in words."""

    def __new__(cls, value: str, explanation: str) -> "Reason":
        reason = str.__new__(cls, value)
        reason._value_ = value
        reason.explanation = explanation
        return reason

    @property
    def proven(self) -> bool:
        """Whether no plan at all could save this survivor."""
        return self not in (
            Reason.UNMAPPED,
            Reason.OUT_OF_TOUCH,
            Reason.TOO_DEEP,
            Reason.REJECTED,
            Reason.NAVIGATION_FAILED,
            Reason.MARGIN,
            Reason.TRADE_OFF,
            Reason.DELAYED,
            Reason.NOT_FOUND,
        )

    @property
    def out_of_reach(self) -> bool:
        """Whether no agent can get there at all, until the position or the ground changes."""
        cut_off = Reason.OFF_MAP, Reason.KEEP_OUT, Reason.NO_PATH, Reason.UNMAPPED
        others = Reason.NOT_LOCATED, Reason.NO_CONNECTOR, Reason.NO_EXIT, Reason.TOO_DEEP
        return self in (*cut_off, *others)


@dataclass(frozen=True)
class Visit:
    """A stop at a survivor or a depot. Times are in seconds since the incident."""

    id: str
    """Of the survivor or depot."""
    arrival: float
    start: float
    """When service starts, after any wait."""
    departure: float
    """When service ends."""
    path: tuple[Point, ...] = ()
    """From the previous stop to where the robot stands. Empty with a distance table."""
    restock: bool = False
    late: Reason | None = None
    """Why the visit is after the stated deadline, if it is."""
    chance: float | None = None
    """That it is in time, where deadlines are uncertain."""
    exit: str = ""
    """The id of the exit to which the survivor is then carried, if they are."""
    exit_path: tuple[Point, ...] = ()
    """From where the robot stands to that exit."""
    delivered: float | None = None
    """When they are there."""

    @property
    def done_at(self) -> float:
        """When the agent is free for its next stop."""
        return self.departure if self.delivered is None else self.delivered

    @property
    def last_path(self) -> tuple[Point, ...]:
        """The path at whose end the agent is then."""
        return self.exit_path if self.exit else self.path

    @property
    def share_saved(self) -> float:
        """How much of the survivor's priority the visit earns."""
        return float(self.late is None) if self.chance is None else self.chance


@dataclass(frozen=True)
class Route:
    """One agent's visits, in order."""

    agent: str
    visits: tuple[Visit, ...]
    finish: float
    return_path: tuple[Point, ...] = ()
    """From the last stop to the agent's `end`."""
    start: float = 0.0
    """When it sets out for its first visit."""
    delivery: Visit | None = None
    """In a mission, what is left of the visit to someone on board. It comes before all others."""

    @property
    def rescues(self) -> tuple[Visit, ...]:
        """The visits to survivors, without those to depots."""
        return tuple(visit for visit in self.visits if not visit.restock)


@dataclass(frozen=True)
class Miss:
    """A survivor who is not reached in time."""

    survivor: str
    reason: Reason
    detail: str = field(default="", compare=False)
    """The figures behind the reason, in words, where they are known."""


@dataclass(frozen=True)
class RescuePlan:
    """A route for each agent, and what they achieve together."""

    routes: tuple[Route, ...]
    missed: tuple[Miss, ...]
    score: float
    """The summed priority of the survivors saved; its mean where deadlines are uncertain."""
    upper_bound: float
    """No plan scores more, given the same travel times and margin."""
    stats: Stats
    alternatives: tuple[tuple[Route, ...], ...] = ()
    """Other sets of routes with the same score."""
    unmet_orders: tuple[Miss, ...] = ()
    """In a mission, the people to whom the agent that is ordered to them cannot go."""
    order_cost: tuple[int, float] | None = None
    """How many fewer it saves, and how many seconds later it ends, than a plan without orders."""

    @property
    def optimal(self) -> bool:
        """Whether the score is proven to be the best."""
        return self.score >= self.upper_bound * (1 - 1e-9)

    @property
    def saved(self) -> int:
        """How many survivors are reached by their stated deadline."""
        return sum(visit.late is None for route in self.routes for visit in route.rescues)

    @property
    def finish(self) -> float:
        """When the last robot with work to do is done."""
        return max((route.finish for route in self.routes if route.visits), default=0.0)
