"""The search planner's place in the product."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

from rescue_planner import search
from rescue_planner.formats.fields import Field
from rescue_planner.model.scenario import Scenario
from rescue_planner.planner import Planner
from rescue_planner.search import plan_file
from rescue_planner.search.problem import SearchPlan, SearchProblem
from rescue_planner.search.scene import with_plan, with_problem

if TYPE_CHECKING:
    from rescue_planner.mission.phase import Phase
    from rescue_planner.mission.situation import Situation
    from rescue_planner.simulation.ground_truth import GroundTruth


class SearchPlanner(Planner[SearchProblem, SearchPlan]):
    """Looks for one person who is walking. Beside a team search, it only says where they may be."""

    name = "search"
    problem_type = SearchProblem
    plan_type = SearchPlan
    scene = staticmethod(with_plan)
    backdrop = staticmethod(with_problem)
    to_record = staticmethod(plan_file.to_record)
    from_record = staticmethod(plan_file.from_record)

    @property
    def methods(self) -> Mapping[str, Sequence[str]]:
        return search.METHODS

    @property
    def solve(self) -> Callable[..., SearchPlan]:
        return search.solve

    def read(self, document: Field, scenario: Scenario) -> SearchProblem:
        from rescue_planner.search.section import read_search

        return read_search(document, scenario)

    def phase(self, situation: "Situation") -> "Phase | None":
        from rescue_planner.search.phase import SearchPhase

        problem = _own_search(situation.scenario)
        return SearchPhase(situation, problem) if problem else None

    def summary(self, problem: SearchProblem) -> dict[str, object]:
        return {"sensors": problem.sensors.count}

    def remarks(self, plan: SearchPlan) -> list[str]:
        figures = [f"{name.replace('_', ' ')} {value:.3f}" for name, value in plan.figures.items()]
        return [", ".join(figures)] if figures else []

    def ground_truth(self, scenario: Scenario, seed: int) -> "GroundTruth | None":
        from rescue_planner.search.simulated_person import SimulatedWalker

        problem = _own_search(scenario)
        return SimulatedWalker(problem, seed) if problem else None


def _own_search(scenario: Scenario) -> SearchProblem | None:
    return None if scenario.team_search else scenario.search
