"""A view as the tables that the operator's page shows."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from rescue_planner.console.pages import choices
from rescue_planner.console.pages.alerts import alerts_of
from rescue_planner.console.pages.feed import Tables
from rescue_planner.console.pages.locating import stated_level
from rescue_planner.console.pages.panels import panels_of
from rescue_planner.console.pages.pictures import Pictures
from rescue_planner.console.pages.radio import touch_record
from rescue_planner.console.pages.task_groups import task_groups_of
from rescue_planner.console.pages.view import View
from rescue_planner.model.building import Building
from rescue_planner.model.proposals import Proposal, goal_of
from rescue_planner.model.scene import Crew, Link, Person, Scene
from rescue_planner.model.tasks import Kind
from rescue_planner.model.times import Clock
from rescue_planner.plots.drawing import (
    Record,
    agent_record,
    level_table,
    marker_of,
    person_record,
    rounded,
    shape_table,
)
from rescue_planner.views.extent import extent_of
from rescue_planner.views.periods import period_line
from rescue_planner.views.sheets import is_named_move
from rescue_planner.views.silence import absence_of
from rescue_planner.views.status import finding_of, status_of, trouble_of
from rescue_planner.views.timeline import LATE_BY_RADIO, LogEntry

STOPS_DRAWN = 3
"""How far ahead a route is drawn; a drone's only one stop. Whole routes would hide the map."""


def overview_of(view: View, pictures: Pictures, extras: Record, alerts: Sequence[Record]) -> Tables:
    """The operator's tables. `extras` join the summary, and `alerts` the mission's own."""
    scene = view.scene
    building = scene.building
    crews = list(enumerate(scene.crews))
    summary = summary_of(view) | extras
    summary |= {
        "headline": scene.headline,
        "planning": view.is_planning,
        "incident_time": scene.clock.show(0),
        "choices": choices.for_mission(view),
    }
    mission = {"summary": summary, "clock": {"now": round(view.now, 1), "epoch": view.epoch}}
    if view.span is not None:
        mission["playback"] = {"start": view.span[0], "end": view.span[1]}
    panels = panels_of(view)
    late = LATE_BY_RADIO if view.radio else math.inf
    return panels | {
        "mission": mission | panels["mission"],
        "alerts": alerts_of(view, alerts),
        "layers": pictures.layers(scene),
        "levels": level_table(building),
        "shapes": shape_table(scene),
        "tracks": pictures.tracks(view),
        "routes": {
            c.agent.id: _route(c, number, building) for number, c in crews if c.tasks or c.proposal
        },
        "agents": {c.agent.id: _agent(c, number, scene) for number, c in crews},
        "survivors": {person.id: _survivor(person, scene) for person in scene.people},
        "timeline": {str(line.number): _line(line, scene.clock, late) for line in view.timeline},
    }


def summary_of(view: View) -> Record:
    """What every page knows of the mission, a team's too."""
    # Levels are drawn side by side, which is no place on Earth, and GPS cannot tell them apart.
    origin = None if view.scene.building.levels else view.scene.origin
    return {
        "name": view.name,
        "mode": view.mode,
        "state": view.state.value,
        "zone": view.scene.clock.zone,
        "period": period_line(view.scene, view.now),
        "credit": view.scene.credit,
        "origin": origin and {"lat": origin.lat, "lon": origin.lon},
    }


def bounds_of(view: View) -> Record:
    """The part of the world that is worth showing, as west, south, east and north."""
    points = [crew.agent.position for crew in view.scene.crews]
    points += [task.path[-1] for crew in view.scene.crews for task in crew.tasks]
    return {"bounds": extent_of(view.scene, also=points)}


def doing_of(crew: Crew) -> str:
    """An agent's present job and its next."""
    groups = list(islice(task_groups_of(crew), 2))
    if groups and crew.job == "orders":
        return f"{groups[0].words}, by your order"
    if (
        groups
        and groups[0].task.kind is Kind.MOVE
        and crew.job
        and not is_named_move(groups[0].task)
    ):
        return f"On the move ({crew.job.replace('_', ' ')})"
    jobs = list(dict.fromkeys(group.words for group in groups))
    if len(jobs) > 1:
        return f"{jobs[0]}, then {jobs[1][0].lower()}{jobs[1][1:]}"
    return jobs[0] if jobs else f"Standing by. {crew.why_idle}".strip()


def _agent(crew: Crew, number: int, scene: Scene) -> Record:
    building = scene.building
    return agent_record(crew, number) | {
        **stated_level(crew.agent.position, building),
        "position": rounded([crew.agent.position])[0],
        "battery": None if crew.battery is None else round(crew.battery, 2),
        "link": crew.link,
        # One that is linked is heard all the time, which is no news.
        "heard_at": None if crew.link is Link.LINKED else _finite(crew.heard_at),
        "certainty": crew.certainty,
        "trouble": trouble_of(crew),
        "doing": absence_of(crew, scene.clock) or doing_of(crew),
        "assignment": crew.assignment,
        "order": crew.order or None,
        "locked": bool(crew.is_locked),
        "proposal": crew.proposal and _proposal(crew.proposal, building),
        "unacknowledged": bool(crew.unacknowledged),
        **touch_record(crew),
    }


def _proposal(proposal: Proposal, building: Building) -> Record:
    return {
        "number": proposal.number,
        "goal": goal_of(proposal.tasks, building),
        "gain": proposal.gain,
    }


def _route(crew: Crew, number: int, building: Building) -> Record:
    """An agent that waits for the operator is shown with the route that it would get."""
    if crew.proposal and not crew.tasks:
        crew = replace(crew, tasks=crew.proposal.tasks)
    ahead = islice(task_groups_of(crew), 1 if crew.agent.flies else STOPS_DRAWN)
    points = rounded(point for group in ahead for point in group.path)
    first, *later = [points[stay] for stay in building.stays(points)] or [points]
    record = agent_record(crew, number) | {"points": first}
    return record | {"after_climbs": later} if later else record


def _survivor(person: Person, scene: Scene) -> Record:
    return person_record(person, scene) | {
        **stated_level(marker_of(person, scene), scene.building),
        "deadline": _finite(person.deadline),
        "agent": person.agent,
        **_carrying(person),
        "status": status_of(person),
        "found_by": person.found_by,
        "finding": finding_of(person, scene.clock),
    }


def _carrying(person: Person) -> Record:
    """Nothing for the many who are helped where they lie."""
    if not person.carry:
        return {}
    return {"carry": True, "exit": person.exit or None, "delivered": _finite(person.delivered_at)}


def _line(line: LogEntry, clock: Clock, late: float) -> Record:
    return line._asdict() | {"time": clock.show(line.at), "text": line.with_arrival(clock, late)}


def _finite(number: float | None) -> float | None:
    return round(number, 1) if number is not None and math.isfinite(number) else None
