"""How each agent and person stands, and what the operator can do. Every view uses these words."""

from collections.abc import Iterator
from typing import NamedTuple

from rescue_planner.mission.case import OPERATORS_WORD, Case
from rescue_planner.mission.core import Mission
from rescue_planner.mission.lifecycle import State
from rescue_planner.mission.member import Member
from rescue_planner.mission.rides import why_parked
from rescue_planner.model.building import Building
from rescue_planner.model.proposals import goal_of
from rescue_planner.model.scene import Certainty, Crew, Link, Person, Role, Scene, Shape
from rescue_planner.model.times import Clock
from rescue_planner.rescue.plan import Reason
from rescue_planner.views.narration import quoted
from rescue_planner.views.silence import undelivered


class Idleness(NamedTuple):
    """Why an agent has no task."""

    for_operator: str
    """With what they can do about it."""
    for_team: str


_NOT_RUNNING = {
    State.READY: Idleness("The mission has not begun. Start it.", "The mission has not begun."),
    State.PAUSED: Idleness("The mission is paused. Resume it.", "The base has paused the mission."),
    State.ABORTED: Idleness("The mission has ended.", "The mission has ended."),
}
_PIN = "Pin them to an agent to have them helped first, or add an agent."
_REMEDIES = {
    Reason.NOT_LOCATED: "Give their position.",
    Reason.OFF_MAP: "Correct their position, or use a larger map.",
    Reason.KEEP_OUT: "Correct their position, reopen the area, or send help by other means.",
    Reason.NO_PATH: "Clear or reopen a way, or send help by other means.",
    Reason.NO_CAPABILITY: "Add an agent that has what they need.",
    Reason.NO_CONNECTOR: "Reopen a connector, or add an agent that can use one.",
    Reason.NO_EXIT: "Clear or reopen a way to an exit, or have them carried by other means.",
    Reason.NO_SUPPLIES: "Add an agent that carries enough.",
    Reason.TOO_LATE: "Send nearer help, or correct their deadline.",
    Reason.OUT_OF_RANGE: "Add an agent with more range, or one that starts nearer.",
    Reason.NO_AGENT: "Reinstate or add an agent, or hand back one that is under orders.",
    Reason.OUT_OF_TOUCH: "Wait for one to come into range, or send help by other means.",
    Reason.TOO_DEEP: "Allow a longer silence, or send help by other means.",
    Reason.NAVIGATION_FAILED: "Clear the way, and plan again.",
    Reason.MARGIN: _PIN,
    Reason.TRADE_OFF: _PIN,
    Reason.DELAYED: _PIN,
}


def why_idle(mission: Mission, member: Member) -> Idleness:
    """Why an agent that has no task gets none."""
    if member.has_left:
        return Idleness("It has left the search.", "The base has signed you out.")
    if member.withdrawn:
        return Idleness(
            "It is withdrawn. Reinstate it to give it work.", "The base has withdrawn you."
        )
    if member.help_call is not None:
        return Idleness(
            "It gets no work until you acknowledge its call for help.",
            "You get no work until the base has dealt with your call for help.",
        )
    if member.is_independent and member.is_out_of_range:
        return _passed_on("It plans for itself until it is back in range.")
    if member.is_independent and member.report:
        return _passed_on(f"It takes its routes from {member.report.leader or 'the base'}.")
    if member.hindrance:
        return _passed_on(f"It {member.hindrance}. Check on it, or withdraw it.")
    if member.proposal and mission.state is State.READY:
        first = f"The mission has not begun. Start it, and {member.id} will {member.proposal}."
        return _NOT_RUNNING[State.READY]._replace(for_operator=first)
    if member.proposal:
        return Idleness(
            f"It waits for your approval to {member.proposal}.",
            "Your next assignment waits for the search manager's approval.",
        )
    if cause := _why_no_plan(mission):
        return _NOT_RUNNING.get(mission.state) or _passed_on(cause)
    if member.order is not None:
        told = f"You are to {member.order}, by order of the base."
        return Idleness(member.order_alert or f"It is to {member.order}, by your order.", told)
    if member.agent.kind == "vehicle":
        return _passed_on(why_parked(member, mission.situation))
    reasons = [line for phase in mission.phases.values() for line in phase.explain(member.id)]
    if member.rejected and not (member.order or mission.is_planning):
        rejected = ", ".join(member.rejected)
        return _passed_on(f"You have rejected {rejected}, and no other work is left. Assign it.")
    if reasons:
        return _passed_on(" ".join(reasons))
    if mission.is_planning or not mission.plans:
        return Idleness("It waits for a plan.", "The base is making a plan.")
    if any(case.waiting for case in mission.situation.cases):
        return Idleness(
            "Those who wait are left to others, or it cannot help them. Pin one to send it.",
            "Those who wait are left to others, or you cannot help them.",
        )
    return Idleness(
        "No work is left that it can do. It is sent as soon as there is some.",
        "No work is left that you can do. You are sent as soon as there is some.",
    )


