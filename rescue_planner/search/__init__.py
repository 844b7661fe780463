"""Trajectories and sensor drops that find one person who is walking away from a known point."""

from rescue_planner.search.planner import METHODS, solve

__all__ = ["METHODS", "solve"]
