"""The outcome of a mission as JSON."""

from pathlib import Path

from rescue_planner.formats.files import plain, write_json
from rescue_planner.formats.recovery import replay as replay
from rescue_planner.model.scene import Role
from rescue_planner.views.missions import Chronicle

VERSION = 1
UNFINISHED = "waiting"
"""Stands for the reason where the mission ended before the survivor's turn."""


def write_report(path: Path, chronicle: Chronicle) -> None:
    mission, scene = chronicle.mission, chronicle.scene()
    saved = sorted((p.reached_at, p.id, p.agent) for p in scene.people if p.reached_at is not None)
    write_json(
        path,
        {
            "version": VERSION,
            "kind": "report",
            "duration": plain(mission.situation.now),
            "replans": mission.replans,
            "rescued": [
                {"survivor": name, "agent": agent, "time": plain(at)} for at, name, agent in saved
            ],
            "missed": [
                {
                    "survivor": person.id,
                    "reason": person.reason.value if person.reason else UNFINISHED,
                }
                for person in scene.people
                if person.reached_at is None
            ],
            **{
                key: [
                    {"id": s.label, "time": plain(s.since), "position": s.rings[0][0]}
                    for s in scene.with_role(role)
                ]
                for key, role in (("clues", Role.CLUE), ("drops", Role.SENSOR))
            },
            "tracks": [
                {"agent": crew.agent.id, "track": crew.track.round(3).tolist()}
                for crew in scene.crews
            ],
        },
    )
