"""The person whom a simulated team search is looking for."""

from rescue_planner.model.team_search import TeamSearchProblem
from rescue_planner.simulation.hidden import STEPS, Hidden
from rescue_planner.simulation.missing import Castaway


class HiddenPerson(Castaway, Hidden):
    """Is followed in steps that suit the length of the operation."""

    def __init__(self, problem: TeamSearchProblem, seed: int) -> None:
        super().__init__(problem, seed)
        self._step = problem.horizon / STEPS

    def step(self, now: float) -> float:
        return self._step
