"""The part of the map frame that is worth looking at."""

from typing import NamedTuple

import numpy as np

from rescue_planner.mission.core import Mission
from rescue_planner.mission.settings import Settings
from rescue_planner.model.geometry import Point
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.scene import Scene
from rescue_planner.model.search import Walker
from rescue_planner.views.missions import scene_now

SMALLEST = 10.0
"""Metres across."""


class Extent(NamedTuple):
    """A rectangle, in metres."""

    centre: Point
    width: float
    height: float

    @property
    def size(self) -> float:
        return max(self.width, self.height)


def extent_of(scene: Scene, *more: Point) -> Extent:
    """The map, or without one, the shapes, people and agents."""
    if scene.grid is not None:
        rows, columns = scene.grid.cells.shape
        points = scene.grid.to_map([(0, 0), (columns, 0), (0, rows), (columns, rows)])
    else:
        shapes = (point for shape in scene.shapes for point in shape.rings[0])
        agents = (crew.agent.position for crew in scene.crews)
        people = (person.position for person in scene.people if person.position)
        points = np.array([*shapes, *agents, *people, *more] or [(0.0, 0.0)])
    low, high = points.min(axis=0), points.max(axis=0)
    x, y = ((low + high) / 2).tolist()
    width, height = np.maximum(high - low, SMALLEST).tolist()
    return Extent((x, y), width, height)


def extent_before_planning(scenario: Scenario) -> Extent:
    """With room for a missing person to walk."""
    more = [person.position for person in scenario.people if person.position]
    if (search := scenario.search) and search.fix and isinstance(walker := search.target, Walker):
        reach = min(walker.mean_speed * walker.outward_share * search.end, 2 * walker.median_range)
        x, y = search.fix.position
        more += [(x - reach, y - reach), (x + reach, y + reach)]
    return extent_of(scene_now(Mission(scenario, Settings())), *more)
