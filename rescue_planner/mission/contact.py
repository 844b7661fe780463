"""Which robots a mission commands, where they come into radio range and leave it."""

from collections.abc import Callable

from rescue_planner.mission.member import Member
from rescue_planner.mission.situation import Situation
from rescue_planner.model.events import Intent, Looks, Report
from rescue_planner.model.radio import LINK_LOST
from rescue_planner.model.tasks import Task


class Contact:
    """Each robot says whose routes it follows. For every other mission, it is away.

    Methods that return text return a cause to replan.
    """

    def __init__(
        self, situation: Situation, send: Callable[[Member, tuple[Task, ...]], None]
    ) -> None:
        self._situation = situation
        self._send = send

    def hear(self, member: Member, report: Report) -> str:
        """Call it when the member has taken the report."""
        was_away = member.is_away
        member.is_away = report.leader != self._situation.exchange.radio
        if member.is_away == was_away:
            return ""
        if member.is_away:
            return f"{member.id} has left"
        self._send(member, _rest_of_route(member, report))
        return f"{member.id} is in touch"

    def notice_silence(self) -> str:
        """A robot that is out of range goes on by itself, so that is no cause for alarm."""
        cause = ""
        for member in self._situation.members.values():
            is_quiet = self._situation.now - member.heard_at > LINK_LOST
            if member.report and is_quiet and not member.silent:
                cause = cause if member.is_away else f"{member.id} is out of range"
                member.silent = member.is_away = True
        return cause

    def note_intent(self, intent: Intent) -> None:
        """Follows the route of a robot that another mission commands."""
        member = self._situation.members.get(intent.agent)
        if member is not None and member.is_away:
            member.tasks, member.phase = intent.tasks, intent.phase

    def note_looks(self, looks: Looks) -> None:
        """They say where a robot was, if they are later than its own last word."""
        member = self._situation.members.get(looks.agent)
        at, x, y = looks.track[-1]
        if member is not None and member.is_out_of_range and at > member.placed_at:
            member.last_position, member.placed_at = (x, y), at


def _rest_of_route(member: Member, report: Report) -> tuple[Task, ...]:
    """A robot drives on through a handover, unless what is known of its route is stale."""
    ids = [task.id for task in member.tasks]
    return member.tasks[ids.index(report.task) :] if report.task in ids else ()
