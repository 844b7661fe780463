"""Missions that are safe to be left with: each does some work, waits, flies home and lands."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from rescue_planner.mavlink.autopilots import Autopilot
from rescue_planner.mavlink.items import Command, Launch, MavFrame, MissionItem
from rescue_planner.model.agent import Agent
from rescue_planner.model.flight import LEVEL_TOLERANCE, Stop, Waypoint
from rescue_planner.model.geometry import between
from rescue_planner.terrain.airspace import Airspace, UnsafeFlightError
from rescue_planner.terrain.flight_safety import FlightPath, OutOfRangeError, check_flight

SHORTEST_HOVER = 1.0
"""Seconds. An autopilot would not stop at a waypoint that had none."""


@dataclass(frozen=True)
class AutopilotMission:
    """Items, and for each the waypoint that the UAV is then heading for."""

    items: Sequence[MissionItem]
    targets: Sequence[Waypoint]
    work_ends: int
    """The index of the item at which it waits for more work, or else lands."""
    rest: Sequence[Stop] = ()
    """What there was no room or no battery for."""
    first: int = 0
    """The number under which the autopilot stores its first item."""

    @property
    def numbers(self) -> range:
        return range(self.first, self.first + len(self.items))

    def command_at(self, number: int) -> int:
        return self.items[number - self.first].command

    def ahead(self, here: Waypoint, number: int, metres: float) -> Waypoint:
        """A point so far on along the leg to item `number`, and no farther than that leg goes."""
        target = self.targets[number - self.first]
        share = metres / max(math.dist(here.position, target.position), metres)
        altitude = here.altitude + share * (target.altitude - here.altitude)
        return Waypoint(between(here.position, target.position, share), altitude)


@dataclass(frozen=True)
class MissionBuilder:
    """Makes the missions of one flight."""

    agent: Agent
    autopilot: Autopilot
    airspace: Airspace
    launch: Launch
    clearance: float
    """Metres. A course that is lower than twice this keeps half its height."""
    hover: float
    """Seconds for which the UAV waits for more work."""

    def mission(
        self, course: Sequence[Stop], takes_off: bool, lands: bool, seconds_left: float
    ) -> AutopilotMission:
        """Flies as much of `course` as fits the store and the battery, and passes the safety check.

        Only all of it can end in a landing there. Raises UnsafeFlightError.
        """
        count = len(course)
        while True:
            ends_there = lands and count == len(course)
            try:
                mission = self._whole(course[:count], takes_off, ends_there, seconds_left)
            except OutOfRangeError:
                if count <= 2:
                    raise
            else:
                if len(mission.items) <= room_for_a_mission(self.autopilot):
                    return replace(mission, rest=course[count:])
                if count <= 2:
                    place = course[count - 1].position
                    raise UnsafeFlightError(place, "is too far for one mission")
            count = max(count // 2, 2)

    def seconds_home(self, start: Stop) -> float:
        """To the ground at the launch. Raises UnsafeFlightError if there is no way."""
        return self._path(self._way_home(start), start.height, airborne=True).seconds(self.airspace)

    def _whole(
        self, course: Sequence[Stop], takes_off: bool, lands: bool, seconds_left: float
    ) -> AutopilotMission:
        end, airborne = course[-1], not takes_off
        work = self._waypoints(course, airborne)
        back = [] if lands else self._way_home(end)
        if not lands:
            # The wait for more work gives way to the battery.
            work[-1] = work[-1]._replace(hold=SHORTEST_HOVER)
            needed = self._path([*work, *back], end.height, airborne).seconds(self.airspace)
            hold = min(max(seconds_left - needed, SHORTEST_HOVER), self.hover)
            work[-1] = work[-1]._replace(hold=math.floor(hold))
        waypoints = [*work, *back]
        # A UAV that has nowhere to go but home is better off going, whatever its battery says.
        limit = seconds_left if len(course) > 1 else math.inf
        check_flight(self._path(waypoints, end.height, airborne), self.airspace, limit)
        last = waypoints[-1]
        touchdown = Waypoint(last.position, self.airspace.ground(last.position))
        landing = self.launch.item(Command.LAND, touchdown)
        start = [self.launch.item(Command.TAKE_OFF, work[0]._replace(hold=0.0))] * takes_off
        start += self.autopilot.speeds(self.agent)
        return AutopilotMission(
            items=[*start, *self.launch.items(waypoints), landing],
            targets=[*[work[0]] * len(start), *waypoints, last],
            work_ends=len(start) + len(work) - (not lands),
        )

    def _way_home(self, start: Stop) -> list[Waypoint]:
        return self._waypoints([start, Stop(self.launch.position, start.height)], airborne=True)

    def _waypoints(self, course: Sequence[Stop], airborne: bool) -> list[Waypoint]:
        return self.airspace.following(
            self.airspace.skirted(course, airborne),
            self.clearance_at(course[-1].height),
            launch=self.launch.position,
            tolerance=LEVEL_TOLERANCE,
        )

    def _path(self, waypoints: Sequence[Waypoint], height: float, airborne: bool) -> FlightPath:
        clearance = self.clearance_at(height)
        return FlightPath(self.agent, self.launch.position, waypoints, clearance, airborne)

    def clearance_at(self, height: float) -> float:
        """The least metres above the ground, on a course at this height."""
        return min(self.clearance, height / 2)


def room_for_a_mission(autopilot: Autopilot) -> int:
    """With a third of the store each, there is always room beside the mission that is flown."""
    return autopilot.most_items // (1 if autopilot.swaps_missions_whole else 3)


def shelved(
    autopilot: Autopilot,
    stored: Sequence[MissionItem],
    flown: AutopilotMission | None,
    new: AutopilotMission,
) -> tuple[list[MissionItem], AutopilotMission]:
    """The list to upload, and `new` with its place in that list.

    ArduPilot overwrites its list item by item, so an upload that broke off would leave a mixture.
    The list therefore keeps the mission that is being flown just where it is, and has the new one
    beside it. A jump then changes from one to the other in a single step.
    """
    first = autopilot.first_item
    if flown is None or autopilot.swaps_missions_whole:
        home = [MissionItem(Command.WAYPOINT, frame=MavFrame.ABOVE_SEA)] * first
        return [*home, *new.items], replace(new, first=first)
    if first + len(new.items) > flown.first:
        first = flown.numbers.stop
    after = stored[first + len(new.items) : flown.numbers.stop]
    return [*stored[:first], *new.items, *after], replace(new, first=first)
