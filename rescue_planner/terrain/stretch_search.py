"""Searches one stretch of a path again, with tolls for coming near people and walls."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rescue_planner.model.geometry import Point, between, corners_of, samples_along
from rescue_planner.solving.arrays import Floats, Ints
from rescue_planner.terrain.cheapest_way import cheapest_way
from rescue_planner.terrain.cost_grid import line_cost
from rescue_planner.terrain.free_space import FreeSpace
from rescue_planner.terrain.smoothing import pulled_tight, relax
from rescue_planner.terrain.tolls import add_people_tolls, add_wall_tolls

SPARE = 0.3
"""Metres beyond a berth that a robot keeps where there is room, as none steers exactly."""
WALL_SPARE = 0.5
"""Metres to spare from a wall, as far as the stock inflation goes. Nav2 slows down within it."""
CORNER_TOLL = 0.15  # Metres of driving that one corner fewer is worth.
ASIDE_TOLL = 5.0
"""Metres of driving that it is worth to stop one metre nearer to where the path leads."""
STANDING = 0.5  # Standing at a place counts as much as driving so many metres past it.
CRAMPED, CRAMPED_TOLL = 0.15, 6.0
"""Metres to spare from a wall, with less than which Nav2 needs its recoveries to reach a stop, and
the metres of driving that it is worth to help someone from another side instead."""
BAND_SPACING = 0.15  # Metres between the points of a curve while it is smoothed.
ROUGHNESS = 0.02  # Metres by which the corners that are kept of a curve may miss it.


class Wariness(NamedTuple):
    """What a step costs more at the edge of a berth, and where the robot would touch a wall."""

    of_people: float
    of_walls: float


SHORTEST = Wariness(of_people=1.0, of_walls=0.0)
"""For a plan, whose paths are as short as the map allows, with few corners."""
DRIVEN = Wariness(of_people=2.0, of_walls=4.0)
"""For Nav2's controller. Between a person and a wall, it leaves more of the spare room to the wall,
since MPPI will not set out towards one."""


class StretchSearch:
    """The floor round one stretch, with its tolls."""

    def __init__(
        self,
        stretch: Sequence[Point],
        space: FreeSpace,
        people: Floats,
        berth: float,
        wariness: Wariness,
    ) -> None:
        self._stretch = stretch
        self._space = space
        self._berth = berth
        self._is_driven = wariness is DRIVEN
        self._cell = cell = space.grid.resolution
        tolls = np.ones(space.drivable.shape)
        places = self._in_cells(people)
        add_people_tolls(tolls, places, berth / cell, SPARE / cell, wariness.of_people)
        self._people_tolls = tolls.flatten()
        if self._is_driven:
            add_wall_tolls(tolls, space.drivable, WALL_SPARE / cell, wariness.of_walls)
        self._tolls = tolls.ravel()

    def way(self, person: Point | None, reach: float) -> list[Point]:
        """From the start of the stretch to within `reach` of `person`, or else of its own end.

        Empty if it is off the floor.
        """
        space, stretch = self._space, self._stretch
        start, end = space.entry(stretch[0]), space.entry(stretch[-1])
        if start is None or end is None:
            return []
        ends = self._ends(end, person, reach)
        way = cheapest_way(space.cost_grid, self._tolls, start, ends)
        if not len(way):
            return []
        cells = pulled_tight(space.cost_grid, self._tolls, way, CORNER_TOLL / self._cell)
        corners = self._smoothed(cells) or list(map(space.centre, cells.tolist()))
        is_at_start = start == space.cell_at(stretch[0]) and len(cells) > 1
        corners = [stretch[0], *corners[is_at_start:]]
        if cells[-1] == space.cell_at(stretch[-1]):
            corners[-1] = stretch[-1]
        return corners

    def _ends(self, end: int, person: Point | None, reach: float) -> Floats:
        """What it costs to stop in each cell. Only a stop at a person shuns the walls too."""
        space, stretch, cell = self._space, self._stretch, self._cell
        if person is None:
            tolls, natural = self._people_tolls, stretch[-1]
            cells = space.cells_near(natural, reach)[0].tolist()
        else:
            # A stop may be a cell outside the berth, but never beyond a shorter reach.
            farthest = reach if reach < self._berth else self._berth + 1.5 * cell
            outside = (p for p in reversed(stretch) if math.dist(p, person) > farthest)
            approach = next(outside, stretch[0])
            natural = between(person, approach, farthest / max(math.dist(person, approach), cell))
            tolls, cells = self._tolls, space.stands(person, farthest, least=farthest - 1.5 * cell)
        aside = np.linalg.norm(self._columns_and_rows(cells) - self._in_cells(natural), axis=1)
        ends = np.full(len(tolls), math.inf)
        ends[cells] = STANDING / cell * tolls[cells] + ASIDE_TOLL * aside
        ends[end] = (STANDING * tolls[end] + (ASIDE_TOLL * self._berth if person else 0)) / cell
        if person is not None and self._is_driven:
            at_the_limit = DRIVEN.of_walls * (1 - CRAMPED / WALL_SPARE) ** 2
            ends[self._tolls - self._people_tolls > at_the_limit] += CRAMPED_TOLL / cell
        return ends

    def _smoothed(self, corners: Ints) -> list[Point]:
        """Empty if no curve is wanted, or if it would touch a wall or go against a one-way."""
        if not self._is_driven or len(corners) < 2:
            return []
        cost_grid = self._space.cost_grid
        legs = self._columns_and_rows(corners).tolist()
        band = np.array(samples_along(legs, BAND_SPACING / self._cell), float)
        relax(cost_grid, self._tolls, band)
        band = band[corners_of(band.tolist(), ROUGHNESS / self._cell)]
        cells = (np.rint(band).astype(int) @ (1, cost_grid.width)).tolist()
        if any(line_cost(cost_grid, *leg) == math.inf for leg in pairwise(cells)):
            return []
        return [(x, y) for x, y in self._space.grid.to_map(band - 0.5).tolist()]

    def _in_cells(self, points: Floats | Point) -> Floats:
        """The floor has a border, and a cell's position is that of its middle."""
        return self._space.grid.to_grid(points) + 0.5

    def _columns_and_rows(self, cells: Ints | list[int]) -> Ints:
        return np.column_stack(np.divmod(cells, self._space.cost_grid.width)[::-1])
