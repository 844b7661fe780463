"""QGroundControl plans: one for each battery of each UAV, from take-off to landing."""

import math
import re
from collections.abc import Collection
from functools import partial
from pathlib import Path

from rescue_planner.formats.exports.batches import write_batch
from rescue_planner.formats.exports.flights import ExportedFlight, flights_of
from rescue_planner.formats.io.files import write_json
from rescue_planner.mavlink.autopilots import PX4, Autopilot
from rescue_planner.mavlink.items import MavFrame, MissionItem
from rescue_planner.model.checks import require_positive
from rescue_planner.model.scene import Scene

QUADROTOR = 2
"""MAVLink's MAV_TYPE_QUADROTOR."""
GROUND_STATION = "rescue_planner"
"""QGroundControl puts its own name in a file that it saves, which is then no longer ours."""


def export(
    scene: Scene,
    path: Path,
    altitude: float | None = None,
    clearance: float | None = None,
    autopilot: Autopilot = PX4,
    agents: Collection[str] = (),
) -> dict[Path, ExportedFlight]:
    """Writes every flight of these `agents`, by default all, or none if one is unsafe.

    `altitude` is for tasks that have none of their own, and `clearance` is the least that any leg
    keeps. Both are in metres above the ground.
    """
    given = {"altitude": altitude, "clearance": clearance}
    require_positive(**{name: metres for name, metres in given.items() if metres is not None})
    named: dict[str, ExportedFlight] = {}
    for flight in flights_of(scene, altitude, clearance, autopilot, agents):
        name = flight.name
        while name in named:  # The second flight of `a`, and the only one of `a-2`.
            name += "_"
        named[name] = flight
    writers = {
        name: partial(write_json, content=_document(flight, path.name))
        for name, flight in named.items()
    }
    return dict(zip(write_batch(path, ".plan", writers, _made_for), named.values(), strict=True))


def _made_for(head: str) -> str | None:
    if not re.search(rf'"groundStation": *"{GROUND_STATION}"', head):
        return None
    output = re.search(r'"exportedTo": *"([^"]*)"', head)
    return output[1] if output else ""


def _document(flight: ExportedFlight, output: str) -> dict[str, object]:
    launch = flight.launch
    home = launch.to_geo(launch.position)
    fences = [map(launch.to_geo, fence.exterior.coords[:-1]) for fence in flight.fences]
    return {
        "fileType": "Plan",
        "version": 1,
        "groundStation": GROUND_STATION,
        "exportedTo": output,
        "safety": {
            "clearance": flight.path.clearance,
            "ceiling": flight.ceiling,
            "returnHeight": flight.return_height,
            "seconds": math.ceil(flight.seconds),
            "batterySeconds": flight.battery,
            "takeOffAt": round(flight.takes_off_at),
            "notWith": list(flight.not_with),
        },
        "mission": {
            "version": 2,
            "firmwareType": flight.autopilot.number,
            "vehicleType": QUADROTOR,
            "cruiseSpeed": flight.path.agent.speed,
            "hoverSpeed": flight.path.agent.speed,
            "globalPlanAltitudeMode": 1,
            "plannedHomePosition": [home.lat, home.lon, round(launch.altitude, 2)],
            "items": [_entry(item, number) for number, item in enumerate(flight.items, 1)],
        },
        "geoFence": {
            "version": 2,
            "circles": [],
            "polygons": [
                {"version": 1, "inclusion": False, "polygon": [[p.lat, p.lon] for p in fence]}
                for fence in fences
            ],
        },
        "rallyPoints": {"version": 2, "points": []},
    }


def _entry(item: MissionItem, number: int) -> dict[str, object]:
    parameters = [None if math.isnan(value) else value for value in item.parameters]
    entry: dict[str, object] = {
        "type": "SimpleItem",
        "autoContinue": True,
        "doJumpId": number,
        "command": int(item.command),
        "frame": int(item.frame),
        "params": [*parameters, item.place.lat, item.place.lon, item.height],
    }
    if item.frame == MavFrame.ABOVE_HOME:
        entry |= {"Altitude": item.height, "AltitudeMode": 1, "AMSLAltAboveTerrain": None}
    return entry
