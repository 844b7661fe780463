"""A plan or a mission as something to show. Plots, reports, exports and RViz all draw this."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from rescue_planner.model.agent import Agent
from rescue_planner.model.building import ONE_FLOOR, Building
from rescue_planner.model.daylight import Daylight
from rescue_planner.model.geometry import Point
from rescue_planner.model.grid import Grid
from rescue_planner.model.hazard import Hazard
from rescue_planner.model.land import CEILING, GeoPoint, Raster
from rescue_planner.model.proposals import Proposal
from rescue_planner.model.resources import Period
from rescue_planner.model.tasks import Task
from rescue_planner.model.times import Clock
from rescue_planner.rescue.plan import Reason
from rescue_planner.search.problem import Track


class Role(str, Enum):
    """What a shape stands for."""

    KEEP_OUT = "keep_out"
    SLOW = "slow"
    ONE_WAY = "one_way"
    WATER = "water"
    SUBAREA = "subarea"
    COLLAPSE = "collapse"
    TRAIL = "trail"
    STREAM = "stream"
    ROAD = "road"
    BARRIER = "barrier"
    SEARCHED = "searched"
    CURVE = "curve"
    DEPOT = "depot"
    LAST_KNOWN = "last_known"
    CLUE = "clue"
    SENSOR = "sensor"
    UNSEEN = "unseen"
    CLEARED = "cleared"
    CONNECTOR = "connector"
    """One end of it."""
    CLOSED_CONNECTOR = "closed_connector"
    EXIT = "exit"
    HAZARD_SOURCE = "hazard_source"
    HAZARD = "hazard"
    """The floor that it has reached."""
    THREAT = "threat"
    """The floor that it will soon have reached."""
    BASE = "base"
    """Its radio."""
    RELAY = "relay"
    DEAD_RELAY = "dead_relay"
    COVER = "cover"
    """The floor from which a robot is predicted to reach the base."""
    LINK = "link"
    EXPECTED = "expected"
    """Where a robot that is out of range should be by now."""
    PLACE = "place"
    """Any other named point, for the planners of other packages."""


@dataclass(frozen=True)
class Shape:
    """A point, a line, or an area whose first ring is closed and whose others are holes."""

    role: Role
    rings: tuple[tuple[Point, ...], ...]
    label: str = ""
    value: float = 0.0
    """A sub-area's chance, a slow zone's speed factor, a one-way's heading, or unseen m²."""
    since: float = 0.0
    anchor: Point | None = None
    """Where the label belongs."""
    searched: float = 0.0
    """For a sub-area, the chance that its searches so far would have detected the person."""
    note: str = ""
    """For a sub-area or a room that is left out: why, and what the operator can do."""
    until: float = math.inf
    """When a closed area was opened again."""
    pos: float = 0.0
    """For a sub-area, the chance that its searches so far had of finding the person."""
    line: tuple[Point, ...] = ()
    """For a sub-area that is a hasty search, the line that is walked."""

    @property
    def geometry(self) -> str:
        """As GeoJSON names it."""
        if len(self.rings[0]) == 1:
            return "Point"
        lines = (Role.TRAIL, Role.ROAD, Role.STREAM, Role.SEARCHED, Role.CURVE, Role.LINK)
        return "LineString" if self.role in lines else "Polygon"


@dataclass(frozen=True)
class Person:
    """Someone who is located, and what becomes of them."""

    id: str
    position: Point | None
    deadline: float = math.inf
    since: float = 0.0
    """When they were found."""
    agent: str = ""
    reached_at: float | None = None
    reason: Reason | None = None
    """Why they are missed. Someone who was reached late has one too."""
    priority: float = 1.0
    chance: float | None = None
    """That their visit is in time, where deadlines are uncertain."""
    found_by: str = ""
    confirmed: bool = True
    """False for a find that neither an agent on the spot nor the operator has vouched for."""
    helping: bool = False
    """Whether `agent` is with them now."""
    dismissed: bool = False
    pinned_to: str = ""
    note: str = ""
    detail: str = ""
    """The figures behind the reason."""
    awaits_verdict: bool = False
    """Whether they are known to be there, and the operator has yet to say if they are the one
    who is missing."""
    is_bystander: bool = False
    """Whether the operator has said that they are not the missing person."""
    ended_search: bool = False
    """Whether the operator has said that they are."""
    delay: str = ""
    """In a mission, why nobody is sent yet, where no plan has given a reason."""
    mission_is_over: bool = False
    """Whether the operator has ended the mission, so that nothing more is done for them."""
    carry: bool = False
    """Whether they must be taken to an exit."""
    on_board: bool = False
    """Whether `agent` is carrying them now. They are then where it is, and not yet reached."""
    exit: str = ""
    """The id of the exit to which they are taken."""
    delivered_at: float | None = None
    """When they got there."""

    def is_given_up(self, now: float) -> bool:
        """Whether no plan reaches them. While there is time, an outage alone does not count."""
        awaits_a_robot = (
            self.reason in (Reason.NO_AGENT, Reason.OUT_OF_TOUCH) and now <= self.deadline
        )
        return self.reason is not None and not self.agent and not awaits_a_robot

    @property
    def saved(self) -> bool:
        """Whether they are reached in time."""
        return self.reached_at is not None and self.confirmed and self.reason is None

    @property
    def late(self) -> bool:
        """Whether they are reached, but after their deadline."""
        return self.reached_at is not None and self.confirmed and self.reason is not None

    @property
    def visited(self) -> bool:
        """Whether an agent has been to the find, and nobody has said that someone is there."""
        return self.reached_at is not None and not (self.confirmed or self.dismissed)


