"""What has happened in a mission, in words, for the console's timeline."""

import logging
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from rescue_planner.mission.commands import Command, Notice, Refusal, refusal_in
from rescue_planner.mission.state import Immutable
from rescue_planner.model import events
from rescue_planner.model.link import Dispatch
from rescue_planner.model.tasks import Task
from rescue_planner.views.sheets import wording

OPERATOR = "the operator"
"""Stands as the reporter of what was entered on the console."""
MOST_LINES = 300
"""Of the timeline, which every operator's page is sent whole. The journal has the rest."""
PAGES, PAGE = 20, 100
"""Each agent's tasks are kept in so many pages of so many. The 2,000 outlast hours of replans in
which a phone has no coverage, and snapshots copy only the page that is not full."""
REPEAT_WINDOW = 1.0
"""Seconds within which the same words again make no new line."""
_RESULTS = {events.Result.DONE: "done", events.Result.NOBODY: "nobody there"}


class LogEntry(NamedTuple):
    """One line of the timeline."""

    number: int
    at: float
    text: str
    is_warning: bool


class TaskRecord(NamedTuple):
    """What is kept of a task that an agent was given."""

    subject: str
    mode: str
    words: str


class _FullPage(dict[str, TaskRecord], Immutable):
    """By task id."""


class Logbook:
    """The timeline, and the tasks that each agent has been given."""

    def __init__(self) -> None:
        self.lines: deque[LogEntry] = deque(maxlen=MOST_LINES)
        self.areas_closed = 0
        self._tasks: dict[str, list[dict[str, TaskRecord]]] = {}
        """By agent, its pages, the newest first."""

    def note(self, now: float, event: events.Event, commands: list[Command]) -> None:
        """Takes an event, with the commands that it gave rise to."""
        for text, is_warning in self._words_for(event) if not refusal_in(commands) else ():
            self._write(now, text, is_warning)
        self.areas_closed += isinstance(event, events.AreaClosed)
        for command in commands:
            if isinstance(command, Dispatch):
                self._remember(command.agent, command.tasks)
            elif isinstance(command, Notice):
                self._write(now, command.text, command.level > logging.INFO)
            elif isinstance(command, Refusal):
                self._write(now, f"refused: {command.text}", True)

    def task(self, agent: str, task: str) -> TaskRecord | None:
        """A task that the agent holds or once held, as a report may come long after a replan."""
        return next((page[task] for page in self._tasks.get(agent, ()) if task in page), None)

    def _remember(self, agent: str, tasks: tuple[Task, ...]) -> None:
        pages = self._tasks.setdefault(agent, [{}])
        for task in tasks:
            if self.task(agent, task.id) is None:
                pages[0][task.id] = TaskRecord(task.subject, task.mode, wording(task))
                if len(pages[0]) == PAGE:
                    pages[:1] = {}, _FullPage(pages[0])
        del pages[1 + PAGES + len(tasks) // PAGE :]

    def _write(self, now: float, text: str, is_warning: bool) -> None:
        if self.lines and self.lines[-1].text == text and now - self.lines[-1].at < REPEAT_WINDOW:
            return
        number = self.lines[-1].number + 1 if self.lines else 0
        self.lines.append(LogEntry(number, now, text, is_warning))

    def _words_for(self, event: events.Event) -> Iterator[tuple[str, bool]]:
        match event:
            case events.Sighting(by=by, note=note) if note:
                yield _noted(f"{by or 'someone'} reports {event.id or 'a person'}", note), False
            case events.ClueFound(by=by, note=note):
                finder = by or event.sensor or "someone"
                yield _noted(f"{finder} reports a clue", note), by != OPERATOR
            case events.TeamNews(team=team, note=note) if event.finished:
                record = self.task(team, event.task)
                what = record.words if record else event.subject
                yield _noted(f"{team}: {what}: {_result(event.result)}", note), False
            case events.Outcome(task=task, result=result) if task.subject:
                is_done = result is events.Result.DONE
                yield f"{event.agent}: {wording(task)}: {_result(result)}", not is_done


def _result(result: events.Result) -> str:
    return _RESULTS.get(result, result.value.replace("_", " "))


def _noted(text: str, note: str) -> str:
    quoted = f"\N{LEFT DOUBLE QUOTATION MARK}{note}\N{RIGHT DOUBLE QUOTATION MARK}"
    return f"{text}: {quoted}" if note else text
