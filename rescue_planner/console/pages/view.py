"""A mission at one moment, copied off its thread so that the console can take its time."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from rescue_planner.console.sessions.session import PlaybackSession, Session
from rescue_planner.formats.places import format_place
from rescue_planner.mission.clues import HeldClue
from rescue_planner.mission.command.edits import EditRecord
from rescue_planner.mission.evidence import Findings
from rescue_planner.mission.lifecycle import State
from rescue_planner.mission.phase import Question
from rescue_planner.model.geometry import Point
from rescue_planner.model.particulars import Particulars
from rescue_planner.model.radio import Radio
from rescue_planner.model.scene import Crew, Person, Scene
from rescue_planner.model.tasks import Task
from rescue_planner.search.problem import Track
from rescue_planner.views.history import MissionHistory
from rescue_planner.views.missions import scene_now
from rescue_planner.views.timeline import LogEntry

MOST_LINES = 300
"""Of the timeline, which every operator's page is sent whole. The report has the rest."""


@dataclass(frozen=True)
class View:
    """An unchanging copy of a mission at one moment. Times are seconds since the incident."""

    name: str
    state: State
    now: float
    scene: Scene
    """With the people who were dismissed, and the tasks that each crew still has to do."""
    tracks: Mapping[str, Track]
    is_planning: bool
    is_search: bool
    """Whether someone is missing, so that clues count and a confirmed find ends the search."""
    mode: str = "live"
    epoch: float | None = None
    """The Unix time of the incident, if it was a real one."""
    timeline: tuple[LogEntry, ...] = ()
    failure: str = ""
    """Why events cannot be stored, if they cannot."""
    span: tuple[float, float] | None = None
    """The first and last moment of a playback."""
    alert: str = ""
    """Why the mission came back paused, what it has set aside, and which planners are failing."""
    held_clues: tuple[HeldClue, ...] = ()
    edits: tuple[EditRecord, ...] = ()
    findings: Findings = field(default_factory=Findings)
    questions: tuple[Question, ...] = ()
    particulars: Mapping[str, Particulars] = field(default_factory=dict)
    closed_connectors: frozenset[str] = frozenset()
    """Those that wait for the operator to reopen them."""
    input_troubles: Mapping[str, str] = field(default_factory=dict)
    """By agent, what it has refused of the detections that came to it."""
    radio: Radio | None = None
    links: tuple[tuple[str, str], ...] = ()
    """With a radio, the pairs of stations that hear each other."""

    @cached_property
    def crews(self) -> dict[str, Crew]:
        """By the agent's id."""
        return {crew.agent.id: crew for crew in self.scene.crews}

    @cached_property
    def people(self) -> dict[str, Person]:
        """By id."""
        return {person.id: person for person in self.scene.people}

    @cached_property
    def visits(self) -> dict[str, Task]:
        """The next task that anyone has for each person, depot or sub-area."""
        tasks = (task for crew in self.scene.crews for task in crew.tasks if task.subject)
        return {task.subject: task for task in sorted(tasks, key=lambda task: -task.due)}

    @property
    def is_simulated(self) -> bool:
        """Whether its agents and people are invented."""
        return self.mode == "simulated"

    @property
    def takes_orders(self) -> bool:
        """False in a playback. After the end, teams that are still out may yet call for help."""
        return self.span is None

    def place(self, point: Point) -> str:
        """A position as it is read out over the radio."""
        return format_place(point, self.scene)


def view_of(history: MissionHistory, tracks: Mapping[str, Track] | None = None) -> View:
    """Copies a mission as it stands. Long `tracks` are costly, so recent ones may be given."""
    mission = history.mission
    scene = scene_now(mission, with_dismissed=True)
    tracks = tracks or {crew.agent.id: history.track(crew.agent.id) for crew in scene.crews}
    scenario = mission.situation.scenario
    return View(
        name=mission.name,
        state=mission.state,
        now=mission.situation.now,
        scene=scene,
        tracks=tracks,
        is_planning=mission.is_planning,
        is_search=scenario.is_outdoor_search,
        held_clues=tuple(mission.clues.held.values()),
        edits=tuple(mission.editor.records.values()),
        findings=mission.findings,
        questions=tuple(q for phase in mission.phases.values() for q in phase.questions()),
        particulars=dict(history.particulars),
        closed_connectors=frozenset(mission.situation.closed_connectors),
        radio=scenario.radio,
        links=mission.situation.reception.links,
        input_troubles={
            member.id: member.report.input_trouble
            for member in mission.situation.members.values()
            if member.report and member.report.input_trouble
        },
    )


def view_of_session(session: Session, tracks: Mapping[str, Track] | None = None) -> View:
    """As `view_of`, with what the session knows. It runs on the mission's thread."""
    timeline = session.history.logbook.timeline
    return replace(
        view_of(session.history, tracks),
        mode=session.mode,
        now=session.now(),
        epoch=session.epoch,
        timeline=tuple(timeline.lines(len(timeline) - MOST_LINES)),
        failure=session.failure,
        alert=session.alert,
        span=session.playback.span if isinstance(session, PlaybackSession) else None,
    )
