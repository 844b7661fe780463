"""Joins the other files into a planner."""

from collections.abc import Callable

from rescue_planner.extend import Field, Phase, Planner, Scenario, Scene, Situation

from .methods import solve
from .phase import PatrolPhase
from .problem import PatrolPlan, PatrolProblem
from .scene import with_plan, with_problem
from .section import SCHEMA, read_patrol


class PatrolPlanner(Planner[PatrolProblem, PatrolPlan]):
    """Sends agents to look at a list of posts."""

    name = "patrol"
    problem_type = PatrolProblem
    plan_type = PatrolPlan
    schema = SCHEMA

    @property
    def solve(self) -> Callable[..., PatrolPlan]:
        return solve

    def read(self, document: Field, scenario: Scenario) -> PatrolProblem:
        return read_patrol(document["patrol"], scenario)

    def phase(self, situation: Situation) -> Phase:
        problem = situation.scenario.problems["patrol"]
        assert isinstance(problem, PatrolProblem)
        return PatrolPhase(situation, problem)

    def scene(self, plan: PatrolPlan, backdrop: Scene) -> Scene:
        return with_plan(backdrop, plan)

    def backdrop(self, scene: Scene, problem: PatrolProblem, plan: PatrolPlan | None) -> Scene:
        return with_problem(scene, problem)
