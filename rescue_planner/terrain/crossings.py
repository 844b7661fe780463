"""The ways across open country between all of many places, found together."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rescue_planner.model.geometry import Point
from rescue_planner.solving.arrays import Floats, Ints
from rescue_planner.solving.compiled import inlined_kernel, kernel
from rescue_planner.terrain.outdoor_grid import OutdoorGrid, cell_of, slowness
from rescue_planner.terrain.trees import NOWHERE, Forest
from rescue_planner.terrain.wayfinder import Overland

FEW_PLACES = 100
"""Between so few, it is quicker to look at every cell than to work out the room first."""
_NO_FOREST = Forest(np.empty(0, np.int32), np.empty(0, np.int32))


class _Network(NamedTuple):
    outdoors: OutdoorGrid
    travel: int
    room: Floats
    """For each cell, 0 if it is closed, or at most the metres to the nearest that is."""
    places: Floats
    """All on open ground."""
    forest: Forest
    tips: Ints
    """Indexed [place, place]: the last waypoint of the router's path. Empty until one is needed."""
    width: int
    """Of the router's grid, which has one more cell on every side."""


class Crossings:
    """As `Overland.way` for every pair, but with one search from each place."""

    def __init__(self, overland: Overland, points: Sequence[Point]) -> None:
        self._overland = overland
        self._points = points
        outdoors = overland.outdoors
        entries = np.array([overland.nearest_open(point) for point in points], float)
        places, slots = np.unique(entries.reshape(-1, 2), axis=0, return_inverse=True)
        self._slots = slots.ravel()
        tips = np.empty((0, 0), np.int32)
        room = _room(overland, len(places))
        network = _Network(outdoors, overland.travel, room, places, _NO_FOREST, tips, 0)
        if not _are_all_in_sight(network):
            network = _routed(network, overland)
        self._network = network
        self._corners = np.empty((_longest_path(network.forest) + 2, 2))

    def measure(self, metres: Floats) -> None:
        """Fills in the metres on the flat that take as long as each way; infinity if none."""
        places, effort = self._network.places, self._overland.effort
        between = np.zeros((len(places), len(places)))
        _measure(self._network, self._corners, between)
        np.take(between[self._slots], self._slots, axis=1, out=metres, mode="clip")
        nodes: dict[Point, list[int]] = {}
        for node, point in enumerate(self._points):
            nodes.setdefault(point, []).append(node)
        for point, same in nodes.items():
            x, y = places[self._slots[same[0]]].tolist()
            if point != (x, y):
                metres[same] += effort(point, (x, y))
                metres[:, same] += effort((x, y), point)
                if not self._overland.admits(point):
                    metres[:, same] = math.inf
                if not self._overland.lets_out(point):
                    metres[same] = math.inf
                metres[np.ix_(same, same)] = 0.0

    def path(self, start: int, end: int) -> Sequence[Point]:
        """Between two of the points, by their numbers. Empty if there is no way."""
        if self._points[start] == self._points[end]:
            return [self._points[start]]
        one, other = int(self._slots[start]), int(self._slots[end])
        first, stop = _trace(self._network, min(one, other), max(one, other), self._corners)
        corners = [(x, y) for x, y in self._corners[first:stop].tolist()]
        if not corners:
            return []
        path = self._points[start], *corners[:: 1 if one < other else -1], self._points[end]
        return self._overland.over_bridges(list(dict.fromkeys(path)))


def _room(overland: Overland, places: int) -> Floats:
    outdoors = overland.outdoors
    is_open = (outdoors.closed & overland.travel) == 0
    if is_open.all():
        return np.full(is_open.shape, math.inf)
    if places <= FEW_PLACES:
        return np.asarray(is_open * outdoors.cell)
    from scipy.ndimage import distance_transform_edt  # Slow to import.

    return np.asarray(distance_transform_edt(is_open) * outdoors.cell)


def _routed(network: _Network, overland: Overland) -> _Network:
    """A place beyond the raster is routed from the nearest cell of its border, which is open."""
    router, outdoors = overland.router, network.outdoors
    width = router.free_space.cost_grid.width
    rows, columns = np.array([cell_of(outdoors, x, y) for x, y in network.places.tolist()]).T
    forest, tips = router.trees(((rows + 1) * width + columns + 1).tolist())
    return network._replace(forest=forest, tips=tips, width=width)


