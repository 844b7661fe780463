"""Moves the corners of a shortest path, which touch the walls, out into the room there is."""

import math

from rescue_planner.solving.compiled import Ints, kernel
from rescue_planner.terrain.cost_grid import BLOCKED, CostGrid, line_cost, offset

DEARER = 1.02
"""The factor by which a metre of the new way may cost more, where it touches a slow zone."""


@kernel
def move_off_the_walls(ground: CostGrid, path: Ints, clearance: float) -> None:
    """Changes the cells of `path` in place. Each moves by up to `clearance` cells."""
    for index in range(1, len(path) - 1):
        before, corner, after = path[index - 1], path[index], path[index + 1]
        from_before = _direction(ground, before, corner)
        from_after = _direction(ground, after, corner)
        outward = math.atan2(from_before[1] + from_after[1], from_before[0] + from_after[0])
        room = 0
        while room < 2 * clearance:
            if ground.surface[_moved(ground, corner, outward, room + 1)] == BLOCKED:
                break
            room += 1
        limit = DEARER * _pace(ground, before, corner, after)
        steps = room // 2  # In a doorway, that is its middle.
        while (
            steps and _pace(ground, before, _moved(ground, corner, outward, steps), after) > limit
        ):
            steps //= 2
        path[index] = _moved(ground, corner, outward, steps)


@kernel
def _direction(ground: CostGrid, start: int, end: int) -> tuple[float, float]:
    run, rise = offset(ground.width, start, end)
    length = max(math.hypot(run, rise), 1.0)
    return run / length, rise / length


@kernel
def _moved(ground: CostGrid, cell: int, yaw: float, steps: int) -> int:
    return cell + round(steps * math.sin(yaw)) * ground.width + round(steps * math.cos(yaw))


@kernel
def _pace(ground: CostGrid, before: int, corner: int, after: int) -> float:
    """The cost of a cell of the two legs; infinite through a wall or against a one-way."""
    run, rise = offset(ground.width, before, corner)
    length = math.hypot(run, rise)
    run, rise = offset(ground.width, corner, after)
    length += math.hypot(run, rise)
    cost = line_cost(ground, before, corner) + line_cost(ground, corner, after)
    return cost / max(length, 1.0)
