"""Waypoint files as Nav2's RViz panel saves and loads them: one for each agent."""

import math
from functools import partial
from pathlib import Path

import yaml

from rescue_planner.formats.exports.batches import write_batch
from rescue_planner.formats.exports.routes import waypoints_of
from rescue_planner.formats.io.files import write_text
from rescue_planner.model.checks import require
from rescue_planner.model.geometry import bearing, headings
from rescue_planner.model.scene import Crew, Scene

SIGNATURE = "# Exported by rescue_planner to "


def export(scene: Scene, path: Path) -> list[Path]:
    """Writes a file for each agent that has a route, and returns their paths."""
    crews = [crew for crew in scene.crews if crew.tasks]
    require(crews, "the plan has no routes")
    heading = f"{SIGNATURE}{' '.join(path.name.splitlines())}\n"
    writers = {crew.agent.id: partial(write_text, text=heading + _text(crew)) for crew in crews}
    return write_batch(path, ".yaml", writers, _made_for)


def _made_for(head: str) -> str | None:
    return head.splitlines()[0].removeprefix(SIGNATURE) if head.startswith(SIGNATURE) else None


def _text(crew: Crew) -> str:
    waypoints, entries = waypoints_of(crew.tasks), dict[str, object]()
    yaws = headings([waypoint.position for waypoint in waypoints])
    for (position, task, is_stop), yaw in zip(waypoints, yaws, strict=True):
        if is_stop and task.facing and task.facing != position:
            yaw = bearing(position, task.facing)
        if position != waypoints[0].position or entries or is_stop:  # Not where it starts.
            entries[f"waypoint{len(entries)}"] = {
                "pose": [*(round(float(number), 4) for number in position), float(task.altitude)],
                "orientation": [round(math.cos(yaw / 2), 6), 0.0, 0.0, round(math.sin(yaw / 2), 6)],
            }
    return yaml.safe_dump({"waypoints": entries}, sort_keys=False, default_flow_style=None)
