"""What every search method starts from, and what it hands back."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rescue_planner.model.search import SearchProblem, SearchRoute, Track
from rescue_planner.search.assessment import assess
from rescue_planner.search.belief import Belief
from rescue_planner.search.cloud import CHOOSING, PLANNING, cloud
from rescue_planner.search.detection import Tracks
from rescue_planner.search.legs import Legs

NO_DROPS = np.empty((0, 3))


@dataclass(frozen=True)
class Draft:
    routes: tuple[SearchRoute, ...]
    figures: Mapping[str, float] = field(default_factory=dict)
    shares: tuple[float, ...] = (0.25, 0.5, 0.75)
    """Of the iso-probability curves to show."""


class Workbench:
    def __init__(
        self, problem: SearchProblem, seed: int, cloud_size: int, without: Collection[str] = ()
    ) -> None:
        self.without = without
        self.problem, self.seed, self.cloud_size = problem, seed, cloud_size
        self.trial_size = cloud_size // 4
        self.legs = Legs(problem)

    def people(self) -> Iterator[Tracks]:
        """The same people, in the same order, on every call."""
        return cloud(self.problem, self.seed, PLANNING, self.cloud_size)

    @cached_property
    def belief(self) -> Belief:
        return Belief(self.problem, self.people())

    @property
    def loads(self) -> list[int]:
        """The most sensors that each agent can drop."""
        problem = self.problem
        if problem.last_drop < problem.start:
            return [0] * len(problem.agents)
        if problem.loads is not None:
            return [problem.loads.get(agent.id, 0) for agent in problem.agents]
        count = problem.sensors.count
        return [count if a.on_board is None else min(a.on_board, count) for a in problem.agents]

    @property
    def sensors(self) -> int:
        return min(self.problem.sensors.count, sum(self.loads))

    def trial(self, draft: Draft) -> float:
        """The chance of detection on people who were not planned for."""
        people = cloud(self.problem, self.seed, CHOOSING, self.trial_size)
        return assess(self.problem, draft.routes, people).chance

    def routes(
        self, trajectories: Sequence[Track], drops: Sequence[Track] | None = None
    ) -> tuple[SearchRoute, ...]:
        drops = drops or [NO_DROPS] * len(trajectories)
        return tuple(
            SearchRoute(agent.id, trajectory, rows[np.argsort(rows[:, 0], kind="stable")])
            for agent, trajectory, rows in zip(
                self.problem.agents, trajectories, drops, strict=True
            )
        )
