"""Keeps the UAVs of a mission apart: each has levels of its own, and leaves them only in turn.

A take-off, a landing and a change of level cross the others' levels. So each needs a clearance,
which is given when nobody is in the way, and which the others then wait for.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from shapely.geometry import LineString

from rescue_planner.mission.homing import HOME_SUFFIX
from rescue_planner.mission.member import Member
from rescue_planner.mission.situation import Situation
from rescue_planner.model.events import Event, Outcome, Result, Tick
from rescue_planner.model.flight import LEVEL_TOLERANCE, Stop, stopping_seconds, take_off_seconds
from rescue_planner.model.geometry import Point, between, path_ahead, path_length
from rescue_planner.model.link import Hold
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.terrain.airspace import Airspace
from rescue_planner.terrain.relief import Array
from rescue_planner.terrain.separation import ABOVE, ACROSS, Occupancy, levels_for

PERIOD = 1.0
"""Seconds between two looks at the traffic. `REACTION` allows for it."""
BERTH = 2 * ACROSS
"""Metres from a manoeuvre within which no other UAV may be. Reported positions are a second old."""
REACTION = 5.0
"""Seconds until a UAV begins to brake: a report, a look, a route and an upload."""
ARMING = 30.0
"""Seconds that a take-off is allowed beyond its climb, for the upload and the arming."""
DOWN_AFTER = 150.0
"""Seconds at rest with no work, by which a UAV has ended its hover and come down from 120 m."""
MOVED = 3.0
"""Metres. Less is the wander of a satellite fix."""


def levels_in(situation: Situation) -> dict[str, dict[float, float]]:
    """For each UAV, the level that it has in place of each height that it would fly at."""
    usual = situation.settings.flight_altitude
    uavs = (member.agent for member in situation.members.values() if member.agent.flies)
    wanted = tuple(
        (a.id, tuple(m.altitude for m in a.modes if m.altitude) or (usual,)) for a in uavs
    )
    return _levels(wanted, situation.land.ceiling)


@lru_cache(maxsize=4)
def _levels(
    wanted: tuple[tuple[str, tuple[float, ...]], ...], ceiling: float
) -> dict[str, dict[float, float]]:
    return levels_for(dict(wanted), ceiling)


class Manoeuvre(NamedTuple):
    """A passage from one height above the ground to another, somewhere along `path`."""

    task: str
    path: tuple[Point, ...]
    start: float
    end: float

    def crosses(self, level: float) -> bool:
        """Whether it comes near that height."""
        return min(self.start, self.end) - ABOVE < level < max(self.start, self.end) + ABOVE


@dataclass
class _Uav:
    level: float = 0.0
    """Metres above the ground. It is 0 on the ground."""
    cleared: Manoeuvre | None = None
    cleared_at: float = 0.0
    hold: Hold | None = None
    rested_at: Point = (math.inf, math.inf)
    active_at: float = -math.inf
    """When it last moved or had work."""


class AirTraffic:
    """Give it every route by `at_level`, and send each with the hold that `hold_for` returns."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self._uavs: defaultdict[str, _Uav] = defaultdict(_Uav)
        self._looked_at = -math.inf
        self._said: set[str] = set()

    def at_level(self, member: Member, tasks: tuple[Task, ...]) -> tuple[Task, ...]:
        """The tasks, each at one of the UAV's own levels. An altitude of 0 would be the ground."""
        situation = self._situation
        if not (member.agent.flies and self._situation.is_outdoors):
            return tasks
        levels = levels_in(situation)
        if len(levels) == 1 and not situation.scenario.is_outdoor_search:
            return tasks  # Its own node says how high it flies.
        own = levels[member.id]

        def level_for(height: float) -> float:
            height = height or self._uavs[member.id].level or own[max(own)]
            wanted = height if height in own.values() else own.get(height, height)
            return min(own.values(), key=lambda level: abs(level - wanted))

        return tuple(replace(task, altitude=level_for(task.altitude)) for task in tasks)

    def hold_for(self, member: Member) -> Hold | None:
        """Where the UAV must wait, as things are now."""
        if not member.agent.flies or member.by_hand or len(self._members) < 2:
            return None
        self._follow(member)
        uav = self._uavs[member.id]
        uav.hold = self._hold(member, uav)
        return uav.hold

    def changed(self, event: Event) -> list[Member]:
        """Call it after each event. Returns the UAVs that must be told to wait, or to go on."""
        now = self._situation.now
        is_due = isinstance(event, Tick) and now - self._looked_at >= PERIOD
        if isinstance(event, Outcome) and (uav := self._uavs.get(event.agent)):
            is_due = True
            if event.result is Result.DONE and _lands(event.task):
                uav.level, uav.cleared = 0.0, None
        if not is_due or len(members := self._members) < 2:
            return []
        self._looked_at = now
        # Those in the air are cleared first, as waiting drains their batteries.
        members.sort(key=lambda member: not self._uavs[member.id].level)
        return [m for m in members if self._uavs[m.id].hold != self.hold_for(m)]

    @property
    def _members(self) -> list[Member]:
        members = self._situation.members.values() if self._situation.is_outdoors else ()
        return [member for member in members if member.agent.flies and member.report]

    def _follow(self, member: Member) -> None:
        """Works out whether it is in the air, as no report says so, and ends its clearance."""
        uav, now, here = self._uavs[member.id], self._situation.now, member.last_position
        has_moved = MOVED < math.dist(here, uav.rested_at) < math.inf
        if has_moved or uav.rested_at[0] == math.inf:
            uav.rested_at = here
        if has_moved or (member.tasks and not member.silent):
            uav.active_at = now
        task, cleared = next(iter(member.tasks), None), uav.cleared
        if has_moved and not uav.level and not _is_near([here], [member.home]):
            # It took off before a restart, or at a pilot's hand.
            uav.level = (
                task.altitude if task else max(levels_in(self._situation)[member.id].values())
            )
        is_swapping = task and task.kind is Kind.RECHARGE and member.working_on == task.id
        is_over = cleared is not None and all(t.id != cleared.task for t in member.tasks)
        if is_swapping or now - uav.active_at > DOWN_AFTER:
            uav.level, uav.cleared = 0.0, None
        elif cleared and not cleared.start:
            climb = take_off_seconds(member.agent, cleared.end) + ARMING
            if now - uav.cleared_at > climb or not _is_near([here], cleared.path):
                uav.cleared = None
        elif is_over or (cleared and cleared.end and _is_near([here], cleared.path[-1:])):
            uav.cleared = None
        elif cleared and cleared.end:
            uav.cleared = cleared._replace(path=(here, cleared.path[-1]))
        if uav.level and not task and _is_near(_way_ahead(member), [member.home]):
            uav.cleared = Manoeuvre("", (member.home,), uav.level, 0.0)  # It lands unasked.

    def _hold(self, member: Member, uav: _Uav) -> Hold | None:
        if not member.tasks:
            return None
        task = member.tasks[0]
        if not uav.level and member.working_on == task.id:
            return Hold(task.id)  # The take-off after a swap needs a clearance too.
        here_and_now = Hold(task.id, 2 * path_length((member.last_position, *task.path)) + BERTH)
        if uav.hold and uav.hold.task == task.id and uav.hold.short_by:
            here_and_now = uav.hold
        manoeuvre = None if uav.cleared else _next_manoeuvre(member, uav.level)
        if manoeuvre:
            if not self._may_make(member, manoeuvre):
                return here_and_now
            uav.cleared, uav.cleared_at = manoeuvre, self._situation.now
            uav.level = manoeuvre.end or uav.level
        if self._must_give_way(member, uav):
            return here_and_now
        # What is cleared for this task does not cover a manoeuvre at the start of the next.
        after = member.tasks[1:2]
        changes = after and after[0].altitude != uav.level and _is_ending(member)
        return Hold(task.id) if changes else None

    def _others_aloft(self, member: Member) -> Iterator[tuple[Member, _Uav]]:
        for other in self._members:
            if other is not member and self._uavs[other.id].level:
                yield other, self._uavs[other.id]

    def _may_make(self, member: Member, manoeuvre: Manoeuvre) -> bool:
        for other, uav in self._others_aloft(member):
            if not manoeuvre.start and abs(uav.level - manoeuvre.end) < ABOVE:
                self._say_once(
                    f"{member.id} has no level of its own under the ceiling, so it stays down "
                    f"while {other.id} flies; if more height is allowed, state `terrain.ceiling`"
                )
                return False
            if (theirs := uav.cleared) and _is_near(manoeuvre.path, theirs.path):
                return False
            way = [other.last_position] if uav.hold and uav.hold.short_by else _way_ahead(other)
            if manoeuvre.crosses(uav.level) and _is_near(manoeuvre.path, way):
                return False
        return True

    def _must_give_way(self, member: Member, uav: _Uav) -> bool:
        """Whether it must stop for another's manoeuvre, or where steep ground joins two levels."""
        way, here = _way_ahead(member), [member.last_position]
        for other, theirs in self._others_aloft(member):
            if (cleared := theirs.cleared) and not uav.cleared:
                is_in_the_way = cleared.crosses(uav.level) and _is_near(way, cleared.path)
                if is_in_the_way and not _is_near(here, cleared.path, ACROSS):
                    return True
            elif not (theirs.hold and theirs.hold.short_by) and self._would_meet(member, other):
                if not _is_near(here, _way_ahead(other), ACROSS):
                    return True
                if _is_near([other.last_position], way, ACROSS):
                    names = " and ".join(sorted((member.id, other.id)))
                    self._say_once(f"steep ground brings {names} near each other; take one over")
        return False

    def _would_meet(self, member: Member, other: Member) -> bool:
        """Whether the two would come too close, on the profiles that their navigators fly."""
        land = self._situation.land
        if land.elevation is None or not _is_near(_way_ahead(member), _way_ahead(other), ACROSS):
            return False
        airspace = Airspace(land.elevation, ceiling=land.ceiling)
        ours, theirs = (self._line_ahead(one, airspace) for one in (member, other))
        return Occupancy([(other.id, theirs)]).conflict(ours) is not None

    def _line_ahead(self, member: Member, airspace: Airspace) -> Array:
        course = [Stop(point, self._uavs[member.id].level) for point in _way_ahead(member)]
        waypoints = airspace.following(course, launch=member.home, tolerance=LEVEL_TOLERANCE)
        return np.array([(*waypoint.position, waypoint.altitude) for waypoint in waypoints])

    def _say_once(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self._situation.warn(text)


def _next_manoeuvre(member: Member, level: float) -> Manoeuvre | None:
    """The take-off, change of level or landing that the UAV's first task needs now, if any."""
    task, here = member.tasks[0], member.last_position
    if not level:
        return Manoeuvre(task.id, (here,), 0.0, task.altitude)
    if task.altitude != level:
        ahead = path_ahead(task.path, here)
        corners = (point for point in ahead if math.dist(point, here) > ACROSS)
        return Manoeuvre(task.id, (here, next(corners, here)), level, task.altitude)
    if _lands(task) and _is_ending(member):
        return Manoeuvre(task.id, task.path[-1:], level, 0.0)
    return None


def _lands(task: Task) -> bool:
    return task.kind is Kind.RECHARGE or task.id.endswith(HOME_SUFFIX)


def _is_ending(member: Member) -> bool:
    """Whether it must begin to brake now to stop `BERTH` short of the end of its first task."""
    left = path_length(path_ahead(member.tasks[0].path, member.last_position))
    return left <= _braking_distance(member) + BERTH


def _braking_distance(member: Member) -> float:
    return member.agent.speed * (REACTION + stopping_seconds(member.agent) / 2)


def _way_ahead(member: Member) -> list[Point]:
    """The path that it flies before it can be stopped. With no work, a UAV makes for home."""
    here, left = member.last_position, _braking_distance(member)
    first, *later = (task.path for task in member.tasks[:2]) if member.tasks else [(member.home,)]
    way = [here]
    for start, end in pairwise([*path_ahead(first, here), *(later[0] if later else ())]):
        metres = math.dist(start, end)
        if metres >= left:
            return [*way, between(start, end, left / metres)]
        way.append(end)
        left -= metres
    return way


def _is_near(path: Sequence[Point], other: Sequence[Point], metres: float = BERTH) -> bool:
    lines = (LineString([*points, points[-1]]) for points in (path, other))
    return bool(LineString.distance(*lines) < metres)
