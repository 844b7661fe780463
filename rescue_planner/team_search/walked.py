"""How much of each sub-area the teams have seen, by the ground that their phones show them on."""

import math
from bisect import bisect_left
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rescue_planner.mission.member import Member
from rescue_planner.mission.tracking import is_walked, tracked_share, walks_of
from rescue_planner.model.agent import Agent, Mode
from rescue_planner.model.events import Outcome, TeamPosition
from rescue_planner.model.geometry import Point
from rescue_planner.model.tasks import Kind
from rescue_planner.team_search.problem import Subarea
from rescue_planner.team_search.solver.sweeps import outline_of
from rescue_planner.terrain.painting import inside

Floats = NDArray[np.float64]

SPOTS = 2000
"""Strewn over a sub-area's bounding box. The share of them that is seen stands for the ground."""
_STRIDES = np.array([0.7548776662, 0.5698402910])
"""Roberts's R2 sequence, which lies evenly and, unlike a grid, is in step with no set of lanes."""


@dataclass
class _Visit:
    """One team's walk in one sub-area, since it last reported that done."""

    agent: Agent
    nearest: Floats
    """Metres from each spot to the track."""
    mode: Mode | None = None
    """None while the team is only passing through."""

    def seen(self) -> tuple[float, float]:
        """The share of the ground within the swath, and the chance of a detection there."""
        modes = [self.mode] if self.mode else self.agent.modes
        swath = min(_swath(self.agent, mode) for mode in modes)
        return float(np.mean(self.nearest <= swath / 2)), min(mode.detection for mode in modes)


class WalkedGround:
    """Ground that a team walks twice before it reports done counts once."""

    def __init__(self, subareas: Sequence[Subarea]) -> None:
        self._ids = [subarea.id for subarea in subareas]
        self._outlines = list(map(outline_of, subareas))
        self._bounds = np.array([outline.bounds for outline in self._outlines])
        self._spots: dict[int, Floats] = {}
        self._visits: dict[tuple[str, int], _Visit] = {}
        self._done_at: dict[tuple[str, int], float] = {}
        self.legs = 0
        """How many have counted, so it changes whenever `missed` may have."""

    def take(self, member: Member, fix: TeamPosition) -> None:
        """Joins a position, which the member already holds, to those before and after it."""
        if not member.by_hand or not member.agent.modes:
            return
        index = bisect_left(member.positions, fix.at, key=lambda known: known.at)
        for first, second in pairwise(member.positions[max(index - 1, 0) : index + 2]):
            if is_walked(member, first, second):
                self._take_leg(member, first.position, second.position, second.at)

    def missed(self, left_out: Collection[tuple[str, str]] = ()) -> Floats:
        """For each sub-area, the chance that the open walks would have overlooked the person.

        `left_out` are pairs of a team and a sub-area whose search is counted elsewhere.
        """
        missed = np.ones(len(self._ids))
        for (team, number), visit in self._visits.items():
            if (team, self._ids[number]) not in left_out:
                missed[number] *= 1 - math.prod(visit.seen())
        return missed

    def finish(self, member: Member, outcome: Outcome) -> float:
        """Closes the walk of a search that is done, and returns the share of the ground it saw.

        That is what the track shows. For the time without a track, it is the team's word.
        """
        task = outcome.task
        key = member.id, self._ids.index(task.subject)
        self._done_at[key] = outcome.at
        visit = self._visits.pop(key, None)
        share = 0.0
        if visit is not None:
            visit.mode = member.agent.mode(task.mode)
            share, _ = visit.seen()
        began = outcome.at - (task.done_at - task.leave_at)
        tracked = tracked_share(walks_of(member), began, outcome.at) if member.by_hand else 0.0
        return min(share + 1 - tracked, 1.0)

    def _take_leg(self, member: Member, start: Point, end: Point, at: float) -> None:
        agent = member.agent
        reach = max(_swath(agent, mode) for mode in agent.modes) / 2
        low = np.minimum(start, end) - reach
        high = np.maximum(start, end) + reach
        is_near = ((self._bounds[:, :2] <= high) & (self._bounds[:, 2:] >= low)).all(axis=1)
        search = next((task for task in member.tasks if task.kind is Kind.SURVEY), None)
        for number in np.flatnonzero(is_near).tolist():
            # What comes late for a search that is done was taken on the team's word.
            if at > self._done_at.get((member.id, number), -math.inf):
                metres = _distances(self._spots_in(number), start, end)
                visit = self._visits.setdefault((member.id, number), _Visit(agent, metres))
                visit.nearest = np.minimum(visit.nearest, metres)
                if search is not None and search.subject == self._ids[number]:
                    visit.mode = agent.mode(search.mode)
                self.legs += 1

    def _spots_in(self, number: int) -> Floats:
        if number not in self._spots:
            low, high = self._bounds[number].reshape(2, 2)
            spots = low + (np.arange(1, SPOTS + 1)[:, None] * _STRIDES % 1) * (high - low)
            outline = self._outlines[number]
            within = spots[inside(outline, spots)]
            self._spots[number] = within if len(within) else np.array(outline.exterior.coords)
        return self._spots[number]


def _swath(agent: Agent, mode: Mode) -> float:
    return mode.swath or mode.search_rate / agent.speed


def _distances(points: Floats, start: Point, end: Point) -> Floats:
    leg = np.subtract(end, start)
    along = np.clip((points - start) @ leg / max(float(leg @ leg), 1e-9), 0, 1)
    return np.asarray(np.hypot(*(points - start - along[:, None] * leg).T))
