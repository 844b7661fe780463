"""Makes and undoes the operator's edits. Those of a search are for its phase's `SearchEditor`."""

from collections.abc import Mapping
from dataclasses import replace

from rescue_planner.mission.command.edits import Change, EditRecord, SearchEditor
from rescue_planner.mission.fleet import Fleet
from rescue_planner.mission.lifecycle import Lifecycle, State
from rescue_planner.mission.pace import Pace
from rescue_planner.mission.phase import Phase
from rescue_planner.mission.replanning import Replanner
from rescue_planner.mission.situation import Situation
from rescue_planner.model.agent import Agent
from rescue_planner.model.checks import InputError, require, require_choice
from rescue_planner.model.events import (
    AgentJoined,
    AgentLeft,
    Edit,
    EditUndone,
    Event,
    Order,
    Verb,
)
from rescue_planner.model.resources import Shift


class Editor:
    """Gives each edit its id and its line in the timeline, and tells its sender what it did."""

    def __init__(
        self,
        situation: Situation,
        lifecycle: Lifecycle,
        fleet: Fleet,
        replanner: Replanner,
        phases: Mapping[str, Phase],
    ) -> None:
        self._situation = situation
        self._lifecycle = lifecycle
        self._fleet = fleet
        self._replanner = replanner
        self._search = next((phase for phase in phases.values() if phase.editor), None)
        self.records: dict[str, EditRecord] = {}
        """By id, oldest first."""
        self._replaced: dict[str, Agent] = {}
        """By the id of the edit by which an agent came back, what it had been until then."""

    def take(self, event: Event) -> bool:
        """Returns whether the event is an edit or an undo, which is then done."""
        is_widening = isinstance(event, Order) and event.verb is Verb.WIDEN
        if not (is_widening or isinstance(event, Edit | EditUndone)):
            return False
        require(self._lifecycle.state is not State.ABORTED, "the mission is over")
        if isinstance(event, EditUndone):
            self._undo(event.id)
        else:
            self._make(event if isinstance(event, Edit) else self._search_editor.widening())
        return True

    @property
    def _search_editor(self) -> SearchEditor:
        if self._search is None or self._search.editor is None:
            raise InputError("this edit needs a scenario with a search or a team_search")
        return self._search.editor

    def _make(self, edit: Edit) -> None:
        situation = self._situation
        name = f"edit {len(self.records) + 1}"
        match edit:
            case AgentJoined():
                change = self._join(name, edit.agent)
            case AgentLeft():
                change = self._sign_out(edit.agent)
            case _:
                change = self._search_editor.make(name, edit)
        self.records[name] = EditRecord(name, edit, situation.now, situation.operator, change.words)
        self._announce(edit, f"{change.words} ({name})", change.remark)
        situation.answer(id=name, **{"subareas": list(change.subareas)} if change.subareas else {})

    def _undo(self, name: str) -> None:
        require(self.records, "nothing has been edited")
        require_choice("edit", name, self.records)
        record = self.records[name]
        require(not record.is_undone, f"{name} is undone already")
        if agent := _agent_in(record.edit):
            in_force = (other for other in self.records.values() if not other.is_undone)
            *_, last = (other for other in in_force if _agent_in(other.edit) == agent)
            require(
                last is record, f"{last.id} {last.words}, and so depends on {name}; undo it first"
            )
            if isinstance(record.edit, AgentLeft):
                self._sign_in(self._situation.members[agent].agent)
            else:
                self._sign_out(agent)
                if name in self._replaced:
                    self._list(self._replaced[name])
        else:
            self._search_editor.undo(name)
        self.records[name] = replace(record, is_undone=True)
        self._announce(record.edit, f"undoes {name}, which {record.words}")

    def _announce(self, edit: Edit, words: str, remark: str = "") -> None:
        situation = self._situation
        situation.say(f"the operator {words}")
        if remark:
            situation.say(remark)
        who = situation.operator or "The operator"
        situation.answer(message=f"{who} {words}. {remark}".strip())
        if _agent_in(edit):
            self._replanner.replan_all(f"the operator {words}")
        elif self._search is not None:
            # A plan in the making is for the search as it was, so the next must not wait for it.
            self._replanner.requests.pop(self._search.name, None)
            self._search.replan(f"the operator {words}")
            for member in situation.members.values():
                if (tasks := self._search_editor.still_valid(member)) != member.tasks:
                    self._fleet.send(member, tasks)

    def _join(self, name: str, agent: Agent) -> Change:
        situation = self._situation
        scenario = situation.scenario
        if agent.kind == "vehicle":
            require(scenario.team_search, "a vehicle needs a team_search, and teams to carry")
        elif scenario.team_search:
            require(agent.modes, f"{agent.id} needs at least one mode to search in")
        is_listed = any(other.id == agent.id for other in scenario.agents)
        if situation.exchange.is_on_board and agent.id in situation.members and not is_listed:
            situation.cases.reserve(agent.id)  # Its report has come before the word of the base.
        elif member := situation.members.get(agent.id):
            require(member.has_left, f"there is an agent {agent.id} already; give another id")
            self._replaced[name], member.shift = member.agent, Shift()
            member.home, member.last_position = agent.home or agent.position, agent.position
        else:
            require(
                not situation.cases.why_taken(agent.id), f"{agent.id} is taken; give another id"
            )
            self._fleet.roster.enlist(agent)
            situation.cases.reserve(agent.id)
        self._sign_in(agent)
        is_heard = situation.members[agent.id].available
        remark = "" if is_heard else f"{agent.id} gets work once its node reports."
        return Change(f"signs in {agent.id}", remark)

    def _sign_in(self, agent: Agent) -> None:
        member = self._situation.members[agent.id]
        member.has_left = member.withdrawn = False
        member.cleared_at = self._situation.now
        self._list(agent)

    def _list(self, agent: Agent) -> None:
        """What the operator has stated of an agent counts as the scenario's word on it."""
        situation = self._situation
        member = situation.members[agent.id]
        if agent != member.agent:
            member.agent, member.pace = agent, Pace(agent)
        listed = {each.id: each for each in (*situation.scenario.agents, agent)}
        situation.scenario = replace(situation.scenario, agents=tuple(listed.values()))

    def _sign_out(self, name: str) -> Change:
        member = self._situation.member(name)
        require(not member.has_left, f"{name} has left already")
        is_safe = member.help_call is None and member.overdue_since is None
        require(is_safe, f"{name} has called for help or is overdue; deal with that alert first")
        member.has_left = member.withdrawn = True
        member.order = None
        self._fleet.send(member, ())
        return Change(f"signs out {name}")


def _agent_in(edit: Edit) -> str:
    """The id of the agent that it is about, if any."""
    if isinstance(edit, AgentJoined):
        return edit.agent.id
    return edit.agent if isinstance(edit, AgentLeft) else ""
