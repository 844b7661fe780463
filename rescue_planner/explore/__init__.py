"""Searches a building with a fleet, so that whoever is in it is seen early."""

from rescue_planner.explore.planner import METHODS, solve

__all__ = ["METHODS", "solve"]
