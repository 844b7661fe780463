"""Turns a rescue route into tasks."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from rescue_planner.model.geometry import Point, path_length
from rescue_planner.model.tasks import (
    LOOK,
    NOT_WORTH_MOVING,
    NOWHERE,
    Kind,
    Task,
    delivery_task_id,
    rescue_task_id,
    without_a_halt,
)
from rescue_planner.rescue.plan import Route, Visit

if TYPE_CHECKING:
    from rescue_planner.mission.case import Case
    from rescue_planner.mission.member import Member
    from rescue_planner.mission.situation import Situation


def rescue_tasks(route: Route, positions: Mapping[str, Point | None], label: str) -> Iterator[Task]:
    """`positions` has the survivors and depots by id. `label` makes the other tasks' ids unique."""
    for number, (left, visit) in enumerate(_legs(route)):
        name = f"{label}/restock{number}" if visit.restock else rescue_task_id(visit.id)
        opens = visit.start if visit.start > visit.arrival else -math.inf
        yield _task(name, left, visit, positions.get(visit.id), opens)
        if visit.exit:
            yield _delivery(delivery_task_id(visit.id), visit)
    yield from _way_back(route, label)


def live_tasks(
    route: Route, member: "Member", situation: "Situation", label: str, load: "Case | None" = None
) -> Iterator[Task]:
    """For a mission. Leaves out whoever has been dealt with while the plan was made.

    `load` is the person whom the agent has on board, or is picking up.
    """
    route = _without_the_settled(route, member, situation)
    depots = {depot.id: depot.position for depot in situation.scenario.rescue.depots}
    any_way = situation.leaves_the_way_to_robots and not member.agent.flies
    if load and (rest := rest_of_carry(route, load)):
        yield _delivery(load.delivery_id, rest, any_way)
    for number, (left, visit) in enumerate(_legs(route)):
        if visit.restock:
            name = f"{label}/restock{number}"
            yield _task(name, left, visit, depots.get(visit.id), any_way=any_way)
        elif case := _if_still_wanted(visit, situation):
            person = case.survivor
            is_firm = visit.late is None and visit.chance is None
            deadline = person.deadline if is_firm else math.inf
            if member.tasks and member.tasks[0].mode == LOOK and not (number or any_way):
                visit = replace(visit, path=without_a_halt(visit.path))
            opens = person.available_from
            yield _task(case.task_id, left, visit, person.position, opens, deadline, any_way)
            if visit.exit:
                yield _delivery(case.delivery_id, visit, any_way)
    if member.agent.end is not None:  # Else it was planned only so that the battery would last.
        yield from _way_back(route, label, any_way)


def _if_still_wanted(visit: Visit, situation: "Situation") -> "Case | None":
    case = situation.cases.get(visit.id)
    if case is None or not case.waiting or case.left_to:
        return None
    is_in_hand = any(member.working_on == case.task_id for member in situation.members.values())
    return None if is_in_hand else case


def _without_the_settled(route: Route, member: "Member", situation: "Situation") -> Route:
    """Drops the visits that others have made needless, but not the ways to them.

    The next path begins where such a visit was, and a straight line there may lead through walls.
    """
    visits: list[Visit] = []
    way: tuple[Point, ...] = ()
    for visit in route.visits:
        path = (*way[:-1], *visit.path)
        if visit.restock or _if_still_wanted(visit, situation) or _is_at(visit, member, situation):
            visits.append(replace(visit, path=path) if way else visit)
            way = ()
        else:
            way = (*path[:-1], *visit.exit_path) if visit.exit_path else path
    return_path = (*way[:-1], *route.return_path) if route.return_path else ()
    return replace(route, visits=tuple(visits), return_path=return_path)


def _is_at(visit: Visit, member: "Member", situation: "Situation") -> bool:
    """Whether the agent has itself got to that person since the plan was asked for."""
    case = situation.cases.get(visit.id)
    if case is None:
        return False
    helper = case.rescue.agent if case.rescue else case.carrier
    return helper == member.id or member.working_on == case.task_id


def rest_of_carry(route: Route, load: "Case") -> Visit | None:
    """The visit that says where the load goes. None if the plan knew nothing of the carry."""
    if route.delivery and route.delivery.id == load.survivor.id:
        return route.delivery
    first = next(iter(route.rescues), None)  # The agent may have got there since.
    return first if first and first.id == load.survivor.id and first.exit else None


def _legs(route: Route) -> Iterator[tuple[float, Visit]]:
    """Each visit, after the time at which the agent sets out for it."""
    departures = (route.start, *(visit.done_at for visit in route.visits))
    return zip(departures, route.visits, strict=False)


def _task(
    name: str,
    left: float,
    visit: Visit,
    position: Point | None,
    not_before: float = -math.inf,
    deadline: float = math.inf,
    any_way: bool = False,
) -> Task:
    return Task(
        name,
        Kind.RESTOCK if visit.restock else Kind.RESCUE,
        visit.path or ((position,) if position else NOWHERE),
        left,
        visit.arrival,
        subject=visit.id,
        facing=position,
        not_before=not_before,
        deadline=deadline,
        duration=max(visit.departure - visit.start, 0.0),
        any_way=any_way,
        carry=bool(visit.exit),
    )


def _delivery(name: str, visit: Visit, any_way: bool = False) -> Task:
    path, times = visit.exit_path or NOWHERE, (visit.departure, visit.done_at)
    return Task(name, Kind.DELIVER, path, *times, subject=visit.id, any_way=any_way)


def _way_back(route: Route, label: str, any_way: bool = False) -> Iterator[Task]:
    if path_length(route.return_path) > NOT_WORTH_MOVING:
        left = route.visits[-1].done_at if route.visits else route.start
        path = route.return_path
        yield Task(f"{label}/return", Kind.MOVE, path, left, route.finish, any_way=any_way)
