"""A mission as it stands, as a scene."""

import math
from dataclasses import replace

import numpy as np

from rescue_planner.mission.case import Case
from rescue_planner.mission.core import Mission
from rescue_planner.mission.lifecycle import State
from rescue_planner.mission.member import FRESH_POSITION, Member
from rescue_planner.mission.settings import Settings
from rescue_planner.mission.tracking import stretches_in
from rescue_planner.model.building import Building
from rescue_planner.model.events import (
    AreaClosed,
)
from rescue_planner.model.radio import LINK_LOST
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.scene import Certainty, Crew, Link, Person, Role, Scene, Shape
from rescue_planner.model.site import Site
from rescue_planner.model.tasks import REST
from rescue_planner.model.times import Clock
from rescue_planner.rescue.plan import Reason
from rescue_planner.search.problem import Track, Walker
from rescue_planner.views.backdrop import area, backdrop_of
from rescue_planner.views.extent import Extent, live_extent_of
from rescue_planner.views.hazards import with_hazards
from rescue_planner.views.levels import CONNECTOR_ROLES, connector_marks
from rescue_planner.views.network import network_now
from rescue_planner.views.silence import link_of, touch_of
from rescue_planner.views.status import Idleness, why_idle, why_waiting

STRIDE = 0.5
"""Metres that a robot may move unheard, without that breaking its track."""
_backdrops: dict[int, tuple[Scenario, Scene]] = {}
"""That of the last scenario drawn, by its identity, which stays when a snapshot is restored."""


def scene_now(mission: Mission, with_dismissed: bool = False) -> Scene:
    """Each crew's tasks are those that it still has to do."""
    situation = mission.situation
    backdrop = _backdrop_of(mission)
    closed = map(shape_of, situation.closed_areas.values())
    people = people_of(mission, with_dismissed)
    headline = _headline([person for person in people if not person.dismissed], situation.clock)
    if any(person.awaits_verdict and not person.mission_is_over for person in people):
        headline += "; the search goes on"
    if shelved := len(situation.cases.shelved):
        headline += f"; finds that wait for room: {shelved:,}"
    if situation.exchange.is_on_board:
        headline += f", as far as {situation.exchange.radio} knows"
    crews = tuple(_crew(member, mission) for member in situation.members.values())
    network = network_now(situation, crews)
    scene = replace(
        backdrop,
        headline=headline,
        clock=situation.clock,
        periods=tuple(situation.periods),
        grid=situation.site.grid if situation.site else None,
        shapes=(*_as_they_stand(backdrop, situation.site), *closed, *network),
        hazards=(),
        people=people,
        crews=crews,
    )
    for phase in mission.phases.values():
        scene = phase.draw(scene)
    return with_hazards(scene, situation.site, situation.now)


def extent_before_planning(scenario: Scenario) -> Extent:
    """What a viewer should show of a mission, with room for a missing person to walk."""
    more = [person.position for person in scenario.people if person.position]
    if (search := scenario.search) and search.fix and isinstance(walker := search.target, Walker):
        reach = min(walker.mean_speed * walker.outward_share * search.end, 2 * walker.median_range)
        x, y = search.fix.position
        more += [(x - reach, y - reach), (x + reach, y + reach)]
    return live_extent_of(scene_now(Mission(scenario, Settings())), more)


def people_of(mission: Mission, with_dismissed: bool = False) -> tuple[Person, ...]:
    """Everyone who has been found, with the agent that has been or is to go there."""
    situation = mission.situation
    sent = {task.id: member.id for member in situation.available for task in member.tasks}
    helping = {member.working_on: member.id for member in situation.members.values()}
    located = (
        _person(case, sent, helping, mission)
        for case in situation.cases
        if with_dismissed or not case.dismissed
    )
    refusals = situation.scenario.rescue.refusals
    unlocated = (
        Person(
            one.id,
            None,
            one.deadline,
            reason=Reason.NOT_LOCATED,
            priority=one.priority,
            detail=f"their record is refused: {refusals[one.id]}" if one.id in refusals else "",
            mission_is_over=mission.state is State.ABORTED,
        )
        for one in situation.cases.unlocated.values()
    )
    return (*located, *unlocated)


def stretches_of(crew: Crew, track: Track, building: Building) -> list[Track]:
    """The parts of a track that can be drawn. It breaks at each climb, and a phone's has gaps.

    So has that of a robot with a radio, until all that it did out of range has been heard.
    """
    stays = [track[stay] for stay in building.stays(track[:, 1:])]
    if crew.touch is not None:
        return [stretch for stay in stays for stretch in np.split(stay, gaps_in(stay))]
    if crew.link is Link.BY_HAND:
        return [stretch for stay in stays for stretch in stretches_in(stay, crew.agent.speed)]
    return stays


def distance_of(crew: Crew, building: Building) -> float:
    """The metres that it is known to have travelled."""
    legs = (np.diff(stretch[:, 1:], axis=0) for stretch in stretches_of(crew, crew.track, building))
    return float(sum(np.hypot(*steps.T).sum() for steps in legs))


def gaps_in(track: Track) -> list[int]:
    """The rows that follow a silence in which the robot has moved."""
    seconds, *steps = np.diff(track, axis=0).T
    is_gap = (seconds > LINK_LOST) & (np.hypot(*steps) > STRIDE)
    return [int(row) + 1 for row in np.flatnonzero(is_gap)]


