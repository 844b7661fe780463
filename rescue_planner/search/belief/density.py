"""From simulated people: the location density, its time integral and iso-probability curves."""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rescue_planner.model.land import Raster
from rescue_planner.search.belief.detection import Tracks, leg_at, position_at
from rescue_planner.search.belief.particles import centre_of
from rescue_planner.search.problem import IsoCurve, SearchProblem, Walker
from rescue_planner.solving.arrays import Floats
from rescue_planner.solving.compiled import allocating_kernel, kernel

Singles = NDArray[np.float32]

GROWTH = 0.03  # The most that the people spread from one moment to the next, as a share.
FEWEST_MOMENTS, MOST_MOMENTS = 30, 120
DIRECTIONS = 72  # Bearings at which an iso-probability curve has a radius.
CELLS = 48  # Along each side of the grid that follows the people.
SHARES = np.linspace(0, 1, 101)
_ANGULAR_BLUR = np.exp(-0.5 * (np.arange(-6, 7) / 2.5) ** 2)


class Belief:
    def __init__(self, problem: SearchProblem, people: Iterable[Tracks]) -> None:
        self.centre = np.array(centre_of(problem), float)
        # Just before the end, rounding would repeat moments or put them out of order.
        self.times = np.unique(_moments(problem).clip(problem.start, problem.end))
        batches = [positions_of(batch, self.times, self.centre) for batch in people]
        self.positions = np.concatenate(batches, axis=1)
        """Indexed [moment, person, axis], and measured from `centre`."""
        self._widest_sweep = max((2 * agent.sensing_radius for agent in problem.agents), default=0)

    @cached_property
    def frames(self) -> Floats:
        """For each moment the west edge, south edge and cell size of a grid round the people."""
        least = CELLS * self._widest_sweep + 1
        boxes = [self.box(moment, moment, least) for moment in range(len(self.times))]
        return np.asarray(np.array(boxes) / (1, 1, CELLS))

    def box(self, first: int, last: int, least: float = 1.0) -> tuple[float, float, float]:
        """The west edge, south edge and side of a square round nearly everyone at two moments."""
        points = self.positions[[first, last], :2000].reshape(-1, 2)
        low, high = np.quantile(points, (0.002, 0.998), axis=0)
        side = max(1.1 * float((high - low).max()), least)
        west, south = ((low + high - side) / 2).tolist()
        return west, south, side

    def density(self, moment: int, cells: int = 96) -> Raster:
        """The chance that the person is in each cell."""
        frame = self._frame(moment, moment, cells)
        values = self._chances(frame, moment)
        return Raster(values, frame.corner, frame.cell)

    def time_integrals(self, first: int, last: int, cells: int = 128) -> list[Raster]:
        """For each moment from `first` to `last`, the density summed from then to the end."""
        frame = self._frame(first, min(last + 10, len(self.times) - 1), cells)
        total, integrals = np.zeros_like(frame.values), []
        for moment in range(len(self.times) - 1, first - 1, -1):
            if moment + 1 < len(self.times):
                seconds = float(self.times[moment + 1] - self.times[moment])
                total = total + self._chances(frame, moment) * np.float32(seconds / frame.cell**2)
            if moment <= last:
                integrals.append(Raster(total, frame.corner, frame.cell))
        return integrals[::-1]

    def radii(self, share: float) -> Floats:
        """The iso-probability curve of `share`, indexed [moment, direction]."""
        return _at_share(self._quantiles, share)

    def circles(self, share: float) -> Floats:
        """As `radii`, but averaged over directions, which on even ground differ only by noise."""
        return _at_share(self._mean_quantiles, share).repeat(DIRECTIONS, axis=1)

    def curve(self, share: float, moment: int) -> IsoCurve:
        angles = (np.arange(DIRECTIONS + 1) + 0.5) * 2 * math.pi / DIRECTIONS
        radii = np.resize(self.radii(share)[moment], DIRECTIONS + 1)
        outline = radii[:, None] * np.column_stack((np.cos(angles), np.sin(angles)))
        return IsoCurve(share, outline + self.centre)

    def moment_at(self, time: float) -> int:
        return int(np.clip(np.searchsorted(self.times, time, "right") - 1, 0, len(self.times) - 1))

    @cached_property
    def _quantiles(self) -> Floats:
        """Indexed [share, moment, direction]."""
        moments = [_radial_quantiles(row, SHARES, _ANGULAR_BLUR) for row in self.positions]
        return np.ascontiguousarray(np.transpose(moments, (2, 0, 1)))

    @cached_property
    def _mean_quantiles(self) -> Floats:
        return np.asarray(self._quantiles.mean(axis=2, keepdims=True))

    def _frame(self, first: int, last: int, cells: int) -> Raster:
        west, south, side = self.box(first, last)
        x, y = (self.centre + (west, south)).tolist()
        return Raster(np.zeros((cells, cells), np.float32), (x, y), side / cells)

    def _chances(self, frame: Raster, moment: int) -> Singles:
        values, people = np.zeros_like(frame.values), self.positions[moment]
        west, south = frame.corner - self.centre
        weights = np.full(len(people), 1 / len(people), np.float32)
        splat(values, west, south, frame.cell, people, weights)
        blur(values, 6)
        return values


