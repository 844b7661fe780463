"""Draws the search of a building, and turns its routes into tasks."""

from collections.abc import Iterable
from dataclasses import replace

from rescue_planner.explore.problem import ExplorePlan, Leg
from rescue_planner.model.scene import Scene
from rescue_planner.model.tasks import LOOK, Kind, Task
from rescue_planner.views.plans import with_routes


def search_tasks(legs: Iterable[Leg], label: str) -> tuple[Task, ...]:
    """They are moves, since what counts is what the robot has seen, whichever way it went."""
    return tuple(
        Task(f"{label}/look{number}", Kind.MOVE, leg.path, leg.leave_at, leg.due, mode=LOOK)
        for number, leg in enumerate(legs)
    )


def with_plan(plan: ExplorePlan, backdrop: Scene) -> Scene:
    """Adds the routes."""
    routes = {route.agent: search_tasks(route.legs, "plan") for route in plan.routes}
    headline = f"{plan.share:.0%} of the floor in view is seen, after {plan.score:.0f} s on average"
    return with_routes(replace(backdrop, headline=headline if routes else "Nothing to see"), routes)
