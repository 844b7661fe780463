"""Which robots a mission commands, where they come into radio range and leave it."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rescue_planner.mission.member import Member
from rescue_planner.mission.situation import Situation
from rescue_planner.model.events import Intent, Looks, Report
from rescue_planner.model.geometry import Point, path_up_to, samples_along
from rescue_planner.model.radio import LINK_LOST
from rescue_planner.model.tasks import Task

SURELY_LINKED = 6.0
"""Decibels that a predicted link has to spare, if silence on it means that a robot has failed."""
SPACING = 0.5
"""Metres between the places at which that is checked."""
STILL_HEARD = 0.6
"""Seconds since its last report within which a robot counts as one that would hear another."""


class Contact:
    """Each robot says whose routes it follows. For every other mission, it is away.

    Methods that return text return a cause to replan.
    """

    def __init__(
        self, situation: Situation, take_over: Callable[[Member, tuple[Task, ...]], None]
    ) -> None:
        self._situation = situation
        self._take_over = take_over
        self._has_looked_round = False

    def hear(self, member: Member, report: Report) -> str:
        """Call it when the member has taken the report."""
        climb = report.released
        if climb and climb.way_out and climb.id not in member.climbed:
            member.climbs.setdefault(climb.id, climb)
        was_away = member.is_away
        member.is_away = report.leader != self._situation.exchange.radio
        if member.is_away == was_away:
            return ""
        if member.is_away:
            return f"{member.id} has left"
        self._take_over(member, _rest_of_route(member, report))
        return f"{member.id} is in touch"

    def notice_silence(self) -> str:
        """A robot that is out of range goes on by itself, so that is no cause for alarm."""
        situation = self._situation
        if not self._has_looked_round:
            self._look_round()
        heard = (m for m in situation.members.values() if m.report and not m.silent)
        quiet = [member for member in heard if situation.now - member.heard_at > LINK_LOST]
        cause = ""
        for member in quiet:
            # Where several fall silent at once, it is the link that has failed.
            member.has_vanished = len(quiet) == 1 and self._should_be_heard(member)
            if member.has_vanished and not member.is_away:
                situation.warn(f"nothing from {member.id}, though it should be in radio range")
                cause = f"{member.id} has gone silent"
            elif not member.is_away:
                cause = f"{member.id} is out of range"
            member.silent = member.is_away = True
        return cause

    def restart(self) -> None:
        """Every robot may have followed another leader meanwhile, and be anywhere."""
        for member in self._situation.members.values():
            if member.report is not None:
                member.silent = member.is_away = True

    def note_intent(self, intent: Intent) -> None:
        """Follows the route of a robot that another mission commands."""
        member = self._situation.members.get(intent.agent)
        if member is not None and member.is_away:
            member.tasks, member.phase = intent.tasks, intent.phase

    def note_looks(self, looks: Looks) -> None:
        """They say where a robot was, and that it worked, if they are later than its last word."""
        member = self._situation.members.get(looks.agent)
        at, x, y = looks.track[-1]
        if member is None or not member.is_out_of_range or at <= member.placed_at:
            return
        member.last_position, member.placed_at = (x, y), at
        if member.report is None or at > member.heard_at + LINK_LOST:
            member.has_vanished = False
            member.report = member.report and replace(member.report, fault="")

    def _look_round(self) -> None:
        """A robot that should be heard at its start, and is not, stands there switched off."""
        members = self._situation.members.values()
        if any(member.report for member in members):
            self._has_looked_round = True
            for member in members:
                if member.placed_at == -math.inf and not member.by_hand:
                    member.has_vanished = self._should_be_heard(member)

    def _should_be_heard(self, member: Member) -> bool:
        """Whether it would have a good link, wherever it may have got to since its last report."""
        situation, network = self._situation, self._situation.network
        assert network is not None
        radios = [] if situation.exchange.is_on_board else list(network.linked)
        radios += [
            other.last_position
            for other in situation.members.values()
            if other.report and situation.now - other.heard_at <= STILL_HEARD
        ]
        if not radios:
            return False
        spares = network.spare_between(np.reshape(_places_of(member), (-1, 1, 2)), radios)
        return bool(spares.max(axis=1).min() >= SURELY_LINKED)


def _places_of(member: Member) -> list[Point]:
    """Where a robot that has just fallen silent may be."""
    if member.report is None or (released := member.report.released) is None:
        return [member.last_position]
    driven = path_up_to(released.path, member.agent.speed * (LINK_LOST + 1))
    return [*samples_along(driven, SPACING), *filter(None, [released.way_out])]


def _rest_of_route(member: Member, report: Report) -> tuple[Task, ...]:
    """A robot drives on through a handover, unless what is known of its route is stale."""
    ids = [task.id for task in member.tasks]
    return member.tasks[ids.index(report.task) :] if report.task in ids else ()
