"""What an agent must still know after a crash."""

import math
import uuid
from dataclasses import dataclass, field, fields

from rescue_planner.model.events import News, Outcome, Result
from rescue_planner.model.geometry import Point
from rescue_planner.model.link import Area, Hold
from rescue_planner.model.tasks import Task
from rescue_planner.onboard.whereabouts import Whereabouts


@dataclass(frozen=True)
class Stay:
    """Work at a stop. Unless it is called off, a new route interrupts only a sub-area's search."""

    task: Task
    position: Point
    started: float
    metres: float
    seconds: float
    turning: float = 0.0
    track: tuple[tuple[float, float, float], ...] = ()
    blocked: tuple[Point, ...] = ()
    opening_turn: float = 0.0

    @classmethod
    def after(cls, drive: Outcome) -> "Stay":
        """Keeps what the drive has to tell until the work is over."""
        return cls(**{entry.name: getattr(drive, entry.name) for entry in fields(cls)})

    def outcome(self, now: float, agent: str, result: Result) -> Outcome:
        """How the drive and the work went."""
        return Outcome(now, agent, result=result, **vars(self))


@dataclass
class Memory:
    """The route, the work that is done, and the news that has no receipt yet."""

    mission: str = ""
    past_missions: tuple[str, ...] = ()
    sequence: int = 0
    tasks: tuple[Task, ...] = ()
    stay: Stay | None = None
    done: frozenset[str] = frozenset()
    outbox: str = field(default_factory=lambda: uuid.uuid4().hex)
    delivered: int = 0
    news: tuple[News, ...] = ()
    revision: int = 0
    """Grows with every change, so that the owner knows when to save."""
    hold: Hold | None = None
    keep_out: tuple[Area, ...] = ()
    """The areas that the agent may not enter. They outlast its route."""
    people: tuple[Point, ...] = ()
    """Those who lie near the robot or its route."""
    escape: tuple[Task, ...] = ()
    """The way out of a hazard's reach, for if the link is lost."""
    lease: float = math.inf
    """Seconds for which it follows the route with no receipt."""
    is_announced: bool = False
    """Whether the hardware has been told of the rescue in hand."""
    boot: str = ""
    """The id of the computer's boot in which this was written."""
    epoch: float = 0.0
    """What the robot's clock read at time 0 of this memory. It moves when that clock is set."""
    whereabouts: Whereabouts = field(default_factory=Whereabouts)
    """A copy of the agent node's. All points of this memory are on its sheet."""
