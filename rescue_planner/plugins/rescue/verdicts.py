"""What agents and the operator say about a person: done, failed, or nobody here."""

import math

from rescue_planner.mission.cases import Case, Rescue
from rescue_planner.mission.member import Member
from rescue_planner.mission.situation import Situation
from rescue_planner.model.checks import require
from rescue_planner.model.events import Order, Outcome, Verb
from rescue_planner.model.tasks import Kind

LEEWAY = 0.5
"""Metres by which the cells of a map may put a stop beyond the reach."""
ROUNDING = 1e-3
"""Seconds past a deadline that only clocks and floating point can account for."""


def visitor_of(situation: Situation, case: Case) -> Member | None:
    """The agent that is with the person, or else the one that is to go."""
    helpers = (m for m in situation.members.values() if m.working_on == case.task_id)
    sent = (m for m in situation.available if any(t.id == case.task_id for t in m.tasks))
    return next(helpers, None) or next(sent, None)


def target_of(member: Member) -> str | None:
    """The first person on the agent's route."""
    return next((task.subject for task in member.tasks if task.kind is Kind.RESCUE), None)


def note_done(situation: Situation, case: Case, agent: str, started: float) -> None:
    """Of two agents that both helped, the first counts."""
    if case.rescue is not None and case.rescue.time <= started:
        return
    late = started > case.survivor.deadline + ROUNDING
    case.rescue = Rescue(agent, started, late)
    if late:
        seconds = started - max(case.survivor.deadline, 0.0)
        situation.say(f"{agent} has reached {case.survivor.id}, {seconds:.0f} s after the deadline")
    else:
        situation.say(f"{agent} has rescued {case.survivor.id}")


def note_nobody(situation: Situation, case: Case, outcome: Outcome) -> None:
    """The word of an agent that went to an older position does not count."""
    in_view = situation.scenario.rescue.reach + situation.settings.merge_radius + LEEWAY
    if case.waiting and math.dist(outcome.task.path[-1], case.position) <= in_view:
        case.dismissed = case.was_absent = True
        situation.warn(f"{outcome.agent} found nobody at {case.survivor.id}, who is dismissed")


def obey(situation: Situation, order: Order) -> None:
    """Carries out an order about a person, or raises InputError."""
    case = situation.cases[order.survivor]
    agent = order.agent and situation.member(order.agent).id
    visitor = visitor_of(situation, case)
    if order.verb in (Verb.PIN, Verb.COMPLETE):
        require(case.rescue is None, f"{order.survivor} has been rescued already")
    if order.verb is Verb.FAIL:
        require(case.rescue or visitor, f"nobody has been sent to {order.survivor}")
    situation.cases.changed[case.survivor.id] = case
    if order.verb in (Verb.DISMISS, Verb.COMPLETE, Verb.FAIL) and visitor is not None:
        visitor.called_off = case.task_id
    if order.verb is Verb.PIN:
        case.pinned_to = agent
        case.failures.clear()
        return
    case.dismissed = order.verb is Verb.DISMISS
    case.was_absent = False
    if order.verb is Verb.CONFIRM:
        case.vouched_for = True
    elif order.verb is Verb.COMPLETE:
        _complete(situation, case, situation.members.get(agent, visitor))
    elif order.verb is Verb.FAIL:
        failed = case.rescue.agent if case.rescue else visitor.id if visitor else ""
        case.failures[failed].fail(situation.now)
        case.rescue = None
        case.repeats += 1


def _complete(situation: Situation, case: Case, helper: Member | None) -> None:
    """If the helper is at work there, the rescue began when that work did."""
    started = situation.now
    report = helper.report if helper else None
    if helper and report and report.task == case.task_id and report.busy_until is not None:
        started = min(report.busy_until - case.survivor.service_time, started)
        helper.used.append((situation.now, case.survivor.demand))
    note_done(situation, case, helper.id if helper else "operator", started)
