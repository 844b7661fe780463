"""A mission as a scene: as it stands, or with all that has happened."""

import math
from collections import defaultdict
from dataclasses import replace

from rescue_planner.mission.case import Case
from rescue_planner.mission.commands import Command
from rescue_planner.mission.core import Mission
from rescue_planner.mission.member import Member
from rescue_planner.mission.settings import Settings
from rescue_planner.mission.trail import Trail
from rescue_planner.model.events import Event, Outcome, Report, Result
from rescue_planner.model.scenario import Collapse, Scenario
from rescue_planner.model.scene import Crew, Person, Role, Scene
from rescue_planner.model.tasks import Task
from rescue_planner.model.times import Clock
from rescue_planner.rescue.plan import Reason
from rescue_planner.search.problem import Track, Walker
from rescue_planner.views.backdrop import area, backdrop_of
from rescue_planner.views.extent import Extent, live_extent_of
from rescue_planner.views.logbook import Logbook
from rescue_planner.views.plans import track_of

_backdrops: dict[int, tuple[Scenario, Scene]] = {}
"""That of the last scenario drawn, by its identity, which stays when a snapshot is restored."""


def scene_now(mission: Mission, with_dismissed: bool = False) -> Scene:
    """Each crew's tasks are those that it still has to do."""
    situation = mission.situation
    backdrop = _backdrop_of(mission)
    closed = (
        area(Role.KEEP_OUT if a.keep_out else Role.COLLAPSE, a.polygon, a.id, since=a.at)
        for a in situation.closed_areas.values()
    )
    people = people_of(mission, with_dismissed)
    headline = _headline([person for person in people if not person.dismissed], situation.clock)
    if shelved := len(situation.cases.shelved):
        headline += f"; finds that wait for room: {shelved:,}"
    scene = replace(
        backdrop,
        headline=headline,
        clock=situation.clock,
        grid=situation.site.grid if situation.site else None,
        shapes=(*backdrop.shapes, *closed),
        people=people,
        crews=tuple(_crew(member, mission) for member in situation.members.values()),
    )
    for phase in mission.phases.values():
        scene = phase.draw(scene)
    return scene


def extent_before_planning(scenario: Scenario) -> Extent:
    """What a viewer should show of a mission, with room for a missing person to walk."""
    more = [person.position for person in scenario.people if person.position]
    if (search := scenario.search) and search.fix and isinstance(walker := search.target, Walker):
        reach = min(walker.mean_speed * walker.outward_share * search.end, 2 * walker.median_range)
        x, y = search.fix.position
        more += [(x - reach, y - reach), (x + reach, y + reach)]
    return live_extent_of(scene_now(Mission(scenario, Settings())), more)


def people_of(mission: Mission, with_dismissed: bool = False) -> tuple[Person, ...]:
    """Everyone who has been found, with the agent that has been or is to go there."""
    situation = mission.situation
    sent = {task.id: member.id for member in situation.available for task in member.tasks}
    helping = {member.working_on: member.id for member in situation.members.values()}
    located = (
        _person(case, sent, helping, situation.now)
        for case in situation.cases
        if with_dismissed or not case.dismissed
    )
    unlocated = (
        Person(one.id, None, one.deadline, reason=Reason.NOT_LOCATED, priority=one.priority)
        for one in situation.cases.unlocated.values()
    )
    return (*located, *unlocated)


def _backdrop_of(mission: Mission) -> Scene:
    scenario = mission.situation.scenario
    if (known := _backdrops.get(id(scenario))) is None:
        kind = [name for name, phase in mission.phases.items() if not phase.is_routine][-1]
        _backdrops.clear()
        known = _backdrops[id(scenario)] = scenario, backdrop_of(scenario, kind)
    return known[1]


def _person(case: Case, sent: dict[str, str], helping: dict[str, str], now: float) -> Person:
    survivor = case.survivor
    rescue = case.rescue
    helper = "" if rescue else helping.get(case.task_id, "")
    agent = rescue.agent if rescue else helper or sent.get(case.task_id, "")
    return Person(
        survivor.id,
        survivor.position,
        survivor.deadline,
        case.found_at,
        agent,
        reached_at=rescue.time if rescue else None,
        reason=case.reason if agent and not rescue else case.why_missed(now),
        priority=survivor.priority,
        chance=case.chance,
        found_by=case.found_by,
        confirmed=case.confirmed,
        helping=bool(helper),
        dismissed=case.dismissed,
        pinned_to=case.pinned_to,
        note=case.note,
        detail=case.detail if case.reason else "",
    )


