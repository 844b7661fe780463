"""One flight, from arming to landing: which mission is on board, and what the battery allows."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from shapely import geometry

from rescue_planner.mavlink.gauge import BatteryGauge
from rescue_planner.mavlink.items import Command, Launch, MissionItem
from rescue_planner.mavlink.missions import AutopilotMission, MissionBuilder, shelved
from rescue_planner.mavlink.vehicle import Vehicle
from rescue_planner.model.agent import Agent
from rescue_planner.model.flight import DEFAULT_HEIGHT, RESERVE, Stop, Waypoint, landing_seconds
from rescue_planner.model.geometry import Point
from rescue_planner.model.land import GeoPoint
from rescue_planner.model.parameters import parameter, require_in_range
from rescue_planner.terrain.airspace import CLEARANCE, SIDEWAYS, Airspace, UnsafeFlightError

LOOK_AHEAD = 2.5
"""Seconds of flight. A new mission begins that far on, so that the UAV need not turn back to it."""
ARRIVED = 2.0
"""Metres from a waypoint."""
BATTERY_PERIOD = 2.0
"""Seconds between two measurements of the way home."""
TURNING_BACK = 15.0
"""Seconds of charge that are allowed for uploading the way home, and for turning round."""
WORTH_A_SWAP = 0.9
"""The charge above which a fresh battery would bring little more within range."""


@dataclass(frozen=True)
class FlightRules:
    """What the operator asks of every flight."""

    altitude: float = parameter(DEFAULT_HEIGHT, "Metres above the ground, where a task has none", 2)
    clearance: float = parameter(CLEARANCE, "Least metres above the ground, or half the height", 1)
    hover_time: float = parameter(30.0, "Seconds that it waits for work before it flies home", 10)
    battery_reserve: float = parameter(RESERVE, "The share of the battery to land with", 0, 0.9)
    permission_time: float = parameter(120.0, "Seconds for which the word to take off holds", 1)

    def __post_init__(self) -> None:
        require_in_range(self)


@dataclass(frozen=True)
class Territory:
    """The airspace, and where on Earth it is."""

    airspace: Airspace
    to_geo: Callable[[Point], GeoPoint]
    to_map: Callable[[GeoPoint], Point]


class Flight:
    """One flight, from take-off to the landing at the same place."""

    def __init__(
        self,
        agent: Agent,
        rules: FlightRules,
        territory: Territory,
        vehicle: Vehicle,
        gauge: BatteryGauge,
    ) -> None:
        self._rules = rules
        self._territory = territory
        self._vehicle = vehicle
        self._gauge = gauge
        airspace, position = territory.airspace, self.position
        self.launch = Launch(position, airspace.ground(position), territory.to_geo)
        self._builder = MissionBuilder(
            agent, vehicle.autopilot, airspace, self.launch, rules.clearance, rules.hover_time
        )
        self.height = rules.altitude
        """Metres above the ground at which it works now."""
        self._clearance_on_board = self._clearance
        self._stored: list[MissionItem] = []
        self._missions: list[AutopilotMission] = []
        self._latest: list[AutopilotMission] = []
        """The last one that was begun, and any drafted since. Each may be on board."""
        self._battery_checked_at = self._waiting_since = vehicle.uptime
        self._known_seconds_home = 0.0
        self._battery_is_low = False

    @property
    def position(self) -> Point:
        assert self._vehicle.place is not None
        return self._territory.to_map(self._vehicle.place)

    @property
    def mission(self) -> AutopilotMission | None:
        """The one that is being flown. The autopilot says which, as a jump's answer can be lost."""
        return next((m for m in self._missions if self._vehicle.item in m.numbers), None)

    @property
    def is_vertical(self) -> bool:
        """Whether it is taking off or landing, neither of which is interrupted."""
        command = self.mission.command_at(self._vehicle.item) if self.mission else None
        return command in (Command.TAKE_OFF, Command.LAND)

    def draft(
        self, stops: Sequence[Stop], lands: bool, goes_home: bool
    ) -> tuple[list[MissionItem], AutopilotMission]:
        """The list to upload for a mission from here through `stops`, and that mission.

        Raises UnsafeFlightError, though never for the battery if it only `goes_home`.
        """
        takes_off, autopilot = not self._vehicle.armed, self._vehicle.autopilot
        start = Stop(self.position, self.height) if takes_off else self._next_start()
        if not stops and (way_out := self._way_out(start)):
            stops, goes_home = way_out, True
        seconds_left = math.inf if goes_home else self._gauge.seconds_left
        mission = self._builder.mission([start, *stops], takes_off, lands, seconds_left)
        flown = None if takes_off else self.mission
        self._stored, mission = shelved(autopilot, self._stored, flown, mission)
        self._missions = [flown] if flown and not autopilot.swaps_missions_whole else []
        self._latest[1:] = [mission]
        return self._stored, mission

    def expect(self, mission: AutopilotMission) -> None:
        """Notes that `mission` is on board, and about to be begun."""
        self._missions.append(mission)
        self._latest = [mission]
        self._clearance_on_board = self._clearance
        self._waiting_since = math.inf

    def keep_to(self, territory: Territory) -> None:
        """Later missions are made for this airspace."""
        self._territory = territory
        self._builder = replace(self._builder, airspace=territory.airspace)

    def would_enter(self, areas: Sequence[geometry.Polygon]) -> bool:
        """Whether what may be on board leads into one of these, on its way home too."""
        for mission in self._latest:
            flown = self._vehicle.item - mission.first if mission is self.mission else 0
            ahead = (target.position for target in mission.targets[flown:])
            line = geometry.LineString([self.position, *ahead])
            if any(area.distance(line) < SIDEWAYS for area in areas):
                return True
        return False

    def work_left(self) -> list[Stop] | None:
        """What remains of the goal on board, but for closed ground. None if that is not known."""
        if (mission := self.mission) is None:
            return None
        targets = mission.targets[self._vehicle.item - mission.first : mission.work_ends + 1]
        stops = [*(Stop(target.position, self.height) for target in targets), *mission.rest]
        is_open = self._territory.airspace.is_open
        return [*(stop for stop in stops[:-1] if is_open(stop.position)), *stops[-1:]]

    def can_join(self, mission: AutopilotMission) -> bool:
        """Whether the line to its start is still safe: the UAV flies on during an upload."""
        here, start = self._here, mission.targets[0]
        if not self._is_under_way:
            return True
        # A UAV that works lower than the new mission must still be let out of where it is.
        clearance = min(self._clearance, self._clearance_on_board)
        return self._territory.airspace.is_clear(here, start, clearance)

    def waited(self) -> float | None:
        """Seconds for which it has hovered at the end of its work; None if it is not there."""
        mission, vehicle = self.mission, self._vehicle
        if mission is None or vehicle.item < mission.first + mission.work_ends:
            return None
        end = mission.targets[mission.work_ends]
        is_heading_there = vehicle.item == mission.first + mission.work_ends
        if is_heading_there and math.dist(self.position, end.position) > ARRIVED:
            return None
        self._waiting_since = min(self._waiting_since, vehicle.uptime)
        return vehicle.uptime - self._waiting_since

    def hover_to_prolong(self) -> int | None:
        """The number of the item at which it hovers, once that has used up half its time."""
        mission, number = self.mission, self._vehicle.item
        if mission is None or number != mission.first + mission.work_ends or self.is_vertical:
            return None
        if (self.waited() or 0.0) < self._rules.hover_time / 2:
            return None
        self._waiting_since = math.inf
        return number

    def must_return(self) -> bool:
        """Whether the way home and the landing would soon eat into the reserve."""
        vehicle = self._vehicle
        if self._battery_is_low or vehicle.uptime - self._battery_checked_at < BATTERY_PERIOD:
            return self._battery_is_low
        self._battery_checked_at = vehicle.uptime
        self._battery_is_low = self._gauge.seconds_left <= self._seconds_home() + TURNING_BACK
        return self._battery_is_low

    def break_off_for_range(self) -> bool:
        """The next stop is out of range. Returns whether it will go home for a fresh battery."""
        self._battery_is_low |= self._vehicle.armed and self._gauge.charge < WORTH_A_SWAP
        return self._battery_is_low

    def return_height(self, mission: AutopilotMission) -> float:
        """Metres above the launch at which a failsafe's straight way home clears the ground."""
        path = [target.position for target in mission.targets]
        airspace, launch = self._territory.airspace, self.launch
        return airspace.return_altitude(launch.position, path, self._clearance) - launch.altitude

    @property
    def _clearance(self) -> float:
        return self._builder.clearance_at(self.height)

    @property
    def _here(self) -> Waypoint:
        return Waypoint(self.position, self.launch.altitude + self._vehicle.height)

    @property
    def _is_under_way(self) -> bool:
        vehicle = self._vehicle
        return vehicle.armed and vehicle.mode == vehicle.autopilot.mission_mode.reported

    def _way_out(self, start: Stop) -> list[Stop]:
        """Where to fly first if an area has closed round the UAV, which may not wait inside it."""
        airspace = self._territory.airspace
        is_inside = airspace.is_closed(geometry.Point(start.position))
        return airspace.skirted([start], airborne=True)[1:2] if is_inside else []

    def _next_start(self) -> Stop:
        start = self._here
        if self._is_under_way and (mission := self.mission):
            start = mission.ahead(start, self._vehicle.item, LOOK_AHEAD * self._builder.agent.speed)
        height = start.altitude - self._territory.airspace.ground(start.position)
        return Stop(start.position, max(height, 1.0))

    def _seconds_home(self) -> float:
        """A way that cannot be drawn is no shorter than the last that could, or than a beeline."""
        here = Stop(self.position, self.height)
        with suppress(UnsafeFlightError):
            self._known_seconds_home = self._builder.seconds_home(here)
        beeline = math.dist(here.position, self.launch.position) / self._builder.agent.speed
        return max(self._known_seconds_home, beeline + landing_seconds(self.height))
