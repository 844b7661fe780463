"""How much of a radio's signal is lost between two places: a multi-wall model, after COST 231."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rescue_planner.model.grid import FREE, OCCUPIED, UNKNOWN
from rescue_planner.model.radio import FIRST_METRE, Radio
from rescue_planner.model.site import Site
from rescue_planner.solving.arrays import Floats, Ints
from rescue_planner.solving.compiled import kernel
from rescue_planner.terrain.sight import Cells

ROOM = 4.0
"""Metres between the walls that are guessed at where nobody has mapped yet."""
MOST_WALLS = 100
"""No link goes through more, unless walls cost next to nothing."""
MANY = 5_000
"""Lines for which it pays to work out first how far they may leap over open floor."""


class Paths(NamedTuple):
    """What lies between the two ends of each of some links."""

    in_the_open: Floats
    """The decibels that the distance alone costs."""
    walls: Ints
    floors: Ints

    def losses(self, radio: Radio) -> Floats:
        """In decibels."""
        return np.asarray(self.in_the_open + radio.wall * self.walls + radio.floor * self.floors)


def paths_between(
    ones: ArrayLike,
    others: ArrayLike,
    site: Site | None,
    is_partial: bool = False,
    most_walls: int = MOST_WALLS,
) -> Paths:
    """The two arrays of points are broadcast. Between levels, the walls of the lower one count.

    Unknown cells are solid, unless the map `is_partial`: they may then hide any number of rooms.
    """
    ends = np.array(np.broadcast_arrays(ones, others), float)
    shape, ends = ends.shape[1:-1], ends.reshape(2, -1, 2)
    walls, floors = np.zeros((2, ends.shape[1]), np.int64)
    if site is not None and site.building.levels:
        positions, levels = site.building.locate_all(ends)
        levels = levels.reshape(2, -1)
        shifts = np.array([level.shift for level in site.building.levels])
        ends = positions.reshape(ends.shape) + shifts[levels.min(axis=0)]
        floors = np.abs(levels[0] - levels[1])
    if site is not None:
        room = ROOM / site.grid.resolution if is_partial else math.inf
        leaps = _leaps(site.grid.cells) if len(walls) > MANY else np.zeros((0, 0), np.int32)
        count_walls(site.grid.cells, leaps, site.grid.to_grid(ends), room, most_walls, walls)
    metres = np.hypot(*(ends[0] - ends[1]).T)
    in_the_open = FIRST_METRE + 20 * np.log10(metres.clip(min=1.0))
    return Paths(in_the_open.reshape(shape), walls.reshape(shape), floors.reshape(shape))


def spare_between(
    ones: ArrayLike, others: ArrayLike, radio: Radio, site: Site | None, is_partial: bool = False
) -> Floats:
    """The decibels of the budget that each link leaves. Below 0 there is none, by that or more."""
    enough = (radio.budget - FIRST_METRE) / radio.wall + 1 if radio.wall else 0
    paths = paths_between(ones, others, site, is_partial, int(min(enough, MOST_WALLS)))
    return radio.budget - paths.losses(radio)


def _leaps(cells: Cells) -> NDArray[np.int32]:
    """For each cell, how many samples of any line from there are surely free."""
    from scipy.ndimage import distance_transform_cdt  # Slow to import.

    is_free = np.pad((cells >= FREE) & (cells < OCCUPIED), 1)
    return np.asarray(2 * (distance_transform_cdt(is_free)[1:-1, 1:-1] - 1).clip(min=0), np.int32)


@kernel
def count_walls(
    cells: Cells, leaps: NDArray[np.int32], ends: Floats, room: float, most: int, walls: Ints
) -> None:
    """Counts up to `most` runs of cells that are not free, and one more for each unknown `room`.

    `ends` is indexed [end, line, axis], in fractional columns and rows. `leaps` may be empty.
    """
    height, width = cells.shape
    off_the_map = FREE if room == math.inf else UNKNOWN
    for line in range(len(walls)):
        left, bottom = ends[0, line, 0], ends[0, line, 1]
        across, up = ends[1, line, 0] - left, ends[1, line, 1] - bottom
        samples = int(2 * math.hypot(across, up)) + 1
        across, up = across / samples, up / samples
        count, was_solid, unknown, sample = 0, False, 0.0, 1
        while sample < samples and count < most:
            column, row = left + across * sample, bottom + up * sample
            is_on_map = 0 <= row < height and 0 <= column < width
            cell = cells[int(row), int(column)] if is_on_map else off_the_map
            is_solid = not FREE <= cell < OCCUPIED
            if is_solid:
                unknown = (unknown if was_solid else 0.0) + (0.5 if cell < FREE else 0.0)
                if not was_solid or unknown > room:
                    count, unknown = count + 1, 0.0
            elif is_on_map and leaps.size:
                sample += leaps[int(row), int(column)]
            was_solid, sample = is_solid, sample + 1
        walls[line] = count
