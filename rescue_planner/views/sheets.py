"""What each agent has to do, in words and times that can be read out or printed."""

from typing import NamedTuple

from rescue_planner.model.geometry import Point
from rescue_planner.model.scene import Crew, clock_time
from rescue_planner.model.tasks import Kind, Task

_VERBS = {
    Kind.RESCUE: "Rescue {subject}",
    Kind.RESTOCK: "Restock at {subject}",
    Kind.DROP: "Drop {id}",
    Kind.SURVEY: "Search {subject} ({mode})",
    Kind.RECHARGE: "Swap batteries",
}


class Line(NamedTuple):
    start: str
    end: str
    what: str
    where: Point


def begins(task: Task) -> float:
    """When the work itself starts, and not the way there."""
    return task.leave_at if task.kind is Kind.SURVEY else max(task.due, task.not_before)


def sheet_of(crew: Crew) -> list[Line]:
    lines = [
        Line(
            clock_time(begins(task)),
            clock_time(task.done_at),
            _VERBS[task.kind].format(id=task.id, subject=task.subject, mode=task.mode),
            task.path[0 if task.kind is Kind.SURVEY else -1],
        )
        for task in crew.tasks
        if task.kind in _VERBS
    ]
    if sweeps := [task for task in crew.tasks if task.kind in (Kind.SWEEP, Kind.DROP)]:
        times = clock_time(sweeps[0].leave_at), clock_time(sweeps[-1].due)
        lines.insert(0, Line(*times, "Follow the trajectory", sweeps[0].path[0]))
    return lines


def assignment_list(crews: tuple[Crew, ...]) -> str:
    blocks = []
    for crew in crews:
        lines = [f"  {line.start:>8} to {line.end:>8}  {line.what}" for line in sheet_of(crew)]
        blocks.append("\n".join([crew.agent.id, *(lines or ["  Stand by"])]))
    return "\n\n".join(blocks)
