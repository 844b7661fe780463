"""The record of what a fleet has seen of a building."""

import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rescue_planner.explore.solver.spots import SMALLEST_PATCH, SPOT, Spots, spots_in_sight
from rescue_planner.model.agent import Agent
from rescue_planner.model.geometry import Point, Pose
from rescue_planner.model.grid import Grid
from rescue_planner.model.land import Raster
from rescue_planner.solving.arrays import Flags, Ints
from rescue_planner.terrain.sight import LOOK_PERIOD

SEARCHED = 0.05
"""A spot is searched once someone there would have been missed with no more than this chance."""
MAP_LAG = 10.0
"""Seconds by which a map may be behind the robots. Their looks are kept for so long."""
TRIES = 2
"""Drives that should have shown a spot and did not, before it is given up. One may be bad luck."""


class Patch(NamedTuple):
    """Some floor that has not been searched."""

    area: float
    position: Point


class Coverage:
    """Unknown ground never counts as searched, though it may be given up."""

    def __init__(self, grid: Grid, known_map: bool) -> None:
        self._known_map = known_map
        self.spots = Spots(grid, known_map)
        self._missed = np.ones(self.spots.shape)
        """For each spot, the chance that every look so far would have missed someone there."""
        self._looked_at = np.full(self.spots.shape, -math.inf)
        self._failures = np.zeros(self.spots.shape)
        self._peered = np.zeros(self.spots.shape, bool)
        """Whether a robot has been near enough to map the spot."""
        self.is_buried: Flags = np.zeros(self.spots.shape, bool)
        """Floor of a known map that a later one shows as blocked, before anyone had seen it."""
        self.too_deep: Raster | None = None
        """It is 1 where the longest radio silence keeps the robots from."""
        self._looks: deque[tuple[float, tuple[Agent, Pose, float]]] = deque()
        """Each with the time at which it was heard of."""

    @property
    def is_left(self) -> Flags:
        """For each spot, whether it is floor that has yet to be searched."""
        return self.spots.is_floor & (self._missed > SEARCHED)

    @property
    def area_searched(self) -> float:
        """In square metres."""
        return float((self.spots.is_floor & ~self.is_left).sum()) * SPOT**2

    @property
    def is_unmapped(self) -> Flags:
        """The unknown ground that no robot has had in view."""
        return self.spots.is_unknown & ~self._peered

    @property
    def is_given_up(self) -> Flags:
        """The floor that is left because drives to it have come to nothing."""
        return self.is_left & (self._failures >= TRIES)

    @property
    def is_too_deep(self) -> Flags:
        """With the spots next to such ground, as its cells may reach through a wall."""
        from scipy.ndimage import binary_dilation  # Slow to import.

        if self.too_deep is None:
            return np.zeros(self.spots.shape, bool)
        return np.asarray(binary_dilation(self.too_deep.at(self.spots.points), np.ones((3, 3))))

    def left(self) -> Raster:
        """For each spot of floor that is left, the chance that someone there is still unseen."""
        return self.spots.raster(self._missed * self.is_left)

    def to_search(self, however_deep: bool = False) -> Raster:
        """The same with unknown ground, and without what has been given up."""
        is_open = self.is_left | self.is_unmapped
        if self.too_deep and not however_deep:
            is_open &= ~self.is_too_deep
        return self.spots.raster(self._missed * (is_open & (self._failures < TRIES)))

    def patches(self, within: Flags | bool = True) -> list[Patch]:
        """The floor that is left among these spots, largest first."""
        return sorted((patch for patch, _ in self.patches_with_spots(within)), reverse=True)

    def patches_with_spots(self, within: Flags | bool) -> Iterator[tuple[Patch, Ints]]:
        """Each with the flat indices of its spots."""
        from scipy.ndimage import label  # Slow to import.

        numbers, _ = label((self.is_left | self.is_buried) & within)
        areas = np.bincount(numbers.ravel())[1:] * SPOT**2
        for index in np.flatnonzero(areas >= SMALLEST_PATCH):
            spots = np.flatnonzero(numbers == index + 1)
            points = self.spots.points.reshape(-1, 2)[spots]
            x, y = points[np.hypot(*(points - points.mean(axis=0)).T).argmin()].tolist()
            yield Patch(float(areas[index]), (x, y)), spots

    def take_map(self, grid: Grid) -> None:
        """Floor that has only now been mapped counts as seen if a robot has just looked at it."""
        old = self.spots
        was_left = old.raster(1.0 * (self.is_left | self.is_buried))
        new = self.spots = Spots(grid, self._known_map, also=old.raster(self._missed))
        self._missed = new.carried_over(old.raster(self._missed), 1.0)
        self._looked_at = new.carried_over(old.raster(self._looked_at), -math.inf)
        self._failures = new.carried_over(old.raster(self._failures), 0.0)
        self._peered = new.carried_over(old.raster(1.0 * self._peered), 0.0) > 0
        self.is_buried = (new.carried_over(was_left, 0.0) > 0) & ~new.is_floor & self._known_map
        for _, look in self._looks:
            self._mark(*look)

    def look(self, agent: Agent, pose: Pose, at: float, heard_at: float = 0.0) -> None:
        """Notes all that the agent sees from this pose. By radio, that may be heard of later."""
        heard_at = max(at, heard_at)
        self._looks.append((heard_at, (agent, pose, at)))
        while self._looks[0][0] < heard_at - MAP_LAG:
            self._looks.popleft()
        self._mark(agent, pose, at)

    def note_failure(self, agent: Agent, views: list[Pose], since: float) -> None:
        """Counts a try for each spot that these views promised, and nobody has seen `since`."""
        wanted = self._looked_at < since - LOOK_PERIOD
        promised = [self.in_view(agent, pose, wanted) for pose in views]
        if promised:
            self._failures.flat[np.unique(np.concatenate(promised))] += 1

    def forgive(self) -> None:
        """Gives every spot that was given up one more try."""
        np.minimum(self._failures, TRIES - 1, out=self._failures)

    def in_view(self, agent: Agent, pose: Pose, wanted: Flags) -> Ints:
        """The flat indices of the wanted spots that the agent would see from this pose."""
        spots = self.spots
        eye = np.array([*pose.position, *spots.grid.to_grid(pose.position)])
        found = spots.room_for(agent.sensing_radius)
        found = found[
            : spots_in_sight(spots.sight, wanted, eye, float(agent.sensing_radius), found)
        ]
        if agent.field_of_view >= math.tau:
            return found
        east, north = (spots.points.reshape(-1, 2)[found] - pose.position).T
        off_axis = np.arccos(np.cos(np.arctan2(north, east) - pose.yaw))
        return np.asarray(found[2 * off_axis <= agent.field_of_view])

    def _mark(self, agent: Agent, pose: Pose, now: float) -> None:
        spots = self.spots
        near = spots.window(pose.position, agent.sensing_radius)
        is_due = (self._missed[near] > SEARCHED) & (self._looked_at[near] <= now - LOOK_PERIOD)
        wanted = np.zeros(spots.shape, bool)
        wanted[near] = is_due & (spots.is_floor[near] | spots.is_unknown[near])
        seen = self.in_view(agent, pose, wanted)
        self._peered.flat[seen] = True
        seen = seen[spots.is_floor.flat[seen]]
        self._missed.flat[seen] *= 1 - agent.detection
        self._looked_at.flat[seen] = now
