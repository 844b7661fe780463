"""Turns each planner's routes into tasks."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from rescue_planner.model.geometry import Point, path_length
from rescue_planner.model.rescue_plan import Route
from rescue_planner.model.search import SearchRoute
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.model.team_search import TeamRoute

RESCUE_PREFIX = "rescue:"
NOT_WORTH_MOVING = 0.5
NOWHERE = ((0.0, 0.0),)
"""Stands in for the path in a plan that has none, such as one made from a table of distances."""
LONGEST_SWEEP = 120.0
"""Seconds. An agent that runs early gets no further ahead of its trajectory than this."""


def rescue_tasks(route: Route, positions: Mapping[str, Point | None], label: str) -> Iterator[Task]:
    left = route.start
    for number, visit in enumerate(route.visits):
        position = positions.get(visit.id)
        yield Task(
            f"{label}/restock{number}" if visit.restock else RESCUE_PREFIX + visit.id,
            Kind.RESTOCK if visit.restock else Kind.RESCUE,
            visit.path or ((position,) if position else NOWHERE),
            left,
            visit.arrival,
            subject=visit.id,
            facing=position,
            not_before=visit.start if visit.start > visit.arrival else -math.inf,
            duration=max(visit.departure - visit.start, 0.0),
        )
        left = visit.departure
    if path_length(route.return_path) > NOT_WORTH_MOVING:
        yield Task(f"{label}/return", Kind.MOVE, route.return_path, left, route.finish)


def sensor_names(agent: str, load: int) -> list[str]:
    return [f"{agent}/sensor{number + 1}" for number in range(load)]


def search_tasks(route: SearchRoute, label: str, sensors: Sequence[str]) -> Iterator[Task]:
    """Cuts the trajectory at each drop, and wherever a stretch would grow too long."""
    names = iter(sensors)
    rows = [(t, x, y, False) for t, x, y in route.trajectory.tolist()]
    rows += [(t, x, y, True) for t, x, y in route.drops.tolist()]
    rows.sort(key=lambda row: row[0])
    if not rows:
        return
    left, path = rows[0][0], [rows[0][1:3]]
    yield Task(f"{label}/ready", Kind.MOVE, tuple(path), left, left, not_before=left)
    for number, (t, x, y, drops) in enumerate(rows[1:], 1):
        if (x, y) != path[-1]:
            path.append((x, y))
        if drops or t - left >= LONGEST_SWEEP or number == len(rows) - 1:
            task = Task(f"{label}/sweep{number}", Kind.SWEEP, tuple(path), left, t, not_before=t)
            name = next(names, None) if drops else None
            yield replace(task, id=name, kind=Kind.DROP) if name else task
            left, path = t, [(x, y)]


def team_tasks(route: TeamRoute, label: str, now: float = 0.0) -> Iterator[Task]:
    for number, visit in enumerate(route.visits):
        name, path = f"{label}/{number}", visit.path or NOWHERE
        if visit.swap is not None:
            (lands, leaves), back = visit.swap, visit.path_to_base or NOWHERE
            yield Task(f"{name}/swap", Kind.RECHARGE, back, now, lands, duration=leaves - lands)
            now = leaves
        yield Task(f"{name}/go", Kind.MOVE, path, now, visit.start, altitude=visit.altitude)
        yield Task(
            f"{name}/search",
            Kind.SURVEY,
            visit.sweep or path[-1:],
            visit.start,
            visit.end if visit.sweep else visit.start,
            subject=visit.subarea,
            duration=0.0 if visit.sweep else visit.end - visit.start,
            altitude=visit.altitude,
            mode=visit.mode,
        )
        now = visit.end