class Link(str, Enum):
    """How the mission hears from an agent."""

    LINKED = "linked"
    SILENT = "silent"
    OUT_OF_RANGE = "out_of_range"
    """It is silent where no link is expected, and works on by itself."""
    UNHEARD = "unheard"
    BY_HAND = "by_hand"
    """It has no node, and its people report for it."""


class Certainty(str, Enum):
    """How far the position that is shown for an agent can be trusted."""

    KNOWN = "known"
    STALE = "stale"
    """It is the last that was reported, and the agent may have moved on since."""
    ASSUMED = "assumed"
    """None has been reported, so it comes from the plan."""


@dataclass(frozen=True)
class Touch:
    """How a robot stands with the base, in a mission with a radio."""

    due_back: float | None = None
    """When its longest silence is up, if it is out of range."""
    is_late: bool = False
    """Whether that time has passed."""
    expected: Point | None = None
    """Where its last known route has it by now, if it is out of range."""
    orders_lacking: tuple[str, ...] = ()
    """In words, those that it is not known to have, the oldest first."""


@dataclass(frozen=True, eq=False)
class Crew:
    """An agent with its tasks and track. The rest is known only in a mission."""

    agent: Agent
    tasks: tuple[Task, ...] = ()
    track: Track = field(default_factory=lambda: np.empty((0, 3)))
    job: str = ""
    """The phase that it works for."""
    link: Link | None = None
    heard_at: float | None = None
    battery: float | None = None
    """The charge from 0 to 1."""
    fault: str = ""
    withdrawn: bool = False
    has_left: bool = False
    needs_help: bool = False
    help_note: str = ""
    overdue_since: float | None = None
    """When the silence began that has made it overdue, until the operator acknowledges that."""
    certainty: Certainty = Certainty.KNOWN
    located_at: float | None = None
    """When it was at its position."""
    why_idle: str = ""
    """If it has no task: why, and what the operator can do."""
    why_stand_by: str = ""
    """The same, as the team itself is told."""
    proposal: Proposal | None = None
    unacknowledged: str = ""
    """The id of the task that its people have yet to say that they have read."""
    order: str = ""
    """What the operator has ordered it to do, if anything."""
    ordered_to: Point | None = None
    """The position, if the order is to go to one."""
    order_cost: str = ""
    is_locked: bool | None = None
    """Whether that order is locked. None if there is none that could be."""
    assignment: str | None = None
    """The id of the sub-area that it has been given."""
    touch: Touch | None = None


@dataclass(frozen=True)
class Scene:
    """All that there is to draw, in map coordinates and mission times."""

    kind: str
    """The planner's name."""
    headline: str = ""
    origin: GeoPoint | None = None
    grid: Grid | None = None
    relief: Raster | None = None
    belief: Raster | None = None
    shapes: tuple[Shape, ...] = ()
    people: tuple[Person, ...] = ()
    crews: tuple[Crew, ...] = ()
    detection_curve: Sequence[tuple[float, float]] = ()
    sensor_radius: float = 0.0
    elevation: Raster | None = None
    """The ground under a plan's flights, with every cell of the tile; `relief` is for drawing."""
    clock: Clock = field(default_factory=Clock)
    coordinates: str = "degrees"
    """With `clock`, how times and positions are shown to people."""
    level: bool = False
    ceiling: float = CEILING
    """With `level`, what the scenario's `terrain` says to flights."""
    credit: str = ""
    """Whom its maps must name."""
    periods: tuple[Period, ...] = ()
    """Of a search, the present one last."""
    building: Building = ONE_FLOOR
    """With levels, every point of the scene is on its sheet."""
    daylight: Daylight | None = None
    hazards: tuple[Hazard, ...] = ()
    allow_unknown: bool = False
    """Whether the hazards spread over the unknown cells of `grid` too."""

    @property
    def end(self) -> float:
        """When the last track ends."""
        return max((float(crew.track[-1, 0]) for crew in self.crews if len(crew.track)), default=0)

    def with_role(self, role: Role) -> list[Shape]:
        """The shapes of one role."""
        return [shape for shape in self.shapes if shape.role is role]


def clock_time(seconds: float) -> str:
    """The time since the incident. A scene's `clock` gives the time of day, where it is known."""
    return Clock().show(seconds)
