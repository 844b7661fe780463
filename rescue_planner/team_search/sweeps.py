"""The path over each sub-area, and the battery that it takes beyond what its search rate says."""

import math
from functools import lru_cache

import numpy as np
from shapely import wkb
from shapely.geometry import Polygon, box

from rescue_planner.compiled import Floats
from rescue_planner.model.agent import Agent, Mode
from rescue_planner.model.geometry import Point, path_length
from rescue_planner.model.land import Land
from rescue_planner.model.team_search import Subarea, TeamSearchProblem
from rescue_planner.terrain.coverage import coverage_path


def outline_of(subarea: Subarea) -> Polygon:
    """One that was given without a polygon is taken to be square."""
    (x, y), half = subarea.centre, math.sqrt(subarea.area) / 2
    return subarea.polygon or box(x - half, y - half, x + half, y + half)


def sweep_of(agent: Agent, mode: Mode, subarea: Subarea, land: Land) -> tuple[Point, ...]:
    if agent.kind == "team":
        return ()
    closed = land.keep_out if agent.flies else land.keep_out + land.water
    swath = mode.swath or mode.search_rate / agent.speed
    return _sweep(outline_of(subarea).wkb, swath, tuple(polygon.wkb for polygon in closed))


@lru_cache(maxsize=4096)
def _sweep(outline: bytes, swath: float, closed: tuple[bytes, ...]) -> tuple[Point, ...]:
    """Kept from plan to plan. It takes bytes, because older shapely cannot hash a polygon."""
    return tuple(coverage_path(wkb.loads(outline), swath, list(map(wkb.loads, closed))))


def overruns(problem: TeamSearchProblem) -> Floats:
    """Seconds of turning, and of flying between a polygon's centre and the ends of its sweep.

    Indexed [agent, sub-area, mode], and zero wherever no battery is at stake.
    """
    modes = max(len(agent.modes) for agent in problem.agents)
    seconds = np.zeros((len(problem.agents), len(problem.subareas), modes))
    drawn = [(area, subarea) for area, subarea in enumerate(problem.subareas) if subarea.polygon]
    for rows, agent in zip(seconds, problem.agents, strict=True):
        for area, subarea in drawn if agent.flies and agent.endurance < math.inf else ():
            for index, mode in enumerate(agent.modes):
                sweep = sweep_of(agent, mode, subarea, problem.land)
                flight = path_length((subarea.centre, *sweep, subarea.centre)) / agent.speed
                rows[area, index] = max(flight - subarea.area / mode.search_rate, 0.0)
    return seconds