def _at_share(quantiles: Floats, share: float) -> Floats:
    below, part = divmod(min(share, 1 - 1e-9) * (len(SHARES) - 1), 1)
    inner, outer = quantiles[int(below) : int(below) + 2]
    return np.asarray(inner + part * (outer - inner))


def _moments(problem: SearchProblem) -> Floats:
    if not isinstance(problem.target, Walker) or problem.fix is None:
        return np.linspace(problem.start, problem.end, MOST_MOMENTS // 2)
    one_leg = problem.target.max_leg / problem.target.mean_speed
    born = min(problem.fix.earliest + problem.fix.latest, 2 * problem.start) / 2 - one_leg
    young, old = problem.start - born, problem.end - born
    count = min(max(math.log(old / young) / GROWTH, FEWEST_MOMENTS), MOST_MOMENTS)
    times = born + np.geomspace(young, old, int(count))
    times[[0, -1]] = problem.start, problem.end
    return np.asarray(times, float)


def positions_of(people: Tracks, times: Floats, centre: ArrayLike = (0.0, 0.0)) -> Singles:
    """Indexed [moment, person, axis], and measured from `centre`."""
    positions = np.empty((len(times), len(people.first), 2), np.float32)
    _fill_positions(people, times, np.array(centre, float), positions)
    return positions


@kernel
def _fill_positions(people: Tracks, times: Floats, centre: Floats, positions: Singles) -> None:
    for person in range(len(people.first)):
        track, leg = people.rows[people.first[person] : people.stop[person]], 0
        for moment, now in enumerate(times):
            leg = leg_at(track, leg, now)
            x, y = position_at(track, leg, now)
            positions[moment, person, 0] = x - centre[0]
            positions[moment, person, 1] = y - centre[1]


@kernel
def cell_in(cells: int, west: float, south: float, cell: float, x: float, y: float) -> int:
    """The index into a flattened square grid, or -1 outside it."""
    across, up = (x - west) / cell, (y - south) / cell
    return int(up) * cells + int(across) if 0 <= across < cells and 0 <= up < cells else -1


@kernel
def splat(
    grid: Singles, west: float, south: float, cell: float, points: Singles, weights: Singles
) -> None:
    size, scale = len(grid), 1 / cell
    for index in range(len(points)):
        across, up = (points[index, 0] - west) * scale, (points[index, 1] - south) * scale
        if 0 <= across < size and 0 <= up < size:
            grid[int(up), int(across)] += weights[index]


@kernel
def blur(grid: Singles, passes: int) -> None:
    """Each pass adds half a square cell of variance along both axes."""
    size = len(grid)
    for _ in range(passes):
        for line in range(size):
            before = grid[line, 0]
            for index in range(size):
                here = grid[line, index]
                grid[line, index] = (before + 2 * here + grid[line, min(index + 1, size - 1)]) / 4
                before = here
        for line in range(size):
            before = grid[0, line]
            for index in range(size):
                here = grid[index, line]
                grid[index, line] = (before + 2 * here + grid[min(index + 1, size - 1), line]) / 4
                before = here


@allocating_kernel
def _radial_quantiles(points: Singles, shares: Floats, spread: Floats) -> Floats:
    """For each direction, how far each share of those who went roughly that way has come."""
    rings, farthest = 400, 1e-6
    for x, y in points:
        farthest = max(farthest, math.sqrt(x * x + y * y) * 1.0001)
    counts = np.zeros((DIRECTIONS, rings))
    totals = np.zeros(DIRECTIONS)
    for x, y in points:
        direction = int(math.atan2(y, x) / (2 * math.pi) * DIRECTIONS + DIRECTIONS) % DIRECTIONS
        counts[direction, int(math.sqrt(x * x + y * y) / farthest * rings)] += 1
        totals[direction] += 1
    radii, blurred = np.zeros((DIRECTIONS, len(shares))), np.zeros(rings)
    for direction in range(DIRECTIONS):
        blurred[:] = 0.0
        total = 0.0
        for offset, weight in enumerate(spread):
            beside = (direction + offset - len(spread) // 2) % DIRECTIONS
            total += weight * totals[beside]
            for ring in range(rings):
                blurred[ring] += weight * counts[beside, ring]
        ring, inside = 0, 0.0
        for index, share in enumerate(shares):
            while ring < rings - 1 and inside + blurred[ring] < share * total * (1 - 1e-9):
                ring, inside = ring + 1, inside + blurred[ring]
            part = min((share * total - inside) / max(blurred[ring], 1e-9), 1.0)
            radii[direction, index] = (ring + part) * farthest / rings
    return radii
