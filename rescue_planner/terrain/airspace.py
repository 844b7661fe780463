"""Turns a course into waypoints whose every leg keeps to the air that a UAV may use."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from shapely import geometry
from shapely.geometry import Polygon
from shapely.ops import nearest_points, unary_union
from shapely.prepared import prep

from rescue_planner.model.checks import InputError, require
from rescue_planner.model.flight import Stop, Waypoint
from rescue_planner.model.geometry import Point, between
from rescue_planner.model.land import CEILING, Land, Raster
from rescue_planner.terrain.detours import Detours, parts_of
from rescue_planner.terrain.profile import AltitudeBand, profile
from rescue_planner.terrain.relief import (
    Array,
    ground_at,
    highest_between,
    highest_towards,
    lowest_between,
)
from rescue_planner.terrain.separation import Occupancy
from rescue_planner.terrain.voids import unknown_ground

CLEARANCE = 30.0  # Metres above the ground that a flight keeps by default: enough for most trees.
SIDEWAYS = 10.0
"""Metres by which a UAV may stray from its line, through wind, GPS error or a cut corner."""
LONGEST_LEG = 890.0  # PX4 up to 1.13 refuses a mission with waypoints over 900 m apart.
HEIGHT_TOLERANCE = 1 / 6
"""The share of its height by which a flight may depart from the ground's shape."""
ROUNDING = 0.1  # Metres by which a height may be rounded up on its way to an autopilot.

BEYOND_THE_TILE = "is beyond the elevation tile"
IN_A_VOID = "is at a void in the elevation, where the ground is unknown"


class UnsafeFlightError(InputError):
    """A flight that cannot be made safe. `problem` is what is wrong at `place`."""

    def __init__(self, place: Point, problem: str) -> None:
        super().__init__(f"({place[0]:.0f}, {place[1]:.0f}) {problem}")
        self.place = place
        self.problem = problem


def default_clearance(height: float) -> float:
    """Metres. A flight that is meant to be low is not lifted to the usual clearance."""
    return min(CLEARANCE, height / 2)


