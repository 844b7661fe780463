"""What the problems and plans of all planners have in common."""

from typing import Protocol

from rescue_planner.model.agent import Agent
from rescue_planner.model.stats import Stats


class Problem(Protocol):
    """What a planner is asked: a frozen dataclass, which journals store field by field."""

    @property
    def agents(self) -> tuple[Agent, ...]:
        """Those that the plan may use."""


class Plan(Protocol):
    """What a planner answers: a frozen dataclass, which journals store field by field."""

    @property
    def score(self) -> float:
        """What the plan is worth, in the planner's own measure."""

    @property
    def stats(self) -> Stats:
        """What it took to make."""
