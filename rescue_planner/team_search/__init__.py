"""Which sub-areas ground teams and UAVs search, and how, so that a team is soonest with someone."""

from rescue_planner.team_search.planner import METHODS, solve

__all__ = ["METHODS", "solve"]
