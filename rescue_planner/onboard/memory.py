"""What an agent must still know after a crash."""

import uuid
from dataclasses import dataclass, field

from rescue_planner.model.events import News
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
