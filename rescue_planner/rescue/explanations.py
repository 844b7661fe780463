"""Why a person is missed, and why an agent goes where it does."""

import math
from dataclasses import replace

from rescue_planner.mission.case import Case
from rescue_planner.mission.member import Member
from rescue_planner.mission.situation import Situation
from rescue_planner.model.tasks import Kind
from rescue_planner.model.times import format_duration
from rescue_planner.rescue.claims import awaits_an_absentee, could_help
from rescue_planner.rescue.plan import Reason, RescuePlan, Visit
from rescue_planner.rescue.verdicts import visitor_of


def note_reason(situation: Situation, case: Case, reason: Reason, detail: str = "") -> None:
    """Records why a plan misses the person, unless an earlier plan's reason says more.

    Everyone who is left out becomes too late in the end, which would hide why they were left out.
    """
    if not case.waiting or case.left_to:
        return
    if reason is Reason.REJECTED:  # They are not given up, but wait for the operator's choice.
        case.reason = None
        return
    if reason is Reason.NO_AGENT and case.reason not in (None, Reason.OUT_OF_TOUCH):
        return
    if awaits_an_absentee(case, reason, situation):
        reason = Reason.OUT_OF_TOUCH
    if reason is Reason.TOO_LATE:
        had_a_chance = case.survivor.deadline > case.found_at
        if case.reason is Reason.OUT_OF_TOUCH and (finder := situation.members.get(case.found_by)):
            had_a_chance &= not could_help(finder, case, situation)  # It was there, after all.
        is_outage = case.reason in (Reason.NO_AGENT, Reason.OUT_OF_TOUCH)
        if case.reason is not None and (had_a_chance or not is_outage):
            return
        reason = Reason.DELAYED if case.was_planned else reason
    if reason.out_of_reach and reason is not case.reason:
        where = situation.scenario.building.named(case.position)
        situation.warn(f"{case.survivor.id} at {where} is kept, but {reason.explanation}")
    case.reason = reason
    case.detail = detail if reason in (Reason.TOO_LATE, Reason.HAZARD, Reason.NO_PATH) else ""


def note_visit(situation: Situation, case: Case, visit: Visit) -> None:
    """Notes that a plan goes to the person, in time or not."""
    case.chance = visit.chance
    case.transport.exit = visit.exit
    if visit.late is None:
        case.reason = None
        case.was_planned = True
    else:
        note_reason(situation, case, visit.late)


def explain_case(situation: Situation, case: Case) -> list[str]:
    """Who goes to the person and when, or why nobody does."""
    name = case.survivor.id
    if case.dismissed:
        cause = "an agent found nobody there" if case.was_absent else "the operator said so"
        return [f"{name} is dismissed, as {cause}."]
    sentences = [_state_of(situation, case)]
    if reason := case.why_missed(situation.now):
        sentences.append(f"Why not in time: {reason.explanation}.")
    if reason is case.reason and case.detail:
        sentences.append(f"When that was found, {case.detail}.")
    if case.waiting and case.chance is not None:
        sentences.append(f"The visit has a {case.chance:.0%} chance of being in time.")
    if not case.confirmed:
        sentences.append(
            "The find is unconfirmed until a rescuer or the operator says that someone is there."
        )
    if case.waiting and case.pinned_to:
        sentences.append(f"The operator has pinned {name} to {case.pinned_to}.")
    for agent, retries in case.failures.items():
        if retries and case.waiting:
            when = situation.clock.show(retries.times[-1])
            sentences.append(f"{agent} last failed to help them at {when}.")
    return sentences


def explain_bound(plan: RescuePlan, upper_bound: float) -> str:
    """How much more a plan could save. Not the scores themselves, which a pin inflates."""
    if replace(plan, upper_bound=upper_bound).optimal:
        return "When this plan was made, no other could have saved more priority."
    gap = upper_bound - plan.score
    return f"When this plan was made, no other could have saved over {gap:.3g} more in priority."


def explain_agent(situation: Situation, member: Member) -> list[str]:
    """Whom the agent goes to, in order."""
    names = [task.subject for task in member.tasks if task.kind is Kind.RESCUE]
    if member.carrying:
        return [_state_of(situation, situation.cases[member.carrying])]
    if not names:
        return [f"{member.id} is finishing its last visit."]
    return [
        f"{member.id} goes to {', then '.join(names[:5])}{', and on' if names[5:] else ''}.",
        "Of the plans that were tried, this one saves the most priority, and then ends soonest.",
        _state_of(situation, situation.cases[names[0]]),
    ]


def _state_of(situation: Situation, case: Case) -> str:
    name = case.survivor.id
    clock = situation.clock
    if case.rescue is not None:
        words = f"{case.rescue.agent} reached {name} at {clock.show(case.rescue.time)}"
        out = case.transport.delivered_at
        return f"{words}." if out is None else f"{words}, and had them out at {clock.show(out)}."
    if case.carrier:
        tasks = situation.members[case.carrier].tasks
        due = next((task.due for task in tasks if task.id == case.delivery_id), None)
        where = "" if due is None else f", and is due at {case.transport.exit} at {clock.show(due)}"
        return f"{case.carrier} has {name} on board{where}."
    if case.left_to:
        return f"{name} is left to {case.left_to}, which is out of radio range."
    visitor = visitor_of(situation, case)
    if visitor is None:
        return f"Nobody is on the way to {name}."
    if visitor.working_on == case.task_id:
        return f"{visitor.id} is with {name} now."
    task = next(task for task in visitor.tasks if task.id == case.task_id)
    start = max(task.due, task.not_before)
    words = f"{visitor.id} is due at {name} at {clock.show(start)}"
    spare = case.survivor.deadline - start
    if math.isfinite(spare):
        words += (
            f", {format_duration(abs(spare))} {'before' if spare >= 0 else 'after'} the deadline"
        )
    return f"{words}."