def _passed_on(reason: str) -> Idleness:
    """Its advice is the operator's to follow, and must not read as an order to the team."""
    return Idleness(reason, f"The base has been told why: {quoted(reason)}")


def why_waiting(mission: Mission, case: Case) -> str:
    """Why nobody is sent to a person whom no plan has given up."""
    if case.left_to:
        return f"They are left to {case.left_to}, which is out of radio range."
    if cause := _why_no_plan(mission):
        return cause
    members = mission.situation.members.values()
    for member in members:
        if member.proposal and goal_of(member.proposal.tasks) == case.survivor.id:
            return f"{member.id} is proposed, and waits for your approval."
    if rejected := [member.id for member in members if case.survivor.id in member.rejected]:
        return f"You have rejected sending {', '.join(rejected)}. Send someone yourself."
    if mission.situation.scenario.approval and case.due and not mission.is_planning:
        return "A team is proposed for them when it has done its present work."
    if not case.due:
        return "They have time, so the search goes on first. Pin them to have them helped now."
    return "They wait for a plan."


def _why_no_plan(mission: Mission) -> str:
    situation = mission.situation
    if mission.state in _NOT_RUNNING:
        return _NOT_RUNNING[mission.state].for_operator
    if situation.site is None and situation.settings.needs_map:
        return "No map has arrived. Check that one is published."
    if awaited := [member.id for member in situation.members.values() if member.is_awaited]:
        return f"The mission waits to hear from {', '.join(awaited)}."
    if not situation.available and any(m.works_alone for m in situation.members.values()):
        return "Every robot that can work is out of radio range."
    if not situation.available:
        return "No agent can take work. Reinstate or add one."
    return ""


def status_of(person: Person) -> str:
    """What is being done for someone, in a few words."""
    if person.dismissed:
        return "Dismissed"
    if person.on_board:
        return f"{person.agent} is carrying them to {person.exit or 'an exit'}"
    if person.delivered_at is not None:
        words = f"Carried out to {person.exit or 'an exit'} {credit_for(person)}"
        return f"{words}, who reached them after the deadline" if person.late else words
    if person.helping:
        return f"{person.agent} is helping them"
    if person.visited:
        return f"Visited by {person.agent}, and not confirmed"
    if person.reached_at is not None:
        by = credit_for(person)
        return f"Reached {by} after the deadline" if person.late else f"Rescued {by}"
    if person.mission_is_over:
        cause = f": {_cause_of(person)}" if person.reason else ""
        return f"Not reached when the mission ended{cause}"
    if person.agent:
        work = "carry them out" if person.carry else "help" if person.confirmed else "check"
        words = f"{person.agent} is to {work}"
        if person.pinned_to == person.agent:
            return f"{words} (pinned)"
        return f"{words}, in place of {person.pinned_to}" if person.pinned_to else words
    if person.reason:
        return f"Nobody is sent: {_cause_of(person)}. {remedy_for(person)}".strip()
    return f"Nobody is sent yet. {person.delay}".strip()


def _cause_of(person: Person) -> str:
    assert person.reason is not None
    return person.reason.explanation + (f" ({person.detail})" if person.detail else "")


def credit_for(person: Person) -> str:
    """Who has reached the person. The operator may say so of someone whom no agent has."""
    if person.agent == OPERATORS_WORD:
        return "on the operator's word"
    return f"by {person.agent or 'others'}"


