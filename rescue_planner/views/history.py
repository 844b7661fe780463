"""A mission with all that has happened in it, for reports and the console."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from rescue_planner.mission.case import Case
from rescue_planner.mission.commands import Command, refusal_in
from rescue_planner.mission.core import Mission
from rescue_planner.mission.trail import Row, Trail
from rescue_planner.model.events import (
    AreaReopened,
    ClueFound,
    Event,
    HazardOut,
    HazardReported,
    Looks,
    Outcome,
    ParticularsSet,
    Report,
    Result,
    TeamNews,
)
from rescue_planner.model.scenario import Collapse
from rescue_planner.model.scene import Person, Role, Scene, Shape
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.rescue.plan import Reason
from rescue_planner.search.problem import Track
from rescue_planner.views.arrivals import Arrivals
from rescue_planner.views.backdrop import area
from rescue_planner.views.hazards import Spell
from rescue_planner.views.levels import connector_marks
from rescue_planner.views.logbook import Logbook, made_at
from rescue_planner.views.missions import scene_now, shape_of
from rescue_planner.views.plans import track_of
from rescue_planner.views.stages import Stages


class MissionHistory:
    """Passes events on to a mission, and keeps what only reports and the console need."""

    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self.logbook = Logbook(mission.situation)
        self.stages = Stages(mission.situation.cases)
        self.clues: list[ClueFound] = []
        """All that were taken, whether or not they were followed."""
        self.particulars = {"": mission.situation.scenario.particulars}
        """For the sheets: by team, with those for all under no name."""
        self.arrivals = Arrivals(mission.situation) if mission.situation.scenario.radio else None
        self.began_at: float | None = None
        self.spells = [Spell(hazard) for hazard in mission.situation.hazards]
        self.connectors: list[tuple[float, tuple[Shape, ...]]] = []
        """Their marks, from each time at which one was closed or opened."""
        self._trails: defaultdict[str, Trail] = defaultdict(Trail)
        """By agent, the positions that its node has reported."""
        self._done: dict[str, dict[str, Task]] = {}
        self._reopened: list[Shape] = []

    def handle(self, event: Event, now: float) -> list[Command]:
        """Does what `Mission.handle` does."""
        situation = self.mission.situation
        if self.began_at is None:
            self.began_at = now
        if isinstance(event, Report):
            # `Looks` give the same moments again, to the millisecond.
            at = round(event.at, 3) if self.arrivals else event.at
            self._trails[event.agent.id].extend(at, event.agent.position)
        elif isinstance(event, Looks):
            self.add_track(event.agent, event.track)
        elif isinstance(event, AreaReopened) and (closed := situation.closed_areas.get(event.id)):
            self._reopened.append(replace(shape_of(closed), until=now))
        before, site = self._last_outcome(event), situation.site
        commands = self.mission.handle(event, now)
        # A team's word becomes an outcome inside the mission, unless it is a repeat.
        ended = outcome if (outcome := self._last_outcome(event)) is not before else None
        if ended is not None:
            self._note_work(ended)
        if isinstance(event, ClueFound) and not refusal_in(commands):
            self._note_clue(event)
        if isinstance(event, HazardReported | HazardOut) and not refusal_in(commands):
            self._note_hazard(event, now)
        if isinstance(event, ParticularsSet) and not refusal_in(commands):
            self.particulars[event.team] = event.particulars
        if situation.site is not site or not self.connectors:
            self._note_connectors(now)
        found = self.stages.take(event, made_at(event, situation.now))
        if self.arrivals:
            self.arrivals.take(event, found)
        self.logbook.note(event, commands, found, ended)
        return commands

    def set_aside(self, event: Event, now: float, fault: str) -> list[Command]:
        """Does what `Mission.set_aside` does."""
        commands = self.mission.set_aside(event, now, fault)
        self.logbook.note(event, commands)
        return commands

    def track(self, agent: str) -> Track:
        """Where an agent has been, as rows of time, x and y."""
        member = self.mission.situation.members.get(agent)
        if member is not None and member.by_hand:
            return member.fixes.rows()
        return self._trails.get(agent, Trail()).rows()

    def add_track(self, agent: str, rows: Iterable[Row]) -> None:
        """Takes rows that may come long after later ones."""
        for at, x, y in rows:
            self._trails[agent].add(at, (x, y))

    def reported_at(self, case: Case) -> float | None:
        """When the base heard of a find. None if it is not known to have."""
        return self.arrivals.reported_at(case) if self.arrivals else case.found_at

    def scene(self, with_dismissed: bool = False) -> Scene:
        """Each crew's tasks are those that it has done, at the times when it did them.

        `with_dismissed` adds the people who were dismissed, and the areas that were reopened.
        """
        scene = scene_now(self.mission, with_dismissed)
        situation = self.mission.situation
        crews = []
        for crew, (name, member) in zip(scene.crews, situation.members.items(), strict=True):
            tasks = tuple(sorted(self._done.get(name, {}).values(), key=lambda task: task.due))
            track = self.track(name)
            track = track if len(track) or member.by_hand else track_of(tasks)
            start = (track[0, 1], track[0, 2]) if len(track) else member.agent.start
            agent = replace(member.agent, start=start)
            crews.append(replace(crew, agent=agent, tasks=tasks, track=track))
        collapses = (
            area(Role.COLLAPSE, event.polygon, since=event.at)
            for event in situation.scenario.events
            if isinstance(event, Collapse) and event.at <= situation.now
        )
        reopened = self._reopened if with_dismissed else ()
        scene = replace(scene, crews=tuple(crews), shapes=(*scene.shapes, *reopened))
        if situation.is_real:  # What a scenario invents for a simulation has not happened.
            return scene
        scene = replace(scene, shapes=(*scene.shapes, *collapses))
        is_over = self.mission.idle or (self.arrivals and self.arrivals.is_over)
        return self._with_unfound(scene) if is_over else scene

    def _last_outcome(self, event: Event) -> Outcome | None:
        """Of the agent whose task the event may end."""
        if not isinstance(event, Outcome | TeamNews):
            return None
        name = event.agent if isinstance(event, Outcome) else event.team
        member = self.mission.situation.members.get(name)
        return member.last_outcome if member else None

    def _note_work(self, outcome: Outcome) -> None:
        """Nobody knows when a team without a node began, so its work takes no time."""
        task, result = outcome.task, outcome.result
        was_searched = task.kind is Kind.SURVEY and result is Result.NOBODY
        if was_searched or result in (Result.DONE, Result.UNCONFIRMED):
            by_hand = self.mission.situation.members[outcome.agent].by_hand
            self._done.setdefault(outcome.agent, {})[task.id] = replace(
                task,
                leave_at=outcome.started - (0.0 if by_hand else outcome.seconds),
                due=outcome.started,
                not_before=-math.inf,
                duration=max(outcome.at - outcome.started, 0.0),
            )

    def _note_hazard(self, news: HazardReported | HazardOut, now: float) -> None:
        name = news.id if isinstance(news, HazardOut) else news.hazard.id
        self.spells = [
            spell._replace(until=min(spell.until, now)) if spell.hazard.id == name else spell
            for spell in self.spells
        ]
        self.spells += [Spell(news.hazard, now)] if isinstance(news, HazardReported) else []

    def _note_connectors(self, now: float) -> None:
        site, building = self.mission.situation.site, self.mission.situation.scenario.building
        marks = tuple(connector_marks(building.connectors, site)) if site else ()
        if not self.connectors or self.connectors[-1][1] != marks:
            self.connectors.append((now if self.connectors else 0.0, marks))

    def _note_clue(self, clue: ClueFound) -> None:
        if not any(map(clue.repeats, self.clues)):
            self.clues.append(clue)

    def _with_unfound(self, scene: Scene) -> Scene:
        """Adds the hidden people of a simulation whom no robot has seen."""
        situation = self.mission.situation
        unfound = tuple(
            Person(person.id, person.position, person.deadline, reason=Reason.NOT_FOUND)
            for person in situation.scenario.rescue.hidden
            if situation.cases.get(person.id) is None
        )
        headline = scene.headline + f"; {len(unfound)} never found" * bool(unfound)
        return replace(scene, headline=headline, people=scene.people + unfound)
