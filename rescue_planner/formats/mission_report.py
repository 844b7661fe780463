"""The outcome of a mission as JSON."""

from collections.abc import Iterable
from pathlib import Path

from rescue_planner.formats.io.files import plain, write_json
from rescue_planner.model.scene import Person, Role, Shape
from rescue_planner.views.missions import MissionHistory

Record = dict[str, object]

VERSION = 1
UNFINISHED = "waiting"
"""Stands for the reason where the mission ended before the survivor's turn."""


def write_report(path: Path, history: MissionHistory) -> None:
    """Someone who was reached after their deadline is in both `missed` and `reached_late`."""
    mission = history.mission
    scene = history.scene()
    finds = [case for case in mission.situation.cases if not case.briefed]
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
            "found": [
                _entry(case.survivor.id, case.found_by, case.found_at)
                for case in finds
                if not case.dismissed
            ],
            "shelved": [
                _entry(case.survivor.id, case.found_by, case.found_at) | {"position": case.position}
                for case in mission.situation.cases.shelved
            ],
            "false_alarms": sum(case.dismissed for case in finds),
            "clues": list(map(_mark, scene.with_role(Role.CLUE))),
            "drops": list(map(_mark, scene.with_role(Role.SENSOR))),
            "unseen": [
                {"position": patch.rings[0][0], "area": plain(patch.value)}
                for patch in scene.with_role(Role.UNSEEN)
            ],
            "tracks": [
                {"agent": crew.agent.id, "track": crew.track.round(3).tolist()}
                for crew in scene.crews
            ],
        },
    )


def _visits(people: Iterable[Person]) -> list[Record]:
    in_order = sorted((person.reached_at or 0.0, person.id, person.agent) for person in people)
    return [_entry(survivor, agent, time) for time, survivor, agent in in_order]


def _entry(survivor: str, agent: str, time: float) -> Record:
    return {"survivor": survivor, "agent": agent, "time": plain(time)}


def _miss(person: Person) -> Record:
    return {"survivor": person.id, "reason": person.reason.value if person.reason else UNFINISHED}


def _mark(shape: Shape) -> Record:
    return {"id": shape.label, "time": plain(shape.since), "position": shape.rings[0][0]}
