"""Turns a course into waypoints whose every leg clears the ground and the keep-out areas."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from shapely import geometry
from shapely.geometry import Polygon
from shapely.ops import nearest_points, unary_union
from shapely.prepared import prep

from rescue_planner.model.checks import InputError
from rescue_planner.model.flight import Stop, Waypoint
from rescue_planner.model.geometry import Point, between
from rescue_planner.model.land import Raster
from rescue_planner.terrain.detours import Detours
from rescue_planner.terrain.relief import Array, ground_at, highest_along, highest_towards

CLEARANCE = 30.0
"""Metres above the ground that a flight keeps by default: enough for most trees."""
SIDEWAYS = 10.0
"""Metres by which a UAV may stray from its line, through wind, GPS error or a cut corner."""
LONGEST_LEG = 890.0
"""PX4 up to 1.13 refuses a mission with waypoints over 900 m apart."""
HEIGHT_TOLERANCE = 1 / 6
"""The share of its height by which a flight may depart from the ground's shape."""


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

    Flights also go round `fences`, which are outlines that an autopilot enforces.
    """

    def __init__(
        self,
        elevation: Raster | None = None,
        keep_out: Sequence[Polygon] = (),
        fences: Sequence[Polygon] = (),
    ) -> None:
        self.elevation = elevation
        self._keep_out = prep(unary_union(list(keep_out)))
        self._avoided = unary_union([*keep_out, *fences]).buffer(SIDEWAYS, join_style=2)
        self._too_near = prep(self._avoided)
        self._detours = Detours(self._avoided, SIDEWAYS / 100)

    def ground(self, point: Point) -> float:
        """The lower of two readings of the tile, so that heights above it err upwards."""
        if self.elevation is None:
            return 0.0
        return min(float(self.elevation.at(point)), float(ground_at(self.elevation, [point])[0]))

    def waypoints(self, course: Sequence[Stop], clearance: float | None = None) -> list[Waypoint]:
        """Flies `course` at its heights, and nowhere less than `clearance` metres up.

        The first and last stop stay where they are. Others move if too near a keep-out area.
        """
        stops = list(_in_short_legs(self.skirted(course)))
        if clearance is None:
            clearance = default_clearance(min(stop.height for stop in stops))
        if self.elevation is None:
            return [Waypoint(s.position, max(s.height, clearance), *s[2:]) for s in stops]
        return _following(self.elevation, stops, clearance)

    def skirted(self, course: Sequence[Stop]) -> list[Stop]:
        """The course with detours round keep-out areas."""
        moved = [stop._replace(position=self._outside(stop.position)) for stop in course]
        stops = moved[:1]
        for stop in moved[1:]:
            way = self._detours.between(stops[-1].position, stop.position)
            if not way:
                raise UnsafeFlightError(stop.position, "is cut off by keep-out areas")
            stops += [*(Stop(corner, stop.height) for corner in way[:-1]), stop]
        first = [course[0]] if course[0] != moved[0] else []
        last = [course[-1]] if course[-1] != moved[-1] else []
        return [*first, *stops, *last]

    def is_clear(self, start: Waypoint, end: Waypoint, clearance: float) -> bool:
        """Whether the straight line misses keep-out areas, and stays `clearance` metres up."""
        line = np.array([(*start.position, start.altitude), (*end.position, end.altitude)])
        steps = math.ceil(math.dist(start.position, end.position) / SIDEWAYS)
        samples = np.linspace(line[0], line[1], steps + 2)
        ground = highest_along(self.elevation, samples[:, :2], 0.0) if self.elevation else 0.0
        is_high = (np.minimum(samples[:-1, 2], samples[1:, 2]) >= ground + clearance).all()
        return bool(is_high) and not self._keep_out.intersects(geometry.LineString(line[:, :2]))

    def require_charted(self, waypoints: Sequence[Waypoint]) -> None:
        """Refuses a flight that leaves the elevation tile, as a hill could be anywhere there."""
        if self.elevation is None:
            return
        west, south, east, north = self.elevation.bounds
        for x, y in (waypoint.position for waypoint in waypoints):
            if not (west <= x <= east and south <= y <= north):
                raise UnsafeFlightError((x, y), "is beyond the elevation tile")

    def return_altitude(self, home: Point, path: Sequence[Point], clearance: float) -> float:
        """The altitude at which a straight line home clears the ground, from anywhere on `path`."""
        if self.elevation is None:
            return clearance
        return highest_towards(self.elevation, home, path, SIDEWAYS) + clearance

    def blocks_return(self, home: Point, path: Sequence[Point]) -> bool:
        """Whether a straight line home from somewhere on `path` crosses a keep-out area."""
        wedges = (geometry.MultiPoint((home, *leg)).convex_hull for leg in pairwise(path))
        return any(map(self._keep_out.intersects, wedges))

    def _outside(self, position: Point) -> Point:
        if self._avoided.is_empty or not self._too_near.contains(point := geometry.Point(position)):
            return position
        if self._keep_out.intersects(point):
            raise UnsafeFlightError(position, "is in a keep-out area")
        edge = nearest_points(self._avoided.boundary, point)[0]
        if self._keep_out.intersects(geometry.LineString((point, edge))):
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


def _following(elevation: Raster, stops: Sequence[Stop], clearance: float) -> list[Waypoint]:
    """Samples the course finely, and keeps the samples that the shape of the ground calls for.

    Every sample is at least `tolerance` above the least that is safe on either side of it, and no
    leg departs from a sample by more than that. So the whole line is safe.
    """
    corners = np.array([(*stop.position, stop.height) for stop in stops])
    lengths = np.hypot(*np.diff(corners[:, :2], axis=0).T)
    steps = np.maximum(np.ceil(lengths / max(elevation.cell / 2, SIDEWAYS)), 1).astype(int)
    at_stops = np.append(0, np.cumsum(steps))
    indices = np.arange(at_stops[-1] + 1)
    samples = np.column_stack([np.interp(indices, at_stops, column) for column in corners.T])
    points, heights = samples[:, :2], samples[:, 2]

    highest = highest_along(elevation, np.vstack((points[:1], points, points[-1:])), SIDEWAYS)
    least = np.maximum(highest[:-1], highest[1:]) + clearance
    tolerance = HEIGHT_TOLERANCE * max(float(heights.min()), clearance)
    altitudes = np.maximum(ground_at(elevation, points) + heights, least + tolerance)

    def waypoint(index: int) -> Waypoint:
        return Waypoint((float(points[index, 0]), float(points[index, 1])), float(altitudes[index]))

    waypoints = [Waypoint(stops[0].position, float(altitudes[0]), *stops[0][2:])]
    for stop, (first, last) in zip(stops[1:], pairwise(at_stops.tolist()), strict=True):
        waypoints += map(waypoint, _bends(altitudes, first, last, tolerance))
        waypoints.append(Waypoint(stop.position, float(altitudes[last]), *stop[2:]))
    return waypoints


def _bends(altitudes: Array, first: int, last: int, tolerance: float) -> Iterator[int]:
    """The samples between `first` and `last` that Douglas and Peucker's method keeps."""
    straight = np.linspace(altitudes[first], altitudes[last], last - first + 1)
    errors = np.abs(altitudes[first : last + 1] - straight)
    if errors.max() > tolerance:
        worst = first + int(errors.argmax())
        yield from _bends(altitudes, first, worst, tolerance)
        yield worst
        yield from _bends(altitudes, worst, last, tolerance)
