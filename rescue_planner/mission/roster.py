"""Keeps track of who is there, from what each agent says and from its silence."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace

from rescue_planner.mission.member import Member
from rescue_planner.mission.radio.contact import Contact
from rescue_planner.mission.situation import Situation
from rescue_planner.model import events
from rescue_planner.model.agent import MOST_AGENTS, Agent
from rescue_planner.model.checks import require
from rescue_planner.model.events import Event, HelpCall, Outcome, Report, TeamNews
from rescue_planner.model.radio import LINK_LOST
from rescue_planner.model.tasks import Task


class Roster:
    """Methods that return text return a cause to replan."""

    def __init__(
        self,
        situation: Situation,
        send: Callable[[Member, tuple[Task, ...]], None],
        check_route: Callable[[Member, Report], None],
        contact: Contact,
    ) -> None:
        self._situation = situation
        self._send = send
        self._check_route = check_route
        self.contact = contact
        self.mustered = False
        self._muster_began: float | None = None
        self._restarted_at = -math.inf
        self._homeless: set[str] = set()
        """Agents that have joined with a fault, and so perhaps with no true position."""
        for agent in situation.scenario.agents:
            self.enlist(agent)

    def enlist(self, agent: Agent) -> None:
        """Makes it a member. Raises InputError if there are too many."""
        situation = self._situation
        require(len(situation.members) < MOST_AGENTS, f"{agent.id} is one agent too many")
        by_hand = agent.kind in ("team", "vehicle") or situation.settings.by_hand
        member = Member(agent, situation.now, agent.home or agent.position, agent.position, by_hand)
        exchange = situation.exchange
        member.is_away = exchange.is_on_board or (exchange.is_in_use and not by_hand)
        situation.members[agent.id] = member

    def take(self, event: Event) -> str:
        """Takes what an agent has said, and ignores any other event."""
        situation = self._situation
        match event:
            case Report():
                return self._hear(event)
            case HelpCall():
                return self._hear_call(event)
            case TeamNews() if event.task:
                self._hear_of_task(event)
            case Outcome() if event.agent in situation.members:
                situation.members[event.agent].finish(event)
            case events.TeamPosition():
                situation.member(event.agent).locate(event)
            case events.Acknowledgement():
                situation.member(event.team).acknowledged.add(event.task)
            case events.RadioOn():
                situation.exchange.switch_on(event)
                for member in situation.members.values():  # Those with no node talk to the base.
                    member.is_away |= situation.exchange.is_on_board
            case events.Intent():
                self.contact.note_intent(event)
            case events.Looks():
                self.contact.note_looks(event)
        return ""

    def muster(self) -> None:
        """Notes whether everyone expected has reported, or has had the time to."""
        situation = self._situation
        if self._muster_began is None:
            self._muster_began = situation.now
        self.mustered |= situation.exchange.is_on_board  # The others may be far away.
        if self.mustered:
            return
        began = self._muster_began
        timeout = LINK_LOST if situation.exchange.is_in_use else situation.settings.link_timeout
        has_time = situation.now - began <= timeout
        for member in situation.members.values():
            report = member.report
            has_reported = report and report.at > -math.inf and member.heard_at >= began
            member.is_awaited = has_time and not (has_reported or member.by_hand or member.silent)
        self.mustered = not any(member.is_awaited for member in situation.members.values())

    def notice_silence(self) -> str:
        """Marks the agents that have timed out. Each keeps its route, as it may be following it."""
        situation = self._situation
        if situation.exchange.is_in_use:
            return self.contact.notice_silence()
        cause = ""
        for member in situation.members.values():
            quiet = situation.now - member.heard_at
            listened = min(quiet, situation.now - self._restarted_at)
            if member.report and not member.silent and listened > situation.settings.link_timeout:
                member.silent = True
                cause = f"{member.id} has gone silent"
                situation.warn(f"nothing from {member.id} for {quiet:.0f} s")
        return cause

    def restart(self) -> None:
        """Waits for everyone to report again, with a whole timeout to do so."""
        self._muster_began = self._restarted_at = self._situation.now
        self.mustered = False
        if self._situation.exchange.is_in_use:
            self.contact.restart()
        for member in self._situation.members.values():
            if member.report is not None:
                member.report = replace(member.report, at=-math.inf)

    def _hear(self, report: Report) -> str:
        situation = self._situation
        name = report.agent.id
        if name not in situation.members:
            self.enlist(report.agent)
            self._homeless.add(name)
        member = situation.members[name]
        if all(agent.id != name for agent in situation.scenario.agents):
            member.agent = report.agent
        listed = member.agent
        member.agent = listed.no_better_than(report.agent)
        if not report.fault and member.id in self._homeless:
            self._homeless.remove(name)
            member.home = report.agent.position
        was_available = member.available
        is_new = member.report is None
        member.hear(report, situation.now, situation.scenario.building)
        handover = self.contact.hear(member, report)
        if not member.is_away:
            self._check_route(member, report)
        if handover or member.is_away:
            return handover
        if member.available == was_available:
            return "" if member.agent is listed else f"{name} is not as the scenario says"
        if member.available:
            return f"{name} has joined" if is_new else f"{name} is back"
        self._send(member, ())
        situation.warn(f"{name} cannot take work: {report.fault}")
        return f"{name} has a fault"

    def _hear_call(self, call: HelpCall) -> str:
        """Takes the work off a team that needs help itself."""
        member = self._situation.member(call.agent)
        member.help_call = call
        self._send(member, ())
        cause = f"{call.agent} needs help"
        self._situation.say(f"{cause}: {call.note}" if call.note else cause, logging.ERROR)
        return cause

    def _hear_of_task(self, news: TeamNews) -> None:
        """Infers the outcome that the team's node would have sent, if it had one."""
        member = self._situation.member(news.team)
        task = next((task for task in member.tasks if task.id == news.task), None)
        if task is None or not news.finished:
            subject = task.subject if task else news.subject
            require(task or subject, f"{news.team} has no task {news.task!r} any more")
            if subject:
                self._situation.inferred.append(replace(news, task="", subject=subject))
            return
        seconds = task.due - task.leave_at if task.sweeps else 0.0
        outcome = Outcome(news.at, member.id, task, news.result, task.path[-1], started=news.at)
        self._situation.infer_for_all(replace(outcome, seconds=seconds, detail=news.note))
