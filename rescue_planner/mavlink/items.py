"""Mission items: the numbered commands that an autopilot stores and flies."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from rescue_planner.model.flight import Waypoint
from rescue_planner.model.geometry import Point
from rescue_planner.model.land import GeoPoint

GRIPPER = 1  # The number of the gripper that holds the sensors.
RELEASE, GRAB = 0, 1
RELEASE_SECONDS = 2.0
"""For which the UAV hovers before and after a release, so that the sensor falls straight."""
GROUND_SPEED, CLIMB_SPEED = 1, 2
SAME_DEGREES, SAME_METRES = 2e-7, 0.1
"""An autopilot rounds what it stores."""


class Command(IntEnum):
    """The values of MAV_CMD that are used here."""

    WAYPOINT = 16
    RETURN_TO_LAUNCH = 20
    LAND = 21
    TAKE_OFF = 22
    SET_MODE = 176
    CHANGE_SPEED = 178
    GRIPPER = 211
    START_MISSION = 300
    ARM = 400
    SET_MESSAGE_INTERVAL = 511


class MavFrame(IntEnum):
    """The values of MAV_FRAME that are used here."""

    ABOVE_SEA = 0
    NO_POSITION = 2
    ABOVE_HOME = 3


class MissionItem(NamedTuple):
    """One command of a mission. `height` is in metres, and measured as `frame` says."""

    command: int
    parameters: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)
    place: GeoPoint = GeoPoint(0.0, 0.0)
    height: float = 0.0
    frame: int = MavFrame.NO_POSITION

    def matches(self, stored: "MissionItem") -> bool:
        """Whether an autopilot that has `stored` will do what this item says."""
        if self.command != stored.command:
            return False
        # Of a take-off's or a landing's parameters, autopilots keep only those that they use.
        kept = {Command.TAKE_OFF: 0, Command.LAND: 0, Command.CHANGE_SPEED: 2, Command.GRIPPER: 2}
        count = kept.get(Command(self.command), 1)
        pairs = zip(self.parameters[:count], stored.parameters, strict=False)
        return all(math.isclose(*pair, abs_tol=0.01) for pair in pairs) and (
            self.frame == MavFrame.NO_POSITION or self._is_at(stored)
        )

    def _is_at(self, other: "MissionItem") -> bool:
        # Each frame has a twin for coordinates that are sent as integers.
        frame = {5: MavFrame.ABOVE_SEA, 6: MavFrame.ABOVE_HOME}.get(other.frame, other.frame)
        return (
            self.frame == frame
            and abs(self.place.lat - other.place.lat) <= SAME_DEGREES
            and abs(self.place.lon - other.place.lon) <= SAME_DEGREES
            and abs(self.height - other.height) <= SAME_METRES
        )


def order(command: Command, *parameters: float) -> MissionItem:
    """An item that has no position."""
    return MissionItem(command, (*map(float, parameters), 0.0, 0.0, 0.0, 0.0)[:4])


@dataclass(frozen=True)
class Launch:
    """Where a flight takes off. Heights are sent relative to it, so the UAV needs no terrain."""

    position: Point
    altitude: float
    to_geo: Callable[[Point], GeoPoint]

    def item(self, command: Command, waypoint: Waypoint) -> MissionItem:
        """`command` at `waypoint`. The heading is left to the autopilot."""
        # ArduPilot takes a height of exactly 0 to mean "as now".
        height = math.ceil(10 * (waypoint.altitude - self.altitude)) / 10 or 0.1
        parameters = (float(math.ceil(waypoint.hold)), 0.0, 0.0, math.nan)
        return MissionItem(
            command, parameters, self.to_geo(waypoint.position), height, MavFrame.ABOVE_HOME
        )

    def items(self, waypoints: Sequence[Waypoint]) -> Iterator[MissionItem]:
        """Flies through `waypoints`, and works the gripper at those that release a sensor."""
        for waypoint in waypoints:
            if waypoint.releases:
                hover = self.item(Command.WAYPOINT, waypoint._replace(hold=RELEASE_SECONDS))
                yield from (hover, order(Command.GRIPPER, GRIPPER, RELEASE))
                yield from (hover, order(Command.GRIPPER, GRIPPER, GRAB))
            else:
                yield self.item(Command.WAYPOINT, waypoint)
