"""The agents of a mission: where they are, what they hold, and how fast they really go."""

import math
from dataclasses import dataclass, field

from rescue_planner.model.agent import Agent
from rescue_planner.model.events import Outcome, Report, Result
from rescue_planner.model.geometry import Point, point_along
from rescue_planner.model.tasks import Kind, Task

TRUSTED_METRES = 5.0
"""The stated speed counts for as much as a measured drive of this length."""
PACE_MEMORY = 0.8
SLOWEST, FASTEST = 0.2, 1.5
"""The learned speed stays within these multiples of the stated one."""


@dataclass
class Member:
    agent: Agent
    heard_at: float
    last_position: Point
    report: Report | None = None
    tasks: tuple[Task, ...] = ()
    """What is left of its route."""
    sequence: int = 0
    sent_at: float = -math.inf
    silent: bool = False
    withdrawn: bool = False
    restocked_at: float = -math.inf
    used: list[tuple[float, int]] = field(default_factory=list)
    """When it handed out how many supplies."""
    _metres: float = 0.0
    _seconds: float = 0.0

    @property
    def id(self) -> str:
        return self.agent.id

    @property
    def on_foot(self) -> bool:
        """A team with no node of its own. It is taken to follow its plan until it says more."""
        return self.report is None and self.agent.kind == "team"

    @property
    def available(self) -> bool:
        linked = self.report is not None and not self.report.fault and not self.silent
        return (linked or self.on_foot) and not self.withdrawn

    @property
    def speed(self) -> float:
        """A team's pace depends on the ground, which its planner knows better."""
        stated = self.agent.speed
        if self.agent.kind == "team":
            return stated
        learned = (TRUSTED_METRES + self._metres) / (TRUSTED_METRES / stated + self._seconds)
        return min(max(learned, SLOWEST * stated), FASTEST * stated)

    @property
    def supplies(self) -> int | None:
        loaded = self.agent.on_board if self.restocked_at == -math.inf else self.agent.capacity
        gone = sum(units for at, units in self.used if at > self.restocked_at)
        return None if loaded is None else max(loaded - gone, 0)

    @property
    def working_on(self) -> str:
        """The id of the task at whose stop it is at work."""
        report = self.report
        return report.task if report and report.busy_until is not None and not self.silent else ""

    def ready_at(self, now: float) -> float:
        return max(now, self.report.busy_until or now) if self.report else now

    def current(self, now: float) -> Task | None:
        for task in self.tasks:
            if not self.on_foot or task.kind is not Kind.MOVE or now < task.due:
                return task
        return None

    def position(self, now: float) -> Point:
        if not (self.on_foot and self.tasks):
            return self.last_position
        task = self.current(now) or self.tasks[-1]
        return point_along(task.path, (now - task.leave_at) / max(task.due - task.leave_at, 1e-9))

    def behind(self, now: float) -> float:
        task = self.current(now)
        if task is None or self.report is None:
            return now - task.done_at if task else 0.0
        about_this = self.report.sequence == self.sequence and self.report.task == task.id
        return self.report.behind if about_this else 0.0

    def hear(self, report: Report, now: float) -> None:
        self.heard_at, self.silent = now, False
        if self.report is None or report.at >= self.report.at:
            self.report, self.last_position = report, report.agent.position

    def finish(self, outcome: Outcome) -> None:
        """Takes the task off the route, and learns the pace from it."""
        ids = [task.id for task in self.tasks]
        if outcome.task.id in ids:
            index = ids.index(outcome.task.id)
            self.tasks = (() if self.on_foot else self.tasks[:index]) + self.tasks[index + 1 :]
        if self.on_foot:
            self.last_position = outcome.position
        if outcome.result is Result.DONE and outcome.metres > 0 and outcome.seconds > 0:
            self._metres = PACE_MEMORY * self._metres + outcome.metres
            self._seconds = PACE_MEMORY * self._seconds + outcome.seconds
