"""What it costs a robot to be near people and walls. All lengths and positions are in cells.

A cell's toll is the factor by which a step there costs more than one in the open.
"""

import math

import numpy as np

from rescue_planner.solving.arrays import Flags, Floats
from rescue_planner.solving.compiled import allocating_kernel, kernel

BERTH_TOLL = 400.0
"""On top of a person. It is so high that only a lack of room leads into a berth."""


@kernel
def add_people_tolls(
    tolls: Floats, people: Floats, berth: float, spare: float, edge_toll: float
) -> None:
    """`tolls` is indexed [row, column], and `people` has rows of (column, row).

    The toll rises from `spare` outside a berth to `edge_toll` at its edge, and steeply within.
    """
    height, width = tolls.shape
    reach = berth + spare
    for person in range(len(people)):
        x, y = people[person, 0], people[person, 1]
        for row in range(max(int(y - reach), 0), min(int(y + reach) + 2, height)):
            for column in range(max(int(x - reach), 0), min(int(x + reach) + 2, width)):
                gap = math.sqrt((column - x) ** 2 + (row - y) ** 2)
                tolls[row, column] += edge_toll * min(max((reach - gap) / spare, 0.0), 1.0) ** 2
                depth = max(1 - gap / berth, 0.0)
                tolls[row, column] += BERTH_TOLL * depth * (0.1 + depth)


@allocating_kernel
def add_wall_tolls(tolls: Floats, drivable: Flags, spare: float, edge_toll: float) -> None:
    """The toll rises from `spare` off the edge of the drivable floor to `edge_toll` at it."""
    height, width = drivable.shape
    far = int(spare) + 1
    runs = np.zeros((height, width), np.int32)  # Columns to the nearest edge in the row.
    for row in range(height):
        for column in range(1, width):
            runs[row, column] = min(runs[row, column - 1] + 1, far) * drivable[row, column]
        for column in range(width - 2, -1, -1):
            runs[row, column] = min(runs[row, column], runs[row, column + 1] + 1)
    squares = np.empty(width, np.int32)
    for row in range(height):
        squares[:] = far * far
        for other in range(max(row - far, 0), min(row + far + 1, height)):
            for column in range(width):
                square = runs[other, column] ** 2 + (other - row) ** 2
                squares[column] = min(squares[column], square)
        for column in range(width):
            tolls[row, column] += edge_toll * max(1 - math.sqrt(squares[column]) / spare, 0.0) ** 2
