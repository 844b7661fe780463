"""How much of a radio's signal is lost between two places: a multi-wall model, after COST 231."""

import math

from rescue_planner.model.building import ONE_FLOOR
from rescue_planner.model.geometry import Point
from rescue_planner.model.grid import FREE, OCCUPIED
from rescue_planner.model.radio import Radio
from rescue_planner.model.site import Site
from rescue_planner.solving.compiled import kernel
from rescue_planner.terrain.sight import Cells

FIRST_METRE = 40.0
"""The decibels that are lost in it, at 2.4 GHz."""


def loss_between(one: Point, other: Point, radio: Radio, site: Site | None) -> float:
    """In decibels. Between two levels, the walls of the lower one count."""
    building = site.building if site else ONE_FLOOR
    levels = building.level_at(one), building.level_at(other)
    if levels[0] != levels[1]:
        lower = building.levels[min(levels)].id
        one, other = (building.place(building.locate(end).position, lower) for end in (one, other))
    walls = 0
    if site is not None:
        start, end = map(tuple, site.grid.to_grid([one, other]).tolist())
        walls = walls_between(site.grid.cells, start, end)
    in_the_open = FIRST_METRE + 20 * math.log10(max(math.dist(one, other), 1.0))
    return in_the_open + radio.wall * walls + radio.floor * abs(levels[0] - levels[1])


@kernel
def walls_between(cells: Cells, start: tuple[float, float], end: tuple[float, float]) -> int:
    """A wall is a run of cells that are not free. Positions are fractional (column, row)."""
    across, up = end[0] - start[0], end[1] - start[1]
    samples = int(2 * math.hypot(across, up)) + 1
    height, width = cells.shape
    walls, was_in_one = 0, False
    for sample in range(1, samples):
        column, row = start[0] + across * sample / samples, start[1] + up * sample / samples
        is_on_map = 0 <= row < height and 0 <= column < width
        is_in_one = is_on_map and not FREE <= cells[int(row), int(column)] < OCCUPIED
        if is_in_one and not was_in_one:
            walls += 1
        was_in_one = is_in_one
    return walls
