"""Draws the patrol, for pictures, reports, the console and RViz alike."""

from dataclasses import replace

from rescue_planner.extend import Role, Scene, mark, with_routes

from .problem import PatrolPlan, PatrolProblem


def with_problem(scene: Scene, problem: PatrolProblem) -> Scene:
    """Adds the posts."""
    posts = (mark(Role.PLACE, point, name) for name, point in problem.posts.items())
    return replace(scene, shapes=(*scene.shapes, *posts))


def with_plan(scene: Scene, plan: PatrolPlan) -> Scene:
    """Adds the routes."""
    return with_routes(replace(scene, headline=f"{plan.score:g} posts visited"), plan.routes)
