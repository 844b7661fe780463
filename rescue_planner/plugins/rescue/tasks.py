"""Turns a rescue route into tasks."""

import math
from collections.abc import Iterator, Mapping, Sequence

from rescue_planner.model.geometry import SHORTEST_LEG, Point, path_length
from rescue_planner.model.rescue_plan import Route
from rescue_planner.model.tasks import NOT_WORTH_MOVING, NOWHERE, Kind, Task, rescue_task_id


def rescue_tasks(route: Route, positions: Mapping[str, Point | None], label: str) -> Iterator[Task]:
    """`positions` has the survivors and depots by id. `label` makes the other tasks' ids unique."""
    left = route.start
    onward = [*(visit.path for visit in route.visits[1:]), route.return_path]
    for number, visit in enumerate(route.visits):
        position = positions.get(visit.id)
        yield Task(
            f"{label}/restock{number}" if visit.restock else rescue_task_id(visit.id),
            Kind.RESTOCK if visit.restock else Kind.RESCUE,
            visit.path or ((position,) if position else NOWHERE),
            left,
            visit.arrival,
            subject=visit.id,
            facing=_facing(visit.path, position, onward[number]),
            not_before=visit.start if visit.start > visit.arrival else -math.inf,
            duration=max(visit.departure - visit.start, 0.0),
        )
        left = visit.departure
    if path_length(route.return_path) > NOT_WORTH_MOVING:
        yield Task(f"{label}/return", Kind.MOVE, route.return_path, left, route.finish)


def _facing(path: Sequence[Point], position: Point | None, onward: Sequence[Point]) -> Point | None:
    """A robot that stands on the very spot has nobody to face, and turns to its next leg."""
    if not path or position is None or math.dist(path[-1], position) >= SHORTEST_LEG:
        return position
    return next((point for point in onward if math.dist(point, position) > NOT_WORTH_MOVING), None)
