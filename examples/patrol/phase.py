"""The patrol's part in a mission."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from rescue_planner.extend import Bids, Event, Job, Offer, Outcome, Phase, Result, Routes, Situation

from .methods import solve
from .problem import PatrolPlan, PatrolProblem

WORTH = 0.1
"""The bid, where a person counts 1. So a survivor calls away the agent that they need."""


class PatrolPhase(Phase):
    """Keeps the agents going to the posts that are left."""

    name = "patrol"

    def __init__(self, situation: Situation, problem: PatrolProblem) -> None:
        super().__init__(situation)
        self.posts = dict(problem.posts)

    def bids(self) -> Bids:
        return {member.id: WORTH for member in self.situation.available if self.posts}

    def job(self, offers: Sequence[Offer]) -> Job:
        situation, now = self.situation, self.situation.now
        agents = tuple(replace(o.member.agent, start=o.member.position(now)) for o in offers)
        posts = dict(self.posts)  # A copy, as the job runs on another thread.
        return partial(solve, PatrolProblem(agents, posts, situation.site, situation.land, now))

    def adopt(self, plan: PatrolPlan, label: str) -> Routes:
        return plan.routes

    def take(self, event: Event) -> bool:
        if not isinstance(event, Outcome) or not event.task.id.startswith("patrol:"):
            return False
        self.posts.pop(event.task.subject, None)
        if event.result is not Result.DONE:
            self.situation.warn(f"{event.agent} did not reach {event.task.subject}")
            self.replan(f"{event.task.subject} is given up")
        return True
