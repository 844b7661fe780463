"""Lengthens routes greedily, for a first plan and for the long tail of a good one."""

import numpy as np

from rescue_planner.solving.arrays import Floats
from rescue_planner.solving.compiled import allocating_kernel, inlined_kernel
from rescue_planner.team_search.solver import settings
from rescue_planner.team_search.solver.tables import Tables
from rescue_planner.team_search.solver.timeline import (
    Routes,
    altitude_at,
    chance_of,
    retime,
    travel_seconds,
)


def extend(tables: Tables, routes: Routes) -> None:
    """Whoever is free first makes the search that finds the most for its time."""
    extend_by(tables, routes, routes.areas.size)


@allocating_kernel
def extend_by(tables: Tables, routes: Routes, searches: int) -> bool:
    """The same for at most so many searches. Returns whether that has finished the routes."""
    unseen = tables.prior.copy()
    agents = len(tables.speed)
    free_at = np.empty(agents)
    for agent in range(agents):
        free_at[agent] = routes.ends[agent, routes.sizes[agent] - 1]
        for slot in range(routes.sizes[agent]):
            area = routes.areas[agent, slot]
            unseen[area] *= 1 - chance_of(tables, agent, area, routes.modes[agent, slot])
    left = unseen.sum()
    stride = 1 if len(unseen) <= settings.MOST_CANDIDATES else len(unseen) // settings.SAMPLE
    for _ in range(searches):
        agent = 0
        for other in range(agents):
            if free_at[other] < free_at[agent]:
                agent = other
        now = free_at[agent]
        if now >= tables.last_start or left * (tables.horizon - now) <= settings.LEAST_GAIN * now:
            return True
        size = routes.sizes[agent]
        for step in (stride, 1):
            area, mode = _best_search(tables, routes, unseen, agent, step)
            if area >= 0:
                break
        free_at[agent] = np.inf
        if area >= 0 and size < routes.areas.shape[1] - 1:
            routes.areas[agent, size] = area
            routes.modes[agent, size] = mode
            routes.sizes[agent] += 1
            retime(tables, routes, agent, agent, size)
        if routes.sizes[agent] > size:
            found = unseen[area] * chance_of(tables, agent, area, mode)
            unseen[area] -= found
            left -= found
            free_at[agent] = routes.ends[agent, size]
    return False


@inlined_kernel
def _best_search(
    tables: Tables, routes: Routes, unseen: Floats, agent: int, stride: int
) -> tuple[int, int]:
    """Of the sub-areas nearby, and one in every `stride` of all. -1 if none can be searched."""
    last = routes.sizes[agent] - 1
    here = routes.areas[agent, last]
    now = routes.ends[agent, last]
    height = altitude_at(tables, routes, agent, agent, last)
    near = tables.nearby.shape[1] if stride > 1 else 0
    offset = (here + 7 * last) % stride
    best = -1, -1
    best_value = 0.0
    for index in range(near + (len(unseen) - offset + stride - 1) // stride):
        area = tables.nearby[here, index] if index < near else offset + (index - near) * stride
        for mode in range(tables.modes[agent]):
            search = tables.duration[agent, area, mode]
            altitude = tables.altitude[agent, mode]
            seconds = search + travel_seconds(tables, agent, here, area, altitude - height)
            chance = chance_of(tables, agent, area, mode)
            rate = unseen[area] * chance / (seconds * (1 - settings.SURE_SEARCH_BONUS * chance))
            if rate > best_value and now + seconds <= tables.horizon:
                needed = now + seconds
                if tables.flies[agent]:
                    needed = search + 2 * tables.homeward[agent, area]
                    needed += altitude / tables.climb_rate[agent]
                if needed <= tables.endurance[agent]:
                    best = area, mode
                    best_value = rate
    return best
