"""Puts this mission's name for each person in place of any other."""

import re
from dataclasses import replace

from rescue_planner.mission.situation import Situation
from rescue_planner.model.events import Event, Intent, Order, Outcome, Report, Verb
from rescue_planner.model.events.radio import Share
from rescue_planner.model.tasks import Task

_TASK_ID = re.compile(r"(rescue|deliver|unload)(\d*):(.+)", re.DOTALL)
"""The work, how often it has been repeated, and the person."""


def translated(event: Event, situation: Situation) -> Event:
    """A task that is on a robot's route here keeps its id, as the robot knows it by that."""
    match event:
        case Order() if event.survivor and event.verb is not Verb.SPLIT:
            return replace(event, survivor=_name_for(event.survivor, situation))
        case Intent():
            return replace(event, tasks=tuple(_task_for(task, situation) for task in event.tasks))
        case Share():
            people = {_name_for(name, situation): at for name, at in event.people.items()}
            return replace(event, people=people)
        case Outcome() if not _holds(event.agent, event.task.id, situation):
            return replace(event, task=_task_for(event.task, situation))
        case Report() if not _holds(event.agent.id, event.task, situation):
            name = _id_for(event.task, situation)
            return event if name == event.task else replace(event, task=name)
    return event


def repeats_in(task: Task) -> int:
    """How often its person had to be visited anew, as the mission that gave it knew."""
    parts = _TASK_ID.fullmatch(task.id)
    return int(parts[2] or 0) if parts else 0


def _holds(agent: str, task: str, situation: Situation) -> bool:
    member = situation.members.get(agent)
    return member is not None and any(each.id == task for each in member.tasks)


def _name_for(name: str, situation: Situation) -> str:
    case = situation.cases.get(name)
    return situation.cases.standing_for(case).survivor.id if case else name


def _id_for(task: str, situation: Situation) -> str:
    parts = _TASK_ID.fullmatch(task)
    return f"{parts[1]}{parts[2]}:{_name_for(parts[3], situation)}" if parts else task


def _task_for(task: Task, situation: Situation) -> Task:
    if not task.is_for_a_person or (name := _name_for(task.subject, situation)) == task.subject:
        return task
    return replace(task, id=_id_for(task.id, situation), subject=name)
