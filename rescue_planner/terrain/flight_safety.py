"""The one check that every flight passes, whether it is exported or flown live."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from shapely import geometry

from rescue_planner.model.agent import Agent
from rescue_planner.model.flight import (
    RESERVE,
    Waypoint,
    flight_seconds,
    landing_seconds,
    take_off_seconds,
)
from rescue_planner.model.geometry import Point
from rescue_planner.model.scene import clock_time
from rescue_planner.terrain.airspace import BEYOND_THE_TILE, IN_A_VOID, Airspace, UnsafeFlightError
from rescue_planner.terrain.relief import Array
from rescue_planner.terrain.separation import ABOVE, ACROSS, Occupancy, sampled

PRECISION = 0.01
"""Metres by which arithmetic may put a flight beyond a limit that it was shaped to meet."""


class OutOfRangeError(UnsafeFlightError):
    """A flight that would eat into the battery's reserve."""


class SeparationError(UnsafeFlightError):
    """A flight that comes too near to another UAV's."""


@dataclass(frozen=True)
class FlightPath:
    """A flight to its landing, which is straight down from the last waypoint."""

    agent: Agent
    launch: Point
    """Where it takes off, or took off. Its heights are flown relative to the ground there."""
    waypoints: Sequence[Waypoint]
    clearance: float
    """The metres that it is to keep above the ground."""
    airborne: bool = False
    """Whether it is at the first waypoint already. Otherwise it climbs straight up to that."""

    def seconds(self, airspace: Airspace) -> float:
        """In still air, with the take-off, the holds and the landing."""
        first, last = self.waypoints[0], self.waypoints[-1]
        climb = first.altitude - airspace.ground(self.launch)
        return (
            (0.0 if self.airborne else take_off_seconds(self.agent, climb))
            + flight_seconds(self.agent, self.waypoints)
            + landing_seconds(last.altitude - airspace.ground(last.position))
        )

    def line(self, airspace: Airspace) -> Array:
        """Its corners as rows of x, y and altitude, with the climb and the descent."""
        landing = self.waypoints[-1].position
        up = [] if self.airborne else [(*self.launch, airspace.ground(self.launch))]
        return np.array([*up, *_corners(self.waypoints), (*landing, airspace.ground(landing))])


def check_flight(
    path: FlightPath, airspace: Airspace, seconds_left: float, others: Occupancy | None = None
) -> None:
    """Raises UnsafeFlightError, with the place and the cause, unless the flight may be flown.

    It must be over known ground, clear of that and under the ceiling, out of keep-out areas, down
    within `seconds_left`, and apart from the `others`.
    """
    points = sampled(np.array(_corners(path.waypoints)))
    _check_heights(path, points, airspace)
    _check_keep_out(points, airspace, path.airborne)
    if (seconds := path.seconds(airspace)) > seconds_left:
        farthest = np.hypot(*(points[:, :2] - path.launch).T).argmax()
        raise OutOfRangeError(
            _place(points[farthest]),
            f"is out of range: the flight takes {clock_time(seconds)}, and the battery gives "
            f"{clock_time(max(seconds_left, 0))} before its reserve of {RESERVE:.0%}",
        )
    if others and (conflict := others.conflict(path.line(airspace))):
        raise SeparationError(
            conflict.place,
            f"is within {ACROSS:g} m across and {ABOVE:g} m in height of {conflict.agent}",
        )


def _check_heights(path: FlightPath, points: Array, airspace: Airspace) -> None:
    for waypoint in path.waypoints:
        if not airspace.is_on_the_tile(waypoint.position):
            raise UnsafeFlightError(waypoint.position, BEYOND_THE_TILE)
    floor, roof = airspace.band(points[:, :2], points[:, :2], path.clearance, path.launch)
    _refuse(points, np.isnan(floor + roof), IN_A_VOID)
    _refuse(
        points,
        points[:, 2] < floor - PRECISION,
        f"is flown over at less than the clearance of {path.clearance:g} m",
    )
    _refuse(
        points,
        points[:, 2] > roof + PRECISION,
        f"cannot be flown over both {path.clearance:g} m clear of the ground round it and under "
        f"the ceiling of {airspace.ceiling:g} m; if more is allowed, state `terrain.ceiling`",
    )


def _check_keep_out(points: Array, airspace: Airspace, may_leave: bool) -> None:
    def is_inside(point: Array) -> bool:
        return airspace.is_closed(geometry.Point(point[:2]))

    first = 0
    while may_leave and first < len(points) - 1 and is_inside(points[first]):
        first += 1
    rest = points[[*range(first, len(points)), -1], :2]
    if is_inside(rest[0]) or airspace.is_closed(geometry.LineString(rest)):
        steps = (geometry.LineString(rest[index : index + 2]) for index in range(len(rest) - 1))
        index = next((n for n, step in enumerate(steps) if airspace.is_closed(step)), 0)
        raise UnsafeFlightError(_place(rest[index]), "is in a keep-out area")


def _refuse(points: Array, is_wrong: NDArray[np.bool_], problem: str) -> None:
    if is_wrong.any():
        raise UnsafeFlightError(_place(points[is_wrong.argmax()]), problem)


def _corners(waypoints: Sequence[Waypoint]) -> list[tuple[float, float, float]]:
    return [(*waypoint.position, waypoint.altitude) for waypoint in waypoints]


def _place(point: Array) -> Point:
    return float(point[0]), float(point[1])
