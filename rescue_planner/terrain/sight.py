"""Lines of sight over an occupancy grid. Positions are fractional (column, row)."""

import math

import numpy as np
from numpy.typing import NDArray

from rescue_planner.model.grid import FREE, OCCUPIED, UNKNOWN
from rescue_planner.solving.compiled import kernel

Cells = NDArray[np.int8]
LOOK_PERIOD = 5.0
"""Seconds after which another look at one place is another chance to see someone there."""


@kernel
def in_sight(
    cells: Cells, eye: tuple[float, float], target: tuple[float, float], sees_unknown: bool
) -> bool:
    """Whether no obstacle is between the two, nor unknown ground unless it `sees_unknown`."""
    column = math.floor(eye[0])
    row = math.floor(eye[1])
    across, column_at, column_period = _crossings(eye[0], target[0])
    up, row_at, row_period = _crossings(eye[1], target[1])
    while min(column_at, row_at) < 1:
        if column_at < row_at:
            column += across
            column_at += column_period
        else:
            row += up
            row_at += row_period
        value = cells[row, column] if _is_on(cells, row, column) else UNKNOWN
        if value >= OCCUPIED or (value < FREE and not sees_unknown):
            return False
    return True


@kernel
def scan(truth: Cells, known: Cells, eye: tuple[float, float], radius: float) -> None:
    """Copies to `known` what a laser at `eye` shows. Whatever stops a beam is an obstacle."""
    beams = math.ceil(1.5 * math.tau * radius)
    for beam in range(beams):
        yaw = math.tau * beam / beams
        column = math.floor(eye[0])
        row = math.floor(eye[1])
        across, column_at, column_period = _crossings(eye[0], eye[0] + radius * math.cos(yaw))
        up, row_at, row_period = _crossings(eye[1], eye[1] + radius * math.sin(yaw))
        while _is_on(truth, row, column):
            if not FREE <= truth[row, column] < OCCUPIED:
                known[row, column] = OCCUPIED
                break
            known[row, column] = FREE
            if min(column_at, row_at) >= 1:
                break
            if column_at < row_at:
                column += across
                column_at += column_period
            else:
                row += up
                row_at += row_period


@kernel
def _crossings(start: float, end: float) -> tuple[int, float, float]:
    """The step along one axis, and the shares of a line to its first border and between two.

    After Amanatides and Woo (1987).
    """
    if start == end:
        return 0, math.inf, math.inf
    period = 1 / abs(end - start)
    within = start - math.floor(start)
    return (1, (1 - within) * period, period) if end > start else (-1, within * period, period)


@kernel
def _is_on(cells: Cells, row: int, column: int) -> bool:
    return bool(0 <= row < cells.shape[0] and 0 <= column < cells.shape[1])
