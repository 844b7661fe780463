"""A mission as a scene: as it stands, or with all that has happened."""

import math
from array import array
from dataclasses import replace

import numpy as np

from rescue_planner.mission.commands import Command
from rescue_planner.mission.core import Mission
from rescue_planner.mission.register import Case
from rescue_planner.model.events import Event, Outcome, Report, Result
from rescue_planner.model.geometry import Point
from rescue_planner.model.rescue_plan import Reason
from rescue_planner.model.scenario import Collapse
from rescue_planner.model.scene import Crew, Person, Role, Scene, clock_time
from rescue_planner.model.search import Track
from rescue_planner.model.tasks import Task
from rescue_planner.views.backdrop import area, backdrop_of, mark, subarea_shapes
from rescue_planner.views.plans import track_of


def scene_now(mission: Mission) -> Scene:
    """Each crew's tasks are those that it still has to do."""
    situation, search = mission.situation, mission.surveying or mission.searching
    scenario = replace(situation.scenario, site=situation.site, team_search=None)
    plan = mission.searching.plan if mission.searching else None
    scene = backdrop_of(scenario, search.name if search else "rescue", plan)
    shapes = list(scene.shapes)
    if mission.surveying is not None:
        shapes += subarea_shapes(mission.surveying.subareas)
    if mission.searching is not None:
        drops = mission.searching.drops.items()
        shapes += [mark(Role.SENSOR, drop.position, name, drop.started) for name, drop in drops]
    shapes += [
        mark(Role.CLUE, c.position, c.sensor, c.at) for c in (search.clues if search else ())
    ]
    crews = (
        Crew(replace(member.agent, start=member.position(situation.now)), member.tasks)
        for member in situation.members.values()
    )
    people = people_of(mission)
    return replace(
        scene, headline=_headline(people), shapes=tuple(shapes), people=people, crews=tuple(crews)
    )


def people_of(mission: Mission) -> tuple[Person, ...]:
    situation = mission.situation
    sent = {task.subject: member.id for member in situation.available for task in member.tasks}
    return tuple(
        _person(case, sent, situation.now) for case in situation.register if not case.dismissed
    )


def _person(case: Case, sent: dict[str, str], now: float) -> Person:
    survivor = case.survivor
    person = Person(survivor.id, survivor.position, survivor.deadline, case.found_at)
    if case.rescue is not None:
        return replace(person, agent=case.rescue.agent, reached_at=case.rescue.time)
    if survivor.id in sent:
        return replace(person, agent=sent[survivor.id])
    return replace(
        person, reason=case.reason or (Reason.TOO_LATE if survivor.deadline < now else None)
    )


def _headline(people: tuple[Person, ...]) -> str:
    saved = [person.reached_at for person in people if person.reached_at is not None]
    if not people:
        return "Nobody has been found"
    if len(people) == len(saved) == 1:
        found, reached = clock_time(people[0].since), clock_time(saved[0])
        return f"{people[0].id} was found at {found} and reached at {reached}"
    return f"{len(saved)} of {len(people)} survivors saved"


class Chronicle:
    """Passes events on to a mission, and keeps the history that the mission has no use for."""

    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self._tracks: dict[str, array[float]] = {}
        self._done: dict[str, dict[str, Task]] = {}

    def handle(self, event: Event, now: float) -> list[Command]:
        """Does what `Mission.handle` does."""
        if isinstance(event, Report):
            self._extend_track(event.agent.id, event.at, event.agent.position)
        elif isinstance(event, Outcome) and event.result in (Result.DONE, Result.UNCONFIRMED):
            self._done.setdefault(event.agent, {})[event.task.id] = replace(
                event.task,
                leave_at=event.started - event.seconds,
                due=event.started,
                not_before=-math.inf,
                duration=max(event.at - event.started, 0.0),
            )
        return self.mission.handle(event, now)

    def track(self, agent: str) -> Track:
        """Where an agent has been, as rows of time, x and y."""
        return np.array(self._tracks.get(agent, ()), float).reshape(-1, 3)

    def scene(self) -> Scene:
        """Each crew's tasks are those that it has done, at the times when it did them."""
        scene, situation, crews = scene_now(self.mission), self.mission.situation, []
        for name, member in situation.members.items():
            tasks = tuple(sorted(self._done.get(name, {}).values(), key=lambda task: task.due))
            track = self.track(name) if name in self._tracks else track_of(tasks)
            start = (track[0, 1], track[0, 2]) if len(track) else member.agent.start
            crews.append(Crew(replace(member.agent, start=start), tasks, track))
        collapses = (
            area(Role.COLLAPSE, event.polygon, since=event.at)
            for event in situation.scenario.events
            if isinstance(event, Collapse) and event.at <= situation.now
        )
        return replace(scene, crews=tuple(crews), shapes=(*scene.shapes, *collapses))

    def _extend_track(self, agent: str, at: float, position: Point) -> None:
        """The rows are packed end to end, since a long mission has millions. A wait takes two."""
        track = self._tracks.setdefault(agent, array("d"))
        if track and at <= track[-3]:
            return
        if tuple(track[-5:-3]) == tuple(track[-2:]) == position:
            del track[-3:]
        track.extend((at, *position))
