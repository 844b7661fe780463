"""How far a search has come, in figures for the mission and in words for the operator."""

from collections.abc import Sequence

from rescue_planner.explore.coverage import Patch
from rescue_planner.mission.situation import Situation
from rescue_planner.model.agent import Agent
from rescue_planner.model.explore import ExplorePlan, ExploreProblem

PRIOR_AREA = 100.0
"""Square metres. Before anything is searched, one person is expected in so many."""
LOST_BY_AN_ERRAND = 0.1
"""The share of those whom a robot has yet to find who are lost if it is called away once."""
HIGHEST_BID = 0.5
"""Someone who is located always outweighs those who are only expected."""
FEW = 0.1
"""The search is nearly over when fewer people than this are still expected."""
LEAST_STRETCH = 2.3
"""It errs on the long side, since it costs far more to turn back in mid-search than to stop."""
ERRAND_TIME = 5.0
"""Seconds that a rescue on the way costs beyond its service time."""
UNMAPPED_SHARE = 0.7
"""With no map, at least this share of the time until the `end` is expected to be needed."""
PATCHES_NAMED = 5


class Progress:
    """Estimates from the latest plan, and from how many have been found on how much floor."""

    def __init__(self, situation: Situation, problem: ExploreProblem) -> None:
        self._situation = situation
        self._problem = problem
        self._searched = 0.0
        self.bid = HIGHEST_BID
        self.share_left = 1.0
        self.is_nearly_over = False

    @property
    def lasts_until(self) -> float:
        """The mission time until which unmapped floor must be reckoned with."""
        now = self._situation.now
        return now if self._problem.known_map else now + UNMAPPED_SHARE * (self._problem.end - now)

    def stretch(self, rescues: int, agents: Sequence[Agent]) -> float:
        """The factor by which the search will be longer than planned, after so many rescues."""
        errand = self._situation.scenario.service_time + ERRAND_TIME
        area_a_second = max((agent.sensing_radius * agent.speed for agent in agents), default=0)
        density = rescues / (self._searched + PRIOR_AREA)
        return max(1 + density * area_a_second * errand, LEAST_STRETCH)

    def update(self, plan: ExplorePlan, searched: float, robots: int) -> None:
        """Takes in a new plan, made when so many square metres had been searched."""
        found = sum(not (case.briefed or case.dismissed) for case in self._situation.cases)
        expected = plan.area * (found + 1) / (searched + PRIOR_AREA)
        self._searched = searched
        self.bid = min(LOST_BY_AN_ERRAND * expected / max(robots, 1), HIGHEST_BID)
        self.share_left = plan.area / max(searched + plan.area, 1e-9)
        self.is_nearly_over = expected < FEW


def closing_words(reason: str, searched: float, patches: Sequence[Patch]) -> str:
    """What the operator is told when a search ends."""
    words = f"{reason}: {searched:,.0f} m² seen"
    named = ["{:,.0f} m² at ({:.1f}, {:.1f})".format(p.area, *p.position) for p in patches]
    if len(patches) > PATCHES_NAMED:
        rest = patches[PATCHES_NAMED:]
        named[PATCHES_NAMED:] = [f"{sum(p.area for p in rest):,.0f} m² in {len(rest)} more places"]
    return f"{words}; could not see {', '.join(named)}" if patches else words
