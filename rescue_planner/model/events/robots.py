"""What robots send."""

from dataclasses import dataclass
from enum import Enum

from rescue_planner.model.agent import Agent
from rescue_planner.model.events.limits import require_charge
from rescue_planner.model.geometry import Point
from rescue_planner.model.grid import Grid
from rescue_planner.model.radio import BASE
from rescue_planner.model.tasks import Task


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
    battery: float | None = None
    """The charge from 0 to 1, if it is known."""
    input_trouble: str = ""
    """What it has refused, or cannot place on the map, of the detections that came to it."""
    leader: str = BASE
    """The radio whose mission it takes its routes from."""
    released: Task | None = None
    """With a radio, the way that it may drive next. A climb, if it is in one or may enter it."""

    def __post_init__(self) -> None:
        require_charge(self.battery)


class Result(str, Enum):
    """How a task ended."""

    DONE = "done"
    FAILED = "failed"
    TOO_LATE = "too_late"
    """The deadline passed on the way, and going on would have cost someone else."""
    NOBODY = "nobody"
    """The agent got there, and found nobody to help."""
    UNCONFIRMED = "unconfirmed"
    """A drop was commanded and not acknowledged."""
    IMPASSABLE = "impassable"
    """The agent got to a connector, and its climb failed."""


@dataclass(frozen=True)
class Outcome:
    """An agent has ended a task, one way or another."""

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
    by_timer: bool = False
    """Whether a rescue is done only in that its service time is over, so that nobody may be there.

    The hardware's word may follow, as another outcome of the same task.
    """
    opening_turn: float = 0.0
    """The radians by which the robot had to turn to set out, if its heading is known."""


@dataclass(frozen=True)
class MapChange:
    """A new map, which replaces the one before."""

    grid: Grid
    is_merged: bool = False
    """Whether the mission has made it of the maps of several radios. No journal holds those."""
