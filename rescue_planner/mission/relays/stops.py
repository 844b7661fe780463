"""Puts a stop for a relay into a robot's route, and takes it out again."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from rescue_planner.mission.member import Member
from rescue_planner.model.geometry import (
    Point,
    distance_to_leg,
    distance_to_path,
    path_ahead,
    path_length,
    path_up_to,
)
from rescue_planner.model.tasks import ESCAPE, RELAY, Kind, Task

SPARE_TIME = 15.0
"""Seconds that a robot must have in hand for everyone on its route, to stop on the way."""
OFF_THE_WAY = 0.6
"""Metres from its path beyond which a robot is making room for another, or going round."""
ON_THE_WAY = 0.15
"""Metres by which a place may lie beside a path, as a robot does not keep to one exactly."""
SHORT_OF = {Kind.MOVE: 0.7, Kind.RESCUE: 2.0, Kind.RESTOCK: 2.0, Kind.CLIMB: 2.5}
"""The drives that may be interrupted, and the metres at the end of each that are kept clear."""


class Stop(NamedTuple):
    """A place on a robot's way."""

    place: Point
    metres: float
    """From the robot, along its route."""
    task: int
    """The index in the route of the task whose path it is on."""


def stops_ahead(member: Member, spacing: float, least: float, most: float) -> list[Stop]:
    """Where it could stop within these metres, and before it next has work to do."""
    stops, before = [], 0.0
    for index, path in enumerate(_paths_ahead(member)):
        length = path_length(path)
        metres = max(least - before, spacing / 2)
        while metres <= min(length - SHORT_OF[member.tasks[index].kind], most - before):
            stops.append(Stop(path_up_to(path, metres)[-1], before + metres, index))
            metres += spacing
        before += length
    return stops


def stop_at(member: Member, place: Point) -> Stop | None:
    """Where its way first passes this place, if it still does."""
    before = 0.0
    for index, path in enumerate(_paths_ahead(member)):
        if (leg := _leg_past(path, place)) is not None:
            metres = path_length((*path[: leg + 1], place))
            has_room = path_length(path) - metres >= SHORT_OF[member.tasks[index].kind] / 2
            return Stop(place, before + metres, index) if has_room else None
        before += path_length(path)
    return None


def with_drop(member: Member, stop: Stop, relay: str, now: float) -> tuple[Task, ...]:
    """The task that is interrupted keeps its id, so its phase need not know of the drop."""
    task, path = member.tasks[stop.task], _paths_ahead(member)[stop.task]
    cut = (_leg_past(path, stop.place) or 0) + 1
    there, onward = (*path[:cut], stop.place), (stop.place, *path[cut:])
    leave_at = task.leave_at if stop.task else now
    due = leave_at + path_length(there) / member.speed
    drop = Task(relay, Kind.DROP, there, leave_at, due, altitude=task.altitude, mode=RELAY)
    rest = replace(task, path=onward, leave_at=min(due, task.due))
    drop, rest = (
        replace(part, exact_corners=tuple(c for c in task.exact_corners if c in part.path))
        for part in (drop, rest)
    )
    return (*member.tasks[: stop.task], drop, rest, *member.tasks[stop.task + 1 :])


def without_drop(tasks: tuple[Task, ...], drop: Task) -> tuple[Task, ...]:
    """The task after it gets back the first part of its path."""
    index = tasks.index(drop)
    if index + 1 == len(tasks):
        return tasks[:index]
    rest = tasks[index + 1]
    whole = replace(
        rest,
        path=drop.path + rest.path[1:],
        leave_at=min(drop.leave_at, rest.leave_at),
        exact_corners=drop.exact_corners + rest.exact_corners,
    )
    return (*tasks[:index], whole, *tasks[index + 2 :])


def _paths_ahead(member: Member) -> list[tuple[Point, ...]]:
    """None for a robot that is at work, off its way, or in a hurry."""
    tasks, here = member.tasks, member.last_position
    if not tasks or member.working_on or member.carrying or tasks[-1].mode == ESCAPE:
        return []
    late = max(member.report.behind, 0.0) if member.report else 0.0
    if min(task.deadline - task.due for task in tasks) - late < SPARE_TIME:
        return []
    if distance_to_path(here, tasks[0].path) > OFF_THE_WAY:
        return []
    paths: list[tuple[Point, ...]] = []
    for task in tasks:
        if task.kind not in SHORT_OF:
            break
        paths.append(task.path if paths else path_ahead(task.path, here))
        if task.kind is not Kind.MOVE or task.duration or task.not_before > -math.inf:
            break
    return paths


def _leg_past(path: tuple[Point, ...], place: Point) -> int | None:
    legs = enumerate(pairwise(path))
    return next((n for n, leg in legs if distance_to_leg(place, *leg) <= ON_THE_WAY), None)
