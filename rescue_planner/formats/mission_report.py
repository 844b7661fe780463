"""The outcome of a mission as JSON."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from rescue_planner.formats.io.files import plain, write_json
from rescue_planner.mission.case import Case
from rescue_planner.mission.relays.network import Relay
from rescue_planner.model.building import Building
from rescue_planner.model.geometry import Point
from rescue_planner.model.scene import Crew, Person, Role, Shape
from rescue_planner.search.problem import Track
from rescue_planner.views.history import MissionHistory
from rescue_planner.views.missions import gaps_in

Record = dict[str, object]

VERSION = 1
UNFINISHED = "waiting"
"""Stands for the reason where the mission ended before the survivor's turn."""


def write_report(path: Path, history: MissionHistory) -> None:
    """Someone who was reached after their deadline is in both `missed` and `reached_late`."""
    mission = history.mission
    scene = history.scene()
    building = scene.building
    finds = [case for case in mission.situation.cases if not case.briefed]
    network = mission.situation.network
    relays = network.relays.values() if network else ()
    write_json(
        path,
        {
            "version": VERSION,
            "kind": "report",
            "duration": plain(mission.situation.now),
            "replans": mission.replans,
            "rescued": _visits(person for person in scene.people if person.saved),
            "visited": _visits(person for person in scene.people if person.visited),
            "missed": [_miss(p) for p in scene.people if not (p.saved or p.visited)],
            "reached_late": _visits(person for person in scene.people if person.late),
            "found": [_find(case, history) for case in finds if not case.dismissed],
            "shelved": [
                _find(case, history) | _where(case.position, building)
                for case in mission.situation.cases.shelved
            ],
            "false_alarms": sum(case.dismissed for case in finds),
            "clues": [_mark(clue, building) for clue in scene.with_role(Role.CLUE)],
            "drops": [
                *(_mark(sensor, building) for sensor in scene.with_role(Role.SENSOR)),
                *(_drop(relay, building) for relay in relays),
            ],
            "unseen": [
                _where(patch.rings[0][0], building)
                | {"area": plain(patch.value), "why": patch.note}
                for patch in scene.with_role(Role.UNSEEN)
            ],
            "cleared": [
                _where(room.rings[0][0], building)
                | {"area": plain(room.value), "time": plain(room.since)}
                for room in scene.with_role(Role.CLEARED)
            ],
            "tracks": [_track(crew, building) for crew in scene.crews],
        },
    )


def _visits(people: Iterable[Person]) -> list[Record]:
    in_order = sorted(people, key=lambda person: (person.reached_at or 0.0, person.id))
    return list(map(_visit, in_order))


def _visit(person: Person) -> Record:
    entry = _entry(person.id, person.agent, person.reached_at or 0.0)
    if person.delivered_at is not None:
        entry["delivered"] = plain(person.delivered_at)
    return entry


def _find(case: Case, history: MissionHistory) -> Record:
    reported = history.reported_at(case)
    entry = _entry(case.survivor.id, case.found_by, case.found_at)
    return entry | {"reported": None if reported is None else plain(reported)}


def _drop(relay: Relay, building: Building) -> Record:
    entry: Record = {"id": relay.id, "kind": "relay", "agent": relay.agent, "time": plain(relay.at)}
    return entry | _where(relay.position, building) | {"alive": relay.is_alive}


def _entry(survivor: str, agent: str, time: float) -> Record:
    return {"survivor": survivor, "agent": agent, "time": plain(time)}


def _miss(person: Person) -> Record:
    return {"survivor": person.id, "reason": person.reason.value if person.reason else UNFINISHED}


def _mark(shape: Shape, building: Building) -> Record:
    return {"id": shape.label, "time": plain(shape.since)} | _where(shape.rings[0][0], building)


def _where(point: Point | None, building: Building) -> Record:
    if point is None or not building.levels:
        return {"position": point}
    return dict(building.locate(point)._asdict())


def _track(crew: Crew, building: Building) -> Record:
    rows = _rows(crew.track, building)
    entry: Record = {"agent": crew.agent.id, "track": rows}
    if crew.touch is not None:
        entry["gaps"] = [[rows[row - 1][0], rows[row][0]] for row in gaps_in(crew.track)]
    return entry


def _rows(track: Track, building: Building) -> list[list[float]]:
    """With levels, each row ends with the number of its own."""
    positions, levels = building.locate_all(track[:, 1:])
    rows: list[list[float]] = np.column_stack((track[:, 0], positions)).round(3).tolist()
    if not building.levels:
        return rows
    return [[*row, level] for row, level in zip(rows, levels.tolist(), strict=True)]
