"""How much of each sub-area the teams have seen, by the ground that their phones show them on."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rescue_planner.mission.member import Member
from rescue_planner.mission.state import Immutable, read_only
from rescue_planner.mission.tracking import tracked_share, walks_in, walks_of
from rescue_planner.model.agent import Agent, Mode
from rescue_planner.model.events import Outcome, TeamPosition
from rescue_planner.model.passes import Effort
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.solving.arrays import Flags, Floats
from rescue_planner.team_search.problem import Subarea
from rescue_planner.team_search.solver.sweeps import outline_of
from rescue_planner.terrain.painting import inside

SPOTS = 2000
"""Sample points in a sub-area's bounding box. They give the share that is seen to about 1%."""
_STRIDES = np.array([0.7548776662, 0.5698402910])
"""Roberts's R2 sequence, which lies evenly and, unlike a grid, is in step with no set of lanes."""


@dataclass(frozen=True)
class _Visit(Immutable):
    """One team's walk in one sub-area, since it last reported that done."""

    spots: int
    """How many the sub-area has."""
    swept: dict[Mode, int]
    """For each of the team's modes, one bit for each spot that was within its swath."""
    mode: Mode | None = None
    """None while the team is only passing through."""

    def share(self, mode: Mode) -> float:
        """The share of the ground that was within the swath of this mode."""
        return self.swept.get(mode, 0).bit_count() / self.spots

    @property
    def detection(self) -> float:
        """The chance that it has found a person there. Passing through counts as the worst mode."""
        modes = [self.mode] if self.mode else list(self.swept)
        return min(map(self.share, modes)) * min(mode.detection for mode in modes)


class WalkedGround:
    """Ground that a team walks twice before it reports done counts once."""

    def __init__(self, subareas: Sequence[Subarea]) -> None:
        self._ids = [subarea.id for subarea in subareas]
        self._outlines = list(map(outline_of, subareas))
        bounds = np.array([outline.bounds for outline in self._outlines])
        self._bounds = np.ascontiguousarray(bounds.T)
        """The rows are the west, south, east and north edges of the sub-areas."""
        self._spots: dict[int, Floats] = {}
        self._visits: dict[tuple[str, int], _Visit] = {}
        self._done_at: dict[tuple[str, int], float] = {}
        self.legs = 0
        """How many have counted, so it changes whenever `missed` may have."""

    def take(self, member: Member, fix: TeamPosition) -> None:
        """Joins a position, which the member already holds, to those before and after it."""
        if not member.by_hand or not member.agent.modes:
            return
        for walk in walks_in(member.fixes.around(fix.at), member):
            for (_, *start), (at, *end) in pairwise(walk.tolist()):
                self._take_leg(member, start, end, at)

    def missed(self, left_out: Collection[tuple[str, str]] = ()) -> Floats:
        """For each sub-area, the chance that the open walks would have overlooked the person.

        `left_out` are pairs of a team and a sub-area whose search is counted elsewhere.
        """
        missed = np.ones(len(self._ids))
        for (team, number), visit in self._visits.items():
            if (team, self._ids[number]) not in left_out:
                missed[number] *= 1 - visit.detection
        return missed

    def finish(self, member: Member, outcome: Outcome) -> float:
        """Closes the walk of a search that is done, and returns the share of the ground it saw.

        That is what the track shows. For the time without a track, it is the team's word.
        """
        task = outcome.task
        key = member.id, self._ids.index(task.subject)
        self._done_at[key] = outcome.at
        visit = self._visits.pop(key, None)
        share = visit.share(_mode_in(task, member.agent)) if visit else 0.0
        began = outcome.at - (task.done_at - task.leave_at)
        return min(share + 1 - tracked_share(walks_of(member), began, outcome.at), 1.0)

    def _take_leg(self, member: Member, start: list[float], end: list[float], at: float) -> None:
        agent = member.agent
        reaches = {mode: (mode.swath or mode.search_rate / agent.speed) / 2 for mode in agent.modes}
        reach = max(reaches.values())
        xs, ys = zip(start, end, strict=True)
        west, south, east, north = self._bounds
        is_near = (west <= max(xs) + reach) & (east >= min(xs) - reach)
        is_near &= (south <= max(ys) + reach) & (north >= min(ys) - reach)
        search = next((task for task in member.tasks if task.kind is Kind.SURVEY), None)
        for number in is_near.nonzero()[0].tolist():
            key = member.id, number
            if at <= self._done_at.get(key, -math.inf):
                continue  # It comes late for a search that was taken on the team's word.
            squares = _squared_distances(self._spots_in(number), start, end)
            old = self._visits.get(key) or _Visit(len(squares), {})
            swept = {m: old.swept.get(m, 0) | _bits(squares <= reaches[m] ** 2) for m in reaches}
            mode = old.mode
            if search is not None and search.subject == self._ids[number]:
                mode = _mode_in(search, agent)
            self._visits[key] = _Visit(old.spots, swept, mode)
            self.legs += 1

    def _spots_in(self, number: int) -> Floats:
        """A row of x and a row of y."""
        if number not in self._spots:
            low, high = self._bounds[:, number].reshape(2, 2)
            spots = low + (np.arange(1, SPOTS + 1)[:, None] * _STRIDES % 1) * (high - low)
            outline = self._outlines[number]
            within = spots[inside(outline, spots)]
            spots = within if len(within) else np.array(outline.exterior.coords)
            self._spots[number] = read_only(np.ascontiguousarray(spots.T))
        return self._spots[number]


def _mode_in(search: Task, agent: Agent) -> Mode:
    return agent.mode(Effort.read(agent, search.mode).mode)


def _bits(flags: Flags) -> int:
    return int.from_bytes(np.packbits(flags).tobytes(), "big")


def _squared_distances(points: Floats, start: list[float], end: list[float]) -> Floats:
    """To a leg. They are squared because this runs for every position, and roots are slow."""
    east, north = end[0] - start[0], end[1] - start[1]
    x, y = points[0] - start[0], points[1] - start[1]
    along = ((x * east + y * north) / max(east**2 + north**2, 1e-9)).clip(0.0, 1.0)
    return np.asarray((x - along * east) ** 2 + (y - along * north) ** 2)
