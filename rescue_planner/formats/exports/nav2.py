"""Waypoint files as Nav2's RViz panel saves and loads them: one for each agent."""

import math
from pathlib import Path

import yaml

from rescue_planner.formats.exports.routes import paths_for, waypoints_of
from rescue_planner.formats.files import write_text
from rescue_planner.model.checks import require
from rescue_planner.model.geometry import bearing, headings
from rescue_planner.model.scene import Scene


def export(scene: Scene, path: Path) -> list[Path]:
    crews = [crew for crew in scene.crews if crew.tasks]
    require(crews, "the plan has no routes")
    paths = paths_for(path, [crew.agent.id for crew in crews], ".yaml")
    for crew, target in zip(crews, paths, strict=True):
        waypoints, entries = waypoints_of(crew.tasks), dict[str, object]()
        yaws = headings([waypoint.position for waypoint in waypoints])
        for (position, task, is_stop), yaw in zip(waypoints, yaws, strict=True):
            if is_stop and task.facing and task.facing != position:
                yaw = bearing(position, task.facing)
            if position != waypoints[0].position or entries or is_stop:  # Not where it starts.
                entries[f"waypoint{len(entries)}"] = {
                    "pose": [
                        *(round(float(number), 4) for number in position),
                        float(task.altitude),
                    ],
                    "orientation": [
                        round(math.cos(yaw / 2), 6),
                        0.0,
                        0.0,
                        round(math.sin(yaw / 2), 6),
                    ],
                }
        write_text(
            target, yaml.safe_dump({"waypoints": entries}, sort_keys=False, default_flow_style=None)
        )
    return paths
