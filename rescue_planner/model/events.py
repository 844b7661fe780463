"""Everything that a mission can be told. Journals store these, so their fields keep their names.

Any of them may come twice, late or out of order.
"""

import math
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import TYPE_CHECKING

from rescue_planner.model.agent import Agent
from rescue_planner.model.checks import (
    require,
    require_coordinates,
    require_moment,
    require_not_negative,
    require_seconds,
    require_weight,
)
from rescue_planner.model.geometry import Point
from rescue_planner.model.grid import Grid
from rescue_planner.model.plans import Plan
from rescue_planner.model.tasks import Task
from rescue_planner.rescue.problem import Survivor

if TYPE_CHECKING:
    from shapely.geometry import Polygon

LONGEST_ID = 200
LONGEST_NOTE = 2_000
MOST_CORNERS = 500
MOVED = 0.25
"""Metres. A smaller change of a person's position is taken for noise."""
DETAILS = ("priority", "service_time", "available_from", "needs", "demand")
"""What a sighting may state that a survivor has under the same name, the deadline aside."""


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
    by: str = ""
    """The agent that saw them, if one did."""
    note: str = ""
    is_deliberate: bool = False
    """Whether a person entered it as a new find. It is then never taken for someone known."""

    def __post_init__(self) -> None:
        require_coordinates("the position", self.position)
        require(len(self.id) <= LONGEST_ID, f"an id has at most {LONGEST_ID} characters")
        _require_brief(self.note)
        require(not math.isnan(self.deadline or 0), "the deadline must be a number, not nan")
        require_not_negative(strength=self.strength or 0)
        require_weight(priority=self.priority or 0, demand=self.demand or 0)
        require_seconds(service_time=self.service_time or 0)
        require_moment(self.at, available_from=self.available_from or 0)

    @cached_property
    def is_described(self) -> bool:
        """Whether it has more than a position, which is all that a camera's noise has."""
        stated = (getattr(self, name) for name in (*DETAILS, "deadline", "strength"))
        is_entered = bool(self.id or self.note or self.is_deliberate)
        return is_entered or any(value is not None for value in stated)

    @classmethod
    def of(cls, survivor: Survivor, at: float) -> "Sighting":
        """A sighting that says all that there is to say about the survivor."""
        return cls(at, **vars(survivor))


@dataclass(frozen=True)
class ClueFound:
    """A trace of the missing person, or the alert of a sensor."""

    at: float
    position: Point
    left_at: float | None = None
    """When the person was there, if that is known."""
    sensor: str = ""
    by: str = ""
    """The agent that found it, if one did."""
    note: str = ""
    is_deliberate: bool = False
    """Whether a person entered it, and not a detector."""

    def __post_init__(self) -> None:
        _require_brief(self.note)
        require_coordinates("the position", self.position)
        require(math.isfinite(self.left_at or 0), f"a clue's age must be finite: {self.left_at}")

    def repeats(self, earlier: "ClueFound") -> bool:
        """Whether it is a detector's word of the same clue. What a person enters never is."""
        is_alike = (self.position, self.left_at) == (earlier.position, earlier.left_at)
        return is_alike and not self.is_deliberate


@dataclass(frozen=True)
class SensorAlert:
    """A sensor that was dropped has detected someone."""

    at: float
    sensor: str
    by: str = ""
    """The agent that passed it on, if one did."""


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

    def __post_init__(self) -> None:
        _require_charge(self.battery)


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
class TeamNews:
    """What a team without a robot says: that it has searched a sub-area, or reached someone."""

    at: float
    team: str
    subject: str
    finished: bool = True
    """False if it has only just begun."""
    mode: str = ""
    task: str = ""
    """The id of a task in its route, of any kind, in place of `subject`."""
    result: Result = Result.DONE
    note: str = ""

    def __post_init__(self) -> None:
        _require_brief(self.note)


@dataclass(frozen=True)
class TeamPosition:
    """Where an agent with no node is, by a phone or a tracker."""

    at: float
    agent: str
    position: Point
    battery: float | None = None
    """Of the phone or tracker, from 0 to 1. It sends nobody home."""

    def __post_init__(self) -> None:
        require_coordinates("the position", self.position)
        require(math.isfinite(self.at), f"the time must be finite, not {self.at}")
        _require_charge(self.battery)


@dataclass(frozen=True)
class CheckIn:
    """A team's phone or tracker has been heard, but with no position that can be trusted."""

    at: float
    agent: str
    battery: float | None = None

    def __post_init__(self) -> None:
        _require_charge(self.battery)


@dataclass(frozen=True)
class HelpCall:
    """A team is in trouble itself. It gets no work until the operator acknowledges the call."""

    at: float
    agent: str
    position: Point | None = None
    note: str = ""

    def __post_init__(self) -> None:
        require_coordinates("the position", self.position or ())
        _require_brief(self.note)


@dataclass(frozen=True)
class AreaClosed:
    """No route may cross this area any more."""

    at: float
    id: str
    outline: tuple[Point, ...]
    keep_out: bool = False
    """Whether UAVs must keep out too. If not, only the ground is blocked."""

    def __post_init__(self) -> None:
        require(0 < len(self.id) <= LONGEST_ID, f"an id has 1 to {LONGEST_ID} characters")
        require(3 <= len(self.outline) <= MOST_CORNERS, f"an area has 3 to {MOST_CORNERS} corners")
        require_coordinates("the outline", (number for point in self.outline for number in point))
        require(self.polygon.is_valid, "the outline must enclose an area, and not cross itself")

    @cached_property
    def polygon(self) -> "Polygon":
        """The area itself."""
        from shapely.geometry import Polygon  # Slow to import, and most missions close no areas.

        return Polygon(self.outline)


