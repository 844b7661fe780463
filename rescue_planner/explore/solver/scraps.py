"""Which of the floor that is left is worth a drive. Without a limit, a search has no end."""

import numpy as np
from scipy.ndimage import minimum
from scipy.spatial import KDTree

from rescue_planner.explore.solver import settings
from rescue_planner.explore.solver.spots import SMALLEST_PATCH, SPOT, Sight, Spots
from rescue_planner.solving.arrays import Flags, Floats, Ints
from rescue_planner.solving.compiled import kernel
from rescue_planner.terrain.sight import in_sight


def hiding_places(spots: Spots, is_unseen: Flags) -> Flags:
    """Those of these spots that are in a piece large enough to hide someone."""
    pieces, is_scrap = _pieces(spots, is_unseen)
    return np.asarray(is_unseen & ~is_scrap[pieces])


def with_remnants_raised(spots: Spots, weights: Floats) -> Floats:
    """Gives more weight to the small hiding places that robots leave behind, so that they don't."""
    pieces, is_scrap = _pieces(spots, weights > 0)
    worth = np.maximum(np.bincount(pieces.ravel(), weights.ravel()) * SPOT**2, 1e-9)
    is_small = np.bincount(pieces.ravel()) * SPOT**2 < 2 * settings.REMNANT_WORTH
    factors = np.clip(settings.REMNANT_WORTH / worth, 1, settings.REMNANT_FACTOR)
    return np.asarray(weights * np.where(is_small & ~is_scrap, factors, 1.0)[pieces])


def worth_seeing(
    spots: Spots, weights: Floats, is_shown: Flags, eyes: Floats, metres: Floats
) -> Flags:
    """Of the spots that some viewpoint shows, all but the scraps that are far from every robot.

    A scrap is a piece too small to hide someone, even with what no viewpoint shows of it. While
    scraps are few, tours pass them anyway on their way to other floor, so all are kept. `metres`
    has the drive to each of the `eyes`.
    """
    pieces, is_scrap = _pieces(spots, is_shown | (spots.is_floor & (weights > 0)))
    is_in_one = is_shown & is_scrap[pieces]
    if weights[is_in_one].sum() <= settings.SCRAPS_SHARE * weights[is_shown].sum():
        return is_shown
    _, nearest = KDTree(eyes).query(spots.points[is_in_one])
    scraps = np.unique(pieces[is_in_one])
    drives = np.zeros(len(is_scrap))
    drives[scraps] = minimum(metres[nearest], pieces[is_in_one], scraps)
    worth = np.bincount(pieces.ravel(), weights.ravel()) * SPOT**2
    return np.asarray(is_shown & (worth >= settings.LEAST_YIELD * drives)[pieces])


def _pieces(spots: Spots, is_unseen: Flags) -> tuple[Ints, Flags]:
    """For each spot the number of its piece, and for each piece whether it is a scrap."""
    pieces = np.where(is_unseen, -1, 0)
    _number(spots.sight, spots.is_floor, pieces, np.empty(pieces.size, np.int64))
    return pieces, np.bincount(pieces.ravel()) * SPOT**2 < SMALLEST_PATCH


@kernel
def _number(sight: Sight, is_floor: Flags, pieces: Ints, stack: Ints) -> None:
    """Gives each spot that has -1 the number of its piece, by flood fill.

    A wall may be thinner than the gap between two spots, and nobody lies on both sides of it.
    """
    height, width = pieces.shape
    count = 0
    for first in range(pieces.size):
        if pieces[first // width, first % width] >= 0:
            continue
        count += 1
        pieces[first // width, first % width] = count
        stack[0], size = first, 1
        while size:
            size -= 1
            row, column = divmod(stack[size], width)
            here = sight.targets[row, column, 0], sight.targets[row, column, 1]
            for y in range(max(row - 1, 0), min(row + 2, height)):
                for x in range(max(column - 1, 0), min(column + 2, width)):
                    if pieces[y, x] >= 0:
                        continue
                    there = sight.targets[y, x, 0], sight.targets[y, x, 1]
                    is_mapped = is_floor[row, column] and is_floor[y, x]
                    if not is_mapped or in_sight(sight.cells, here, there, True):
                        pieces[y, x] = count
                        stack[size] = y * width + x
                        size += 1