def _longest_path(forest: Forest) -> int:
    """In waypoints."""
    waypoints: Ints = np.arange(len(forest.parents))
    length = 0
    while len(waypoints):
        waypoints = forest.parents[waypoints]
        waypoints = waypoints[waypoints != NOWHERE]
        length += 1
    return length


@kernel
def _are_all_in_sight(network: _Network) -> bool:
    places = network.places
    for one in range(len(places)):
        for other in range(one + 1, len(places)):
            if not _sees(network, places, one, other):
                return False
    return True


@kernel
def _measure(network: _Network, corners: Floats, metres: Floats) -> None:
    """There and back is the same path, but not the same climb."""
    outdoors, travel = network.outdoors, network.travel
    for one in range(len(metres)):
        for other in range(one + 1, len(metres)):
            first, stop = _trace(network, one, other, corners)
            there = back = 0.0 if stop else math.inf
            for corner in range(first + 1, stop):
                x, y = corners[corner - 1, 0], corners[corner - 1, 1]
                run, rise = corners[corner, 0] - x, corners[corner, 1] - y
                length = math.sqrt(run * run + rise * rise)
                there += length * slowness(outdoors, travel, x, y, run, rise)
                back += length * slowness(outdoors, travel, x + run, y + rise, -run, -rise)
            metres[one, other] = there
            metres[other, one] = back


@kernel
def _trace(network: _Network, one: int, other: int, corners: Floats) -> tuple[int, int]:
    """Writes the way into the rows [first, stop) of `corners`, and returns those. (0, 0) if none.

    The router's path joins two cells, so each end skips the waypoints that it can see past.
    """
    for axis in range(2):
        corners[0, axis] = network.places[one, axis]
        corners[1, axis] = network.places[other, axis]
    if len(network.tips) == 0 or _sees(network, corners, 0, 1):
        return 0, 2
    last = _write_waypoints(network, one, other, corners) + 1
    if last == 1:
        return 0, 0
    for axis in range(2):
        corners[last, axis] = network.places[other, axis]
    first = 0
    while first + 2 < last and _sees(network, corners, 0, first + 2):
        first += 1
    final = last
    while first + 2 < final and _sees(network, corners, final - 2, last):
        final -= 1
    for axis in range(2):
        corners[first, axis] = corners[0, axis]
        corners[final, axis] = corners[last, axis]
    return first, final + 1


@inlined_kernel
def _write_waypoints(network: _Network, one: int, other: int, corners: Floats) -> int:
    """Puts the router's path into the rows from 1 on, and returns its length."""
    outdoors, forest = network.outdoors, network.forest
    tip = waypoint = network.tips[one, other]
    count = 0
    while waypoint != NOWHERE:
        waypoint = forest.parents[waypoint]
        count += 1
    row, column = cell_of(outdoors, network.places[one, 0], network.places[one, 1])
    is_from_tip = count > 0 and forest.cells[tip] == (row + 1) * network.width + column + 1
    for index in range(count):
        row, column = divmod(forest.cells[tip], network.width)
        corner = 1 + index if is_from_tip else count - index
        corners[corner, 0] = outdoors.west + (column - 0.5) * outdoors.cell
        corners[corner, 1] = outdoors.south + (row - 0.5) * outdoors.cell
        tip = forest.parents[tip]
    return count


@inlined_kernel
def _sees(network: _Network, points: Floats, one: int, other: int) -> bool:
    """As `is_clear`, in strides as long as the distance to the nearest closed cell."""
    outdoors = network.outdoors
    height, width = network.room.shape
    east, north = outdoors.west + width * outdoors.cell, outdoors.south + height * outdoors.cell
    run, rise = points[other, 0] - points[one, 0], points[other, 1] - points[one, 1]
    length = math.sqrt(run * run + rise * rise)
    gone = 0.0
    while gone < length:
        x, y = points[one, 0] + run / length * gone, points[one, 1] + rise / length * gone
        room = network.room[cell_of(outdoors, x, y)]
        if room == 0:
            return False
        outside = max(outdoors.west - x, x - east, outdoors.south - y, y - north)
        gone += max(room - 1.5 * outdoors.cell, outside, outdoors.cell / 2)
    return True
