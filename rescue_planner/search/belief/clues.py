"""What clues say about where the person is (Shin et al. 2019, section 3.2)."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rescue_planner.model.checks import require
from rescue_planner.model.events import ClueFound
from rescue_planner.model.land import Raster
from rescue_planner.search.problem import Fix, LastSeen, SearchProblem, Walker

NEAR_A_CLUE = 200.0
"""Metres. Someone who stays put is taken to be about this far from what they dropped."""
FALSE_CLUES = 0.02
BENEFIT_OF_THE_DOUBT = 1000.0
"""Metres: ten minutes' walk, by which the time or the place of a last sighting is easily out."""


def left_between(clue: ClueFound) -> tuple[float, float]:
    """The earliest and the latest time at which the person can have been there."""
    return (0.0, clue.at) if clue.left_at is None else (clue.left_at, clue.left_at)


def why_too_far(last_seen: LastSeen, clue: ClueFound) -> str:
    """Empty if the person can have left the clue. Otherwise it ends a sentence about the clue."""
    metres = math.dist(last_seen.fix.position, clue.position)
    reach = last_seen.reach(*left_between(clue)) + BENEFIT_OF_THE_DOUBT
    if metres <= reach:
        return ""
    return (
        f"is {metres / 1000:,.1f} km from the last known position, "
        f"and the person can have gone {reach / 1000:,.1f} km"
    )


def require_possible(last_seen: LastSeen | None, clue: ClueFound) -> None:
    """For a clue in a scenario, where there is no operator to ask."""
    doubt = why_too_far(last_seen, clue) if last_seen else ""
    where = "the clue at ({:.0f}, {:.0f})".format(*clue.position)
    require(not doubt, f"{where} {doubt}; if it is right, make it the last_known_position")


def require_on_map(problem: SearchProblem, clue: ClueFound) -> None:
    where = "the clue at ({:.0f}, {:.0f})".format(*clue.position)
    if problem.site is not None:
        require(problem.site.grid.cell_at(clue.position), f"{where} is off the map")
    if isinstance(problem.target, Raster):
        (x, y), (west, south, east, north) = clue.position, problem.target.bounds
        require(west <= x <= east and south <= y <= north, f"{where} is off the probability map")


def with_clues(problem: SearchProblem, clues: Sequence[ClueFound]) -> SearchProblem:
    """Centres a walker on the clue that was left last, and favours no direction from there."""
    if isinstance(problem.target, Raster):
        return replace(problem, target=_drawn_to(problem.target, clues, problem.sensors.radius))
    walker, first = problem.target, problem.fix
    assert first is not None
    timed = [
        Fix(
            clue.position,
            clue.left_at,
            clue.left_at,
            first.walked + math.dist(first.position, clue.position),
        )
        for clue in clues
        if clue.left_at is not None
    ]
    untimed = [
        Fix(
            clue.position,
            first.earliest,
            max(clue.at, first.earliest + 1),
            first.walked + math.dist(first.position, clue.position),
        )
        for clue in clues
        if clue.left_at is None
    ]
    return replace(
        problem, fix=max([first, *timed, *untimed], key=lambda fix: _likely_time(fix, walker))
    )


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
