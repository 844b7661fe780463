"""The crowded building in which the live benchmarks run."""

import json
from pathlib import Path

import numpy as np

from rescue_planner.folders import share_folder
from rescue_planner.formats.maps.nav2_map import read_map
from rescue_planner.model.geometry import Point
from rescue_planner.model.site import Site
from rescue_planner.terrain.free_space import FreeSpace

MAP = share_folder() / "examples" / "building" / "building.yaml"
HALL = 1.5, 11.0
REACH = 0.6


def places(count: int) -> list[Point]:
    """Random, but the same each time, and all within reach of the hall."""
    floor = FreeSpace(Site(read_map(MAP)), 0.3)
    hall = floor.region_of(floor.entry(HALL) or 0)
    cells = np.random.default_rng(0).choice(np.flatnonzero(floor.drivable), 2 * count).tolist()
    return [floor.centre(cell) for cell in cells if floor.region_of(cell) == hall][:count]


def write_scenario(
    path: Path, robots: int, survivors: int, service_time: float, spots: list[Point]
) -> None:
    """Uses up some of `spots`. Each robot has its own id as a capability."""
    agents = [
        {"id": name, "start": spots.pop(), "speed": 0.4, "radius": 0.22, "capabilities": [name]}
        for name in robot_names(robots)
    ]
    people = [
        {"id": f"s{number}", "position": spots.pop(), "deadline": 600 + 4000 * number / survivors}
        for number in range(survivors)
    ]
    rescue = {"survivors": people, "service_time": service_time, "reach": REACH}
    path.write_text(json.dumps({"version": 1, "map": str(MAP), "agents": agents, "rescue": rescue}))


def robot_names(count: int) -> list[str]:
    return [f"r{number}" for number in range(count)]


def milliseconds(seconds: list[float]) -> list[str]:
    """The median, the 95th percentile and the worst."""
    return [f"{1000 * value:.0f}" for value in np.quantile(seconds, (0.5, 0.95, 1))]