def _as_they_stand(backdrop: Scene, site: Site | None) -> tuple[Shape, ...]:
    """The backdrop's shapes, with each connector open or closed as it is now."""
    listed = backdrop.building.connectors
    if site is None or not listed:
        return backdrop.shapes
    others = (shape for shape in backdrop.shapes if shape.role not in CONNECTOR_ROLES)
    return (*others, *connector_marks(listed, site))


def shape_of(closed: AreaClosed) -> Shape:
    """How a closed area is drawn."""
    role = Role.KEEP_OUT if closed.keep_out else Role.COLLAPSE
    return area(role, closed.polygon, closed.id, since=closed.at)


def _backdrop_of(mission: Mission) -> Scene:
    scenario = mission.situation.scenario
    if (known := _backdrops.get(id(scenario))) is None:
        kind = [name for name, phase in mission.phases.items() if not phase.is_routine][-1]
        _backdrops.clear()
        known = _backdrops[id(scenario)] = scenario, backdrop_of(scenario, kind)
    return known[1]


def _person(case: Case, sent: dict[str, str], helping: dict[str, str], mission: Mission) -> Person:
    survivor = case.survivor
    rescue = case.rescue
    is_search = mission.situation.scenario.is_outdoor_search
    helper = "" if rescue else helping.get(case.task_id, "")
    agent = rescue.agent if rescue else case.carrier or helper or sent.get(case.task_id, "")
    carrier = mission.situation.members.get(case.carrier)
    is_on_the_way = agent and not (rescue or carrier)
    return Person(
        survivor.id,
        carrier.position(mission.situation.now) if carrier else survivor.position,
        survivor.deadline,
        case.found_at,
        agent,
        reached_at=rescue.time if rescue else None,
        reason=case.reason if is_on_the_way else case.why_missed(mission.situation.now),
        priority=survivor.priority,
        chance=case.chance,
        found_by=case.found_by,
        confirmed=case.confirmed,
        helping=bool(helper),
        dismissed=case.dismissed,
        pinned_to=case.pinned_to,
        note=case.note,
        detail=case.detail if case.reason else "",
        awaits_verdict=case.confirmed and mission.situation.cases.awaits_verdict(case),
        is_bystander=case.is_bystander,
        ended_search=is_search and mission.situation.cases.is_missing_person(case),
        delay=why_waiting(mission, case) if case.waiting and not (agent or case.reason) else "",
        mission_is_over=mission.state is State.ABORTED,
        carry=survivor.carry,
        on_board=carrier is not None,
        exit=case.transport.exit if agent else "",
        delivered_at=case.transport.delivered_at,
    )


def _crew(member: Member, mission: Mission) -> Crew:
    now = mission.situation.now
    fix = member.last_fix if member.by_hand or member.is_seen else None
    located_at = fix.at if fix else member.heard_at if member.report else None
    if member.is_out_of_range and not fix and math.isfinite(member.placed_at):
        located_at = member.placed_at  # Another robot may have brought later word of it.
    is_unheard = member.is_lost or (member.is_out_of_range and not fix)
    is_stale = is_unheard or (fix is not None and now - fix.at > FRESH_POSITION)
    certainty = Certainty.STALE if is_stale else Certainty.KNOWN
    order = member.order
    is_busy = member.current(now) or member.working_on
    idleness = Idleness("", "") if is_busy else why_idle(mission, member)
    # Nobody reports a rest done, so it stays in the route until the next work is accepted.
    has_rested = not is_busy and any(task.mode == REST for task in member.tasks)
    return Crew(
        # A silent team is shown where it last was, and not where the planner assumes it is.
        replace(member.agent, start=fix.position if fix else member.position(now)),
        () if has_rested else member.tasks,
        job=next((name for name, phase in mission.phases.items() if phase.holds(member)), ""),
        link=link_of(member),
        heard_at=member.heard_at if member.was_heard else None,
        battery=member.phone_battery if member.by_hand else member.battery.charge,
        fault=member.fault,
        withdrawn=member.withdrawn,
        has_left=member.has_left,
        needs_help=member.help_call is not None,
        help_note=member.help_call.note if member.help_call else "",
        overdue_since=member.overdue_since,
        certainty=Certainty.ASSUMED if located_at is None else certainty,
        located_at=located_at,
        why_idle=idleness.for_operator,
        why_stand_by=idleness.for_team,
        proposal=member.proposal,
        unacknowledged="" if has_rested else member.unacknowledged,
        order=str(order or ""),
        ordered_to=order.points[0] if order and len(order.points) == 1 else None,
        order_cost=member.order_cost,
        is_locked=order.locked if order and order.duty.is_work else None,
        assignment=member.assignment,
        touch=touch_of(member, mission.situation),
    )


def _headline(people: list[Person], clock: Clock) -> str:
    if not people:
        return "Nobody has been found"
    first = people[0]
    if not any(person.confirmed for person in people):
        return f"{len(people)} finds are unconfirmed" if people[1:] else "One find is unconfirmed"
    found = f"by {first.found_by} " * bool(first.found_by) + f"at {clock.show(first.since)}"
    if len(people) == 1 and first.saved and first.reached_at is not None:
        return f"{first.id} was found {found} and reached at {clock.show(first.reached_at)}"
    if len(people) == 1 and first.found_by and first.reached_at is None:
        standing = "was not reached" if first.mission_is_over else "has not been helped yet"
        return f"{first.id} was found {found}, and {standing}"
    words = f"{sum(person.saved for person in people)} of {len(people)} survivors saved"
    late = sum(person.late for person in people)
    words = f"{words}, and {late} reached late" if late else words
    visited = sum(person.visited for person in people)
    return f"{words}; {visited} visited and unconfirmed" if visited else words
