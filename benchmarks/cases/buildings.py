"""Rescues and searches on the maps of real buildings."""

import math
from functools import cache
from pathlib import Path

import numpy as np
from scipy import ndimage

from benchmarks.cases import Case, fleet
from rescue_planner.formats.maps.nav2_map import read_map
from rescue_planner.model.grid import FREE

ROBOT = {"speed": 0.5, "radius": 0.22}
LOBBY = 3.0
"""Robots that come in by one door start within so many metres of the first, each way."""
APART = 0.8


class _Floor:
    """The cells with room for a robot, and two cells to spare."""

    def __init__(self, path: Path) -> None:
        self._grid = read_map(path)
        cell = self._grid.resolution
        metres = ndimage.distance_transform_edt(np.pad(self._grid.cells == FREE, 1)) * cell
        self._is_roomy = metres[1:-1, 1:-1] >= ROBOT["radius"] + 2 * cell
        regions = ndimage.label(self._is_roomy)[0]
        self._largest = np.argwhere(regions == 1 + np.bincount(regions.ravel())[1:].argmax())

    def places(self, count: int, random: np.random.Generator) -> list[list[float]]:
        """Distinct, and all in the largest region."""
        cells = random.choice(self._largest, count, replace=False)
        return [self._grid.to_map(cell[::-1] + 0.5).round(3).tolist() for cell in cells]

    def is_clear(self, start: list[float], end: list[float]) -> bool:
        looks = int(4 * math.dist(start, end) / self._grid.resolution) + 2
        cells = map(self._grid.cell_at, np.linspace(start, end, looks))
        return all(cell is not None and self._is_roomy[cell] for cell in cells)


_floor_of = cache(_Floor)


def scattered(path: Path, survivors: int, robots: int, latest: float, seed: int) -> Case:
    """Survivors and robots are anywhere, and deadlines from 15% of the `latest` on."""
    random = np.random.default_rng(seed)
    places = _floor_of(path).places(survivors + robots, random)
    deadlines = (random.uniform(0.15, 1, survivors) * latest).tolist()
    people = [
        {"id": f"s{n + 1}", "position": places[n], "deadline": round(deadline)}
        for n, deadline in enumerate(deadlines)
    ]
    return {
        "map": str(path),
        "agents": fleet("r", places[survivors:], **ROBOT),
        "rescue": {"service_time": 10, "reach": 0.5, "survivors": people},
    }


def from_one_door(path: Path, survivors: int, robots: int, latest: float, seed: int) -> Case:
    """The same, but the robots start in sight of the first."""
    case = scattered(path, survivors, 1, latest, seed)
    door = case["agents"][0]["start"]
    starts = [door]
    random = np.random.default_rng(seed)
    for place in (door + random.uniform(-LOBBY, LOBBY, (5000, 2))).round(3).tolist():
        if len(starts) == robots:
            break
        gap = min(math.dist(place, start) for start in starts)
        if gap > APART and _floor_of(path).is_clear(door, place):
            starts.append(place)
    return case | {"agents": fleet("r", starts, **ROBOT)}


def unsearched(
    path: Path, robots: int, end: float, survivors: int, seed: int, known_map: bool
) -> Case:
    """The same again, but everyone is hidden until a robot sees them."""
    case = from_one_door(path, survivors, robots, end, seed)
    case["agents"] = [agent | {"sensing_radius": 3} for agent in case["agents"]]
    case["rescue"]["survivors"] = [each | {"hidden": True} for each in case["rescue"]["survivors"]]
    return case | {"explore": {"end": end, "known_map": known_map}}
