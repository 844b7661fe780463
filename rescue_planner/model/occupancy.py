"""Tells the walls of a map of probabilities from the inflation of a costmap.

Both come as an OccupancyGrid with values from 0 to 100, and nothing in it says which it is.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rescue_planner.model.grid import FREE, INSCRIBED, OCCUPIED, UNKNOWN, Grid

EVEN_ODDS = 50
"""The value of a cell that SLAM takes to be as likely occupied as free."""
_NEARLY_ALL = 0.9
"""The share of the cells at one distance from the obstacles that shows them to be inflated."""


def with_solid_walls(grid: Grid) -> Grid:
    """Makes OCCUPIED each cell that is probably a wall, and UNKNOWN each at even odds.

    Cartographer's walls seldom reach 100, whereas a costmap's always do. Its lower values lie
    evenly round them, and are left as they are.
    """
    cells = grid.cells
    doubtful = (cells >= EVEN_ODDS) & (cells < OCCUPIED)
    if doubtful.any():
        doubtful &= ~_costs_in(cells)
    if not doubtful.any():
        return grid
    settled = cells.copy()
    settled[doubtful] = np.where(cells[doubtful] == EVEN_ODDS, UNKNOWN, OCCUPIED)
    return replace(grid, cells=settled)


def _costs_in(cells: NDArray[np.int8]) -> NDArray[np.bool_]:
    """Marks the cells whose values are a costmap's costs."""
    from scipy.ndimage import binary_dilation, distance_transform_edt  # Slow to import.

    lethal = cells >= OCCUPIED
    is_open = ~lethal & (cells >= FREE)
    rim = cells[binary_dilation(lethal) & is_open]
    if not rim.size or (rim >= EVEN_ODDS).mean() < _NEARLY_ALL:
        return np.zeros_like(lethal)
    if (rim == INSCRIBED).mean() >= _NEARLY_ALL:  # Surely Nav2's, whose filters add other costs.
        return np.ones_like(lethal)
    # Cells that are wider than the robot have no inscribed ring, and neither has a blurred wall.
    rings = np.ceil(distance_transform_edt(~lethal)).astype(np.int32)
    sizes = np.bincount(rings[is_open])
    high = np.bincount(rings[is_open & (cells >= EVEN_ODDS)], minlength=len(sizes))
    inflated = np.logical_and.accumulate(high >= _NEARLY_ALL * sizes).sum()
    if 2 * high[: inflated + 1].sum() < high.sum():  # A few cells of 100 within thick walls.
        return np.zeros_like(lethal)
    return np.asarray(rings <= inflated)  # The inflation ends within the next ring.
