"""The phase in which robots search a building."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rescue_planner import explore
from rescue_planner.explore.coverage import Coverage
from rescue_planner.explore.cut_off import CutOffPeople
from rescue_planner.explore.ending import Ending
from rescue_planner.explore.left_out import Cause
from rescue_planner.explore.postponing import Postponements
from rescue_planner.explore.problem import ExplorePlan, ExploreProblem, ExploreRoute, Leg
from rescue_planner.explore.progress import SearchProgress
from rescue_planner.explore.scene import search_tasks
from rescue_planner.explore.searchers import Searchers, is_rescuing
from rescue_planner.explore.shares import Shares
from rescue_planner.explore.solver.fleet_graph import FleetGraphCache
from rescue_planner.explore.sorties import Sorties
from rescue_planner.explore.tracks import Tracks
from rescue_planner.mission.command.errands import searching_lost
from rescue_planner.mission.command.standing import StandingOrder
from rescue_planner.mission.commands import Job
from rescue_planner.mission.hazard_guard import havens_of
from rescue_planner.mission.member import Member
from rescue_planner.mission.phase import Bids, Offer, Phase, Routes
from rescue_planner.mission.reporting.calls import is_reporting
from rescue_planner.mission.situation import Situation
from rescue_planner.mission.state import Transient
from rescue_planner.model import events
from rescue_planner.model.budget import Budget
from rescue_planner.model.grid import UNKNOWN, Grid
from rescue_planner.model.land import Raster
from rescue_planner.model.scene import Role, Scene, Shape
from rescue_planner.model.tasks import Kind
from rescue_planner.rescue.plan import Reason
from rescue_planner.terrain.sheet import unmapped

PERIOD = 20.0
"""Seconds between plans. Robots see more or less than was planned, so routes soon go stale."""
MAPPING_PERIOD = 6.0
"""The same while the map grows, since each new room changes the best routes."""
LEAST_PERIOD = 4.0
"""The same at the end of a search, when each piece of floor that is seen may be the last."""
REPLAN_SHARE = 0.3
"""The most of the time limit that a plan gets which goes on from the last, and so begins well."""
LEAST_EFFORT = 0.05
"""The least of that which it gets, so that a hurried replan still mends its routes."""
SENT_AHEAD = 90.0
"""Seconds of its route that a robot is sent. There will be other plans before the rest."""
BELIEF_PERIOD = 1.0
"""Seconds for which the picture of the floor that is left stands, as it is asked for very often."""
NO_MAP = Grid(np.full((1, 1), UNKNOWN, np.int8), 1.0)
"""Stands in for the map until the robots have made one."""


@dataclass
class _Drawing:
    """The belief as it was last shown."""

    belief: Raster | None = None
    at: float = -math.inf


class ExplorePhase(Phase):
    """Bids what a robot's absence would cost the people who have yet to be found."""

    name = "explore"
    fallback_method = "greedy"
    iterations_a_second = 70_000.0

    def __init__(self, situation: Situation, problem: ExploreProblem) -> None:
        super().__init__(situation)
        if (site := situation.site) and not problem.known_map:  # Its map is the simulator's truth.
            building = site.building
            situation.take_map(unmapped(site.grid, building) if building.levels else NO_MAP)
        self.coverage: Coverage | None = None
        self._problem = problem
        self._progress = SearchProgress(situation)
        self._postponements = Postponements(situation)
        self._cut_off = CutOffPeople(situation)
        self._sorties = Sorties(situation)
        self._searchers = Searchers(situation, self._sorties)
        self._shares = Shares(situation, problem.end)
        self._tracks = Tracks(situation)
        self._ending = Ending(situation, problem, self._searchers, self._sorties, self._shares)
        self._graphs = Transient(FleetGraphCache)
        self._plan: ExplorePlan | None = None
        self._planned_at = -math.inf
        self._optimised_at = 0.0
        self._is_map_new = False
        """Whether it has changed since the last plan was asked for."""
        self._legs: dict[str, dict[str, Leg]] = {}
        """By agent and task id, what is left of the plan."""
        self._offered: list[str] = []
        """The robots that the last plan could choose from."""
        self._drawing = Transient(_Drawing)
        self._follow_map()

    def bids(self) -> Bids:
        if self._ending.is_over or self.coverage is None:
            return {}
        return dict.fromkeys((member.id for member in self._searchers.able), self._progress.bid)

    def holds(self, member: Member) -> bool:
        """Also between a rescue and the next plan, or it would be sent to anyone overdue."""
        has_share = not self._ending.is_over and bool(self._legs.get(member.id))
        is_between = all(task.id == member.working_on for task in member.tasks)
        return (has_share and is_between) or super().holds(member)

    @property
    def patience(self) -> float:
        return PERIOD

    @property
    def has_news(self) -> bool:
        has_given_up = self.coverage is not None and bool(self.coverage.is_given_up.any())
        return has_given_up or self._is_map_new or self._ending.is_over

    @property
    def is_waiting(self) -> bool:
        return self._is_under_way or self._ending.awaits_news

    @property
    def plans_without_agents(self) -> bool:
        """While all robots are rescuing, a plan must still say which finds may go on waiting."""
        return bool(self._postponements.waiting) and any(map(is_rescuing, self._searchers.able))

    @property
    def belief(self) -> Raster | None:
        """The floor that is left to search."""
        drawing = self._drawing.value
        if self.coverage and self.situation.now - drawing.at >= BELIEF_PERIOD:
            drawing.at = self.situation.now
            left = self.coverage.left()
            if drawing.belief is None or not np.array_equal(left.values, drawing.belief.values):
                drawing.belief = left
        return drawing.belief

    def floor_left(self) -> Raster | None:
        if self.coverage is None or self._ending.is_over:
            return None
        return self.coverage.to_search(however_deep=True)  # A relay may bring it within reach.

    def cost_of(self, member: Member, order: StandingOrder) -> str:
        is_wanted = member.agent.sensing_radius > 0 and not self._ending.is_over
        return searching_lost(member, order, self.situation) if is_wanted else ""

    def take(self, event: events.Event) -> bool:
        if self.situation.exchange.is_in_use:
            self._follow_radio(event)
        match event:
            case events.Report() if self.coverage:
                self._searchers.look(event, self.coverage)
            case events.Sighting():
                for name in self._postponements.hold_finds(self._may_postpone):
                    self.replan(f"{name} was found")
            case events.Outcome():
                self._note(event)
            case events.MapChange() | events.AreaReopened() | events.Order(events.Verb.REPLAN):
                self._follow_map()
                self._ending.reopen(
                    self.coverage, tries_again=not isinstance(event, events.MapChange)
                )
            case events.HazardReported() | events.HazardOut():
                self._ending.reopen(self.coverage, tries_again=False)
            case events.AreaClosed() if not self._ending.is_over:
                self._ending.list_closed_off(self.coverage)
            case events.Tick():
                self._check_time()
        return False

    def job(self, offers: Sequence[Offer]) -> Job:
        """Robots that are away to rescue or report count too, from where and when they are free."""
        situation = self.situation
        away = (m for m in self._searchers.able if is_rescuing(m) or is_reporting(m))
        members = {member.id: member for member in (*(offer.member for offer in offers), *away)}
        for member in members.values():
            self._sorties.note(member, self._searched)
        self._offered = [offer.member.id for offer in offers]
        starts = [self._searchers.start_of(member) for member in members.values()]
        agents = tuple(agent for agent, _ in starts)
        homes = tuple(member.home for member in situation.members.values())
        problem = replace(
            self._problem,
            agents=agents,
            site=situation.site,
            unseen=self.coverage.to_search() if self.coverage else None,
            departures={agent.id: departure for agent, departure in starts},
            entrances=havens_of(situation).homes if situation.hazards else homes,
            finds=self._progress.finds(self._postponements.waiting, self._cut_off.to_approach),
        )
        problem = self._shares.narrowed(problem, self.coverage) if self.coverage else problem
        left = (ExploreRoute(name, tuple(legs.values())) for name, legs in self._legs.items())
        start = self._shares.warm_start(self._plan and replace(self._plan, routes=tuple(left)))
        share = self._effort() if start else 1.0
        method = self.method_among(explore.METHODS)
        seed = situation.settings.seed + round(situation.now)
        self._planned_at = situation.now
        self._is_map_new = False
        cache = self._graphs

        def plan(budget: Budget) -> ExplorePlan:
            budget = budget.portion(share)
            with cache.borrowed() as graphs:
                return explore.solve(problem, budget, seed, start, method=method, graphs=graphs)

        return plan

    def adopt(self, plan: ExplorePlan, label: str) -> Routes:
        situation = self.situation
        self._plan = plan
        self._postponements.follow(plan)
        self._legs = {}
        routes = {}
        for route in plan.routes:
            tasks = search_tasks(route.legs, label)
            self._legs[route.agent] = {t.id: leg for t, leg in zip(tasks, route.legs, strict=True)}
            member = situation.members.get(route.agent)
            is_kept = member and is_reporting(member) and member.id not in self._offered
            if member and not (is_kept or is_rescuing(member)):
                until = tasks[0].leave_at + SENT_AHEAD
                routes[route.agent] = tuple(task for task in tasks if task.leave_at < until)
        if self.coverage is not None:
            self._progress.update(plan, self._searched, len(self._searchers.able))
            for member in self._searchers.able if plan.area and not self._ending.is_over else ():
                is_spare = member.id in self._offered and member.id not in self._legs
                if is_spare and not math.isclose(plan.share, 1):
                    self._sorties.send_to_charge(member, self._problem.end)
            is_shared = situation.exchange.is_in_use and not self._ending.is_over
            if is_shared and (cause := self._shares.give_out(plan, self.coverage, self._offered)):
                self.replan(cause)
                return routes
            is_idle = not (plan.routes or self._searchers.await_a_map)
            if is_idle and (cause := self._ending.run_out(self.coverage, plan)):
                self.replan(cause)
        return routes

    def draw(self, scene: Scene) -> Scene:
        if self.coverage is None:
            return scene
        headline = f"{scene.headline}; {self._searched:,.0f} m² searched"
        marks = (
            Shape(Role.UNSEEN, ((p.position,),), f"{p.area:,.0f} m²", p.area, since, note=p.note)
            for p, since in self._ending.left_out.items()
        )
        cleared = (
            Shape(Role.CLEARED, ((room.position,),), value=room.area, since=room.since)
            for room in self._ending.clearing.rooms
        )
        shapes = (*scene.shapes, *cleared, *marks)
        return replace(scene, headline=headline, belief=self.coverage.left(), shapes=shapes)

    def explain(self, name: str) -> list[str]:
        member = self.situation.members.get(name)
        if member is not None and member.is_away:
            return self._shares.explain(member, self.coverage) if self.coverage else []
        if member is not None and super().holds(member):
            return [f"{name} is searching, as nobody who is located needs it now."]
        if member is not None:
            return [] if member.tasks or member.working_on else self._why_idle(member)
        case = self.situation.cases.get(name)
        if case is not None and case.waiting and case.reason is Reason.UNMAPPED:
            return (
                []
                if self._ending.is_over
                else [f"The search is mapping the ground towards {name}."]
            )
        if case is not None and case.waiting and not (case.due or case.left_to):
            return [
                f"{name} has time, so the search goes on first. Pin them to have them helped now."
            ]
        is_area = name in self.situation.closed_areas
        return [
            f"{patch.name}: {patch.note}"
            for patch in self._ending.left_out
            if name in (self.name, patch.name) or (is_area and patch.cause is Cause.CLOSED)
        ]

    def _why_idle(self, member: Member) -> list[str]:
        if member.by_hand and member.agent.sensing_radius > 0:
            return [f"{member.id} gets no share of the search, as no node reports what it sees."]
        if member not in self._searchers.able or self._plan is None:
            return []
        if self._ending.is_over:
            return [f"{member.id} has no more to search, as the search of the building is over."]
        if member.id not in self._legs and self.coverage and self._shares.are_open(self.coverage):
            return [f"{member.id} waits, as the rest is left to robots that are away."]
        if member.id in self._offered and member.id not in self._legs:
            return [f"{member.id} waits, as the rest is out of its reach, or nearer to others."]
        return []

    @property
    def _is_under_way(self) -> bool:
        return not self._ending.is_over and bool(self._searchers.able) and not self.failure

    @property
    def _searched(self) -> float:
        return self.coverage.area_searched if self.coverage else 0.0

    @property
    def _period(self) -> float:
        """A plan is stale by the time at which, on average, it sees the floor that is left.

        While finds wait there is no haste, as a plan would call the robots off the last room.
        """
        if self._plan is None or not self._plan.score or self._postponements.waiting:
            return PERIOD
        return min(max(self._plan.score - self._planned_at, LEAST_PERIOD), PERIOD)

    @property
    def _may_postpone(self) -> bool:
        is_calm = self._problem.search_first and not self.situation.hazards
        return is_calm and self._is_under_way and not self._progress.is_nearly_over

    def _follow_map(self) -> None:
        site = self.situation.site
        if site is None or site.grid.same_as(NO_MAP):
            return
        if self.coverage is None and site.building.levels and not site.grid.counts()["free"]:
            return
        if self.coverage is None:
            self.coverage = Coverage(site.grid, self._problem.known_map)
        elif site.grid.same_as(self.coverage.spots.grid):
            return
        else:
            self.coverage.take_map(site.grid)
        self._tracks.mark(self.coverage, is_map_new=True)
        self._is_map_new = True

    def _follow_radio(self, event: events.Event) -> None:
        match event:
            case events.Looks():
                self._tracks.hear(event)
                self._ending.note_looks(event)
            case events.TooDeep():
                self._ending.reopen(self.coverage, tries_again=False)
            case events.Share() if self._shares.hear(event):
                self._legs.pop(event.agent, None)
                self._optimised_at = -math.inf  # Tours that were made apart need a full effort.
            case events.Tick():
                able = self._searchers.able
                members = self.situation.members.values()
                self._shares.release(m for m in members if not (m.is_away or m in able))
                if cause := self._ending.review(self.coverage):
                    self.replan(cause)
        if self.coverage:
            self.coverage.too_deep = self.situation.too_deep.ground
        if self.coverage and isinstance(event, events.Looks | events.Tick):
            self._tracks.mark(self.coverage)
        has_joined = self._searchers.take_up_joined()
        if has_joined and self.situation.exchange.is_on_board:
            self._ending.reopen(None, tries_again=False)  # Another mission may have given it more.
        if self.situation.available:
            for name in self._postponements.hold_again(self._may_postpone, has_joined):
                self.replan(f"{name} may wait")

    def _note(self, outcome: events.Outcome) -> None:
        leg = self._legs.get(outcome.agent, {}).pop(outcome.task.id, None)
        member = self.situation.members.get(outcome.agent)
        if member is None or self.coverage is None or self._ending.is_over:
            return
        if not member.tasks and (leg or outcome.task.kind in (Kind.RESCUE, Kind.DELIVER)):
            self.replan(f"{member.id} is free")
        if leg is None:
            return
        self._cut_off.note(leg)
        has_failed = outcome.result is not events.Result.DONE
        views = leg.views[-1:] if has_failed else leg.views
        if not member.fault:
            self.coverage.note_failure(member.agent, list(views), self._planned_at)
        if has_failed:
            self.replan(f"{member.id} did not get through: {outcome.detail}")

    def _effort(self) -> float:
        """The share of the budget for a replan: less soon after the last, and for little floor."""
        age = self.situation.now - self._optimised_at
        self._optimised_at = self.situation.now
        return REPLAN_SHARE * max(min(age / PERIOD, 1.0) * self._progress.share_left, LEAST_EFFORT)

    def _check_time(self) -> None:
        situation = self.situation
        if not self._ending.is_over and situation.now >= self._problem.end:
            self._ending.close(self.coverage, "the time for the search is up", Cause.TIME)
        for name in self._cut_off.take_up_new():
            self._ending.reopen(self.coverage, tries_again=False)
            self.replan(f"no way to {name} is mapped")
        for name in self._searchers.take_up_connectors():
            self._ending.reopen(self.coverage, tries_again=False)
            self.replan(f"{name} can be used")
        self._postponements.call_up(everyone=not self._may_postpone)
        if self.coverage and not (self._ending.is_over or situation.exchange.is_on_board):
            self._ending.clearing.follow(self.coverage)
        if self._ending.is_over or self.coverage is None or self.causes:
            return
        if not (situation.has_begun or self._is_map_new):
            return
        age = situation.now - self._planned_at
        if age >= (MAPPING_PERIOD if self._is_map_new else self._period):
            self._planned_at = situation.now
            self.replan("the map has grown" if self._is_map_new else "more has been seen")
