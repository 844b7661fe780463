"""Who goes to whom, in what order, when survivors are located and weakening."""

from rescue_planner.rescue.planner import METHODS, solve

__all__ = ["METHODS", "solve"]
