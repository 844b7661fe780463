"""The person whom a simulated team search is looking for."""

from rescue_planner.simulation.ground_truth import STEPS, GroundTruth
from rescue_planner.simulation.missing import Castaway
from rescue_planner.team_search.problem import TeamSearchProblem


class SimulatedPerson(Castaway, GroundTruth):
    """Is followed in steps that suit the length of the operation."""

    def __init__(self, problem: TeamSearchProblem, seed: int) -> None:
        super().__init__(problem, seed)
        self._step = problem.horizon / STEPS

    def step(self, now: float) -> float:
        return self._step
