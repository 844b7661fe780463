"""Which rooms have been searched so well that nobody can lie unseen in them."""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_dilation, maximum_filter

from rescue_planner.explore.coverage import Coverage
from rescue_planner.explore.solver.rooms import rooms_of
from rescue_planner.explore.solver.scraps import hiding_places
from rescue_planner.explore.solver.spots import SPOT, Spots
from rescue_planner.mission.situation import Situation
from rescue_planner.model.geometry import Point
from rescue_planner.model.grid import FREE, OCCUPIED
from rescue_planner.model.site import Site
from rescue_planner.solving.arrays import Flags, Ints

PERIOD = 5.0
"""Seconds between checks."""
NOTICE_PERIOD = 120.0
"""The least seconds between notices, which would otherwise drown the finds."""
SMALLEST_ROOM = 3.0
"""Square metres. A smaller space is searched as any other, but is not worth a mark."""


class ClearedRoom(NamedTuple):
    """A room in which all the floor that could hide someone has been seen."""

    area: float
    position: Point
    since: float


class Clearing:
    """Marks each room when it is clear. Only a new map that shows more of it takes that back."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self._cleared: dict[int, ClearedRoom] = {}
        self._spots: Spots | None = None
        self._numbers: Ints = np.zeros((0, 0), int)
        """For each spot, the number of its room, or 0."""
        self._at_frontier: Flags = np.zeros((0, 0), bool)
        self._checked_at = -math.inf
        self._told_at = -math.inf

    @property
    def rooms(self) -> list[ClearedRoom]:
        """In the order in which they were cleared."""
        return sorted(self._cleared.values(), key=lambda room: room.since)

    def follow(self, coverage: Coverage) -> None:
        """Call it as time passes. It tells the operator now and then what has been cleared."""
        now = self._situation.now
        if now < self._checked_at + PERIOD:
            return
        count = self.check(coverage)
        news = [room for room in self.rooms if room.since > self._told_at]
        if news and now >= self._told_at + NOTICE_PERIOD and (site := self._situation.site):
            self._told_at = now
            where = site.building.named(news[-1].position)
            rooms = f"the room at {where}" + f" and {len(news) - 1} more" * (len(news) > 1)
            self._situation.say(f"cleared {rooms}: {len(self._cleared)} of {count} so far")

    def check(self, coverage: Coverage) -> int:
        """Brings the marks up to date, and returns how many rooms the map has."""
        self._checked_at = now = self._situation.now
        spots = coverage.spots
        if spots is not self._spots:
            self._take_map(spots)
        numbers = self._numbers
        areas = np.bincount(numbers.ravel()) * SPOT**2
        is_open = hiding_places(spots, coverage.is_left | coverage.is_buried)
        if coverage.is_unmapped.any():
            # Ground behind a wall is unknown too, so only that counts which the floor runs into.
            is_open |= self._at_frontier & binary_dilation(coverage.is_unmapped, iterations=2)
        rooms = set((np.flatnonzero(areas[1:] >= SMALLEST_ROOM) + 1).tolist())
        clear = rooms.difference(np.unique(numbers[is_open]).tolist())
        self._cleared = {n: room for n, room in self._cleared.items() if n in clear}
        for number in sorted(clear.difference(self._cleared)):
            points = spots.points[numbers == number]
            x, y = points[np.hypot(*(points - points.mean(axis=0)).T).argmin()].tolist()
            self._cleared[number] = ClearedRoom(float(areas[number]), (x, y), now)
        return len(rooms)

    def _take_map(self, spots: Spots) -> None:
        """A new map numbers the rooms anew, and each mark goes to the room that it is in."""
        self._spots = spots
        self._numbers = spots.sample(rooms_of(Site(spots.grid)), 0)
        if spots.is_unknown.any():
            cells = spots.grid.cells
            is_floor = (cells >= FREE) & (cells < OCCUPIED)
            is_frontier = is_floor & binary_dilation(cells < FREE, border_value=1)
            width = 2 * round(SPOT / spots.grid.resolution / 2) + 1
            self._at_frontier = spots.sample(maximum_filter(is_frontier, width), 0) > 0
        numbers = spots.raster(1.0 * self._numbers)
        self._cleared = {round(float(numbers.at(room.position))): room for room in self.rooms}
