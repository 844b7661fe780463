"""Which robots a mission commands, where they come into radio range and leave it."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rescue_planner.mission.member import Member
from rescue_planner.mission.situation import Situation
from rescue_planner.model.events import Intent, Looks, Report
from rescue_planner.model.geometry import Point, path_ahead, path_up_to, samples_along
from rescue_planner.model.radio import LINK_LOST
from rescue_planner.model.tasks import Task

SILENCE = LINK_LOST + 1
"""Seconds that may have passed since a robot's last report, when its silence is noticed."""
SURELY_LINKED = 6.0
"""Decibels that a predicted link has to spare, if silence on it means that a robot has failed."""
SPACING = 0.25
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
        self._recent: dict[str, list[Report]] = {}
        """Each robot's last few seconds. One that has only just got to a good link is no proof."""

    def hear(self, member: Member, report: Report) -> str:
        """Call it when the member has taken the report."""
        if not self._situation.exchange.is_in_use:
            return ""
        recent = (r for r in self._recent.get(member.id, ()) if 0 < report.at - r.at <= SILENCE)
        self._recent[member.id] = [*recent, report]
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
            if member.last_outcome and member.last_outcome.at > intent.at:  # It came first.
                member.strike_off(member.last_outcome)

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
        """Whether one radio would hear it well, wherever it has got to since its last report."""
        situation, network = self._situation, self._situation.network
        assert network is not None
        standing = () if situation.exchange.is_on_board else network.linked
        radios = [[place] for place in standing] + [
            [report.agent.position for report in self._recent[other.id]]
            for other in situation.members.values()
            if other.report and situation.now - other.heard_at <= STILL_HEARD
        ]
        places = np.reshape(_places_of(member), (-1, 1, 2))
        return any(network.spare_between(places, track).min() >= SURELY_LINKED for track in radios)


def _places_of(member: Member) -> list[Point]:
    """Where a robot that has just fallen silent may be, by its word or on a route sent since."""
    here, metres = member.last_position, member.agent.speed * SILENCE
    released = member.report.released if member.report else None
    places = [here, released.way_out] if released and released.way_out else [here]
    for task in filter(None, (released, *member.tasks[:1])):
        places += samples_along(path_up_to(path_ahead(task.path, here), metres), SPACING)
    return places


def _rest_of_route(member: Member, report: Report) -> tuple[Task, ...]:
    """A robot drives on through a handover, unless what is known of its route is stale."""
    ids = [task.id for task in member.tasks]
    return member.tasks[ids.index(report.task) :] if report.task in ids else ()
