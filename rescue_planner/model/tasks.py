"""What an agent is told to do, in the same terms whichever planner made the plan."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from rescue_planner.model.checks import require, require_coordinates, require_not_negative
from rescue_planner.model.geometry import Point, between

NOT_WORTH_MOVING = 0.5
"""Metres. An agent gets no task for a shorter way."""
POSE_SPACING = 1.2
"""Metres. A point that is much nearer to the robot is not sent to Nav2."""
LOOK = "look"
"""The mode of a move that is part of a building search."""
ESCAPE = "escape"
"""The mode of a move away from a hazard."""
RELAY = "relay"
"""The mode of a drop of a radio relay, and not of a sensor."""
RIDE, FETCH, CARRY, PARK = "ride", "fetch", "carry", "park"
"""The modes of the moves of a ride: the team's, and the three of the vehicle."""
CALLED_IN, REST = "called in", "rest"
"""The modes of a team's way back when its hours end, and of its stay at the base."""
NOWHERE = ((0.0, 0.0),)
"""Stands in for the path in a plan that has none, such as one made from a table of distances."""


class Kind(str, Enum):
    """What a task is for."""

    RESCUE = "rescue"
    DELIVER = "deliver"
    """The way to an exit, with the person of the rescue before it on board."""
    UNLOAD = "unload"
    """The person on board is put down wherever the robot is. Its path is not driven."""
    RESTOCK = "restock"
    MOVE = "move"
    SWEEP = "sweep"
    """A stretch of a search trajectory."""
    DROP = "drop"
    """The same, ending where a sensor is put down; or a drive to where a relay is."""
    SURVEY = "survey"
    """The search of a whole sub-area."""
    RECHARGE = "recharge"
    """A trip to the base, and a change of battery there."""
    CLIMB = "climb"
    """A change of level, by the connector at whose end the path stops."""


@dataclass(frozen=True)
class Task:
    """Go along `path`, wait for `not_before`, and stay for `duration`."""

    id: str
    """An agent completes each id at most once, in however many routes it comes."""
    kind: Kind
    path: tuple[Point, ...]
    leave_at: float
    due: float
    """When the plan reaches the end of the path."""
    subject: str = ""
    """The survivor, depot, sub-area or connector."""
    facing: Point | None = None
    not_before: float = -math.inf
    deadline: float = math.inf
    duration: float = 0.0
    altitude: float = 0.0
    mode: str = ""
    any_way: bool = False
    """Whether the robot may find its own way to the end of the path."""
    exact_corners: tuple[Point, ...] = ()
    """The ends of the legs that pass someone. With any, the robot must keep to this very path."""
    way_out: Point | None = None
    """The end of the connector at which a climb leaves the robot, after `duration`."""
    carry: bool = False
    """Whether a rescue ends with the person on board."""

    def __post_init__(self) -> None:
        require(self.path, f"the task {self.id!r} has no path")
        require_coordinates("a path", (number for point in self.path for number in point))
        require_not_negative(duration=self.duration)
        times = (self.leave_at, self.due, self.not_before, self.deadline)
        require(not any(map(math.isnan, times)), f"a time of the task {self.id!r} is nan")

    @property
    def sweeps(self) -> bool:
        """Whether the way matters, and not only its end."""
        return self.kind in (Kind.SWEEP, Kind.DROP, Kind.SURVEY) and not self.drops_a_relay

    @property
    def drops_a_relay(self) -> bool:
        """Whether a radio relay is put down at its end."""
        return self.kind is Kind.DROP and self.mode == RELAY

    @property
    def is_for_a_person(self) -> bool:
        """Whether its subject is a survivor."""
        return self.kind in (Kind.RESCUE, Kind.DELIVER, Kind.UNLOAD)

    @property
    def is_transit(self) -> bool:
        """Whether it only takes the agent somewhere: a move or a climb."""
        return self.kind in (Kind.MOVE, Kind.CLIMB)

    @property
    def ends_at(self) -> Point:
        """Where the agent is when it is done."""
        return self.way_out or self.path[-1]

    @property
    def done_at(self) -> float:
        """When the plan has the work finished."""
        return max(self.due, self.not_before) + self.duration


def without_a_halt(path: Sequence[Point]) -> tuple[Point, ...]:
    """A path with a point on its way is driven through poses, so no halt parts it from the last."""
    start, end = path[-2:] if len(path) > 1 else (path[0], path[0])
    if math.dist(path[0], start) >= POSE_SPACING or math.dist(path[0], end) <= POSE_SPACING:
        return tuple(path)
    share = min(max(0.6, POSE_SPACING / math.dist(start, end)), 0.95)
    return (*path[:-1], between(start, end, share), end)


def without_the_carry(tasks: tuple[Task, ...], failed: Task) -> tuple[Task, ...]:
    """Nobody is on board after a failed rescue. After a failed delivery, someone still is."""
    if failed.kind is Kind.DELIVER:
        return ()
    needless = (Kind.DELIVER, failed.subject) if failed.kind is Kind.RESCUE else None
    return tuple(task for task in tasks if (task.kind, task.subject) != needless)


def rescue_task_id(survivor: str, repeats: int = 0) -> str:
    """The same in every plan, so that no agent helps one person twice unless it is told to."""
    return f"rescue{repeats or ''}:{survivor}"


def delivery_task_id(survivor: str, repeats: int = 0) -> str:
    """Likewise the same in every plan, so that a new route does not interrupt the drive."""
    return f"deliver{repeats or ''}:{survivor}"
