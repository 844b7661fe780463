"""What passes between the coordinator and an agent, over a link that may lose or repeat it."""

import math
from dataclasses import dataclass

from rescue_planner.model.events import News, Report
from rescue_planner.model.geometry import Point
from rescue_planner.model.tasks import Task


@dataclass(frozen=True)
class Area:
    """A polygon as plain points. No ring repeats its first point."""

    outline: tuple[Point, ...]
    holes: tuple[tuple[Point, ...], ...] = ()


@dataclass(frozen=True)
class Hold:
    """The point of a route beyond which a robot may not drive until it is told more."""

    task: str
    short_by: float = 0.0
    """Metres before the end of that task's path. With 0, the task may be finished."""


@dataclass(frozen=True)
class Dispatch:
    """A whole route, which replaces any with a lower sequence number. No tasks means stop."""

    mission: str
    agent: str
    sequence: int
    tasks: tuple[Task, ...]
    called_off: str = ""
    """The id of a task to drop even if work at its stop has begun, which a route never ends."""
    hold: Hold | None = None
    """Set by traffic control. None releases the whole route."""
    keep_out: tuple[Area, ...] = ()
    """All that the agent may not enter, whichever way its navigator takes."""
    people: tuple[Point, ...] = ()
    """Those who lie near the robot or its route, and whom it may not drive over."""
    escape: tuple[Task, ...] = ()
    """The way out of a hazard's reach. A robot that is out of touch takes it at `leave_at`."""
    lease: float = math.inf
    """Seconds without a receipt after which the robot stands, until there is one."""


@dataclass(frozen=True)
class Receipt:
    """Says that an agent's news is stored, from its very first item up to `count`."""

    mission: str
    outbox: str
    count: int


@dataclass(frozen=True)
class Status:
    """An agent's report, with the news for which it has no receipt yet."""

    mission: str
    report: Report
    outbox: str
    """Changes when the agent starts counting its news afresh."""
    delivered: int
    """How many items came before `news`."""
    news: tuple[News, ...]
