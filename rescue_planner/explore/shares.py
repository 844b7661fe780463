"""Who takes which floor, where robots search beyond radio range of each other."""

import math
from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from rescue_planner.explore.coverage import Coverage
from rescue_planner.explore.division import area_of, divide, route_of, share_of, times_of
from rescue_planner.explore.problem import ExplorePlan, ExploreProblem, ExploreRoute
from rescue_planner.explore.solver.spots import SMALLEST_PATCH, Spots
from rescue_planner.explore.taking_over import LEAST_AREA, Takeovers
from rescue_planner.mission.member import Member
from rescue_planner.mission.situation import Situation
from rescue_planner.model.events import Share
from rescue_planner.model.stats import Stats
from rescue_planner.solving.arrays import Flags, Floats

NEARLY_DONE = 20.0
"""Weighted square metres for each robot. With fewer left, a group has only scraps of its own."""
TAKEOVER_PERIOD = 20.0
"""The least seconds between two takeovers by robots that still have something to do."""


class Shares:
    """Each plan gives every robot of the group a share, so the robots may part at any moment.

    A group leaves to each robot that is away the floor of its share. Where in doubt, as when two
    shares overlap, both search it: floor that is seen twice costs time, and floor left out a life.
    """

    def __init__(self, situation: Situation, end: float) -> None:
        self._situation = situation
        self._end = end
        self._takeovers = Takeovers(situation)
        self._taken_over_at = -math.inf
        self._unconfirmed: dict[str, list[Share]] = {}
        """By robot, the last share that it is known to have had from here, and those since."""

    @property
    def holders(self) -> list[Member]:
        """The robots that are away with a share, and of whose search more may be heard."""
        members = self._situation.members.values()
        return [m for m in members if m.share and m.works_alone and m.placed_at < self._end]

    def hear(self, share: Share) -> bool:
        """Takes a share from another mission, and returns whether it is the robot's latest."""
        member = self._situation.members.get(share.agent)
        if member is None or (member.share and member.share.at > share.at):
            return False
        member.share = share
        self._unconfirmed.pop(member.id, None)
        return True

    def left_to_others(self, spots: Spots) -> Flags:
        """The spots that this mission's robots are not to search."""
        return self._of_holders(spots) & ~self._of_group(spots)

    def are_open(self, coverage: Coverage) -> bool:
        """Whether floor that is left to others has yet to be seen, as far as is known here."""
        if not self.holders:
            return False
        is_open = coverage.to_search().values > 0
        return area_of(is_open & self.left_to_others(coverage.spots)) >= SMALLEST_PATCH

    def narrowed(self, problem: ExploreProblem, coverage: Coverage) -> ExploreProblem:
        """Without the floor that is left to others."""
        if not self.holders or problem.unseen is None:
            return problem
        unseen = coverage.spots.raster(problem.unseen.values * ~self.left_to_others(coverage.spots))
        finds = replace(problem.finds, searched=coverage.area_searched)
        return replace(problem, unseen=unseen, finds=finds)

    def warm_start(self, last: ExplorePlan | None) -> ExplorePlan | None:
        """What is left of the last plan here, with the tours that other missions have given."""
        plan = last or ExplorePlan((), 0.0, Stats("", 0.0, 0.0, 0))
        planned = {route.agent for route in plan.routes}
        shares = [m.share for m in self._situation.available if m.share and m.id not in planned]
        return replace(plan, routes=(*plan.routes, *map(route_of, shares))) if shares else last

    def explain(self, member: Member, coverage: Coverage) -> list[str]:
        """What is left to a robot that is away."""
        area = area_of(coverage.is_left & np.isfinite(self._times_of(member, coverage.spots)))
        if member not in self.holders or area < SMALLEST_PATCH:
            return []
        return [f"{area:,.0f} m² that it has not reported on are left to it, as its share."]

    def give_out(self, plan: ExplorePlan, coverage: Coverage, offered: Collection[str]) -> str:
        """Publishes the shares of a new plan. Returns the cause for another, if there is one."""
        situation, spots = self._situation, coverage.spots
        group = {member.id: member for member in situation.available}
        before = {name: self._times_of(member, spots) for name, member in group.items()}
        agents = {name: member.agent for name, member in group.items()}
        building = situation.scenario.building
        parts = divide(plan, agents, coverage, self.left_to_others(spots), building, before)
        is_nearly_done = plan.area < NEARLY_DONE * len(parts) and not situation.is_being_mapped
        is_nearly_done &= situation.now >= self._taken_over_at + TAKEOVER_PERIOD
        free = [group[n] for n in offered if n in group and (is_nearly_done or n not in parts)]
        cause = self._take_over(free, parts, coverage)
        routes = {route.agent: route for route in plan.routes}
        cases = {name: case for name in plan.visits if (case := situation.cases.get(name))}
        visits = {case.survivor: plan.visits[name] for name, case in cases.items()}
        for name, times in parts.items():
            route = routes.get(name, ExploreRoute(name, ()))
            self._give(group[name], share_of(route, times, spots, visits, situation.now))
        self.release(member for name, member in group.items() if name not in parts)
        return cause

    def release(self, members: Iterable[Member]) -> None:
        """Tells all that these robots of the group search nothing."""
        for member in members:
            if member.share and not member.share.is_empty:
                self._give(member, Share(self._situation.now, member.id))

    def _give(self, member: Member, share: Share) -> None:
        earlier = self._in_doubt(member) or [member.share or Share(-math.inf, member.id)]
        self._unconfirmed[member.id] = [*earlier, share]
        member.share = share
        self._situation.exchange.publish(share)

    def _in_doubt(self, member: Member) -> list[Share]:
        """The shares of which it holds one. A link is lost some seconds before that is noticed."""
        given = self._unconfirmed.get(member.id, [])
        heard = sum(share.at < member.placed_at for share in given)
        return given[max(heard - 1, 0) :]

    def _times_of(self, member: Member, spots: Spots) -> Floats:
        """For a robot that is away, only the floor that it surely takes for its own."""
        shares = self._in_doubt(member) if member.is_away else []
        shares = shares or [member.share or Share(0.0, member.id)]
        return np.asarray(np.max([times_of(share, spots) for share in shares], axis=0))

    def _of_holders(self, spots: Spots) -> Flags:
        return _in_any((self._times_of(member, spots) for member in self.holders), spots)

    def _of_group(self, spots: Spots) -> Flags:
        return _in_any((self._times_of(m, spots) for m in self._situation.available), spots)

    def _take_over(self, free: list[Member], parts: dict[str, Floats], coverage: Coverage) -> str:
        """Adds to the part of one free robot, unless the group has others' floor to see already."""
        if not (free and self.holders):
            return ""
        spots, is_open = coverage.spots, coverage.to_search().values > 0
        is_ours = _in_any(parts.values(), spots)
        if area_of(is_open & is_ours & self._of_holders(spots)) >= LEAST_AREA:
            return ""
        theirs = {
            holder: np.where(is_open & ~is_ours, self._times_of(holder, spots), math.inf)
            for holder in self.holders
        }
        if (takeover := self._takeovers.choose(free, theirs, spots)) is None:
            return ""
        own = parts.setdefault(takeover.taker, np.full(spots.shape, math.inf))
        own[takeover.floor] = takeover.arrival
        self._taken_over_at = self._situation.now
        return f"{takeover.taker} takes over what {takeover.holder} would reach last"


def _in_any(parts: Iterable[Floats], spots: Spots) -> Flags:
    is_in = np.zeros(spots.shape, bool)
    for times in parts:
        is_in |= np.isfinite(times)
    return is_in
