"""Poses the rescue problem of a mission that is under way."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from rescue_planner.mission.case import Case
from rescue_planner.mission.command.standing import StandingOrder
from rescue_planner.mission.member import Member
from rescue_planner.mission.phase import SEARCH_WORTH, Offer
from rescue_planner.mission.reserves import longest_round_trip
from rescue_planner.mission.situation import Situation
from rescue_planner.mission.ways import located, rescue_job
from rescue_planner.model.access import depth_in
from rescue_planner.model.agent import Agent
from rescue_planner.model.budget import Budget
from rescue_planner.model.checks import LARGEST_WEIGHT
from rescue_planner.model.climbs import beeline_seconds
from rescue_planner.model.tasks import Kind
from rescue_planner.rescue.deliveries import Load, after_deliveries
from rescue_planner.rescue.loads import load_of
from rescue_planner.rescue.long_curves import LongCurves
from rescue_planner.rescue.plan import Miss, Reason, RescuePlan
from rescue_planner.rescue.problem import Progress, Survivor, chance_in_time
from rescue_planner.rescue.verdicts import target_of

OVERDUE_WORTH = 2 * SEARCH_WORTH
"""The priority of a visit after the deadline: little, but more than looking for someone else."""


def worth_of(case: Case, situation: Situation) -> float:
    """The priority that an agent could save by going to this person."""
    survivor = case.survivor
    chance = float(situation.now <= survivor.deadline)
    if spread := situation.scenario.rescue.deadline_spread:
        chance = chance_in_time(situation.now, survivor.deadline, spread)
    return max(survivor.priority * chance, OVERDUE_WORTH)


def can_improve(situation: Situation) -> bool:
    """Whether someone who is left out might yet be fitted in."""
    return any(
        case.waiting
        and case.reason in (Reason.TRADE_OFF, Reason.MARGIN)
        and case.survivor.deadline > situation.now
        for case in situation.cases
    )


def may_retry(member: Member, case: Case, situation: Situation) -> bool:
    """Whether its pause after a failure is over. After many, it must also have no other visits."""

    def is_given_up(other: Case) -> bool:
        return len(other.failures.get(member.id, ())) >= situation.settings.attempts

    if situation.now < case.failures[member.id].due_at:
        return False
    visits = (situation.cases[task.subject] for task in member.tasks if task.kind is Kind.RESCUE)
    return not is_given_up(case) or all(map(is_given_up, visits))


def posed(
    situation: Situation,
    offers: Sequence[Offer],
    cases: Sequence[Case],
    barred: Collection[tuple[Case, str]],
    long_curves: LongCurves,
    orders: Mapping[str, StandingOrder],
    heeds_rejections: bool = False,
) -> "partial[RescuePlan]":
    """The job of planning for these people, unless an agent is with them already.

    `orders` are by agent. Each is to a survivor, unless the agent has someone on board.
    """
    in_hand = {member.working_on for member in situation.members.values()}
    cases = [case for case in cases if case.task_id not in in_hand]
    progress = {
        offer.member.id: Progress(
            offer.member.ready_at(situation.now),
            None if offer.member.working_on and not offer.member.climb else target_of(offer.member),
            frozenset(case.survivor.id for case, agent in barred if agent == offer.member.id),
            visits_overdue=offer.price < OVERDUE_WORTH,
            least_seconds=long_curves.seconds_for(offer.member),
            rejected=_rejected(offer.member, cases) if heeds_rejections else frozenset(),
        )
        for offer in offers
    }
    everyone = sum(case.survivor.priority for case in cases)
    agents = tuple(_agent(offer.member, situation) for offer in offers)
    survivors = tuple(_pinned(case, progress.keys(), everyone) for case in cases)
    loads = {
        member.id: Load.of(case, member, situation)
        for member in (offer.member for offer in offers)
        if (case := load_of(member, situation))
    }
    job = after_deliveries(rescue_job(situation, agents, survivors, progress), loads, orders)
    return partial(_on_a_growing_map, job) if situation.is_being_mapped else job


def _rejected(member: Member, cases: Sequence[Case]) -> frozenset[str]:
    """An order or a pin overrules a rejection."""
    if member.order or not member.rejected:
        return frozenset()
    return frozenset(member.rejected) - {c.survivor.id for c in cases if c.pinned_to == member.id}


def _on_a_growing_map(job: Callable[..., RescuePlan], *budget: Budget, **more: Any) -> RescuePlan:
    """That such a map has no way to someone proves nothing."""
    plan = job(*budget, **more)
    cut_off = Reason.NO_PATH, Reason.OFF_MAP
    missed = (Miss(m.survivor, Reason.UNMAPPED) if m.reason in cut_off else m for m in plan.missed)
    return replace(plan, missed=tuple(missed))


def _agent(member: Member, situation: Situation) -> Agent:
    """With the supplies that it will have left, and no more time than its battery allows."""
    agent = located(member, situation)
    supplies = member.supplies
    if supplies is not None and member.working_on:
        in_hand = (c for c in situation.cases if c.waiting and c.task_id == member.working_on)
        supplies = max(supplies - sum(case.survivor.demand for case in in_hand), 0)
    flat_at = situation.now + longest_round_trip(member, situation)
    if flat_at < agent.endurance:
        agent = replace(agent, end=member.home, endurance=flat_at)
    is_free_to_stay = not agent.flies and agent.endurance == math.inf
    if is_free_to_stay and agent.home and depth_in(agent.home, situation.closed_to(agent)):
        agent = replace(agent, end=None)  # Or no route would be possible, to anyone.
    if (
        agent.home
        and beeline_seconds(agent, situation.site, agent.position, agent.home) == math.inf
    ):
        agent = replace(agent, end=None)  # It is cut off on another level, and may help there.
    return replace(agent, supplies=supplies, capabilities=agent.capabilities | {f"is {member.id}"})


def _pinned(case: Case, agents: Collection[str], everyone: float) -> Survivor:
    """A pinned survivor needs that very agent, and outweighs all the others together."""
    if case.pinned_to not in agents:
        return case.survivor
    needs = case.survivor.needs | {f"is {case.pinned_to}"}
    priority = min(case.survivor.priority + everyone + 1, LARGEST_WEIGHT)
    return replace(case.survivor, needs=needs, priority=priority)