def _crew(member: Member, mission: Mission) -> Crew:
    phone = member.last_fix
    return Crew(
        replace(member.agent, start=member.position(mission.situation.now)),
        member.tasks,
        job=next((name for name, phase in mission.phases.items() if phase.holds(member)), ""),
        link=member.link,
        heard_at=member.heard_at if member.report or phone else None,
        battery=phone.battery if phone and member.by_hand else member.battery.charge,
        fault=member.fault,
        withdrawn=member.withdrawn,
        needs_help=member.help_call is not None,
        help_note=member.help_call.note if member.help_call else "",
    )


def _headline(people: list[Person], clock: Clock) -> str:
    if not people:
        return "Nobody has been found"
    first = people[0]
    if not any(person.confirmed for person in people):
        return f"{len(people)} finds are unconfirmed" if people[1:] else "One find is unconfirmed"
    if len(people) == 1 and first.saved and first.reached_at is not None:
        found = clock.show(first.since)
        return f"{first.id} was found at {found} and reached at {clock.show(first.reached_at)}"
    words = f"{sum(person.saved for person in people)} of {len(people)} survivors saved"
    late = sum(person.late for person in people)
    words = f"{words}, and {late} reached late" if late else words
    visited = sum(person.visited for person in people)
    return f"{words}; {visited} visited and unconfirmed" if visited else words


class MissionHistory:
    """Passes events on to a mission, and keeps what only reports and the console need."""

    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self.logbook = Logbook()
        self._trails: defaultdict[str, Trail] = defaultdict(Trail)
        """By agent, the positions that its node has reported."""
        self._done: dict[str, dict[str, Task]] = {}

    def handle(self, event: Event, now: float) -> list[Command]:
        """Does what `Mission.handle` does."""
        if isinstance(event, Report):
            self._trails[event.agent.id].extend(event.at, event.agent.position)
        elif isinstance(event, Outcome) and event.result in (Result.DONE, Result.UNCONFIRMED):
            self._done.setdefault(event.agent, {})[event.task.id] = replace(
                event.task,
                leave_at=event.started - event.seconds,
                due=event.started,
                not_before=-math.inf,
                duration=max(event.at - event.started, 0.0),
            )
        commands = self.mission.handle(event, now)
        self.logbook.note(now, event, commands)
        return commands

    def set_aside(self, event: Event, now: float, fault: str) -> list[Command]:
        """Does what `Mission.set_aside` does."""
        commands = self.mission.set_aside(event, now, fault)
        self.logbook.note(now, event, commands)
        return commands

    def track(self, agent: str) -> Track:
        """Where an agent has been, as rows of time, x and y."""
        member = self.mission.situation.members.get(agent)
        if member is not None and member.by_hand:
            return member.fixes.rows()
        return self._trails.get(agent, Trail()).rows()

    def scene(self) -> Scene:
        """Each crew's tasks are those that it has done, at the times when it did them."""
        scene = scene_now(self.mission)
        situation = self.mission.situation
        crews = []
        for crew, (name, member) in zip(scene.crews, situation.members.items(), strict=True):
            tasks = tuple(sorted(self._done.get(name, {}).values(), key=lambda task: task.due))
            track = self.track(name)
            track = track if len(track) else track_of(tasks)
            start = (track[0, 1], track[0, 2]) if len(track) else member.agent.start
            agent = replace(member.agent, start=start)
            crews.append(replace(crew, agent=agent, tasks=tasks, track=track))
        collapses = (
            area(Role.COLLAPSE, event.polygon, since=event.at)
            for event in situation.scenario.events
            if isinstance(event, Collapse) and event.at <= situation.now
        )
        scene = replace(scene, crews=tuple(crews), shapes=(*scene.shapes, *collapses))
        return self._with_unfound(scene) if self.mission.idle else scene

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
