"""Lengthens routes greedily, for a first plan and for the long tail of a good one."""

import numpy as np

from rescue_planner.compiled import allocating_kernel
from rescue_planner.team_search.tables import Tables
from rescue_planner.team_search.timeline import (
    Routes,
    altitude_at,
    chance_of,
    retime,
    search_seconds,
    travel_seconds,
)

NEGLIGIBLE = 1e-5
"""No search is added once the expected time left to gain is this share of the time gone by."""


@allocating_kernel
def extend(tables: Tables, routes: Routes) -> None:
    """Whoever is free first makes the search that finds the most for its time."""
    unseen, agents = tables.prior.copy(), len(tables.speed)
    for agent in range(agents):
        for slot in range(routes.sizes[agent]):
            area = routes.areas[agent, slot]
            unseen[area] *= 1 - chance_of(tables, agent, area, routes.modes[agent, slot])
    finished = np.zeros(agents, np.bool_)
    while True:
        agent, now = -1, tables.last_start
        for other in range(agents):
            if not finished[other] and routes.ends[other, routes.sizes[other] - 1] < now:
                agent, now = other, routes.ends[other, routes.sizes[other] - 1]
        if agent < 0:
            return
        size, left = routes.sizes[agent], 0.0
        here, height = (
            routes.areas[agent, size - 1],
            altitude_at(tables, routes, agent, agent, size - 1),
        )
        best, record = (0, 0), 0.0
        for area in range(len(unseen)):
            left += unseen[area]
            for mode in range(tables.modes[agent]):
                search, altitude = (
                    search_seconds(tables, agent, area, mode),
                    tables.altitude[agent, mode],
                )
                seconds = search + travel_seconds(tables, agent, here, area, altitude - height)
                rate = unseen[area] * chance_of(tables, agent, area, mode) / seconds
                if rate > record and now + seconds <= tables.horizon:
                    needed = now + seconds
                    if tables.flies[agent]:
                        needed = search + 2 * tables.homeward[agent, area]
                        needed += altitude / tables.climb_rate[agent]
                    if needed <= tables.endurance[agent]:
                        best, record = (area, mode), rate
        worthwhile = left * (tables.horizon - now) > NEGLIGIBLE * now
        if record > 0 and worthwhile and size < routes.areas.shape[1] - 1:
            routes.areas[agent, size], routes.modes[agent, size] = best
            routes.sizes[agent] += 1
            retime(tables, routes, agent, agent, size)
            unseen[best[0]] *= 1 - chance_of(tables, agent, best[0], best[1])
        finished[agent] = routes.sizes[agent] == size
