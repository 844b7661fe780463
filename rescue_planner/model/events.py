"""Everything that a mission can be told. Journals store these, so their fields keep their names.

Any of them may come twice, late or out of order.
"""

import math
from dataclasses import dataclass
from enum import Enum

from rescue_planner.model.agent import Agent
from rescue_planner.model.checks import require, require_coordinates, require_not_negative
from rescue_planner.model.geometry import Point
from rescue_planner.model.grid import Grid
from rescue_planner.model.plans import Plan
from rescue_planner.model.rescue import Survivor
from rescue_planner.model.tasks import Task

LONGEST_ID = 200


@dataclass(frozen=True)
class Sighting:
    """A person has been seen. What is None stays as it was, or takes the mission's default."""

    at: float
    position: Point
    id: str = ""
    deadline: float | None = None
    strength: float | None = None
    priority: float | None = None
    service_time: float | None = None
    available_from: float | None = None
    needs: frozenset[str] | None = None
    demand: int | None = None

    def __post_init__(self) -> None:
        require_coordinates("the position", self.position)
        require(len(self.id) <= LONGEST_ID, f"an id has at most {LONGEST_ID} characters")
        require(not math.isnan(self.deadline or 0), "the deadline must be a number, not nan")
        for name in ("strength", "priority", "service_time", "available_from", "demand"):
            require_not_negative(**{name: getattr(self, name) or 0})

    @classmethod
    def of(cls, survivor: Survivor, at: float) -> "Sighting":
        return cls(at, **vars(survivor))


@dataclass(frozen=True)
class ClueFound:
    """A trace of the missing person, or the alert of a sensor."""

    at: float
    position: Point
    left_at: float | None = None
    """When the person was there, if that is known."""
    sensor: str = ""

    def __post_init__(self) -> None:
        require_coordinates("the position", self.position)
        require(math.isfinite(self.left_at or 0), f"a clue's age must be finite: {self.left_at}")


@dataclass(frozen=True)
class Report:
    """Where an agent is and what it is doing."""

    at: float
    agent: Agent
    """As it describes itself; `start` is its position."""
    sequence: int = 0
    """Of the route that it holds."""
    task: str = ""
    """The id of the task under way."""
    busy_until: float | None = None
    """Set while it is at work at a stop."""
    behind: float = 0.0
    fault: str = ""
    """Why it cannot take work."""


class Result(str, Enum):
    DONE = "done"
    FAILED = "failed"
    TOO_LATE = "too_late"
    UNCONFIRMED = "unconfirmed"
    """A drop was commanded and not acknowledged."""


@dataclass(frozen=True)
class Outcome:
    at: float
    agent: str
    task: Task
    result: Result
    position: Point
    started: float
    """When work at the stop began."""
    metres: float = 0.0
    seconds: float = 0.0
    """With `metres`, the planned length of the drive and how long it took."""
    detail: str = ""
    turning: float = 0.0
    """The radians by which the planned drive turns, left and right together."""
    track: tuple[tuple[float, float, float], ...] = ()
    """For a sweep, finished or not, where the agent really went: rows of (t, x, y)."""
    blocked: tuple[Point, ...] = ()
    """The stretch of the path at which the robot gave up or turned back."""


@dataclass(frozen=True)
class TeamNews:
    """What a team without a robot says: that it has searched a sub-area, or reached someone."""

    at: float
    team: str
    subject: str
    finished: bool = True
    """False if it has only just begun."""
    mode: str = ""


@dataclass(frozen=True)
class Weather:
    visibility: float
    """Scales what UAVs detect."""
    mobility: float
    """Scales how fast teams walk and search."""

    def __post_init__(self) -> None:
        require(0 <= self.visibility <= 1, f"visibility must be from 0 to 1: {self.visibility}")
        require(0 < self.mobility <= 1, f"mobility must be above 0 and at most 1: {self.mobility}")


@dataclass(frozen=True)
class MapChange:
    grid: Grid


@dataclass(frozen=True)
class PlanReady:
    plan: Plan | None
    refinement: bool = False
    """Whether it only improves on a quick plan for the same situation."""
    failure: str = ""


class Verb(str, Enum):
    START = "start"
    PAUSE = "pause"
    RESUME = "resume"
    ABORT = "abort"
    REPLAN = "replan"
    PIN = "pin"
    DISMISS = "dismiss"
    RESTORE = "restore"
    WITHDRAW = "withdraw"
    REINSTATE = "reinstate"


@dataclass(frozen=True)
class Order:
    """From the operator."""

    verb: Verb
    survivor: str = ""
    agent: str = ""


@dataclass(frozen=True)
class Tick:
    """Time has passed."""


@dataclass(frozen=True)
class Restart:
    """The coordinator has come back, and whatever it was computing is lost."""


@dataclass(frozen=True)
class Shutdown:
    """The coordinator was stopped on purpose."""


News = Sighting | ClueFound | Outcome
"""What an agent keeps until the coordinator has stored it."""
Event = (
    News | Report | TeamNews | Weather | MapChange | PlanReady | Order | Tick | Restart | Shutdown
)
