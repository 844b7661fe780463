"""The rescue planner's place in the product."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

from rescue_planner import rescue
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
    read = staticmethod(read_rescue)
    scene = staticmethod(with_plan)
    backdrop = staticmethod(with_problem)
    to_record = staticmethod(plan_file.to_record)
    from_record = staticmethod(plan_file.from_record)

    @property
    def methods(self) -> Mapping[str, Sequence[str]]:
        return rescue.METHODS

    @property
    def solve(self) -> Callable[..., RescuePlan]:
        return rescue.solve

    def phase(self, situation: "Situation") -> "Phase":
        from rescue_planner.rescue.phase import RescuePhase

        return RescuePhase(situation)

    def summary(self, problem: RescueProblem) -> dict[str, object]:
        return {"survivors": len(problem.survivors)}
