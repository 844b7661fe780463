"""The walker whom a simulated search is looking for."""

import math

from rescue_planner.search.problem import SearchProblem
from rescue_planner.simulation.ground_truth import STEPS, GroundTruth
from rescue_planner.simulation.missing import Wanderer
from rescue_planner.simulation.world import LONGEST_STEP


class SimulatedWalker(Wanderer, GroundTruth):
    """Lets the time before the agents set out pass in long steps."""

    def __init__(self, problem: SearchProblem, seed: int) -> None:
        super().__init__(problem, seed)
        self._start = problem.start
        self._step = (problem.end - problem.start) / STEPS

    def step(self, now: float) -> float:
        return math.inf if now < self._start - LONGEST_STEP else self._step
