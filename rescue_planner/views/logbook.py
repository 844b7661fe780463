"""What has happened in a mission, in words, and which tasks each agent was given."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

from rescue_planner.mission.commands import Command, Notice, Refusal, refusal_in
from rescue_planner.mission.situation import Situation
from rescue_planner.model import events
from rescue_planner.model.building import level_in_words
from rescue_planner.model.geometry import Point
from rescue_planner.model.link import Dispatch
from rescue_planner.model.tasks import Task
from rescue_planner.views import narration
from rescue_planner.views.paging import PagedRecords
from rescue_planner.views.sheets import wording
from rescue_planner.views.timeline import LogEntry, Timeline

OPERATOR = "the operator"
"""Stands as the reporter of what was entered on the console."""
TASKS_KEPT = 2_000
"""Of each agent, besides its route. They outlast hours of replans while a phone has no coverage."""
REPEAT_WINDOW = 1.0
"""Seconds within which a machine's same words again make no new line."""
LONG_SILENCE = 60.0
"""Seconds out of range from which a robot's return gets a line."""

_PLACED = events.Sighting | events.ClueFound | events.HelpCall
_DATED = (
    _PLACED
    | events.Acknowledgement
    | events.TeamNews
    | events.Outcome
    | events.SensorAlert
    | events.RelayStatus
)


class TaskRecord(NamedTuple):
    """What is kept of a task that an agent was given."""

    subject: str
    mode: str
    words: str


def made_at(event: events.Event, now: float) -> float:
    """When a report was made, which may be long before it arrives. Anything else happens now."""
    return min(max(event.at, 0.0), now) if isinstance(event, _DATED) else now


class Logbook:
    """The timeline, and the tasks that each agent has been given."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self.timeline = Timeline()
        self.areas_closed = 0
        self._tasks: dict[str, PagedRecords[str, TaskRecord]] = {}
        """By agent, and then by task id."""
        self._assignments: dict[str, str] = {}
        """By team, the words of the work that it was last told to do next."""
        self._heard_at: dict[str, float] = {}
        """With a radio, when each robot last reported."""

    def note(
        self,
        event: events.Event,
        commands: list[Command],
        found: Sequence[str] = (),
        ended: events.Outcome | None = None,
    ) -> None:
        """Takes an event with its commands, the people whom it `found` and the task it `ended`."""
        now = self._situation.now
        at = made_at(event, now)
        position = event.position if isinstance(event, _PLACED) else None
        operator = self._situation.operator
        if not refusal_in(commands) and (words := self._words_for(event, found, ended)):
            level = position and self._situation.scenario.building.locate(position).level
            words = signed(f"{words} (on {level_in_words(level)})" if level else words, operator)
            self._write(at, words, _is_notable(event), position, self._is_by_a_person(event))
            position, operator = None, ""
        if ended is not None:
            self._assignments.pop(ended.agent, None)
        self.areas_closed += isinstance(event, events.AreaClosed)
        for command in commands:
            if isinstance(command, Dispatch):
                self._remember(command.agent, command.tasks)
                self._announce(command)
            elif isinstance(command, Notice) and _is_news(command, event):
                words, operator = signed(command.text, operator), ""
                self._write(at, words, command.level > logging.INFO, position)
            elif isinstance(command, Refusal) and not self._situation.exchange.is_hearsay:
                self._write(now, signed(f"refused: {command.text}", operator), True)

    def task(self, agent: str, task: str) -> TaskRecord | None:
        """A task that the agent holds or once held, as a report may come long after a replan."""
        return self._tasks[agent].get(task) if agent in self._tasks else None

    def _remember(self, agent: str, tasks: tuple[Task, ...]) -> None:
        records = self._tasks.setdefault(agent, PagedRecords())
        for task in tasks:
            if records.get(task.id) is None:
                records.add(task.id, TaskRecord(task.subject, task.mode, wording(task)))
        records.keep_last(TASKS_KEPT + len(tasks))

    def _announce(self, route: Dispatch) -> None:
        """Only for people. A robot's work changes too often to be worth telling."""
        work = next((task for task in route.tasks if not task.is_transit), None)
        if work and self._is_person(route.agent):
            words = wording(work)
            if self._assignments.get(route.agent) != words:
                self._assignments[route.agent] = words
                self._write(self._situation.now, f"{route.agent} is assigned: {words}", False)

    def _write(
        self,
        at: float,
        text: str,
        is_warning: bool,
        position: Point | None = None,
        is_deliberate: bool = False,
    ) -> None:
        last = self.timeline.last
        if is_deliberate or not last or last.text != text or abs(at - last.at) >= REPEAT_WINDOW:
            now = self._situation.now
            self.timeline.add(LogEntry(len(self.timeline), at, text, is_warning, now, position))

    def _words_for(
        self, event: events.Event, found: Sequence[str], ended: events.Outcome | None
    ) -> str:
        match event:
            case events.Report():
                return self._words_for_return(event.agent.id) if self._situation.network else ""
            case events.Sighting() if found or event.note or self._is_by_a_person(event):
                return narration.words_for_sighting(event, found)
            case events.TeamNews():
                record = self.task(event.team, event.task)
                what = record.words if record else wording(ended.task) if ended else event.subject
                return narration.words_for_news(event, what, event.finished and not ended)
            case events.Acknowledgement() if record := self.task(event.team, event.task):
                return f"{event.team} acknowledges: {record.words}"
            case events.Outcome() if ended:
                return narration.words_for_outcome(event, self._situation.scenario.building)
        return narration.words_for(event, self._situation.clock, self._situation.scenario.building)

    def _words_for_return(self, robot: str) -> str:
        """A link at the edge of range comes and goes, which would bury the news."""
        now = self._situation.now
        silence = now - self._heard_at.get(robot, now)
        self._heard_at[robot] = now
        is_news = silence >= LONG_SILENCE
        return f"{robot} is heard again, after {silence / 60:.0f} min" if is_news else ""

    def _is_by_a_person(self, event: events.Event) -> bool:
        if isinstance(event, events.Sighting | events.ClueFound):
            return event.is_deliberate or self._is_person(event.by)
        return isinstance(event, events.TeamNews | events.Order)

    def _is_person(self, reporter: str) -> bool:
        member = self._situation.members.get(reporter)
        return member.by_hand if member else reporter == OPERATOR


def signed(words: str, operator: str) -> str:
    """Says who sent the event that these words are about, if their link has a name."""
    if not operator:
        return words
    is_subject = words.startswith(OPERATOR)
    return operator + words.removeprefix(OPERATOR) if is_subject else f"{words} (by {operator})"


def _is_notable(event: events.Event) -> bool:
    """Whether the operator's eye should be drawn to its line."""
    if isinstance(event, events.Outcome):
        return event.result is not events.Result.DONE
    if isinstance(event, events.TeamNews):
        return event.finished and event.result is events.Result.FAILED
    if isinstance(event, events.HazardReported):
        return True
    return isinstance(event, events.ClueFound) and event.by != OPERATOR


def _is_news(notice: Notice, event: events.Event) -> bool:
    """An order or a team's note is echoed for the log, and has a line in better words already."""
    if isinstance(event, events.TeamNews) and event.note and notice.text.endswith(event.note):
        return False
    return not notice.is_routine and not (
        isinstance(event, events.Order) and notice.text == str(event)
    )
