"""The robots that can search a building: where each looks now, and where it sets out from."""

import math
from dataclasses import replace

from rescue_planner.explore.coverage import Coverage
from rescue_planner.explore.problem import Departure
from rescue_planner.explore.sorties import Sorties
from rescue_planner.mission.member import Member
from rescue_planner.mission.reporting.calls import is_reporting
from rescue_planner.mission.situation import Situation
from rescue_planner.mission.ways import awaits_a_map, located
from rescue_planner.model import events
from rescue_planner.model.agent import Agent
from rescue_planner.model.climbs import connectors_for
from rescue_planner.model.geometry import Pose, bearing, headings
from rescue_planner.model.radio import relay_ids
from rescue_planner.model.tasks import Kind

STIRRED = 0.05
"""Metres between two reports that show which way a robot faces. Less may be noise."""


class Searchers:
    """Follows the robots' poses from their reports."""

    def __init__(self, situation: Situation, sorties: Sorties) -> None:
        self._situation = situation
        self._sorties = sorties
        self._poses: dict[str, Pose] = {}
        self._connectors: set[str] | None = None
        self._commanded: set[str] = set()

    @property
    def able(self) -> list[Member]:
        """Those with a sensor and with time left, even if they are away on a rescue."""
        now = self._situation.now
        able = (
            m for m in self._situation.available if m.agent.sensing_radius > 0 and not m.by_hand
        )
        return [member for member in able if now < member.agent.endurance and not _is_kept(member)]

    @property
    def agents(self) -> list[Agent]:
        """The searchers, where they are. With none left, all that there were."""
        everyone = self._situation.members.values()
        away = (member for member in everyone if member.works_alone and member.share)
        members = [*self.able, *away] or everyone
        return [located(member, self._situation) for member in members]

    @property
    def await_a_map(self) -> bool:
        """Whether one is on its way to a landing that no map shows yet, or has just got there."""
        situation = self._situation
        return any(awaits_a_map(member.origin(situation.now), situation) for member in self.able)

    def take_up_connectors(self) -> list[str]:
        """The ids of those that have come into some searcher's use since the last call."""
        site = self._situation.site
        if site is None or not site.building.levels:
            return []
        usable = {each.id for member in self.able for each in connectors_for(member.agent, site)}
        before, self._connectors = self._connectors, usable
        return [] if before is None else sorted(usable - before)

    def take_up_joined(self) -> bool:
        """Whether a robot has come under this mission's command since the last call."""
        members = self._situation.members.values()
        before, self._commanded = self._commanded, {m.id for m in members if not m.is_away}
        return bool(self._commanded - before)

    def start_of(self, member: Member) -> tuple[Agent, Departure]:
        """Where and when it will be free to search."""
        now = self._situation.now
        agent = located(member, self._situation)
        visits = [task for task in member.tasks if task.kind in (Kind.RESCUE, Kind.DELIVER)]
        if errands := member.tasks if is_reporting(member) else visits:
            last = errands[-1]
            at = max(last.done_at, member.ready_at(now))
            yaw = headings(last.path, last.facing)[-1]
            agent, departure = replace(agent, start=last.ends_at), Departure(at, yaw)
        else:
            pose = self._poses.get(member.id)
            departure = Departure(member.ready_at(now), pose.yaw if pose else None)
        return agent, self._sorties.limited(member, departure)

    def look(self, report: events.Report, coverage: Coverage) -> None:
        """A report has no yaw, so a camera that faces forward counts only while it is driven."""
        member = self._situation.members.get(report.agent.id)
        if member is None or member.report is not report or report.fault:
            return
        here = report.agent.position
        last = self._poses.setdefault(member.id, Pose(*here))
        level_at = self._situation.scenario.building.level_at
        if level_at(last.position) != level_at(here):
            last = self._poses[member.id] = Pose(*here, last.yaw)
        has_moved = math.dist(last.position, here) >= STIRRED
        if has_moved:
            self._poses[member.id] = Pose(*here, bearing(last.position, here))
        if has_moved or member.agent.sees_all_round:
            coverage.look(member.agent, self._poses[member.id], self._situation.now)


def is_rescuing(member: Member) -> bool:
    """Whether it has been called away from the search."""
    is_on_its_way = member.climb is not None or member.working_on in relay_ids(member.agent)
    is_at_work = bool(member.carrying or (member.working_on and not is_on_its_way))
    return is_at_work or any(task.kind is Kind.RESCUE for task in member.tasks)


def _is_kept(member: Member) -> bool:
    """Whether only the operator's word would bring it back, so that the search must do without."""
    return member.order is not None and member.order.has_no_end
