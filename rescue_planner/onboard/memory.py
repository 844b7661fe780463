"""What an agent must still know after a crash."""

import uuid
from dataclasses import dataclass, field, fields

from rescue_planner.model.events import News, Outcome, Result
from rescue_planner.model.geometry import Point
from rescue_planner.model.tasks import Task


@dataclass(frozen=True)
class Stay:
    """Work at a stop. A new route interrupts only the search of a sub-area."""

    task: Task
    position: Point
    started: float
    metres: float
    seconds: float
    turning: float = 0.0
    track: tuple[tuple[float, float, float], ...] = ()
    blocked: tuple[Point, ...] = ()

    @classmethod
    def after(cls, drive: Outcome) -> "Stay":
        """Keeps what the drive has to tell until the work is over."""
        return cls(**{entry.name: getattr(drive, entry.name) for entry in fields(cls)})

    def outcome(self, now: float, agent: str, result: Result) -> Outcome:
        return Outcome(now, agent, result=result, **vars(self))


@dataclass
class Memory:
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
