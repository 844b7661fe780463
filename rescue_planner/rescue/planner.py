"""The rescue planner's place in the product."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from rescue_planner import rescue
from rescue_planner.formats.fields import Field
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.scene import Scene
from rescue_planner.model.stats import Stats
from rescue_planner.planner import Planner
from rescue_planner.rescue import plan_file
from rescue_planner.rescue.plan import RescuePlan
from rescue_planner.rescue.problem import RescueProblem
from rescue_planner.rescue.scene import with_plan, with_problem
from rescue_planner.rescue.section import read_rescue

if TYPE_CHECKING:
    from rescue_planner.mission.phase import Phase
    from rescue_planner.mission.situation import Situation


class RescuePlanner(Planner[RescueProblem, RescuePlan]):
    """Sends agents to people who are located. Every scenario has it, as every search needs it."""

    name = "rescue"
    problem_type = RescueProblem
    plan_type = RescuePlan

    @property
    def methods(self) -> Mapping[str, Sequence[str]]:
        return rescue.METHODS

    @property
    def solve(self) -> Callable[..., RescuePlan]:
        return rescue.solve

    def read(self, document: Field, scenario: Scenario) -> RescueProblem:
        section = document["rescue"] if "rescue" in document else replace(document, value={})
        return read_rescue(section, scenario.agents, scenario.site, scenario.land)

    def phase(self, situation: "Situation") -> "Phase":
        from rescue_planner.rescue.phase import RescuePhase

        return RescuePhase(situation)

    def scene(self, plan: RescuePlan, backdrop: Scene) -> Scene:
        return with_plan(backdrop, plan)

    def backdrop(self, scene: Scene, problem: RescueProblem, plan: RescuePlan | None) -> Scene:
        return with_problem(scene, problem)

    def summary(self, problem: RescueProblem) -> dict[str, object]:
        return {"survivors": len(problem.survivors)}

    def to_record(self, plan: RescuePlan, problem: RescueProblem) -> dict[str, Any]:
        return plan_file.to_record(plan, problem)

    def from_record(self, document: Field, stats: Stats) -> RescuePlan:
        return plan_file.from_record(document, stats)
