"""What Nav2's own planner would do, on the map that it has."""

import math

from rescue_planner.model.geometry import Point
from rescue_planner.terrain.cost_grid import line_cost
from rescue_planner.terrain.free_space import FreeSpace
from rescue_planner.terrain.router import Router

CLEARANCE = 0.35
"""Metres between the robot and a corner, as the stock inflation gives."""
TOLERANCE = 0.5
"""Metres. A goal in an obstacle is moved by up to this much, and still succeeds."""


def is_straight(space: FreeSpace, start: Point, goal: Point) -> bool:
    """Whether a robot can drive from the one to the other in a straight line."""
    first, last = space.cell_at(start), space.cell_at(goal)
    return bool(first and last and line_cost(space.cost_grid, first, last) < math.inf)


def way_on(router: Router, start: Point, goal: Point) -> list[Point]:
    """The points after the start, or none if there is no way."""
    space = router.free_space
    first, last = space.entry(start), space.entry(goal)
    if first is None or last is None:
        return []
    if math.dist(space.centre(last), goal) > TOLERANCE + space.grid.resolution:
        return []
    lead_in = [] if first == space.cell_at(start) else [space.centre(first)]
    end = goal if last == space.cell_at(goal) else space.centre(last)
    if line_cost(space.cost_grid, first, last) < math.inf:
        return [*lead_in, end]
    router.distances([first, last])
    path = router.path(first, last, CLEARANCE)
    return [*lead_in, *path[1:-1], end] if path else []
