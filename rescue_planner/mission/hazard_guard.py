"""The last check of every route against the hazards, whoever planned it and however late it is."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from rescue_planner.mission.member import Member
from rescue_planner.mission.situation import Situation
from rescue_planner.model.agent import Agent
from rescue_planner.model.climbs import stretches_of, with_climbs
from rescue_planner.model.geometry import Point, path_ahead, path_length, point_along
from rescue_planner.model.hazard import Havens, Hazard
from rescue_planner.model.link import Hold
from rescue_planner.model.tasks import ESCAPE, Kind, Task

if TYPE_CHECKING:
    from rescue_planner.terrain.escape import Escape

PERIOD = 1.0
"""Seconds between two checks of the routes that are being driven."""


def havens_of(situation: Situation) -> Havens:
    """The exits, and where each agent came in or is to end."""
    exits = tuple(door.position for door in situation.scenario.rescue.exits if door.position)
    starts = (agent.position for agent in situation.scenario.agents)
    homes = (member.home for member in situation.members.values())
    return Havens(exits, tuple(dict.fromkeys((*starts, *homes))))


def escape_of(member: Member, situation: Situation) -> "Escape | None":
    """None if there is no hazard, or the agent flies above the map."""
    site = situation.site
    if site is None or not site.hazards or _is_above(member.agent, situation):
        return None
    from rescue_planner.terrain.escape import escape_for  # Slow to import.

    return escape_for(member.pace.applied_to(member.agent), site, havens_of(situation))


def threat_to(place: Point, situation: Situation) -> str:
    """The id of the hazard that gets there first, or else to a way out."""
    from rescue_planner.terrain.spread import first_to_reach  # Slow to import.

    assert situation.site is not None
    exits, homes = havens_of(situation)
    return first_to_reach(situation.site, (place, *exits, *homes)).id


class HazardGuard:
    """Leads a route round a passage that closes, and ends it before a stop that is not safe."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self._checked_at = -math.inf
        self._checked: tuple[Hazard, ...] = ()
        self._heeded: tuple[Hazard, ...] = ()
        """The hazards that robots may flee from by themselves. None while they are to stand."""
        self._closed: set[str] = set()
        """The connectors that their ways out avoid."""

    def made_safe(self, member: Member, tasks: tuple[Task, ...]) -> tuple[Task, ...]:
        """A way out is left as it is, as no better one is known."""
        escape = escape_of(member, self._situation)
        if escape is None or not tasks or tasks[-1].mode == ESCAPE:
            return tasks
        return tuple(self._safe_tasks(member, tasks, escape))

    def due_changes(self) -> dict[str, tuple[Task, ...]]:
        """By agent, the safe part of each route that is no longer safe as a whole."""
        situation = self._situation
        is_recent = situation.now < self._checked_at + PERIOD
        if not situation.hazards or (is_recent and situation.hazards == self._checked):
            return {}
        self._checked, self._checked_at = situation.hazards, situation.now
        routes = {member: self.made_safe(member, member.tasks) for member in situation.available}
        return {member.id: tasks for member, tasks in routes.items() if tasks != member.tasks}

    def has_news(self, may_move: bool) -> bool:
        """Whether every robot needs a new `escape_after`, even if its route stays the same."""
        situation, before = self._situation, (self._heeded, self._closed)
        self._heeded = situation.hazards if may_move else ()
        self._closed = set(situation.closed_connectors if self._heeded else ())
        return before != (self._heeded, self._closed)

    def escape_after(
        self, member: Member, tasks: tuple[Task, ...], hold: Hold | None
    ) -> tuple[Task, ...]:
        """The way out from where this route leaves the robot, for if it hears nothing more."""
        situation = self._situation
        may_flee = self._heeded and not (member.by_hand or member.withdrawn)
        if not may_flee or (escape := escape_of(member, situation)) is None:
            return ()
        from rescue_planner.terrain.escape import LEAST

        stop = _last_stop(tasks, hold) or member.origin(situation.now)
        leaves = escape.latest_at(stop, LEAST)
        is_ahead = situation.now < leaves < math.inf
        if not is_ahead or (way := escape.last_way_out(stop)) is None:
            return ()
        name = f"{situation.exchange.signature}lost{member.sequence}"
        whole = Task(name, Kind.MOVE, way.path, leaves, leaves + way.seconds, mode=ESCAPE)
        parts = with_climbs([whole], member.agent, situation.site)
        return tuple(replace(part, id=f"{name}.{index}") for index, part in enumerate(parts))

    def _safe_tasks(
        self, member: Member, tasks: tuple[Task, ...], escape: "Escape"
    ) -> Iterator[Task]:
        from rescue_planner.terrain.escape import LEAST, Journey

        situation = self._situation
        now, building = situation.now, situation.scenario.building
        free_at, is_first = max(now, member.busy_until or now), True
        for task in tasks:
            if task.id == member.working_on:
                yield task
                continue
            path, seconds = task.path, max(task.due - task.leave_at, 0.0)
            here = member.origin(now)
            is_level = len(stretches_of((here, *path), building)) == 1
            if is_first and is_level:
                path = path_ahead(path, here)
                seconds *= min(path_length(path) / max(path_length(task.path), 1e-9), 1.0)
            planned = Journey(path, seconds)
            is_safe = escape.allows(planned, free_at, LEAST)
            if (way := planned if is_safe else escape.way_round(planned, free_at)) is None:
                return
            leaves, arrives = free_at, free_at + way.seconds
            free_at, is_first = max(arrives, task.not_before) + task.duration, False
            if free_at > min(escape.latest_at(stop, LEAST) for stop in (path[-1], task.ends_at)):
                return
            if is_safe:
                yield task
            else:
                yield replace(task, path=way.path, leave_at=leaves, due=arrives, exact_corners=())


def _is_above(agent: Agent, situation: Situation) -> bool:
    return agent.flies and situation.scenario.is_outdoor_search


def _last_stop(tasks: tuple[Task, ...], hold: Hold | None) -> Point | None:
    """Where the released part of a route ends. None if the robot stays where it is."""
    if hold is None or not tasks:
        return tasks[-1].ends_at if tasks else None
    task = next((task for task in tasks if task.id == hold.task), None)
    if task is None or hold.short_by == math.inf:
        return None
    if not hold.short_by:
        return task.ends_at
    return point_along(task.path, max(1 - hold.short_by / max(path_length(task.path), 1e-9), 0.0))
