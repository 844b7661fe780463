"""Who goes to whom, in what order, when survivors are located and weakening."""

from rescue_planner.rescue.planner import METHODS, solve
from rescue_planner.rescue.proof import Proof

__all__ = ["METHODS", "Proof", "solve"]
