"""The phase in which agents go to people who are located."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import partial

from rescue_planner import rescue
from rescue_planner.mission.case import Case
from rescue_planner.mission.command.standing import Duty, StandingOrder
from rescue_planner.mission.commands import BackgroundJob, Job
from rescue_planner.mission.member import Member
from rescue_planner.mission.phase import Bids, Offer, Phase, Routes
from rescue_planner.mission.situation import Situation
from rescue_planner.mission.state import Transient
from rescue_planner.model import events
from rescue_planner.model.budget import Budget
from rescue_planner.model.events import Event
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.model.times import format_duration
from rescue_planner.rescue import ordered, verdicts
from rescue_planner.rescue.carriers import Carriers, effect_of
from rescue_planner.rescue.claims import Claims, is_too_deep
from rescue_planner.rescue.current_problem import can_improve, may_retry, posed, worth_of
from rescue_planner.rescue.explanations import (
    explain_agent,
    explain_bound,
    explain_case,
    note_reason,
    note_visit,
)
from rescue_planner.rescue.loads import load_of
from rescue_planner.rescue.long_curves import LongCurves
from rescue_planner.rescue.methods import ANNEALING_METHODS, SINGLE_ROBOT_METHODS
from rescue_planner.rescue.neighbourhood import neighbourhood_of
from rescue_planner.rescue.outcomes import Outcomes
from rescue_planner.rescue.plan import Reason, RescuePlan
from rescue_planner.rescue.solver.proof import Proof
from rescue_planner.rescue.tasks import live_tasks
from rescue_planner.terrain.router import RouterCache

FULL_EFFORT = 20
"""People from which a plan gets the whole time limit. Fewer get the square of their share of it, as
the solver soon has nothing left to try."""
CROWD = 50
"""With more people waiting than this, a plan for everyone is too slow to be the first answer."""


class RescuePhase(Phase):
    """Bids the worth of the most valuable person who is waiting, for every agent that can help."""

    name = "rescue"
    fallback_method = "nearest"
    iterations_a_second = 50_000.0
    answers_quickly = True
    is_urgent = True
    delivers = True

    def __init__(self, situation: Situation) -> None:
        super().__init__(situation)
        self.plan: RescuePlan | None = None
        self._untold = list(situation.cases.unlocated)
        """The people with no position, until the operator has been told of them."""
        self._routers = Transient(RouterCache)
        """Each job uses a copy, so that a first answer can be planned while another job runs."""
        self._next_proof = Transient(Proof)
        """For the plan that was last asked for."""
        self._proof: Transient[Proof] | None = None
        """For the plan in force, unless that was amended. It serves only to answer `why`."""
        self._long_curves = LongCurves(situation)
        self._postponed: list[Case] = []
        self._barred: list[tuple[Case, str]] = []
        """The people whom the last plan kept from an agent that had failed them."""
        self._adviser = ordered.OrderAdviser(situation, self._long_curves, self._routers)
        self._claims = Claims(situation)
        self._carriers = Carriers(self)
        self._outcomes = Outcomes(self, self._carriers)

    def bids(self) -> Bids:
        situation = self.situation
        worth = 0.0
        helpers = self._helpers()
        for case in situation.cases:
            if not helpers and not case.needs_a_look:
                continue
            # Nobody is worth more than their priority, which rules out most at a glance.
            if (case.survivor.priority > worth or not worth) and case.due:
                worth = max(worth, worth_of(case, situation))
        off_road = (member for member in situation.available if member.agent.kind != "vehicle")
        bids = {member.id: worth for member in helpers or off_road} if worth else {}
        bound = (m for m in situation.available if m.carrying or verdicts.person_for(m))
        return bids | {member.id: max(worth, 1.0) for member in bound}

    def holds(self, member: Member) -> bool:
        """Only while it has visits. The way to its `end` is sent in case the link is lost."""
        is_at_a_stop = bool(member.working_on) and not member.climb
        visits = (task for task in member.tasks if not task.is_transit)
        return member.phase == self.name and (is_at_a_stop or any(visits))

    @property
    def plans_without_agents(self) -> bool:
        is_alone = len(self.situation.scenario.problems) == 1
        return is_alone or any(case.due for case in self.situation.cases)

    @property
    def is_waiting(self) -> bool:
        now = self.situation.now
        tries = (case.failures.get(agent) for case, agent in self._barred if case.waiting)
        awaits_retry = any(each and each.is_awaited(now) for each in tries)
        awaits_news = self._carriers.lost.is_waiting or self._claims.are_awaited
        return awaits_retry or bool(self._postponed) or awaits_news

    @property
    def alert(self) -> str:
        return super().alert or self._carriers.loads.alert

    @property
    def has_news(self) -> bool:
        """The operator who asks for a plan may have cleared a way."""
        has_failed = any(case.waiting and case.failures for case in self.situation.cases)
        return has_failed or bool(self._carriers.loads.alert)

    def gain_of(self, member: Member, tasks: tuple[Task, ...]) -> str:
        visit = next((task for task in tasks if task.kind is Kind.RESCUE), None)
        if visit is None:
            return ""
        if (way := visit.due - tasks[0].leave_at) < 1:
            return f"It is with {visit.subject} already."
        return f"It would be with {visit.subject} in {format_duration(way)}."

    def still_needs(self, member: Member) -> bool:
        visits = (task for task in member.tasks if task.kind is Kind.RESCUE)
        return all(self.situation.cases[task.subject].due for task in visits)

    @property
    def has_choices(self) -> bool:
        return self.plan is not None and self.plan.saved + can_improve(self.situation) > 1

    def carries_out(self, order: StandingOrder) -> bool:
        return order.duty is Duty.SURVIVOR

    def objection_to(self, member: Member, order: StandingOrder) -> str:
        return self._adviser.objection_to(member, order, self.plan)

    def cost_of(self, member: Member, order: StandingOrder) -> str:
        return f"{effect_of(order, member)} {self._adviser.cost_of(member, order)}".strip()

    def take(self, event: Event) -> bool:
        is_taken = self._take(event)
        self._carriers.lost.review(event)
        if cause := self._claims.take(event):
            self.replan(cause)
        for member in ordered.follow_people(self.situation):
            self.replan(f"the order of {member.id} is over")
        return is_taken

    def _take(self, event: Event) -> bool:
        situation = self.situation
        while self._untold:
            self._tell_of_unlocated(self._untold.pop(0))
        match event:
            case events.Sighting():
                if change := situation.cases.take(event, situation.site):
                    self.replan(change)
            case events.Outcome():
                return self._outcomes.take(event)
            case events.TeamNews() if not event.task and situation.cases.get(event.subject):
                self._outcomes.hear_team(event)
            case events.Order() if event.is_about_a_person:
                if not self._carriers.obey(event):
                    verdicts.obey(situation, event)
                    self.replan(str(event))
                situation.say(str(event))
            case events.Order(verb=events.Verb.ASSIGN) if event.survivor:
                situation.cases[event.survivor].pinned_to = ""
                situation.cases[event.survivor].failures.clear()
            case events.Order(verb=events.Verb.REPLAN):
                for case in situation.cases:
                    case.failures.clear()
            case events.Report() if event.fault:
                self._outcomes.forgive(event.agent.id)
            case events.Tick() if not self.causes:
                self._retry()
                for name in self._long_curves.notice():
                    self.replan(f"the way to {name} is longer than planned")
                self._take_up_postponed()
            case _:
                return False
        return True

    def job(self, offers: Sequence[Offer]) -> Job:
        situation = self.situation
        situation.cases.changed.clear()
        wanted = {verdicts.person_for(offer.member) for offer in offers}
        cases = [c for c in situation.cases if c.due or (c.waiting and c.survivor.id in wanted)]
        solve = self._solver(offers, cases)
        solve_freely = self._adviser.job_without_orders(
            self._helpers(), offers, cases, self._barred
        )
        effort = (len(cases) / FULL_EFFORT) ** 2
        least = situation.settings.quick_time_limit
        self._next_proof = Transient(Proof)
        proof, cache, last_plan = self._next_proof.value, self._routers, self.plan

        def plan_for_everyone(budget: Budget) -> RescuePlan:
            share = min(max(effort, least / budget.time_limit), 1)
            with cache.copied() as routers:
                plan = solve(budget.portion(share), routers=routers, proof=proof)
                if solve_freely is not None:
                    own = solve_freely(budget.portion(share), routers=routers, start_from=last_plan)
                    plan = ordered.compared(plan, own)
            return plan

        return plan_for_everyone

    def first_answer(self, offers: Sequence[Offer]) -> Job | None:
        situation = self.situation
        news = [case for case in situation.cases.changed.values() if case.due]
        situation.cases.changed.clear()
        if not 0 < len(news) <= len(offers) or any(offer.member.order for offer in offers):
            return None
        if (waiting := sum(case.due for case in situation.cases)) <= CROWD:
            return None
        nearby, cases = neighbourhood_of(news, offers, situation)
        if not nearby or len(cases) > waiting / 2:
            return None
        return partial(self._solver(nearby, cases), routers=copy(self._routers.value))

    def adopt(self, plan: RescuePlan, label: str) -> Routes:
        situation = self.situation
        self.plan = plan
        self._proof = self._next_proof
        self._adviser.note_cost(plan)
        for miss in plan.missed:
            if case := situation.cases.get(miss.survivor):
                note_reason(situation, case, miss.reason, miss.detail)
        for visit in (visit for route in plan.routes for visit in route.rescues):
            if (case := situation.cases.get(visit.id)) and case.waiting:
                note_visit(situation, case, visit)
        routes = self._routes(plan, label)
        unplanned = (m for m in situation.available if m.id not in routes and self.holds(m))
        kept = {m.id: self._carriers.route_kept(m) for m in unplanned if load_of(m, situation)}
        return {**routes, **kept}

    def amend(self, plan: RescuePlan, label: str) -> Routes:
        """Replaces these agents' routes. It notes no reasons, as others may reach the missed."""
        routes = {route.agent: route for route in (self.plan or plan).routes}
        routes |= {route.agent: route for route in plan.routes}
        self.plan = replace(self.plan or plan, routes=tuple(routes.values()))
        self._proof = None
        return self._routes(plan, label)

    def background_job(self) -> BackgroundJob | None:
        """Finds out how much a better plan could save, for the operator who asks why."""
        if self._proof is None or self.plan is None or self.plan.optimal:
            return None
        return BackgroundJob(self._proof.value.tighten)

    def explain(self, name: str) -> list[str]:
        member = self.situation.members.get(name)
        if member is not None and (self.holds(member) or member.carrying):
            return explain_agent(self.situation, member)
        case = self.situation.cases.get(name)
        sentences = explain_case(self.situation, case) if case else []
        is_left_out = case and case.waiting and case.reason is Reason.TRADE_OFF
        if is_left_out and self.plan and self._proof:
            bound = min(self.plan.upper_bound, self._proof.value.upper_bound)
            sentences.append(explain_bound(self.plan, bound))
        return sentences

    def _helpers(self) -> list[Member]:
        """Those that can help; in a search, on the ground. With none, the others go to look."""
        members, scenario = self.situation.available, self.situation.scenario
        helpers = [member for member in members if scenario.can_help(member.agent)]
        on_ground = [m for m in helpers if scenario.is_outdoor_search and not m.agent.flies]
        return on_ground or helpers

    def _solver(self, offers: Sequence[Offer], cases: Sequence[Case]) -> "partial[RescuePlan]":
        situation = self.situation
        method = self.method_among(rescue.METHODS)
        if method in SINGLE_ROBOT_METHODS and len(offers) > 1:
            situation.warn(f"`{method}` plans for one robot; using `auto`")
            method = "auto"
        if situation.scenario.rescue.deadline_spread and method not in ANNEALING_METHODS:
            situation.warn(f"`{method}` needs exact deadlines; using `auto`")
            method = "auto"
        members = {offer.member.id: offer.member for offer in offers}
        self._barred = [
            (case, agent)
            for case in situation.cases
            for agent in case.failures
            if case.waiting and agent in members and not may_retry(members[agent], case, situation)
        ]
        if offers and not any(situation.scenario.can_help(m.agent) for m in members.values()):
            for case in cases:
                if not case.needs_a_look:
                    note_reason(situation, case, Reason.NO_AGENT)
            cases = [case for case in cases if case.needs_a_look]
        too_deep = [case for case in cases if is_too_deep(case, situation)]
        for case in too_deep:
            note_reason(situation, case, Reason.TOO_DEEP)
        cases = [case for case in cases if case not in too_deep]
        orders = {name: m.order for name, m in members.items() if m.order is not None}
        job = posed(
            situation, offers, cases, self._barred, self._long_curves, orders, heeds_rejections=True
        )
        return partial(job, start_from=self.plan, method=method)

    def _routes(self, plan: RescuePlan, label: str) -> Routes:
        """Tasks for each agent with visits, and the way back for one that is at its last."""
        routes: dict[str, tuple[Task, ...]] = {}
        for route in plan.routes:
            member = self.situation.members.get(route.agent)
            if member and (load := load_of(member, self.situation)):
                routes[route.agent] = self._carriers.route_with_load(route, member, load, label)
            elif member and ordered.goes_against_order(route, member, self.situation):
                routes[route.agent] = ()
            elif member and (route.visits or (member.working_on and self.holds(member))):
                routes[route.agent] = tuple(live_tasks(route, member, self.situation, label))
            else:
                routes[route.agent] = ()
        return routes

    def _tell_of_unlocated(self, name: str) -> None:
        situation = self.situation
        if cause := situation.scenario.rescue.refusals.get(name):
            situation.warn(f"the record of {name} is refused: {cause}; report them again by name")
        else:
            situation.warn(f"{name} is not located; report a position for that id")

    def _take_up_postponed(self) -> None:
        for case in self._postponed:
            if case.due:
                self.replan(f"it is the turn of {case.survivor.id}")
        self._postponed = [
            case
            for case in self.situation.cases
            if case.postponed and case.waiting and not case.due
        ]

    def _retry(self) -> None:
        for case, agent in self._barred:
            member = self.situation.members[agent]
            is_due = case.waiting and member.available and may_retry(member, case, self.situation)
            if is_due and verdicts.visitor_of(self.situation, case) is None:
                self.replan(f"{agent} tries again for {case.survivor.id}")
                self._barred = [pair for pair in self._barred if pair[0] is not case]