@dataclass(frozen=True)
class AreaReopened:
    """Takes back the `AreaClosed` of this id."""

    id: str


@dataclass(frozen=True)
class Weather:
    """Conditions for a team search, where 1 is as in the scenario."""

    visibility: float
    """Scales what UAVs detect."""
    mobility: float
    """Scales how fast teams walk and search."""

    def __post_init__(self) -> None:
        require(0 <= self.visibility <= 1, f"visibility must be from 0 to 1: {self.visibility}")
        require(0 < self.mobility <= 1, f"mobility must be above 0 and at most 1: {self.mobility}")


@dataclass(frozen=True)
class MapChange:
    """A new map, which replaces the one before."""

    grid: Grid


@dataclass(frozen=True)
class PlanReady:
    """The answer to a request for a plan: the plan, or else why there is none."""

    plan: Plan | None
    refinement: bool = False
    """Whether it only improves on a quick plan for the same situation."""
    failure: str = ""
    planner: str = ""
    """The phase that asked. If empty, the plan's type tells."""
    first_answer: bool = False
    """Whether it is only for the few agents that some news concerns. The others carry on."""
    label: str = ""
    """Begins the ids of the plan's tasks. It is stored, so that a later release gives the same."""


class Verb(str, Enum):
    """What the operator can order. Each is also a service of the coordinator."""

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
    ACKNOWLEDGE = "acknowledge"
    """A team's call for help has been dealt with."""
    CONFIRM = "confirm"
    """A find is real. In a search, they are the missing person, so that it ends."""
    COMPLETE = "complete"
    """A person has been helped."""
    FAIL = "fail"
    """A person has not been helped after all, and must be visited again."""
    MERGE = "merge"
    """Two records are of one person."""
    SPLIT = "split"
    """One record is of two people."""
    EXTEND = "extend"
    """The search goes on for one more period, as long as its first."""
    RETRY = "retry"
    """An agent may again be given the sub-areas that it could not search."""
    EXCUSE = "excuse"
    """Those sub-areas are left to the others."""

    @property
    def is_about_a_search(self) -> bool:
        """Whether the order is for a search's phase to carry out."""
        return self in (Verb.EXTEND, Verb.RETRY, Verb.EXCUSE)

    @property
    def is_about_a_person(self) -> bool:
        """Whether the order must name a survivor."""
        return self in (
            Verb.PIN,
            Verb.DISMISS,
            Verb.RESTORE,
            Verb.CONFIRM,
            Verb.COMPLETE,
            Verb.FAIL,
            Verb.MERGE,
            Verb.SPLIT,
        )


@dataclass(frozen=True)
class Order:
    """From the operator."""

    verb: Verb
    survivor: str = ""
    agent: str = ""
    other: str = ""
    """The person into whom `survivor` is merged."""

    @property
    def is_about_a_person(self) -> bool:
        """To acknowledge a find says that they are not the missing person."""
        is_of_a_find = self.verb is Verb.ACKNOWLEDGE and bool(self.survivor) and not self.agent
        return self.verb.is_about_a_person or is_of_a_find

    def __str__(self) -> str:
        words = "operator:", self.verb.value, self.survivor, self.other, self.agent
        return " ".join(filter(None, words))


@dataclass(frozen=True)
class Charging:
    """The mission has called an agent home to charge, or has found it charged.

    Only journals of version 1 hold it, as they lack the ticks from which it follows.
    """

    agent: str
    is_over: bool = False


@dataclass(frozen=True)
class Tick:
    """Time has passed."""


@dataclass(frozen=True)
class Restart:
    """The coordinator has come back, and whatever it was computing is lost."""

    alert: str = ""
    """Why the mission must stay paused until the operator has looked at it, if it must."""
    version: int = 2
    """That of the journal from here on, which may be newer than its header says."""


@dataclass(frozen=True)
class Shutdown:
    """The coordinator was stopped on purpose."""


@dataclass(frozen=True)
class ClockSet:
    """The computer's clock was set. Mission time goes on as it was, and times of day follow."""

    epoch: float
    """The Unix time of the incident, by the new clock."""
    seconds: float
    """By which it was set forward, or back if negative."""


News = Sighting | ClueFound | SensorAlert | Outcome
"""What an agent keeps until the coordinator has stored it."""
Event = (
    News
    | Report
    | TeamNews
    | TeamPosition
    | CheckIn
    | HelpCall
    | Weather
    | MapChange
    | AreaClosed
    | AreaReopened
    | PlanReady
    | Order
    | Charging
    | ClockSet
    | Tick
    | Restart
    | Shutdown
)


def _require_brief(note: str) -> None:
    require(len(note) <= LONGEST_NOTE, f"a note has at most {LONGEST_NOTE:,} characters")


def _require_charge(charge: float | None) -> None:
    require(0 <= (charge or 0) <= 1, f"a battery's charge must be from 0 to 1, not {charge}")
