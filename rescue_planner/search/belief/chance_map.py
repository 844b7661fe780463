"""Where the person may be at one time, as a map for a search manager."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter
from scipy.spatial import cKDTree
from shapely.affinity import affine_transform
from shapely.geometry import Polygon, box
from shapely.ops import unary_union

from rescue_planner.model.checks import require, require_not_negative
from rescue_planner.model.land import Raster
from rescue_planner.search.belief.density import positions_of
from rescue_planner.search.belief.detection import chances_missed, sitting_at
from rescue_planner.search.belief.particles import ASSESSING, centre_of, outdoor_grid_for, particles
from rescue_planner.search.problem import SearchProblem
from rescue_planner.solving.arrays import Flags, Floats
from rescue_planner.terrain.detours import parts_of
from rescue_planner.terrain.outdoor_grid import WALKING, closed_at

PEOPLE = 100_000  # Simulated for one map.
REGIONS = (0.25, 0.5, 0.75, 0.95)  # The shares of the chance that are outlined.
CELLS_A_SIDE, MOST_CELLS_A_SIDE = 1000, 5001
LEFT_OUT = 0.001  # The share of people beyond the map, whose walks would coarsen every cell.
NEIGHBOURS = 0.0012
"""Each person is blurred over the distance within which this share of the others is."""
_PILOT_PEOPLE = 20_000  # From whom that distance is measured.


def whereabouts(problem: SearchProblem, at: float, seed: int = 0, people: int = PEOPLE) -> Floats:
    """Rows of (x, y) at `at` seconds, of simulated people whom no search has found by then."""
    require_not_negative(at=at)
    batches = particles(_frozen_at(problem, at), seed, ASSESSING, people)
    positions = [positions_of(batch, np.array([at], float))[0] for batch in batches]
    return np.concatenate(positions, dtype=float)


def chance_map(
    problem: SearchProblem,
    at: float,
    seed: int = 0,
    cell: float | None = None,
    people: int = PEOPLE,
) -> Raster:
    """The chance that the person is in each cell of `cell` metres, after `at` seconds."""
    if isinstance(problem.target, Raster):
        require(cell is None, "a probability map keeps its own cells")
        return _not_yet_seen(problem, problem.target, at)
    points = whereabouts(problem, at, seed, people)
    frame = _frame_round(np.array(centre_of(problem)), points, cell)
    values = _blurred(frame, points)
    # Blurring must not put anyone in a lake or on a cliff.
    outdoors = outdoor_grid_for(_frozen_at(problem, at))
    reachable = values * ~closed_at(outdoors, WALKING, frame.centres())
    values = reachable if reachable.any() else values
    return replace(frame, values=(values / values.sum(dtype=float)).astype(np.float32))


def regions(chances: Raster, shares: Sequence[float] = REGIONS) -> dict[float, list[Polygon]]:
    """For each share, the least ground that holds so much of the chance."""
    return {
        share: _outlines(chances, chances.values >= floor_of(chances, share)) for share in shares
    }


def floor_of(chances: Raster, share: float) -> float:
    """The chance in the least likely cell of the region that holds `share`."""
    likeliest = np.sort(chances.values[chances.values > 0])[::-1]
    totals = np.cumsum(likeliest, dtype=float)
    return float(likeliest[min(np.searchsorted(totals, share * totals[-1]), len(totals) - 1)])


def _frozen_at(problem: SearchProblem, at: float) -> SearchProblem:
    return replace(problem, agents=(), start=at, end=at + 1)


def _not_yet_seen(problem: SearchProblem, chances: Raster, at: float) -> Raster:
    centres = sitting_at(chances.centres().reshape(-1, 2), at)
    missed = chances_missed(centres, problem.watched, at)
    values = chances.values * missed.reshape(chances.values.shape)
    require(values.any(), "everywhere on the probability map has been searched")
    return replace(chances, values=(values / values.sum(dtype=float)).astype(np.float32))


def _frame_round(centre: Floats, points: Floats, cell: float | None) -> Raster:
    """An empty square, with `centre` in the middle of its middle cell."""
    reach = 1.1 * max(float(np.quantile(np.abs(points - centre).max(axis=1), 1 - LEFT_OUT)), 50.0)
    if cell is None:
        cell = float(math.ceil(2 * reach / CELLS_A_SIDE))
    least = 2 * reach / (MOST_CELLS_A_SIDE - 1)
    require(least <= cell < math.inf, f"cells must be at least {math.ceil(least)} m, not {cell:g}")
    side = 2 * math.ceil(reach / cell) + 1
    west, south = (centre - side * cell / 2).tolist()
    return Raster(np.zeros((side, side), np.float32), (west, south), cell)


def _blurred(frame: Raster, points: Floats) -> Floats:
    """Blurs each person by the distance to others, so trails stay sharp and the fringe smooth."""
    pilot = points[:_PILOT_PEOPLE]
    gaps, _ = cKDTree(pilot).query(points, [math.ceil(NEIGHBOURS * len(pilot)) + 1])
    # Three passes of a box make nearly a Gaussian, whose deviation is half the box's width.
    halves = np.round(np.log2(np.maximum(gaps[:, 0] / frame.cell, 0.25)) * 2) / 2
    widths = 2 * np.round(2**halves).astype(int) + 1
    west, south, east, north = frame.bounds
    total = np.zeros(frame.values.shape)
    for width in np.unique(widths):
        x, y = points[widths == width].T
        layer = np.histogram2d(y, x, total.shape, ((south, north), (west, east)))[0]
        for _ in range(3):
            layer = uniform_filter(layer, width)
        total += layer
    return np.where(total > 1e-9, total, 0.0)


def _outlines(frame: Raster, inside: Flags) -> list[Polygon]:
    edges = np.diff(np.pad(inside, ((0, 0), (1, 1))).astype(int), axis=1)
    runs = zip(np.argwhere(edges > 0).tolist(), np.argwhere(edges < 0).tolist(), strict=True)
    cells = unary_union([box(first, row, stop, row + 1) for (row, first), (_, stop) in runs])
    placed = affine_transform(cells, (frame.cell, 0, 0, frame.cell, *frame.corner))
    return sorted(parts_of(placed.simplify(0.7 * frame.cell), "Polygon"), key=lambda p: -p.area)
