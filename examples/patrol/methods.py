"""The patrol's solver."""

import math
import time
from collections.abc import Collection

from rescue_planner import Agent, Budget
from rescue_planner.extend import Kind, Pathfinder, Stats, Task

from .problem import PatrolPlan, PatrolProblem


def solve(
    problem: PatrolProblem,
    budget: Budget | None = None,
    seed: int = 0,
    start_from: PatrolPlan | None = None,
    *,
    method: str = "auto",
    without: Collection[str] = (),
) -> PatrolPlan:
    """Gives each post in turn to the agent that can be there first, if any can."""
    began = time.perf_counter()
    budget = budget or Budget()
    pathfinder = Pathfinder(problem.site, problem.land)
    routes: dict[str, tuple[Task, ...]] = {agent.id: () for agent in problem.agents}

    def trip(agent: Agent, post: str) -> Task | None:
        route = routes[agent.id]
        here = route[-1].path[-1] if route else agent.position
        leaves = route[-1].due if route else problem.start
        path, seconds = pathfinder.way(agent, here, problem.posts[post])
        if math.isinf(seconds):
            return None
        return Task(f"patrol:{post}", Kind.MOVE, path, leaves, leaves + seconds, subject=post)

    for post in problem.posts:
        if budget.stop.is_set():
            break
        trips = {agent.id: task for agent in problem.agents if (task := trip(agent, post))}
        if trips:
            first = min(trips, key=lambda name: trips[name].due)
            routes[first] += (trips[first],)
    stats = Stats(method, time.perf_counter() - began, 0.0, 1, budget.stop.is_set())
    return PatrolPlan(routes, sum(map(len, routes.values())), stats)
