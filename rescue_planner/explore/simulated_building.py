"""The building that a simulated search may have to map as it goes."""

from rescue_planner.explore.problem import ExploreProblem
from rescue_planner.model.checks import require
from rescue_planner.simulation.ground_truth import GroundTruth
from rescue_planner.simulation.world import LONGEST_STEP_INDOORS


class SimulatedBuilding(GroundTruth):
    """The people in it are the rescue's `hidden` survivors, whom the world itself reveals."""

    def __init__(self, problem: ExploreProblem) -> None:
        require(problem.site, "a simulated building search needs a map, to be the truth")
        self.hides_map = not problem.known_map

    def step(self, now: float) -> float:
        return LONGEST_STEP_INDOORS
