"""Quick looks at the map, cheap enough to take for every event."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from shapely.geometry import LineString, Polygon

from rescue_planner.model.geometry import Point, samples_along
from rescue_planner.model.grid import FREE, OCCUPIED
from rescue_planner.model.site import Site

_BODY = np.array([(0, 0), *((math.cos(a), math.sin(a)) for a in np.arange(8) * math.pi / 4)])
"""The middle of a robot and eight points of its rim, in units of its radius."""


def wall_between(site: Site | None, one: Point, other: Point) -> bool:
    """Whether the straight line between two free places passes through an obstacle."""
    if site is None:
        return False
    walls = _values(site, np.array(samples_along((one, other), site.grid.resolution / 2)))
    inside = walls >= OCCUPIED
    return bool(inside.any() and not inside[0] and not inside[-1])


def newly_blocked(before: Site, after: Site, path: Sequence[Point], radius: float) -> bool:
    """Whether a robot on `path` would now touch an obstacle that it did not touch before."""
    centres = np.array(samples_along(path, after.grid.resolution))
    body = (centres[:, None] + _BODY * max(radius - after.grid.resolution, 0)).reshape(-1, 2)
    return bool((closed_at(after, body) & ~closed_at(before, body)).any())


def crosses(path: Sequence[Point], polygon: Polygon, radius: float) -> bool:
    """Whether an agent of this radius would touch the polygon on `path`."""
    return bool(LineString((path[0], *path)).distance(polygon) <= radius)


def same_obstacles(one: Site, other: Site) -> bool:
    """Whether two maps differ in nothing but a costmap's inflation."""
    first = one.grid.cells
    second = other.grid.cells
    return (
        one.grid.aligns_with(other.grid)
        and np.array_equal(first >= OCCUPIED, second >= OCCUPIED)
        and np.array_equal(first < FREE, second < FREE)
    )


def closed_at(site: Site, points: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Marks the points at which no robot may be."""
    values = _values(site, points)
    return (values >= OCCUPIED) | ((values < FREE) & (not site.allow_unknown))


def _values(site: Site, points: NDArray[np.float64]) -> NDArray[np.int8]:
    """Whatever lies off the map counts as occupied."""
    cells = np.floor(site.grid.to_grid(points)).astype(int)
    on_map = ((cells >= 0) & (cells < site.grid.cells.shape[::-1])).all(axis=1)
    values = np.full(len(points), OCCUPIED, np.int8)
    values[on_map] = site.grid.cells[cells[on_map, 1], cells[on_map, 0]]
    return values
