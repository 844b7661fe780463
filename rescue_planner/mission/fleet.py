"""Keeps track of who is there, and gets each agent's route to it."""

import logging
from dataclasses import replace

from rescue_planner.mission.roster import Member
from rescue_planner.mission.situation import Routes, Situation
from rescue_planner.model.agent import MOST_AGENTS
from rescue_planner.model.checks import require
from rescue_planner.model.events import Report
from rescue_planner.model.link import Dispatch
from rescue_planner.model.tasks import Task

RESEND_AFTER = 1.0
RUN_STRIDE = 2**32
"""Sequence numbers leap by this at a restart, past any that were sent but never stored."""


class Fleet:
    def __init__(self, situation: Situation, mission: str) -> None:
        self._situation, self._mission = situation, mission
        self.sequence = 0
        self._muster_began: float | None = None
        self._mustered = False
        for agent in situation.scenario.agents:
            situation.members[agent.id] = Member(agent, 0.0, agent.position)

    @property
    def mustered(self) -> bool:
        """Whether everyone expected has reported, or has had the time to."""
        situation = self._situation
        if self._muster_began is None:
            self._muster_began = situation.now
        expected = [m for m in situation.members.values() if not m.on_foot and not m.silent]
        self._mustered = self._mustered or (
            all(member.report and member.heard_at >= self._muster_began for member in expected)
            or situation.now - self._muster_began > situation.settings.link_timeout
        )
        return self._mustered

    def hear(self, report: Report) -> str:
        """Returns the cause for a replan, if there is one."""
        situation, name = self._situation, report.agent.id
        if name not in situation.members:
            require(len(situation.members) < MOST_AGENTS, f"{name} is one agent too many")
            situation.members[name] = Member(report.agent, situation.now, report.agent.position)
        member = situation.members[name]
        if all(agent.id != name for agent in situation.scenario.agents):
            member.agent = report.agent
        was_available, is_new = member.available, member.report is None
        member.hear(report, situation.now)
        if report.sequence > member.sequence or not member.sequence:
            self.sequence = max(self.sequence, report.sequence)
            self.send(member, member.tasks)
        elif report.sequence < member.sequence and situation.now - member.sent_at >= RESEND_AFTER:
            self._dispatch(member)
        if member.available == was_available:
            return ""
        if member.available:
            return f"{name} has joined" if is_new else f"{name} is back"
        self.send(member, ())
        situation.say(f"{name} cannot take work: {report.fault}", logging.WARNING)
        return f"{name} has a fault"

    def notice_silence(self) -> str:
        """A silent agent keeps its route, since it may well be following it."""
        situation, cause = self._situation, ""
        for member in situation.members.values():
            quiet = situation.now - member.heard_at
            if member.report and not member.silent and quiet > situation.settings.link_timeout:
                member.silent, cause = True, f"{member.id} has gone silent"
                situation.say(f"nothing from {member.id} for {quiet:.0f} s", logging.WARNING)
        return cause

    def restart(self) -> None:
        self.sequence += RUN_STRIDE
        self._muster_began, self._mustered = self._situation.now, False
        for member in self._situation.members.values():
            # Just too early to count as a report, but with a whole timeout to make one.
            member.heard_at = self._situation.now - 1e-6
            if member.report is not None:
                member.report = replace(member.report, at=-float("inf"))

    def assign(self, routes: Routes) -> None:
        """Those who must turn hear first."""

        def keeps_going(member: Member) -> bool:
            return _goal_of(member.tasks) == _goal_of(routes.get(member.id, ()))

        self.sequence += 1
        for member in sorted(self._situation.available, key=keeps_going):
            if (tasks := routes.get(member.id, ())) != member.tasks:
                self.send(member, tasks)

    def halt(self) -> None:
        for member in self._situation.members.values():
            self.send(member, ())

    def send(self, member: Member, tasks: tuple[Task, ...]) -> None:
        self.sequence += 1
        member.last_position = member.position(self._situation.now)
        member.tasks, member.sequence = tasks, self.sequence
        self._dispatch(member)

    def _dispatch(self, member: Member) -> None:
        member.sent_at = self._situation.now
        self._situation.commands.append(
            Dispatch(self._mission, member.id, member.sequence, member.tasks)
        )


def _goal_of(tasks: tuple[Task, ...]) -> str:
    return tasks[0].id if tasks else ""
