"""Which people are left to robots that are out of radio range."""

import math
from collections.abc import Iterator

from rescue_planner.mission.case import Case
from rescue_planner.mission.member import Member
from rescue_planner.mission.situation import Situation
from rescue_planner.model import events
from rescue_planner.model.climbs import beeline_seconds
from rescue_planner.model.tasks import Kind
from rescue_planner.rescue import verdicts
from rescue_planner.rescue.plan import Reason

_WANT_OF_A_ROBOT = (
    Reason.NO_AGENT,
    Reason.NO_CAPABILITY,
    Reason.NO_SUPPLIES,
    Reason.NO_CONNECTOR,
    Reason.NO_PATH,
)


class Claims:
    """A robot claims the people on its route, and those who wait for its search to come by.

    If a robot of the group claims someone too, both go, as each might else leave it to the other.
    """

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self._since: dict[str, dict[Case, float]] = {}
        """By robot, since when this mission has been sending it to each person."""
        self._away: set[str] = set()

    @property
    def are_awaited(self) -> bool:
        """Whether the base has yet to hear what has become of someone. A robot does not wait."""
        situation = self._situation
        cases = situation.cases if self._away and not situation.exchange.is_on_board else ()
        return any(c.waiting and (c.left_to or c.reason is Reason.OUT_OF_TOUCH) for c in cases)

    def take(self, event: events.Event) -> str:
        """Brings each `Case.left_to` up to date. Returns the cause for a new plan, if any."""
        situation = self._situation
        if not situation.exchange.is_in_use or isinstance(event, events.Looks):
            return ""
        group = situation.available
        if situation.exchange.is_on_board and not group:  # It only follows.
            return ""
        for member in group:
            known = self._since.get(member.id, {})
            self._since[member.id] = {
                case: known.get(case, situation.now) for case, _ in self._visits_of(member)
            }
        ours = {case for member in group for case in self._since[member.id]}
        away = [member for member in situation.members.values() if member.works_alone]
        claims = {case: m.id for m in away for case in self._claims_of(m) if case not in ours}
        cause = ""
        for case in situation.cases:
            if (holder := claims.get(case, "")) != case.left_to:
                cause = self._leave(case, holder) or cause
        was_away, self._away = self._away, {member.id for member in away}
        for case in situation.cases if was_away - self._away else ():
            if case.reason is Reason.OUT_OF_TOUCH and case.due:
                cause = cause or f"{case.survivor.id} has waited for a robot"
        return cause

    def _leave(self, case: Case, holder: str) -> str:
        before, case.left_to = case.left_to, holder
        if not case.waiting:
            return ""
        if not holder:
            return f"{case.survivor.id} is no longer left to {before}"
        case.postponed = False
        if self._situation.now <= case.survivor.deadline:
            case.reason, case.was_planned = None, True
        return f"{case.survivor.id} is left to {holder}"

    def _claims_of(self, member: Member) -> Iterator[Case]:
        """Not what it was told as its link failed, nor a late visit while there is still time."""
        since, now = self._since.get(member.id, {}), self._situation.now
        for case, time in self._visits_of(member):
            was_told = case not in since or since[case] < member.placed_at
            is_too_late = now <= case.survivor.deadline < time
            if was_told and not is_too_late and case.pinned_to in ("", member.id):
                yield case

    def _visits_of(self, member: Member) -> Iterator[tuple[Case, float]]:
        """Each with the time for which it is planned."""
        cases = self._situation.cases
        visits = dict(member.share.people) if member.share else {}
        visits |= {task.subject: task.due for task in member.tasks if task.kind is Kind.RESCUE}
        is_helper = self._situation.scenario.can_help(member.agent)
        for name, time in visits.items():
            case = (named := cases.get(name)) and cases.standing_for(named)
            if case and case.waiting and is_helper:
                yield case, time


def awaits_an_absentee(case: Case, reason: Reason, situation: Situation) -> bool:
    """Whether a robot that is away has what the group lacks, by this reason for a miss."""
    away = [member for member in situation.members.values() if member.works_alone]
    if reason not in _WANT_OF_A_ROBOT or not away:
        return False
    here = [m.agent.radius for m in situation.available if could_help(m, case, situation)]
    if here and reason is not Reason.NO_PATH:
        return False
    narrower = (member for member in away if member.agent.radius < min(here, default=math.inf))
    return any(could_help(member, case, situation) for member in narrower)


def is_too_deep(case: Case, situation: Situation) -> bool:
    """Whether the longest silence keeps every robot from them. Whoever is sent still goes.

    So does a robot that has come near enough to find them, and a team needs no radio cover.
    """
    ground, finder = situation.too_deep.ground, situation.members.get(case.found_by)
    if ground is None or case.pinned_to or (finder and not finder.by_hand):
        return False
    for member in situation.available:
        is_sent = verdicts.person_for(member) == case.survivor.id
        if is_sent or (member.by_hand and could_help(member, case, situation)):
            return False
    return bool(ground.around([case.position], ground.cell).values.all())


def could_help(member: Member, case: Case, situation: Situation) -> bool:
    """Whether it has what the person needs, and a way to their level."""
    agent, person = member.agent, case.survivor
    return (
        situation.scenario.can_help(agent)
        and person.all_needs <= agent.capabilities
        and (member.supplies is None or member.supplies >= person.demand)
        and beeline_seconds(agent, situation.site, member.last_position, case.position) < math.inf
    )
