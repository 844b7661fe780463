"""The tables of a report page, as HTML. Every text from a user is escaped."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from html import escape

from rescue_planner.mission.lifecycle import State
from rescue_planner.model.geometry import Point
from rescue_planner.model.scene import Crew, Person, Role, Scene
from rescue_planner.model.times import Clock
from rescue_planner.views.levels import level_of
from rescue_planner.views.missions import distance_of
from rescue_planner.views.record import MissionRecord
from rescue_planner.views.sheets import sheet_of, wording
from rescue_planner.views.silence import absence_of
from rescue_planner.views.status import (
    chance_outside,
    credit_for,
    finding_of,
    name_of,
    status_of,
    trouble_of,
    whereabouts_of,
)
from rescue_planner.views.styles import colour_of
from rescue_planner.views.timeline import LATE, LATE_BY_RADIO, LogEntry

Locator = Callable[[Point], str]

_STATES = {State.READY: "had not begun", State.PAUSED: "was paused", State.ABORTED: "had ended"}


def plan_sections(scene: Scene, locate: Locator) -> Iterator[str]:
    """What becomes of each survivor, and a sheet for each agent."""
    clock = scene.clock
    rows = [
        (p.id, level_of(p, scene.building), clock.show(p.deadline), _outcome(p, clock))
        for p in _in_order(scene.people)
    ]
    yield _section("people", "Survivors", ("Survivor", "Level", "Deadline", "Outcome"), rows)
    for number, crew in enumerate(scene.crews):
        yield _sheet(crew, number, clock, locate)


def record_preface(record: MissionRecord) -> str:
    """What the record is of, and what still waited for the operator."""
    state = _STATES.get(record.state, "had not been ended")
    kind = "SIMULATED mission, with invented people" if record.is_simulated else "mission"
    span = f"{record.scene.clock.show(record.start)} to {record.scene.clock.show(record.end)}"
    words = f"The record of a {kind} ({record.name}), from {span}. By then it {state}."
    alerts = (f'<p class="alert">{escape(alert)}</p>' for alert in record.alerts)
    return f"<p>{escape(words)}</p>{''.join(alerts)}"


def record_sections(record: MissionRecord, locate: Locator) -> Iterator[str]:
    """Who was found, the clues, the ground, the agents, all that happened, and the work left."""
    scene, clock = record.scene, record.scene.clock
    yield _people(record, locate)
    yield _clues(record, locate)
    yield _areas(scene)
    rooms = [(name_of(shape, scene.building), shape.note) for shape in scene.with_role(Role.UNSEEN)]
    yield _section("unseen", "Not searched", ("Place", "Why"), rooms)
    yield _agents(record, locate)
    late = LATE_BY_RADIO if scene.with_role(Role.BASE) else LATE
    lines = [_line(line, clock, locate, late) for line in record.timeline]
    yield _section("timeline", "Timeline", ("Time", "What happened", "Position"), lines)
    for number, crew in enumerate(record.crews):
        if sheet_of(crew, clock):
            yield _sheet(crew, number, clock, locate, ": still to do")


def _people(record: MissionRecord, locate: Locator) -> str:
    scene, clock = record.scene, record.scene.clock
    reported = {
        name: "Never" if at is None else clock.show(at) for name, at in record.reported.items()
    }
    rows = [
        (
            person.id,
            finding_of(person, clock),
            reported.get(person.id, ""),
            locate(person.position) if person.position else "Not located",
            person.note,
            clock.show(person.deadline) if math.isfinite(person.deadline) else "",
            _standing(person, clock),
        )
        for person in _in_order(scene.people)
    ]
    header = "Person", "Found", "Reported", "Position", "Note", "Deadline", "Outcome"
    return _section("people", "People", header, rows)


def _clues(record: MissionRecord, locate: Locator) -> str:
    show = record.scene.clock.show
    rows = [
        (
            show(clue.at),
            clue.by or clue.sensor,
            clue.note,
            locate(clue.position),
            "" if clue.left_at is None else show(clue.left_at),
            fate,
        )
        for clue, fate in record.clues
    ]
    header = "Time", "Found by", "What", "Position", "Left there at", "Outcome"
    return _section("clues", "Clues", header, rows)


def _areas(scene: Scene) -> str:
    searches: dict[str, list[str]] = {}
    done = ((task, crew.agent.id) for crew in scene.crews for task in crew.tasks if task.sweeps)
    for task, agent in sorted(done, key=lambda pair: pair[0].done_at):
        words = f"{agent} ({task.mode}) at {scene.clock.show(task.done_at)}"
        searches.setdefault(task.subject, []).append(words)
    rows = [
        (
            area.label,
            "; ".join(searches.get(area.label, ())),
            f"{area.searched:.0%}" if area.searched else "Not searched",
            f"{area.value:.1%}",
            area.note,
        )
        for area in scene.with_role(Role.SUBAREA)
    ]
    if outside := chance_outside(scene):
        rows.append(("Outside all segments", "", "", f"{outside:.1%}", ""))
    header = (
        "Segment",
        "Searched by",
        "Chance of detection",
        "Chance that they are here",
        "Left out",
    )
    return _section("areas", "Segments", header, rows)


def _agents(record: MissionRecord, locate: Locator) -> str:
    clock = record.scene.clock
    rows = [
        (
            crew.agent.id,
            "Never" if crew.heard_at is None else clock.show(crew.heard_at),
            whereabouts_of(crew, locate(crew.agent.position), clock),
            f"{distance_of(past, record.scene.building):,.0f} m" if len(past.track) else "",
            trouble_of(crew)
            or absence_of(crew, clock)
            or crew.why_idle
            or (wording(crew.tasks[0]) if crew.tasks else ""),
        )
        for crew, past in zip(record.crews, record.scene.crews, strict=True)
    ]
    header = "Agent", "Last heard", "Position", "Track", "At the end"
    return _section("agents", "Agents", header, rows)


def _work_left(crew: Crew) -> str:
    return crew.why_idle or (wording(crew.tasks[0]) if crew.tasks else "")


def _line(line: LogEntry, clock: Clock, locate: Locator, late: float) -> tuple[str, str, str]:
    return (
        clock.show(line.at),
        line.with_arrival(clock, late),
        locate(line.position) if line.position else "",
    )


def _in_order(people: Iterable[Person]) -> list[Person]:
    return sorted(people, key=lambda p: -1 if p.reached_at is None else p.reached_at)


def _outcome(person: Person, clock: Clock) -> str:
    if person.reached_at is not None:
        verb = "Reached late" if person.late else "Saved"
        verb = "Unconfirmed, and visited" if person.visited else verb
        words = f"{verb} {credit_for(person)} at {clock.show(person.reached_at)}"
        if person.delivered_at is not None:
            words += f", and carried out to {person.exit} by {clock.show(person.delivered_at)}"
        return words
    return f"Missed: {person.reason.explanation}" if person.reason else "Waiting"


def _standing(person: Person, clock: Clock) -> str:
    if person.dismissed:
        return status_of(person)
    if person.reached_at is not None:
        return _outcome(person, clock)
    return status_of(person) if person.confirmed else f"Not confirmed. {status_of(person)}"


def _sheet(crew: Crew, number: int, clock: Clock, locate: Locator, suffix: str = "") -> str:
    rows = [
        (line.start, line.end, line.what, locate(line.where), "\N{BALLOT BOX}")
        for line in sheet_of(crew, clock)
    ]
    body = _table(("From", "To", "Task", "Position", "Done"), rows) if rows else "<p>Stand by.</p>"
    title = f'<i style="background:{colour_of(number)}"></i>{escape(crew.agent.id)}{suffix}'
    return f'<section class="sheet"><h2>{title}</h2>{body}</section>'


def _section(name: str, title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Nothing if there are no rows."""
    return f'<section id="{name}"><h2>{title}</h2>{_table(header, rows)}</section>' if rows else ""


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """A column that is empty in every row is left out."""
    columns = [column for column in range(len(header)) if any(row[column] for row in rows)]

    def row(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cells[n])}</{tag}>" for n in columns) + "</tr>"

    return f"<table><thead>{row(header, 'th')}</thead>{''.join(row(r, 'td') for r in rows)}</table>"
