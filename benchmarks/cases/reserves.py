"""Invented nature reserves with the sizes of Zheng et al. (2019), whose own are not public."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import Delaunay

from benchmarks.cases import Case, fleet
from rescue_planner.solving.arrays import Floats

STRETCH = 3
"""The horizons are so many times the paper's, in which walkers hardly get anywhere."""


class Size(NamedTuple):
    """A row of the paper's Table 1."""

    subareas: int
    teams: int
    uavs: int
    team_modes: int
    uav_modes: int
    square_km: float
    minutes: int


SIZES = (
    Size(10, 1, 1, 2, 4, 9.6, 30),
    Size(10, 1, 3, 2, 4, 9.6, 30),
    Size(20, 1, 2, 2, 4, 21.0, 30),
    Size(20, 2, 3, 2, 4, 21.0, 30),
    Size(27, 1, 2, 2, 4, 21.0, 60),
    Size(27, 2, 3, 2, 5, 21.0, 60),
    Size(46, 1, 3, 3, 4, 38.3, 90),
    Size(46, 2, 5, 3, 5, 38.3, 90),
    Size(56, 2, 2, 3, 5, 43.6, 120),
    Size(56, 2, 5, 3, 6, 43.6, 120),
    Size(88, 2, 5, 3, 5, 95.2, 240),
    Size(88, 4, 6, 3, 6, 95.2, 240),
    Size(106, 3, 8, 3, 6, 133.5, 360),
    Size(152, 5, 10, 3, 6, 170.9, 480),
    Size(193, 6, 12, 3, 6, 224.8, 720),
)
ON_FOOT = (
    {"name": "thorough", "search_rate": 250, "detection": 1.0},
    {"name": "pass", "search_rate": 2500, "detection": 0.25},
    {"name": "hasty", "search_rate": 600, "detection": 0.6},
)


def reserve(size: Size, seed: int) -> Case:
    """Sub-areas on a jittered grid. Teams come in by two gates, and UAVs by the first."""
    random = np.random.default_rng(seed)
    side = math.sqrt(size.square_km * 1e6)
    columns = math.ceil(math.sqrt(size.subareas))
    squares = np.column_stack(np.divmod(np.arange(size.subareas), columns))
    centres = ((squares + random.uniform(0.2, 0.8, squares.shape)) * side / columns).round()
    difficulty = random.uniform(1, 2, size.subareas).round(2)
    priors = _priors(centres, difficulty, side / 4, random)
    subareas = [
        {
            "id": f"z{n + 1}",
            "centre": centres[n].tolist(),
            "area": round(size.square_km * 1e6 / size.subareas * random.uniform(0.6, 1.4)),
            "visibility": round(random.uniform(0.7, 1), 2),
            "difficulty": difficulty[n],
            "prior": priors[n],
            "neighbours": [f"z{other + 1}" for other in others],
        }
        for n, others in enumerate(_neighbours(centres, 2 * side / columns))
    ]
    gates = centres[random.choice(size.subareas, 2, replace=False)].tolist()
    starts = (gates * size.teams)[: size.teams]
    teams = fleet("team", starts, kind="team", speed=1.2, modes=ON_FOOT[: size.team_modes])
    flying = [_flying_at(round(height)) for height in np.linspace(40, 190, size.uav_modes).tolist()]
    uavs = fleet("uav", gates[:1] * size.uavs, kind="uav", speed=15, climb_rate=3, modes=flying)
    horizon = STRETCH * 60 * size.minutes
    return {"agents": teams + uavs, "team_search": {"horizon": horizon, "subareas": subareas}}


def _priors(
    centres: Floats, difficulty: Floats, radius: float, random: np.random.Generator
) -> Floats:
    """A noisy ring round the place where the person was last seen, thinner on hard ground."""
    gone = np.hypot(*(centres - centres[random.integers(len(centres))]).T)
    weights = np.exp(-((gone / radius - 1) ** 2)) / difficulty
    weights *= random.lognormal(0, 0.6, len(centres))
    return np.asarray(weights / weights.sum())


def _neighbours(centres: Floats, farthest: float) -> list[list[int]]:
    firsts, others = Delaunay(centres).vertex_neighbor_vertices
    return [
        [other for other in joined.tolist() if math.dist(centre, centres[other]) < farthest]
        for centre, joined in zip(centres, np.split(others, firsts[1:-1]), strict=True)
    ]


def _flying_at(height: int) -> dict[str, object]:
    """Higher is quicker, and less sure."""
    return {
        "name": f"{height}m",
        "altitude": height,
        "search_rate": 20 * height,
        "detection": round(1.1 - height / 300, 3),
    }
