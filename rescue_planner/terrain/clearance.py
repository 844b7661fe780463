"""Moves the corners of a shortest path, which touch the walls, out into the room there is."""

import math

from rescue_planner.solving.arrays import Ints
from rescue_planner.solving.compiled import kernel
from rescue_planner.terrain.cost_grid import BLOCKED, CostGrid, line_cost, offset

DEARER = 1.02
"""The factor by which a metre of the new way may cost more, where it touches a slow zone."""


@kernel
def move_off_the_walls(grid: CostGrid, path: Ints, clearance: float) -> None:
    """Changes the cells of `path` in place. Each moves by up to `clearance` cells."""
    for index in range(1, len(path) - 1):
        before, corner, after = path[index - 1], path[index], path[index + 1]
        from_before = _direction(grid, before, corner)
        from_after = _direction(grid, after, corner)
        outward = math.atan2(from_before[1] + from_after[1], from_before[0] + from_after[0])
        room = 0
        while room < 2 * clearance:
            if grid.surface[_moved(grid, corner, outward, room + 1)] == BLOCKED:
                break
            room += 1
        limit = DEARER * _pace(grid, before, corner, after)
        steps = room // 2  # In a doorway, that is its middle.
        while steps and _pace(grid, before, _moved(grid, corner, outward, steps), after) > limit:
            steps //= 2
        path[index] = _moved(grid, corner, outward, steps)


@kernel
def _direction(grid: CostGrid, start: int, end: int) -> tuple[float, float]:
    run, rise = offset(grid.width, start, end)
    length = max(math.hypot(run, rise), 1.0)
    return run / length, rise / length


@kernel
def _moved(grid: CostGrid, cell: int, yaw: float, steps: int) -> int:
    return cell + round(steps * math.sin(yaw)) * grid.width + round(steps * math.cos(yaw))


@kernel
def _pace(grid: CostGrid, before: int, corner: int, after: int) -> float:
    """The cost of a cell of the two legs; infinite through a wall or against a one-way."""
    run, rise = offset(grid.width, before, corner)
    length = math.hypot(run, rise)
    run, rise = offset(grid.width, corner, after)
    length += math.hypot(run, rise)
    cost = line_cost(grid, before, corner) + line_cost(grid, corner, after)
    return cost / max(length, 1.0)
