"""A plan as a scene."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from rescue_planner.mission.itineraries import rescue_tasks, search_tasks, sensor_names, team_tasks
from rescue_planner.model.agent import Agent
from rescue_planner.model.plans import KINDS, Plan
from rescue_planner.model.rescue_plan import RescuePlan
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.scene import Crew, Person, Role, Scene, clock_time
from rescue_planner.model.search import SearchPlan, Track
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.views.backdrop import backdrop_of, mark, thinned

RELIEF_MARGIN = 1000.0


def headline_of(plan: Plan) -> str:
    if isinstance(plan, RescuePlan):
        words = f"{plan.saved} of {plan.saved + len(plan.missed)} survivors saved"
        if plan.score != plan.saved:
            words += f", priority {plan.score:g}"
        bound = f"; no plan exceeds {plan.upper_bound:g}" if plan.upper_bound < math.inf else ""
        return words + (" (optimal)" if plan.optimal else bound)
    if isinstance(plan, SearchPlan):
        low, high = plan.interval
        return f"{plan.score:.1%} chance of detection (95% interval {low:.1%} to {high:.1%})"
    return (
        f"A team is with the person after {clock_time(plan.score)} on average, "
        f"and by the horizon with a chance of {plan.success_rate:.1%}"
    )


def backdrop_for(plan: Plan, scenario: Scenario) -> Scene:
    """It keeps the ground that the plan is about, and every cell of that if a UAV must clear it."""
    search = plan if isinstance(plan, SearchPlan) else None
    backdrop = backdrop_of(scenario, KINDS[type(plan)], search)
    if scenario.land.elevation is None:
        return backdrop
    scene = scene_of(plan, backdrop)
    points = [point for crew in scene.crews for task in crew.tasks for point in task.path]
    points += [p for s in scene.shapes if s.role in (Role.SUBAREA, Role.CURVE) for p in s.rings[0]]
    points += [end for agent in scenario.agents for end in (agent.position, agent.home) if end]
    points += [person.position for person in scene.people if person.position]
    relief = scenario.land.elevation.around(points, RELIEF_MARGIN) if points else None
    flies = any(crew.agent.flies and crew.tasks for crew in scene.crews)
    return replace(backdrop, relief=thinned(relief), elevation=relief if flies else None)


def scene_of(plan: Plan, backdrop: Scene) -> Scene:
    scene, tracks = replace(backdrop, headline=headline_of(plan)), {}
    if isinstance(plan, RescuePlan):
        scene = replace(scene, people=_people(plan, backdrop.people))
        places = {person.id: person.position for person in scene.people}
        routes = {route.agent: tuple(rescue_tasks(route, places, "plan")) for route in plan.routes}
        if not all(visit.path for route in plan.routes for visit in route.visits):
            tracks = {route.agent: np.empty((0, 3)) for route in plan.routes}
    elif isinstance(plan, SearchPlan):
        routes = {
            route.agent: tuple(
                search_tasks(route, "plan", sensor_names(route.agent, len(route.drops)))
            )
            for route in plan.routes
        }
        tracks = {route.agent: route.trajectory for route in plan.routes}
        drops = (task for tasks in routes.values() for task in tasks if task.kind is Kind.DROP)
        sensors = (mark(Role.SENSOR, task.path[-1], task.id, task.due) for task in drops)
        curve = [(t, chance) for t, chance in plan.detection_curve.tolist()]
        scene = replace(scene, shapes=(*scene.shapes, *sensors), detection_curve=curve)
    else:
        routes = {route.agent: tuple(team_tasks(route, "plan")) for route in plan.routes}
    agents = {crew.agent.id: crew.agent for crew in backdrop.crews}
    crews = (
        Crew(
            agents.get(name) or Agent(name, tasks[0].path[0] if tasks else (0.0, 0.0), 1.0),
            tasks,
            tracks[name] if name in tracks else track_of(tasks),
        )
        for name, tasks in routes.items()
    )
    return replace(scene, crews=tuple(crews))


def track_of(tasks: Iterable[Task]) -> Track:
    rows = []
    for task in tasks:
        metres = np.cumsum([0.0, *(math.dist(*leg) for leg in pairwise(task.path))])
        times = task.leave_at + (task.due - task.leave_at) * metres / max(metres[-1], 1e-9)
        rows += [*np.column_stack((times, task.path)).tolist(), [task.done_at, *task.path[-1]]]
    return np.array(rows, float).reshape(-1, 3)


def _people(plan: RescuePlan, known: Sequence[Person]) -> tuple[Person, ...]:
    people = {person.id: person for person in known}
    for route in plan.routes:
        for visit in route.rescues:
            person = people.get(visit.id) or Person(
                visit.id, visit.path[-1] if visit.path else None
            )
            people[visit.id] = replace(person, agent=route.agent, reached_at=visit.start)
    for miss in plan.missed:
        person = people.get(miss.survivor) or Person(miss.survivor, None)
        people[miss.survivor] = replace(person, reason=miss.reason)
    return tuple(people.values())
