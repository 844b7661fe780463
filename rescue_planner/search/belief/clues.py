"""What clues say about where the person is (Shin et al. 2019, section 3.2)."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rescue_planner.model.events import ClueFound
from rescue_planner.model.land import Raster
from rescue_planner.search.problem import Fix, SearchProblem, Walker

NEAR_A_CLUE = 200.0
"""Metres. Someone who stays put is taken to be about this far from what they dropped."""
FALSE_CLUES = 0.02  # The chance that a clue has nothing to do with the person.


def with_clues(problem: SearchProblem, clues: Sequence[ClueFound]) -> SearchProblem:
    """Centres a walker on the clue that was left last, and favours no direction from there."""
    if isinstance(problem.target, Raster):
        return replace(problem, target=_drawn_to(problem.target, clues, problem.sensors.radius))
    walker, first = problem.target, problem.fix
    assert first is not None
    fixes = [first]
    for clue in sorted(clues, key=lambda clue: clue.left_at is None):  # A known time wins a tie.
        untimed = first.earliest, max(clue.at, first.earliest + 1)
        times = untimed if clue.left_at is None else (clue.left_at, clue.left_at)
        walked = first.walked + math.dist(first.position, clue.position)
        fixes.append(Fix(clue.position, *times, walked))
    return replace(problem, fix=max(fixes, key=lambda fix: _likely_time(fix, walker)))


def _likely_time(fix: Fix, walker: Walker) -> float:
    return min(fix.earliest + fix.walked / (walker.mean_speed * walker.outward_share), fix.latest)


def _drawn_to(chances: Raster, clues: Sequence[ClueFound], sensor_radius: float) -> Raster:
    values = chances.values / chances.values.sum(dtype=float)
    for clue in clues:
        spread = max(sensor_radius / 2 if clue.sensor else NEAR_A_CLUE, chances.cell / 2)
        near = np.exp(-((chances.centres() - clue.position) ** 2).sum(axis=-1) / (2 * spread**2))
        near *= values + 0.01 / values.size
        values = FALSE_CLUES * values + (1 - FALSE_CLUES) * near / near.sum()
    return replace(chances, values=values.astype(np.float32))
