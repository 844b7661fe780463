"""What the base could save, if it heard of the people whom the robots here cannot help."""

import math
from collections.abc import Iterable

from rescue_planner.mission.case import Case
from rescue_planner.mission.member import Member
from rescue_planner.mission.relays.network import Network
from rescue_planner.mission.situation import Situation
from rescue_planner.model.climbs import beeline_seconds
from rescue_planner.model.tasks import Kind, Task

DETOUR = 1.3
"""How much longer than a beeline a way through a building is taken to be."""
WALKING_SPEED = 1.0
"""Metres a second, of whomever the operator sends from the base if no agent can help."""


def worth_of_telling(
    finds: Iterable[Case], told_at: float, situation: Situation, network: Network
) -> float:
    """The priority of those to whom help could come in time, if the base heard at `told_at`."""
    return sum(
        case.survivor.priority
        for case in finds
        if case.due
        and case.reason is not None
        and _first_help(case, told_at, situation, network) <= case.survivor.deadline
    )


def visits_in_time(member: Member) -> list[Task]:
    """The rescues on its route that would save someone."""
    return [t for t in member.tasks if t.kind is Kind.RESCUE and t.due <= t.deadline]


def put_off_until(back_at: float, situation: Situation) -> list[Case]:
    """Those for whom the search here has let help wait, and who cannot wait until then.

    Whoever is left to a robot that is away loses nothing by a trip of this group.
    """
    cases = (case for case in situation.cases if case.waiting and not (case.due or case.left_to))
    return [case for case in cases if case.survivor.deadline < back_at]


def _first_help(case: Case, told_at: float, situation: Situation, network: Network) -> float:
    """When the first could be there, of those that the plans on this radio have not weighed."""
    able = [member for member in situation.members.values() if _can_help(member, case, situation)]
    if not able:
        base = network.radio.base
        places = (situation.scenario.building.locate(end).position for end in (base, case.position))
        return told_at + DETOUR * math.dist(*places) / WALKING_SPEED
    others = (member for member in able if member.is_away or member.by_hand)
    arrivals = (_arrival(other, case, told_at, situation, network) for other in others)
    return min(arrivals, default=math.inf)


def _can_help(member: Member, case: Case, situation: Situation) -> bool:
    person = case.survivor
    return (
        not (member.withdrawn or member.fault)
        and situation.scenario.can_help(member.agent)
        and person.all_needs <= member.agent.capabilities
        and (member.supplies is None or person.demand <= (member.agent.capacity or 0))
    )


def _arrival(
    helper: Member, case: Case, told_at: float, situation: Situation, network: Network
) -> float:
    """A robot that is searching out of range hears nothing until it is due back."""
    now = situation.now
    place = helper.expected_position(now)
    is_searching = helper.phase == "explore" and bool(helper.tasks)
    is_placed = is_searching and now < helper.tasks[-1].done_at
    if is_searching and not (is_placed and network.is_linked(place)):
        told_at, place = max(told_at, helper.due_back), network.radio.base
    return told_at + DETOUR * beeline_seconds(helper.agent, situation.site, place, case.position)
