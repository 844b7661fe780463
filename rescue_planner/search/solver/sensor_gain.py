"""What a sensor would be worth in each place, kept up to date as sensors are put down.

A sensor of radius R detects about 2 R times the length of all the paths that will still cross a
unit of area around it. Those whom it detects no longer count anywhere along their paths.
"""

import math
from typing import NamedTuple

import numpy as np

from rescue_planner.search.belief.density import Belief, Singles, cell_in
from rescue_planner.solving.arrays import Ints
from rescue_planner.solving.compiled import allocating_kernel, kernel

CELLS = 64  # Along each side of the grid.


class CellCrossings(NamedTuple):
    """Where each person walks between one moment and the next, on a fixed grid."""

    frame: tuple[float, float, float]
    """The west edge, south edge and cell size."""
    cells: Ints
    """Indexed [person, moment], as is `metres`; -1 outside the grid."""
    metres: Singles
    first: Ints
    entries: Ints
    """From first[cell] on, the flat indices into `cells` of that cell."""
    traffic: Singles
    """The metres walked in each cell."""


def crossings_of(belief: Belief, last_drop: float, radius: float, wanted: bool) -> CellCrossings:
    west, south, side = belief.box(0, belief.moment_at(last_drop), 2 * radius * CELLS + 1)
    positions = belief.positions if wanted else np.ascontiguousarray(belief.positions[:, :0])
    return _cross(positions, (west, south, side / CELLS))


@allocating_kernel
def _cross(positions: Singles, frame: tuple[float, float, float]) -> CellCrossings:
    moments, people = len(positions) - 1, positions.shape[1]
    cells, metres = np.empty((people, moments), np.int16), np.empty((people, moments), np.float32)
    first, traffic = np.zeros(CELLS * CELLS + 2, np.int64), np.zeros(CELLS * CELLS, np.float32)
    for person in range(people):
        for moment in range(moments):
            x, y = positions[moment, person, 0], positions[moment, person, 1]
            run, rise = positions[moment + 1, person, 0] - x, positions[moment + 1, person, 1] - y
            cell = cell_in(CELLS, frame[0], frame[1], frame[2], x + run / 2, y + rise / 2)
            cells[person, moment], metres[person, moment] = cell, math.sqrt(run * run + rise * rise)
            if cell >= 0:
                first[cell + 2] += 1
                traffic[cell] += metres[person, moment]
    for cell in range(1, len(first)):
        first[cell] += first[cell - 1]
    entries = np.empty(first[-1], np.int32)
    for entry, crossed in enumerate(cells.ravel()):
        if crossed >= 0:
            entries[first[crossed + 1]] = entry
            first[crossed + 1] += 1
    return CellCrossings(frame, cells, metres, first, entries, traffic)


@kernel
def traffic_cell(crossings: CellCrossings, x: float, y: float) -> int:
    west, south, cell = crossings.frame
    return cell_in(CELLS, west, south, cell, x, y)


@kernel
def pass_moment(crossings: CellCrossings, traffic: Singles, uncaught: Singles, moment: int) -> None:
    for person in range(len(crossings.cells)):
        cell = crossings.cells[person, moment]
        if cell >= 0:
            traffic[cell] -= uncaught[person] * crossings.metres[person, moment]


@kernel
def place_sensor(
    crossings: CellCrossings,
    traffic: Singles,
    uncaught: Singles,
    moment: int,
    cell: int,
    width: float,
) -> None:
    moments, exposure = crossings.cells.shape[1], width / crossings.frame[2] ** 2
    for entry in crossings.entries[crossings.first[cell] : crossings.first[cell + 1]]:
        person, when = entry // moments, entry % moments
        if when >= moment:
            caught = uncaught[person] * (1 - math.exp(-exposure * crossings.metres[person, when]))
            uncaught[person] -= caught
            for later in range(moment, moments):
                crossed = crossings.cells[person, later]
                if crossed >= 0:
                    traffic[crossed] -= caught * crossings.metres[person, later]