class Airspace:
    """Where a UAV may fly. Without an `elevation` the ground is level, at 0.

    Flights also go round `fences`, such as the outlines that an autopilot enforces. This class only
    shapes a flight as well as it can. Whether it may be flown is for `check_flight` to say.
    """

    def __init__(
        self,
        elevation: Raster | None = None,
        keep_out: Sequence[Polygon] = (),
        fences: Sequence[Polygon] = (),
        ceiling: float = CEILING,
    ) -> None:
        self.elevation = elevation
        self.ceiling = ceiling
        self._zones = tuple(keep_out)
        self._fences = tuple(fences)
        self._keep_out = prep(unary_union(self._zones))

    @classmethod
    def of(cls, land: Land) -> "Airspace":
        """For real flights. Raises InputError if nothing says how high the ground is."""
        require(
            land.elevation or land.level,
            "no flight is known to clear the ground, as there is no elevation; give the scenario "
            "`terrain: {elevation: FILE}`, or `terrain: {level: true}` if the ground is level",
        )
        return cls(land.elevation, land.keep_out, ceiling=land.ceiling)

    def closing(self, keep_out: Iterable[Polygon], fences: Iterable[Polygon] = ()) -> "Airspace":
        """A copy that has these as well."""
        return Airspace(
            self.elevation, (*self._zones, *keep_out), (*self._fences, *fences), self.ceiling
        )

    def ground(self, point: Point) -> float:
        """The lowest reading of the tile, so that heights above it err upwards."""
        if self.elevation is None:
            return 0.0
        here = np.array([point], float)
        lowest = lowest_between(self.elevation, here, here)
        return float(np.fmin(lowest, self.elevation.at(here))[0])

    def doubt(self, point: Point) -> float:
        """Metres by which the true ground, and a flight from it, may be higher than `ground`."""
        if self.elevation is None:
            return 0.0
        here = np.array([point], float)
        highest = highest_between(self.elevation, here, here, 0.0)[0]
        return float(np.fmax(highest - self.ground(point), 0.0))

    def band(
        self,
        starts: Array,
        ends: Array,
        clearance: float,
        launch: Point,
        sideways: float = SIDEWAYS,
    ) -> AltitudeBand:
        """For each short step, the altitudes that are allowed. NaN over unknown ground."""
        if self.elevation is None:
            return AltitudeBand(np.full(len(starts), clearance), np.full(len(starts), self.ceiling))
        return AltitudeBand(
            highest_between(self.elevation, starts, ends, sideways) + clearance,
            lowest_between(self.elevation, starts, ends) + self.ceiling - self.doubt(launch),
        )

    def following(
        self,
        course: Sequence[Stop],
        clearance: float | None = None,
        *,
        launch: Point | None = None,
        tolerance: float | None = None,
        traffic: Occupancy | None = None,
    ) -> list[Waypoint]:
        """Flies `course` within `tolerance` metres of its heights, as far as the rules allow.

        It keeps `clearance` metres up, under the ceiling, and over or under any `traffic`. The
        `launch` is by default the first stop. It samples the course finely, keeps the bends, and
        makes no detours: `skirted` adds those beforehand.
        """
        stops = list(_in_short_legs(course))
        corners = np.array([(*stop.position, stop.height) for stop in stops], float)
        lengths = np.hypot(*np.diff(corners[:, :2], axis=0).T)
        at_stops = np.append(0, np.cumsum(np.maximum(np.ceil(lengths / SIDEWAYS), 1))).astype(int)
        indices = np.arange(at_stops[-1] + 1)
        samples = np.column_stack([np.interp(indices, at_stops, column) for column in corners.T])
        points, heights = samples[:, :2], samples[:, 2]
        lowest = float(heights.min())
        clearance = default_clearance(lowest) if clearance is None else clearance
        tolerance = tolerance or HEIGHT_TOLERANCE * max(lowest, clearance)

        # A step of no length at either end gives every sample one before it and one after it.
        starts, ends = np.vstack((points[:1], points)), np.vstack((points, points[-1:]))
        floor, roof = self.band(starts, ends, clearance, launch or stops[0].position)
        ground = 0 * heights if self.elevation is None else ground_at(self.elevation, points)
        altitudes, kept = profile(
            ground,
            heights,
            AltitudeBand(floor, roof - ROUNDING),
            traffic.taken_along(starts, ends) if traffic else {},
            at_stops.tolist(),
            tolerance,
        )
        stop_at = dict(zip(at_stops.tolist(), stops, strict=True))
        return [
            Waypoint(stop.position, float(altitudes[index]), *stop[2:])
            for index in kept
            for stop in [stop_at.get(index) or Stop(tuple(points[index].tolist()), 0.0)]
        ]

    def skirted(self, course: Sequence[Stop], airborne: bool = False) -> list[Stop]:
        """The course with detours round keep-out areas and voids.

        The first and last stop stay where they are. Others move if they are too near to either. A
        UAV that is `airborne` in a keep-out area leaves it by the nearest edge.
        """
        moved = [
            stop._replace(position=self._outside(stop.position, airborne and not number))
            for number, stop in enumerate(course)
        ]
        stops = moved[:1]
        for stop in moved[1:]:
            way = self._way(stops[-1].position, stop.position)
            stops += [*(Stop(corner, stop.height) for corner in way[:-1]), stop]
        first = [course[0]] if course[0] != moved[0] else []
        last = [course[-1]] if course[-1] != moved[-1] else []
        return [*first, *stops, *last]

    def is_clear(self, start: Waypoint, end: Waypoint, clearance: float) -> bool:
        """Whether the straight line misses keep-out areas, and stays `clearance` metres up."""
        line = np.array([(*start.position, start.altitude), (*end.position, end.altitude)])
        steps = math.ceil(math.dist(start.position, end.position) / SIDEWAYS)
        samples = np.linspace(line[0], line[1], steps + 2)
        points = samples[:, :2]
        least = self.band(points[:-1], points[1:], clearance, start.position, 0.0).floor
        is_high = (np.minimum(samples[:-1, 2], samples[1:, 2]) >= least).all()
        return bool(is_high) and not self.is_closed(geometry.LineString(points))

    def is_closed(self, shape: Any) -> bool:
        """Whether any part of a shapely geometry is in a keep-out area."""
        return bool(self._keep_out.intersects(shape))

    def is_open(self, point: Point) -> bool:
        """Whether a flight can pass over it with no detour."""
        return self.is_on_the_tile(point) and not self._too_near.intersects(geometry.Point(point))

    def is_on_the_tile(self, point: Point) -> bool:
        """Level ground has no edge."""
        if self.elevation is None:
            return True
        west, south, east, north = self.elevation.bounds
        return west <= point[0] <= east and south <= point[1] <= north

    def return_altitude(self, home: Point, path: Sequence[Point], clearance: float) -> float:
        """The altitude at which a straight line home clears the ground, from anywhere on `path`."""
        if self.elevation is None:
            return clearance
        return highest_towards(self.elevation, home, path, SIDEWAYS) + clearance

    def blocks_return(self, home: Point, path: Sequence[Point]) -> bool:
        """Whether a straight line home from `path` may cross a keep-out area or unknown ground."""
        wedges = (geometry.MultiPoint((home, *leg)).convex_hull for leg in pairwise(path))
        return any(self.is_closed(wedge) or self._unknown.intersects(wedge) for wedge in wedges)

    @cached_property
    def _unknown(self) -> Any:
        return unary_union(unknown_ground(self.elevation))

    @cached_property
    def _avoided(self) -> Any:
        """All that flights go round, with the tile's rim, so that no detour leaves the tile."""
        avoided = unary_union([*self._zones, *self._fences, self._unknown])
        if avoided.is_empty:
            return avoided
        avoided = avoided.buffer(SIDEWAYS, join_style=2)
        if self.elevation is None:
            return avoided
        tile = geometry.box(*self.elevation.bounds)
        rim = tile.buffer(SIDEWAYS, join_style=2) - tile.buffer(-1.0, join_style=2)
        return (avoided & tile) | rim

    @cached_property
    def _too_near(self) -> Any:
        return prep(self._avoided)

    @cached_property
    def _detours(self) -> Detours:
        return Detours(self._avoided, SIDEWAYS / 100)

    @cached_property
    def _open(self) -> Any:
        """What is left of the tile, or on level ground, of a box round all that is avoided."""
        if self.elevation is None:
            return self._avoided.envelope.buffer(SIDEWAYS, join_style=2) - self._avoided
        return geometry.box(*self.elevation.bounds) - self._avoided

    def _way(self, start: Point, end: Point) -> list[Point]:
        if self._avoided.is_empty:
            return [end]
        way = [] if self._are_parted(start, end) else self._detours.between(start, end)
        if way:
            return way
        if self._unknown.intersects(geometry.LineString((start, end))):
            raise UnsafeFlightError(end, "is cut off by a void in the elevation, of unknown height")
        raise UnsafeFlightError(end, "is cut off by keep-out areas")

    def _are_parted(self, start: Point, end: Point) -> bool:
        """Whether no way can join the two. Searching for one would try every pair of corners."""
        if self.elevation is None or self._open.geom_type == "Polygon":
            return False
        ends = geometry.Point(start), geometry.Point(end)
        parts = parts_of(self._open, "Polygon")
        return not any(max(map(part.distance, ends)) < SIDEWAYS / 100 for part in parts)

    def _outside(self, position: Point, may_leave: bool) -> Point:
        if self._avoided.is_empty:
            return position
        if not self.is_on_the_tile(position):
            raise UnsafeFlightError(position, BEYOND_THE_TILE)
        if not self._too_near.contains(point := geometry.Point(position)):
            return position
        if self.is_closed(point) and not may_leave:
            raise UnsafeFlightError(position, "is in a keep-out area")
        if self._open.is_empty or self._unknown.contains(point):
            raise UnsafeFlightError(position, IN_A_VOID)
        edge = nearest_points(self._open, point)[0]
        if self.is_closed(geometry.LineString((point, edge))) and not self.is_closed(point):
            raise UnsafeFlightError(position, "is hemmed in by keep-out areas")
        return edge.x, edge.y


def _in_short_legs(stops: Sequence[Stop]) -> Iterator[Stop]:
    yield stops[0]
    for start, end in pairwise(stops):
        count = math.ceil(math.dist(start.position, end.position) / LONGEST_LEG)
        for share in (part / count for part in range(1, count)):
            height = start.height + share * (end.height - start.height)
            yield Stop(between(start.position, end.position, share), height)
        yield end
