"""Turns a search trajectory into tasks."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rescue_planner.model.tasks import Kind, Task
from rescue_planner.search.problem import SearchPlan, SearchProblem, SearchRoute
from rescue_planner.search.solver.legs import positions_at

SWEEP_SECONDS = 120.0
"""Seconds of trajectory in one task. An early agent waits at each end, and so keeps in time."""
FLIGHT_SECONDS = 300.0
"""The same for a UAV. It is longer, as each stop costs a UAV some seconds."""


def sensor_names(agent: str, load: int) -> list[str]:
    """The ids of the sensors that an agent sets out with, which are also those of their drops."""
    return [f"{agent}/sensor{number + 1}" for number in range(load)]


def loads_for(plan: SearchPlan, problem: SearchProblem) -> dict[str, int]:
    """The sensors that each agent carries: those that it drops, and spares while it has room."""
    count = problem.sensors.count
    loads = {route.agent: len(route.drops) for route in plan.routes}
    room = {
        agent.id: count if agent.on_board is None else agent.on_board for agent in problem.agents
    }
    spares = dict.fromkeys(room, 0)
    for _ in range(count - sum(loads.values())):
        if carriers := [name for name in room if loads.get(name, 0) < room[name]]:
            name = min(carriers, key=spares.__getitem__)
            loads[name] = loads.get(name, 0) + 1
            spares[name] += 1
    return loads


def search_tasks(
    route: SearchRoute, label: str, sensors: Sequence[str], flying_at: float = -math.inf
) -> Iterator[Task]:
    """Cuts the trajectory at each drop, and wherever a stretch would grow too long.

    A UAV flies on while a plan is made, so it joins the trajectory as that is at `flying_at`.
    """
    names = iter(sensors)
    rows = [(t, x, y, False) for t, x, y in route.trajectory.tolist()]
    if not rows:
        return
    joins = rows[0][0] < flying_at < rows[-1][0]
    if joins:
        t, x, y = positions_at(route.trajectory, [flying_at])[0].tolist()
        rows = [(t, x, y, False), *(row for row in rows if row[0] > t)]
    rows += [(max(t, rows[0][0]), x, y, True) for t, x, y in route.drops.tolist()]
    rows.sort(key=lambda row: row[0])
    usual = SWEEP_SECONDS if flying_at == -math.inf else FLIGHT_SECONDS
    stops = [t for t, _, _, drops in rows if drops] + [rows[-1][0]]
    began = leaves = rows[0][0]
    path = [rows[0][1:3]]
    if not joins:
        yield Task(f"{label}/ready", Kind.MOVE, tuple(path), began, began, not_before=began)
    for number, (t, x, y, drops) in enumerate(rows[1:], 1):
        if (x, y) != path[-1]:
            path.append((x, y))
        elif len(path) == 1:
            leaves = t  # It is not late while it takes off or releases a sensor.
        is_due = t - began >= usual and stops[bisect_left(stops, t)] - t >= usual / 2
        if drops or is_due or number == len(rows) - 1:
            task = Task(f"{label}/sweep{number}", Kind.SWEEP, tuple(path), leaves, t, not_before=t)
            name = next(names, None) if drops else None
            yield replace(task, id=name, kind=Kind.DROP) if name else task
            began = leaves = t
            path = [(x, y)]