def remedy_for(person: Person) -> str:
    """What the operator can do for someone whom the plan misses; empty for anyone else."""
    is_open = person.reached_at is None and not person.mission_is_over
    return _REMEDIES.get(person.reason, "") if person.reason and is_open else ""


def question_about(person: Person) -> str:
    """What the operator has to decide about a find; empty if nothing."""
    if person.awaits_verdict:
        is_reached = person.agent not in ("", OPERATORS_WORD) and person.reached_at is not None
        fact = f"{person.agent} has reached {person.id}" if is_reached else f"{person.id} is there"
        if person.mission_is_over:
            return f"{fact}. It was not confirmed that this is the missing person."
        return f"{fact}. The search goes on until you confirm that this is the missing person."
    if person.confirmed or person.dismissed:
        return ""
    finder = f", reported by {person.found_by}" if person.found_by else ""
    visit = f" {person.agent} has been there, and cannot confirm it." if person.visited else ""
    return f"Possible find: {person.id}{finder}.{visit}"


def finding_of(person: Person, clock: Clock) -> str:
    """Who found the person and when; empty for someone who was known from the start."""
    if not (person.found_by or person.since):
        return ""
    by = f" by {person.found_by}" if person.found_by else ""
    return f"Found{by} at {clock.show(person.since)}"


def trouble_of(crew: Crew) -> str:
    """Why an agent is not at work as planned; empty if it is."""
    if crew.needs_help:
        return "Needs help"
    if crew.withdrawn:
        return "Has left" if crew.has_left else "Withdrawn"
    if crew.fault:
        return f"Cannot work: {crew.fault}"
    if crew.overdue_since is not None:
        return "Overdue"
    return "Link lost" if crew.link is Link.SILENT else ""


def emergency_of(crew: Crew, clock: Clock) -> str:
    """A team's call for help or long silence, until the operator acknowledges it."""
    name = crew.agent.id
    if crew.needs_help:
        return f"{name} needs help. {crew.help_note}".strip()
    if crew.overdue_since is None:
        return ""
    since = clock.show(crew.overdue_since)
    if crew.touch is not None:
        return f"{name} is overdue: out of touch since {since}. Its last known place is on the map."
    if crew.heard_at is not None and crew.heard_at > crew.overdue_since:
        return f"{name} was overdue, silent from {since}, and has been heard again."
    return f"{name} is overdue: nothing heard since {since}. Call them by radio."


def urgent_proposal_of(crew: Crew) -> str:
    """A call to a person that waits for the operator; empty if there is none."""
    if crew.proposal is None or not crew.proposal.is_urgent:
        return ""
    return f"Urgent: should {crew.agent.id} {crew.proposal}? It is not sent until you accept."


def whereabouts_of(crew: Crew, place: str, clock: Clock) -> str:
    """The agent's position, which `place` words, with how far it can be trusted."""
    if crew.certainty is Certainty.ASSUMED:
        return f"Assumed to be at {place}"
    if crew.certainty is Certainty.STALE and crew.located_at is not None:
        return f"Last known at {place}, at {clock.show(crew.located_at)}"
    return f"At {place}"


def chance_outside(scene: Scene) -> float:
    """That the missing person is in none of the search areas. It is 0 if too small to show."""
    areas = scene.with_role(Role.SUBAREA)
    return max(round(1 - sum(area.value for area in areas), 3), 0.0) if areas else 0.0


def name_of(shape: Shape, building: Building) -> str:
    """For a sub-area or a room that is left out."""
    if shape.role is Role.SUBAREA:
        return f"Segment {shape.label}"
    return f"{shape.label} at {building.named(shape.anchor or shape.rings[0][0], 0)}".strip()


def alerts_in(mission: Mission, scene: Scene) -> Iterator[str]:
    """What waits for the operator, for the views that have no buttons."""
    yield from filter(None, (emergency_of(crew, scene.clock) for crew in scene.crews))
    if mission.state is State.RUNNING:
        yield from filter(None, map(urgent_proposal_of, scene.crews))
    yield from undelivered(scene.crews)
    if mission.alert:
        yield mission.alert
    yield from (question_about(person) for person in scene.people if person.awaits_verdict)
    for phase in mission.phases.values():
        yield from (question.text for question in phase.questions())
