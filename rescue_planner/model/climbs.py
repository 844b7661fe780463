"""Which connectors an agent may use, and how a way through them becomes tasks.

A planned path may hold *jumps*: two successive points that are ends of one connector. No task that
is sent holds one. It is cut there into a climb, and what follows.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise, permutations
from typing import NamedTuple

from rescue_planner.model.access import depth_in
from rescue_planner.model.agent import Agent
from rescue_planner.model.building import Building, Connector
from rescue_planner.model.geometry import Point, path_length
from rescue_planner.model.site import Site, Zone
from rescue_planner.model.tasks import Kind, Task

ROUNDING = 1e-6
"""Metres by which a connector's end may have moved in a path that was read from a file."""


class Climb(NamedTuple):
    """One use of a connector, up or down, past any number of its ends."""

    connector: str
    entry: Point
    way_out: Point
    seconds: float


Climbs = Mapping[tuple[Point, Point], Climb]
"""By entry and way out."""


def connectors_for(agent: Agent, site: Site | None) -> tuple[Connector, ...]:
    """Those that are open, and that the agent is equipped for. In a fire, no ordinary lift is."""
    if site is None:
        return ()
    return tuple(
        connector
        for connector in site.building.connectors
        if connector.needs <= agent.capabilities
        and (connector.kind != "lift" or connector.fireproof or not site.is_on_fire)
    )


def climbs_for(agent: Agent, site: Site | None) -> Climbs:
    """The quickest between each two ends. Only a lift gets past an end in a closed area."""
    closed = tuple(zone for zone in site.zones if zone.keep_out) if site else ()
    return _climbs(connectors_for(agent, site), closed)


@lru_cache(maxsize=32)
def _climbs(connectors: tuple[Connector, ...], closed: tuple[Zone, ...]) -> Climbs:
    """It is not given the site, so that the cache outlasts a change of map and keeps none alive."""
    climbs: dict[tuple[Point, Point], Climb] = {}
    areas = [zone.polygon for zone in closed]
    for connector in connectors:
        ends = connector.ends
        is_open = [not depth_in(end, areas) for end in ends]
        for first, last in permutations(range(len(ends)), 2):
            low, high = sorted((first, last))
            passed = (low, high) if connector.kind == "lift" else range(low, high + 1)
            climb = Climb(connector.id, ends[first], ends[last], connector.time * (high - low))
            rival = climbs.get((climb.entry, climb.way_out))
            is_quickest = rival is None or climb.seconds < rival.seconds
            if is_quickest and all(is_open[end] for end in passed):
                climbs[climb.entry, climb.way_out] = climb
    return climbs


def levels_open_to(agent: Agent, site: Site) -> set[int]:
    """The numbers of its own level and of all that its connectors lead to, whatever the walls."""
    ends = _least_seconds_to_ends(agent, site, agent.position)
    return set(map(site.building.level_at, ends))


def beeline_seconds(agent: Agent, site: Site | None, start: Point, end: Point) -> float:
    """The time that the way would take without walls. Infinite if no connectors lead there."""
    if site is None or site.building.level_at(start) == site.building.level_at(end):
        return math.dist(start, end) / agent.speed
    level_at = site.building.level_at
    times = (
        seconds + math.dist(place, end) / agent.speed
        for place, seconds in _least_seconds_to_ends(agent, site, start).items()
        if level_at(place) == level_at(end)
    )
    return min(times, default=math.inf)


def _least_seconds_to_ends(agent: Agent, site: Site, start: Point) -> dict[Point, float]:
    """Dijkstra's algorithm over the climbs, with beelines between them. `start` is included."""
    level_at = site.building.level_at
    climbs = [(level_at(climb.entry), climb) for climb in climbs_for(agent, site).values()]
    settled: dict[Point, float] = {}
    frontier = {start: 0.0}
    while frontier:
        here = min(frontier, key=frontier.__getitem__)
        settled[here], own_level = frontier.pop(here), level_at(here)
        for level, climb in climbs:
            if level == own_level and climb.way_out not in settled:
                seconds = settled[here] + math.dist(here, climb.entry) / agent.speed + climb.seconds
                frontier[climb.way_out] = min(seconds, frontier.get(climb.way_out, math.inf))
    return settled


def stretches_of(path: Sequence[Point], building: Building) -> list[tuple[Point, ...]]:
    """The parts of a path between its jumps."""
    if not (building.levels and path):
        return [tuple(path)]
    return [tuple(path[stay]) for stay in building.stays(path)]


def metres_driven(path: Sequence[Point], building: Building) -> float:
    """The length of a path without its jumps."""
    return sum(map(path_length, stretches_of(path, building)))


def with_climbs(
    tasks: Iterable[Task], agent: Agent, site: Site | None, taken: Collection[str] = ()
) -> tuple[Task, ...]:
    """Cuts the tasks at their jumps. The route ends before a task with one that is shut by now.

    A climb's id tells where it leads, so it stays the same from plan to plan. None is in `taken`.
    """
    if site is None or not site.building.levels:
        return tuple(tasks)
    climbs, names = climbs_for(agent, site), set(taken)
    route: list[Task] = []
    for task in tasks:
        parts = stretches_of(task.path, site.building)
        made = climbs_between(parts, climbs)
        if len(made) < len(parts) - 1:
            break
        *ways_there, last = _cut(task, parts, made) if made else (task,)
        for climb in ways_there:
            route.append(replace(climb, id=_new_name(climb, site.building, names)))
            names.add(route[-1].id)
        route.append(last)
    return tuple(route)


def climbs_between(stretches: Sequence[Sequence[Point]], climbs: Climbs) -> list[Climb]:
    """The climb from each stretch to the next. Any that is not among `climbs` is left out."""
    return [
        climb
        for before, after in pairwise(stretches)
        for climb in climbs.values()
        if math.dist(before[-1], climb.entry) + math.dist(after[0], climb.way_out) < ROUNDING
    ]


def _cut(task: Task, parts: Sequence[tuple[Point, ...]], climbs: Sequence[Climb]) -> Iterator[Task]:
    """The time that is not spent on climbs is shared out by length."""
    driving = max(task.due - task.leave_at - sum(climb.seconds for climb in climbs), 0.0)
    pace = driving / max(sum(map(path_length, parts)), 1e-9)
    leaves = task.leave_at

    def along(path: tuple[Point, ...]) -> Task:
        corners = tuple(corner for corner in task.exact_corners if corner in path)
        return replace(task, path=path, leave_at=leaves, exact_corners=corners)

    for path, climb in zip(parts, climbs, strict=False):
        part = replace(
            along(path),
            kind=Kind.CLIMB,
            due=leaves + pace * path_length(path),
            subject=climb.connector,
            facing=None,
            not_before=-math.inf,
            deadline=math.inf,
            duration=climb.seconds,
            way_out=climb.way_out,
            carry=False,
        )
        leaves = part.done_at
        yield part
    yield replace(along(parts[-1]), due=max(task.due, leaves))


def _new_name(climb: Task, building: Building, taken: Collection[str]) -> str:
    goal = f"{climb.subject}:{building.locate(climb.ends_at).level}"
    names = (f"climb{number or ''}:{goal}" for number in range(len(taken) + 1))
    return next(name for name in names if name not in taken)
