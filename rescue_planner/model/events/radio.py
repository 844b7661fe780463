"""What radios tell each other, in a mission whose robots work out of range."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rescue_planner.model.checks import require
from rescue_planner.model.events.edits import AgentJoined, AgentLeft, EditUndone
from rescue_planner.model.events.finds import ClueFound, SensorAlert, Sighting
from rescue_planner.model.events.operators import (
    AreaClosed,
    AreaReopened,
    HazardOut,
    HazardReported,
    Order,
)
from rescue_planner.model.events.relays import Calibration, RelayStatus
from rescue_planner.model.events.robots import Outcome
from rescue_planner.model.events.runner import Charging
from rescue_planner.model.geometry import Point
from rescue_planner.model.land import Raster
from rescue_planner.model.tasks import Task

TILE = 64
"""Cells along each side of a tile. One then packs into a few hundred bytes."""
SHARE_STEP = 30.0
"""Seconds to which the times of a share are rounded, so that it packs well."""


class Stream(str, Enum):
    """The kinds of record, from the most urgent down."""

    NEWS = "news"
    PLANS = "plans"
    FLOOR = "floor"
    MAP = "map"


class Source(NamedTuple):
    """One stream of one run of one radio. Its records are numbered from 1."""

    radio: str
    run: str
    stream: Stream


@dataclass(frozen=True)
class RadioOn:
    """Tells a mission whose radio it has. It comes first in each run of a station."""

    radio: str
    run: str
    """New at each start, so that no record's number and no task's id is ever used twice."""


@dataclass(frozen=True)
class Intent:
    """The route that a robot has been given."""

    at: float
    agent: str
    phase: str
    tasks: tuple[Task, ...]


@dataclass(frozen=True, eq=False)
class Share:
    """A robot's part in the search of a building, by the plan that was made `at` this time."""

    at: float
    agent: str
    corner: tuple[int, int] = (0, 0)
    """The column and the row of the first of its spots, counted from the origin of the sheet."""
    steps: NDArray[np.uint8] = field(default_factory=lambda: np.zeros((1, 1), np.uint8))
    """For each spot, within how many `SHARE_STEP`s the robot is to see it. 0 if it is not to."""
    stops: tuple[Point, ...] = ()
    """Those of its whole tour."""
    landing: Point | None = None
    """Where it reaches the level of that tour, if it is on another."""
    people: Mapping[str, float] = field(default_factory=dict)
    """By id, when the tour reaches those who wait for it."""

    def __post_init__(self) -> None:
        require(self.steps.ndim == 2, "the spots of a share lie in rows and columns")

    @property
    def is_empty(self) -> bool:
        """Whether the robot has nothing to do for the search."""
        return not (self.steps.any() or self.stops or self.people)


@dataclass(frozen=True)
class Looks:
    """A stretch of a robot's track, from which each mission works out the floor that it saw."""

    agent: str
    track: tuple[tuple[float, float, float], ...]
    """Rows of (t, x, y)."""


@dataclass(frozen=True)
class InTouch:
    """The base hears a robot, and has the news that the robot had until then."""

    at: float
    agent: str
    position: Point | None = None
    """Where that is, if no link was predicted there."""


@dataclass(frozen=True)
class Overdue:
    """The base counts on a robot no more, so the others take over its work."""

    agent: str
    placed_at: float
    """The time of the last position that the base has of it. A later one restores the trust."""


@dataclass(frozen=True, eq=False)
class TooDeep:
    """The base's word on what no robot can get to and return from within the longest silence."""

    at: float
    ground: Raster | None
    """It is 1 there, and 0 elsewhere. None if all is within reach again."""


@dataclass(frozen=True)
class BaseStopped:
    """The base was shut down on purpose. Robots stand until it says more."""


@dataclass(frozen=True)
class Trouble:
    """What only the operator can mend, in the words of the mission on a robot."""

    subject: str
    """The operator is told of each once, however many robots have it, until the next order."""
    text: str


@dataclass(frozen=True, eq=False)
class MapTile:
    """Where one radio's own map differs from the scenario's, within a square of cells."""

    radio: str
    column: int
    row: int
    cells: NDArray[np.int8]
    """Unknown where it has nothing to say."""

    def __post_init__(self) -> None:
        require(self.cells.shape == (TILE, TILE), f"a tile has {TILE} by {TILE} cells")


@dataclass(frozen=True)
class Delivered:
    """A robot's word on how much of the base's news it has, and so on which orders."""

    radio: str
    counts: tuple[tuple[Source, int], ...]


@dataclass(frozen=True)
class LinksHeard:
    """The pairs of radios that hear each other, among those that the base reaches."""

    links: tuple[tuple[str, str], ...]


Tidings = (
    Sighting
    | ClueFound
    | SensorAlert
    | Outcome
    | Order
    | AreaClosed
    | AreaReopened
    | HazardReported
    | HazardOut
    | AgentJoined
    | AgentLeft
    | EditUndone
    | BaseStopped
    | Trouble
    | Charging
    | InTouch
    | Overdue
    | TooDeep
    | Intent
    | Share
    | Looks
    | MapTile
    | Delivered
    | Calibration
    | RelayStatus
)
"""The events that every radio passes on."""


@dataclass(frozen=True)
class Record:
    """An event at one radio, as all the others come to hear of it."""

    source: Source
    after: int
    """The number of the record before it. Any between the two have been superseded."""
    number: int
    clock: int
    """Above that of every record which its radio held at the time, after Lamport (1978)."""
    event: Tidings | None
    """None only says that the records up to this one have been superseded."""
    follows: tuple[tuple[Source, int], ...] = ()
    """The last records of other sources that must be acted on first."""


@dataclass(frozen=True)
class RecordDue:
    """Has the mission act on the next record that had to wait, and now need not."""


def stream_of(event: Tidings) -> Stream:
    """The stream in which it is passed on."""
    match event:
        case Intent() | InTouch() | Overdue() | Delivered() | Calibration() | Share() | TooDeep():
            return Stream.PLANS
        case Looks():
            return Stream.FLOOR
        case MapTile():
            return Stream.MAP
    return Stream.NEWS


def subject_of(event: Tidings | None) -> tuple[str, ...]:
    """Of the events that have one subject, only the latest is kept. Most have none."""
    match event:
        case Intent():
            return "intent", event.agent
        case Charging():
            return "charging", event.agent
        case InTouch() | Overdue():
            return "in touch", event.agent
        case Delivered():
            return "delivered", event.radio
        case Share():
            return "share", event.agent
        case TooDeep():
            return ("too deep",)
        case MapTile():
            return "tile", event.radio, str(event.column), str(event.row)
        case Calibration():
            return "calibration", event.agent
        case RelayStatus():
            return "relay", event.relay
    return ()
