"""Turns a search trajectory into tasks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rescue_planner.model.search import SearchRoute
from rescue_planner.model.tasks import Kind, Task

LONGEST_SWEEP = 120.0
"""Seconds. An agent that runs early gets no further ahead of its trajectory than this."""


def sensor_names(agent: str, load: int) -> list[str]:
    """The ids of the sensors that an agent sets out with, which are also those of their drops."""
    return [f"{agent}/sensor{number + 1}" for number in range(load)]


def search_tasks(route: SearchRoute, label: str, sensors: Sequence[str]) -> Iterator[Task]:
    """Cuts the trajectory at each drop, and wherever a stretch would grow too long."""
    names = iter(sensors)
    rows = [(t, x, y, False) for t, x, y in route.trajectory.tolist()]
    rows += [(t, x, y, True) for t, x, y in route.drops.tolist()]
    rows.sort(key=lambda row: row[0])
    if not rows:
        return
    left = rows[0][0]
    path = [rows[0][1:3]]
    yield Task(f"{label}/ready", Kind.MOVE, tuple(path), left, left, not_before=left)
    for number, (t, x, y, drops) in enumerate(rows[1:], 1):
        if (x, y) != path[-1]:
            path.append((x, y))
        if drops or t - left >= LONGEST_SWEEP or number == len(rows) - 1:
            task = Task(f"{label}/sweep{number}", Kind.SWEEP, tuple(path), left, t, not_before=t)
            name = next(names, None) if drops else None
            yield replace(task, id=name, kind=Kind.DROP) if name else task
            left = t
            path = [(x, y)]
