"""What a mission asks of whoever runs it."""

import logging
from collections.abc import Callable
from dataclasses import dataclass

from rescue_planner.model.budget import Budget
from rescue_planner.model.checks import InputError
from rescue_planner.model.events import PlanReady
from rescue_planner.model.link import Dispatch
from rescue_planner.model.plans import Plan

Job = Callable[[Budget], Plan]


@dataclass(frozen=True)
class PlanRequest:
    """Replaces any earlier request, whose result must then not be delivered."""

    job: Job
    planner: str
    time_limit: float
    iterations: int
    """About as much work as `time_limit`, for runs that must repeat exactly."""
    refinement: bool
    gives_way: bool
    """Whether news replaces it. Were that always so, a stream of news would leave no plan."""

    def run(self, budget: Budget) -> PlanReady:
        try:
            return PlanReady(self.job(budget), self.refinement)
        except InputError as error:
            return PlanReady(None, failure=str(error))


@dataclass(frozen=True)
class Notice:
    """For the operator."""

    text: str
    level: int = logging.INFO


@dataclass(frozen=True)
class Refusal:
    """The event could not be used, and has changed nothing."""

    text: str


Command = Dispatch | PlanRequest | Notice | Refusal
