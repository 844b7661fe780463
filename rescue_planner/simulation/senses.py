"""What simulated robots perceive of a building: the people in it, and its walls."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from random import Random

import numpy as np

from rescue_planner.model.building import ONE_FLOOR, Building
from rescue_planner.model.events import Sighting
from rescue_planner.model.geometry import Point, Pose, angle_between, bearing
from rescue_planner.model.grid import FREE, Grid
from rescue_planner.rescue.problem import Survivor
from rescue_planner.simulation.follower import Follower
from rescue_planner.simulation.ground_truth import Finding
from rescue_planner.terrain.sheet import unmapped
from rescue_planner.terrain.sight import LOOK_PERIOD, in_sight, scan

SCAN_SPACING = 0.5
"""Metres that a robot moves between two scans."""
MAP_PERIOD = 2.0
"""Seconds between two maps."""
GROWTH = 32
"""Cells by which the map is widened at a time."""


class Cameras:
    """The robots' cameras. Each hidden person is reported once, by the first to see them."""

    def __init__(self, people: Sequence[Survivor], seed: int | str) -> None:
        self._unseen = [(person, person.position) for person in people if person.position]
        self._looked_at: dict[str, float] = {}
        self._seed = seed

    def look(self, robots: Iterable[Follower], grid: Grid | None, now: float) -> Iterator[Finding]:
        """The sightings that these robots make from where they are."""
        for robot in robots:
            for person, position in list(self._unseen):
                if _can_see(robot, position, grid) and self._notices(robot, person, now):
                    self._unseen.remove((person, position))
                    yield robot.agent.id, replace(Sighting.of(person, now), by=robot.agent.id)

    def forget(self, name: str) -> None:
        """That person is no longer where they lay."""
        self._unseen = [(person, place) for person, place in self._unseen if person.id != name]

    def seconds_to_a_sighting(self, robot: Follower) -> float:
        """For so long at least, the robot sees nobody new, however it drives."""
        gaps = (math.dist(robot.pose.position, position) for _, position in self._unseen)
        return (min(gaps, default=math.inf) - robot.agent.sensing_radius) / robot.agent.speed

    def _notices(self, robot: Follower, person: Survivor, now: float) -> bool:
        """Whether a look detects a person. Each has its own random draw, independent of others."""
        if now - self._looked_at.get(person.id, -math.inf) < LOOK_PERIOD:
            return False
        self._looked_at[person.id] = now
        return Random(f"{self._seed} {person.id} {now}").random() < robot.agent.detection


class Mapper:
    """Stands in for SLAM, without its errors: one map for the fleet, which grows as it drives."""

    def __init__(self, truth: Grid, building: Building = ONE_FLOOR, is_known: bool = False) -> None:
        """If the map `is_known`, it only follows what changes."""
        self._known = truth.cells.copy() if is_known else unmapped(truth, building).cells
        self._is_outline_known = is_known or bool(building.levels)
        self._scanned_from: dict[str, Point] = {}
        self._truth = truth
        self._published_at = -math.inf
        self._has_news = False

    def advance(self, robots: Iterable[Follower], truth: Grid, now: float) -> Grid | None:
        """Scans from where the robots are, and returns a new map if one is due."""
        if truth is not self._truth:
            self._truth = truth
            self._scanned_from.clear()
        is_due = now - self._published_at >= MAP_PERIOD - 1e-6
        for robot in robots:
            here = robot.pose.position
            moved = math.dist(here, self._scanned_from.get(robot.agent.id, (math.inf, 0.0)))
            if moved >= SCAN_SPACING or (moved and is_due):
                across = math.hypot(*truth.cells.shape)  # A longer beam shows no more.
                radius = min(robot.agent.mapping_radius / truth.resolution, across)
                scan(truth.cells, self._known, _in_cells(truth, here), radius)
                self._scanned_from[robot.agent.id] = here
                self._has_news = True
        if not (is_due and self._has_news):
            return None
        self._published_at = now
        self._has_news = False
        if self._is_outline_known:
            return replace(truth, cells=self._known.copy())
        return self._cropped()

    def _cropped(self) -> Grid:
        """Crops the map to what has been seen, as its true size would tell the planner too much."""
        is_known = self._known >= FREE
        spans = (np.flatnonzero(is_known.any(axis=axis)) // GROWTH * GROWTH for axis in (0, 1))
        columns, rows = (slice(span[0], span[-1] + GROWTH) for span in spans)
        x, y = self._truth.to_map((columns.start, rows.start)).tolist()
        origin = Pose(x, y, self._truth.origin.yaw)
        return Grid(self._known[rows, columns].copy(), self._truth.resolution, origin)


def _can_see(robot: Follower, position: Point, grid: Grid | None) -> bool:
    here = robot.pose.position
    if math.dist(here, position) > robot.agent.sensing_radius:
        return False
    if 2 * abs(angle_between(robot.pose.yaw, bearing(here, position))) > robot.agent.field_of_view:
        return False
    return grid is None or in_sight(
        grid.cells, _in_cells(grid, here), _in_cells(grid, position), False
    )


def _in_cells(grid: Grid, position: Point) -> Point:
    column, row = grid.to_grid(position).tolist()
    return column, row
