"""Draws search problems and plans."""

from dataclasses import replace

from rescue_planner.model.scene import Role, Scene, Shape
from rescue_planner.model.tasks import Kind
from rescue_planner.search.problem import SearchPlan, SearchProblem
from rescue_planner.search.tasks import search_tasks, sensor_names
from rescue_planner.views.backdrop import line, mark, thinned
from rescue_planner.views.plans import with_routes


def with_problem(scene: Scene, problem: SearchProblem, plan: SearchPlan | None) -> Scene:
    """Adds the ground searched before and the last known position, and a plan's belief."""
    shapes = [line(Role.SEARCHED, watch.track[:, 1:].tolist()) for watch in problem.watched]
    if problem.fix is not None:
        shapes.append(mark(Role.LAST_KNOWN, problem.fix.position, "last known position"))
    if plan is not None:
        shapes += curve_shapes(plan)
        scene = replace(scene, belief=thinned(plan.belief))
    return replace(scene, shapes=(*scene.shapes, *shapes), sensor_radius=problem.sensors.radius)


def curve_shapes(plan: SearchPlan) -> list[Shape]:
    """The plan's iso-probability curves."""
    return [line(Role.CURVE, c.outline.round(1).tolist(), f"{c.share:.0%}") for c in plan.curves]


def with_plan(plan: SearchPlan, backdrop: Scene) -> Scene:
    """Adds the trajectories, the sensors and the chance of detection over time."""
    routes = {
        route.agent: tuple(search_tasks(route, "plan", sensor_names(route.agent, len(route.drops))))
        for route in plan.routes
    }
    drops = (task for tasks in routes.values() for task in tasks if task.kind is Kind.DROP)
    sensors = (mark(Role.SENSOR, task.path[-1], task.id, task.due) for task in drops)
    low, high = plan.interval
    scene = replace(
        backdrop,
        headline=f"{plan.score:.1%} chance of detection (95% interval {low:.1%} to {high:.1%})",
        shapes=(*backdrop.shapes, *sensors),
        detection_curve=[(t, chance) for t, chance in plan.detection_curve.tolist()],
    )
    return with_routes(scene, routes, {route.agent: route.trajectory for route in plan.routes})
