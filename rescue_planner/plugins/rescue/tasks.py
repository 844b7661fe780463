"""Turns a rescue route into tasks."""

import math
from collections.abc import Iterator, Mapping

from rescue_planner.model.geometry import Point, path_length
from rescue_planner.model.rescue_plan import Route
from rescue_planner.model.tasks import NOT_WORTH_MOVING, NOWHERE, Kind, Task, rescue_task_id


def rescue_tasks(route: Route, positions: Mapping[str, Point | None], label: str) -> Iterator[Task]:
    """`positions` has the survivors and depots by id. `label` makes the other tasks' ids unique."""
    left = route.start
    for number, visit in enumerate(route.visits):
        position = positions.get(visit.id)
        yield Task(
            f"{label}/restock{number}" if visit.restock else rescue_task_id(visit.id),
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
