"""When the search of a building is over, and which floor it has left out."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from rescue_planner.explore.clearing import Clearing
from rescue_planner.explore.coverage import Coverage
from rescue_planner.explore.hazards import Outlook
from rescue_planner.explore.left_out import Cause, LeftOut, closed_off, left_at_the_end
from rescue_planner.explore.problem import ExplorePlan, ExploreProblem
from rescue_planner.explore.progress import closing_words
from rescue_planner.explore.searchers import Searchers
from rescue_planner.explore.shares import Shares
from rescue_planner.explore.sorties import Sorties
from rescue_planner.mission.hazard_guard import havens_of
from rescue_planner.mission.situation import Situation
from rescue_planner.model.events import Looks
from rescue_planner.solving.arrays import Flags

CATCHING_UP = 3.0
"""Seconds without more of a robot's old track, after which all of it is taken to have come."""


class Ending:
    """Closes and reopens the search. A `coverage` is None until there is a map."""

    def __init__(
        self,
        situation: Situation,
        problem: ExploreProblem,
        searchers: Searchers,
        sorties: Sorties,
        shares: Shares,
    ) -> None:
        self._situation = situation
        self._problem = problem
        self._searchers = searchers
        self._sorties = sorties
        self._shares = shares
        self.is_over = False
        self.left_out: dict[LeftOut, float] = {}
        """What is closed off or, once the search is over, all that is left; each since when."""
        self.clearing = Clearing(situation)
        self._has_retried = False
        self._last_words = ""
        self._closed_at = -math.inf
        self._closed_for = "", Cause.OUT_OF_SIGHT
        self._unheard: set[str] = set()
        """The robots that were out of radio range when it closed."""
        self._review_at = math.inf

    def run_out(self, coverage: Coverage, plan: ExplorePlan) -> str:
        """Takes a plan with no routes. Returns the cause for another, if the search needs one.

        It ends only after one more try at what was given up, since doors may have opened.
        """
        if coverage.is_given_up.any() and not self._has_retried:
            self._has_retried = True
            coverage.forgive()
            return "what could not be reached is tried again"
        if self._shares.are_open(coverage):
            return ""
        if not plan.area:
            self.close(coverage, "", Cause.OUT_OF_SIGHT)
        elif not any(map(self._sorties.will_get_farther, self._searchers.able)):
            lasts = map(self._sorties.lasts_until, self._searchers.able)
            if max(lasts, default=math.inf) < self._problem.end:
                self.close(coverage, "no robot has the range to search more", Cause.RANGE)
            else:
                self.close(coverage, "no robot has the time to search more", Cause.TIME)
        return ""

    def close(self, coverage: Coverage | None, reason: str, rest: Cause) -> None:
        """With no `reason`, nothing is left that a robot could see."""
        self.is_over = True
        if self._situation.exchange.is_on_board:  # It has nobody to tell.
            return
        is_review = self._closed_at >= self._problem.end
        self._closed_at, self._closed_for = self._situation.now, (reason, rest)
        self._unheard = {member.id for member in self._shares.holders}
        site = self._situation.site
        if site and coverage:
            self.clearing.check(coverage)
            is_others = self._shares.left_to_others(coverage.spots)
            robots, is_lost = self._searchers.agents, self._lost_spots(coverage)
            self._list(
                left_at_the_end(site, self._problem, coverage, robots, rest, is_lost, is_others)
            )
        is_early = self._situation.now < self._problem.end
        is_done = not any(p.cause in (rest, Cause.UNREPORTED) for p in self.left_out)
        if rest is Cause.TIME and (is_early or is_review) and is_done:
            reason = ""  # More time would show nothing more.
        reason = reason or ("all searched within reach" if self.left_out else "all searched")
        searched = coverage.area_searched if coverage else 0.0
        if (words := closing_words(reason, searched, [*self.left_out])) != self._last_words:
            self._last_words = words
            self._situation.say(words)

    @property
    def awaits_news(self) -> bool:
        """Whether the base has yet to learn what a robot out of radio range has seen."""
        is_away = bool(self._unheard if self.is_over else self._shares.holders)
        return not self._situation.exchange.is_on_board and (is_away or self._review_at < math.inf)

    def note_looks(self, looks: Looks) -> None:
        """What a robot saw before the search closed may be heard of only afterwards."""
        if self.is_over and looks.agent in self._unheard and looks.track[0][0] < self._closed_at:
            self._review_at = self._situation.now + CATCHING_UP

    def review(self, coverage: Coverage | None) -> str:
        """Call it as time passes. Returns the cause for a plan, if such news calls for one."""
        now = self._situation.now
        if self.is_over and (back := self._unheard - {m.id for m in self._shares.holders}):
            self._unheard -= back
            self._review_at = now + CATCHING_UP
        if now < self._review_at:
            return ""
        self._review_at = math.inf
        if self.is_over and self._searchers.able and now < self._problem.end:
            self.reopen(coverage, tries_again=False)
            return "there is news of the search"
        if self.is_over:
            self.close(coverage, *self._closed_for)
        return ""

    def reopen(self, coverage: Coverage | None, tries_again: bool) -> None:
        """Takes up the search again, if there is time. It `tries_again` what was given up."""
        was_over = self.is_over
        self.is_over = was_over and self._situation.now >= self._problem.end
        if tries_again and coverage:
            coverage.forgive()
        if not self.is_over and (was_over or tries_again):
            self.list_closed_off(coverage)

    def list_closed_off(self, coverage: Coverage | None) -> None:
        """Notes what closed areas keep the robots from, while the search goes on elsewhere."""
        if coverage:
            self._list(closed_off(self._situation, coverage, self._searchers.agents))

    def _lost_spots(self, coverage: Coverage) -> Flags:
        situation, spots = self._situation, coverage.spots
        robots, homes = tuple(self._searchers.agents), havens_of(situation).homes
        problem = replace(self._problem, agents=robots, site=situation.site, entrances=homes)
        if outlook := Outlook.of(problem, situation.now):
            return outlook.is_lost(spots.points).reshape(spots.shape)
        return np.zeros(spots.shape, bool)

    def _list(self, patches: Iterable[LeftOut]) -> None:
        largest_first = sorted(patches, key=lambda patch: patch.area, reverse=True)
        self.left_out = {p: self.left_out.get(p, self._situation.now) for p in largest_first}
