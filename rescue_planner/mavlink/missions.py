"""Missions that are safe to be left with: each does some work, waits, flies home and lands."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from rescue_planner.mavlink.autopilots import Autopilot
from rescue_planner.mavlink.items import Command, Frame, Item, Launch
from rescue_planner.model.agent import Agent
from rescue_planner.model.flight import Stop, Waypoint
from rescue_planner.model.geometry import between
from rescue_planner.terrain.airspace import Airspace, UnsafeFlightError


@dataclass(frozen=True)
class Mission:
    """Items, and for each the waypoint that the UAV is then heading for."""

    items: Sequence[Item]
    targets: Sequence[Waypoint]
    work_ends: int
    """The index of the item at which it waits for more work, or else lands."""
    rest: Sequence[Stop] = ()
    """What there was no room for."""
    first: int = 0
    """The number under which the autopilot stores its first item."""

    @property
    def numbers(self) -> range:
        return range(self.first, self.first + len(self.items))

    def command_at(self, number: int) -> int | None:
        return self.items[number - self.first].command if number in self.numbers else None

    def ahead(self, here: Waypoint, number: int, metres: float) -> Waypoint:
        """A point so far on along the leg to item `number`, and no farther than that leg goes."""
        if number not in self.numbers:
            return here
        target = self.targets[number - self.first]
        share = metres / max(math.dist(here.position, target.position), metres)
        altitude = here.altitude + share * (target.altitude - here.altitude)
        return Waypoint(between(here.position, target.position, share), altitude)


@dataclass(frozen=True)
class Drafter:
    """Makes the missions of one flight."""

    agent: Agent
    autopilot: Autopilot
    airspace: Airspace
    launch: Launch
    clearance: float
    """Metres. A course that is lower than twice this keeps half its height."""
    hover: float
    """Seconds for which the UAV waits for more work."""

    def mission(self, course: Sequence[Stop], takes_off: bool, lands: bool) -> Mission:
        """Flies as much of `course` as there is room for. Only all of it can end in a landing."""
        count = len(course)
        while True:
            mission = self._whole(course[:count], takes_off, lands and count == len(course))
            if len(mission.items) <= room_for_a_mission(self.autopilot):
                return replace(mission, rest=course[count:])
            if count <= 2:
                raise UnsafeFlightError(course[count - 1].position, "is too far for one mission")
            count = max(count // 2, 2)

    def way_home(self, start: Stop, height: float) -> list[Waypoint]:
        """From `start` to `height` metres above the launch."""
        return self._waypoints([start, Stop(self.launch.position, height)], height)

    def _whole(self, course: Sequence[Stop], takes_off: bool, lands: bool) -> Mission:
        end = course[-1]
        work = self._waypoints(course, end.height)
        back = []
        if not lands:
            work[-1] = work[-1]._replace(hold=self.hover)
            back = self.way_home(end, end.height)
        waypoints = [*work, *back]
        last = waypoints[-1]
        touchdown = Waypoint(last.position, self.airspace.ground(last.position))
        start = [self.launch.item(Command.TAKE_OFF, work[0]._replace(hold=0.0))] * takes_off
        start += self.autopilot.speeds(self.agent)
        return Mission(
            items=[
                *start,
                *self.launch.items(waypoints),
                self.launch.item(Command.LAND, touchdown),
            ],
            targets=[*[work[0]] * len(start), *waypoints, last],
            work_ends=len(start) + len(work) - (not lands),
        )

    def _waypoints(self, course: Sequence[Stop], height: float) -> list[Waypoint]:
        waypoints = self.airspace.waypoints(course, min(self.clearance, height / 2))
        self.airspace.require_charted(waypoints)
        return waypoints


def room_for_a_mission(autopilot: Autopilot) -> int:
    """With a third of the store each, there is always room beside the mission that is flown."""
    return autopilot.most_items // (1 if autopilot.swaps_missions_whole else 3)


def shelved(
    autopilot: Autopilot, stored: Sequence[Item], flown: Mission | None, new: Mission
) -> tuple[list[Item], Mission]:
    """The list to upload, and `new` with its place in that list.

    ArduPilot overwrites its list item by item, so an upload that broke off would leave a mixture.
    The list therefore keeps the mission that is being flown just where it is, and has the new one
    beside it. A jump then changes from one to the other in a single step.
    """
    first = autopilot.first_item
    if flown is None or autopilot.swaps_missions_whole:
        home = [Item(Command.WAYPOINT, frame=Frame.ABOVE_SEA)] * first
        return [*home, *new.items], replace(new, first=first)
    if first + len(new.items) > flown.first:
        first = flown.numbers.stop
    after = stored[first + len(new.items) : flown.numbers.stop]
    return [*stored[:first], *new.items, *after], replace(new, first=first)
