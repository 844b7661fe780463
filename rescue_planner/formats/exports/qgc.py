"""QGroundControl plans: one for each battery of each UAV, from take-off to the return home."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from rescue_planner.formats.exports.routes import origin_of, paths_for, waypoints_of
from rescue_planner.formats.files import write_json
from rescue_planner.formats.projection import to_geo
from rescue_planner.model.checks import require, require_positive
from rescue_planner.model.geometry import Point, samples_along
from rescue_planner.model.scene import Crew, Role, Scene
from rescue_planner.model.tasks import Kind, Task

WAYPOINT, RETURN_HOME, TAKE_OFF, CHANGE_SPEED = 16, 20, 22, 178
NO_POSITION, ABOVE_HOME = 2, 3
PX4, QUADROTOR = 12, 2
CLOSEST_SAMPLES = 100.0
"""Metres between the waypoints that follow the ground."""


def export(scene: Scene, path: Path, altitude: float) -> list[Path]:
    """`altitude` is for tasks that have none of their own."""
    require_positive(altitude=altitude)
    sorties: dict[str, tuple[Crew, list[Task]]] = {}
    for crew in scene.crews:
        flights = list(_flights(crew.tasks)) if crew.agent.flies else []
        for number, tasks in enumerate(flights, 1):
            sorties[crew.agent.id + f"-{number}" * (len(flights) > 1)] = crew, tasks
    require(sorties, "the plan has no route for an agent of the kind `uav`")
    plans = [_plan(scene, crew, tasks, altitude) for crew, tasks in sorties.values()]
    paths = paths_for(path, list(sorties), ".plan")
    for target, plan in zip(paths, plans, strict=True):
        write_json(target, plan)
    return paths


def _flights(tasks: Sequence[Task]) -> Iterator[list[Task]]:
    """The way back belongs to the flight, since a straight return could cross a keep-out area."""
    flight: list[Task] = []
    for task in tasks:
        flight.append(task)
        if task.kind is Kind.RECHARGE or task is tasks[-1]:
            yield flight
            flight = []


def _plan(scene: Scene, crew: Crew, tasks: list[Task], altitude: float) -> dict[str, object]:
    origin, relief, home = origin_of(scene), scene.relief, tasks[0].path[0]

    def ground(point: Point) -> float:
        return float(relief.at(point)) if relief else 0.0

    def flying_to(
        command: int, point: Point, height: float, hold: float = 0.0
    ) -> dict[str, object]:
        place, above_home = to_geo(origin, point), round(height + ground(point) - ground(home), 1)
        return {
            "command": command,
            "frame": ABOVE_HOME,
            "params": [hold, 0, 0, None, place.lat, place.lon, above_home],
            "Altitude": above_home,
            "AltitudeMode": 1,
            "AMSLAltAboveTerrain": None,
        }

    height = tasks[0].altitude or altitude
    items = [flying_to(TAKE_OFF, home, height), _order(CHANGE_SPEED, 1, crew.agent.speed, -1)]
    for before, waypoint in pairwise(waypoints_of(tasks)):
        height, task = waypoint.task.altitude or height, waypoint.task
        spacing = max(relief.cell, CLOSEST_SAMPLES) if relief else 1e9
        on_the_way = samples_along((before.position, waypoint.position), spacing)[1:-1]
        items += [flying_to(WAYPOINT, point, height) for point in on_the_way]
        hold = task.duration if waypoint.is_stop and task.kind is not Kind.RECHARGE else 0.0
        items.append(flying_to(WAYPOINT, waypoint.position, height, hold))
    items.append(_order(RETURN_HOME))
    fences = [
        [to_geo(origin, p) for p in zone.rings[0][:-1]] for zone in scene.with_role(Role.KEEP_OUT)
    ]
    return {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "rescue_planner",
        "mission": {
            "version": 2,
            "firmwareType": PX4,
            "vehicleType": QUADROTOR,
            "cruiseSpeed": crew.agent.speed,
            "hoverSpeed": crew.agent.speed,
            "globalPlanAltitudeMode": 1,
            "plannedHomePosition": [*vars(to_geo(origin, home)).values(), round(ground(home), 1)],
            "items": [
                {"type": "SimpleItem", "autoContinue": True, "doJumpId": number, **item}
                for number, item in enumerate(items, 1)
            ],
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


def _order(command: int, *parameters: float) -> dict[str, object]:
    return {"command": command, "frame": NO_POSITION, "params": [*parameters, *[0] * 7][:7]}
