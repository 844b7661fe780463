"""The sensor network of Shin et al. (2019): its deployment error, and random-start placement.

The effort G of a sensor, which the paper only cites, is the time for which it will watch.
"""

import math
from collections.abc import Sequence

import numpy as np

from rescue_planner.search.belief.density import DIRECTIONS
from rescue_planner.search.problem import Track
from rescue_planner.search.solver.context import SolverContext
from rescue_planner.search.solver.legs import positions_at
from rescue_planner.solving.arrays import Flags, Floats, Ints, copy_into
from rescue_planner.solving.budget_tracker import BudgetTracker
from rescue_planner.solving.compiled import allocating_kernel

RAY_POINTS = 120  # Distances tried in each direction, for the ideal position.
SAMPLES = 720  # Over the bearings, or the times, for the integrals of the errors.
_TURNS = (np.arange(SAMPLES) + 0.5) / SAMPLES


class SensorNetwork:
    def __init__(self, context: SolverContext) -> None:
        self._context, self._belief, problem = context, context.belief, context.problem
        self.start, self.last = problem.start, max(problem.last_drop, problem.start + 1e-6)
        integrals = self._belief.time_integrals(0, self._belief.moment_at(self.last))
        self._frame, self._integrals = integrals[0], np.array([r.values for r in integrals])
        self._angles = (np.arange(DIRECTIONS) + 0.5) * 2 * math.pi / DIRECTIONS
        ray = np.linspace(0, self._frame.cell * len(self._frame.values) / 2, RAY_POINTS)
        units = np.column_stack((np.cos(self._angles), np.sin(self._angles)))
        points = self._belief.centre + units[:, None] * ray[:, None]
        along = np.array([raster.at(points) for raster in integrals])
        self._ideal_radii, self._ideal_values = ray[along.argmax(axis=2)], along.max(axis=2)
        spans = np.abs(self._ideal_radii[-1] - self._ideal_radii[0]) + 1e-9
        self._area_shares = np.append(0, np.cumsum(spans)) / spans.sum()

    def ideal_position(self, time: float, area_share: float) -> Floats:
        """Equations 7 and 8, in the direction up to which that share of the area lies."""
        turn = np.interp(area_share, self._area_shares, np.linspace(0, 1, DIRECTIONS + 1))
        moment = self._moments(np.array([time]))[0]
        radius = self._ideal_radii[moment, int(turn * DIRECTIONS) % DIRECTIONS]
        unit = np.array((math.cos(2 * math.pi * turn), math.sin(2 * math.pi * turn)))
        return np.asarray(self._belief.centre + radius * unit)

    def even_times(self, count: int) -> Floats:
        """Times at which the effort put down grows at a constant rate."""
        moments = np.linspace(self.start, self.last, SAMPLES)
        efforts = np.maximum(self._context.problem.end - moments, 0.05 * (self.last - self.start))
        sensors = np.cumsum(1 / efforts)
        ranks = (np.arange(count) + 0.5) / count
        return np.asarray(np.interp(ranks, sensors / sensors[-1], moments))

    def likelihood(self, drops: Track) -> Floats:
        """Equation 19: each drop's time integral, over the best in the same direction."""
        frame, moments = self._frame, self._moments(drops[:, 0])
        cells = np.clip((drops[:, 1:] - frame.corner) // frame.cell, 0, len(frame.values) - 1)
        columns, rows = cells.astype(int).T
        directions = (self._turns(drops) * DIRECTIONS).astype(int) % DIRECTIONS
        best = np.maximum(self._ideal_values[moments, directions], 1e-30)
        return np.asarray(np.minimum(self._integrals[moments, rows, columns] / best, 1.0), float)

    def errors(self, drops: Track) -> dict[str, float]:
        """Equations 9, 13 and 16, and their sum."""
        if not len(drops):
            return {}
        placed = np.searchsorted(np.sort(self._turns(drops)), _TURNS) / len(drops)
        wanted = np.interp(_TURNS, np.linspace(0, 1, DIRECTIONS + 1), self._area_shares)
        times = np.sort(drops[:, 0])
        effort = np.append(0, np.cumsum(self._context.problem.end - times + 1e-9))
        so_far = effort[np.searchsorted(times, self.start + _TURNS * (self.last - self.start))]
        parts = {
            "detection_error": float(1 - self.likelihood(drops).mean()),
            "angular_error": float(np.abs(wanted - placed).mean()),
            "temporal_error": float(np.abs(so_far / effort[-1] - _TURNS).mean() / _TURNS.mean()),
        }
        return {"deployment_error": sum(parts.values()), **parts}

    def place_on(self, trajectories: Sequence[Track], tracker: BudgetTracker) -> list[Track]:
        """Figure 9: random times, for each the agent of greatest quality, and the best network."""
        context, problem = self._context, self._context.problem
        random, loads = np.random.default_rng(context.seed), np.array(context.loads)
        down = [w.track[0, 1:] for w in problem.watched if w.track[-1, 0] > problem.start]
        already = np.array(down, float).reshape(-1, 2)
        ends = np.array([trajectory[-1, 0] for trajectory in trajectories])
        last = min(self.last, float(ends.max()))
        best, least = [np.empty((0, 3))] * len(trajectories), math.inf
        while least == math.inf or tracker.spent < 1:
            times = random.uniform(self.start, last, context.sensors)
            # With limited loads, taking times in order would use up some agents early.
            times = np.sort(times) if (loads >= context.sensors).all() else times
            options = np.array([positions_at(trajectory, times) for trajectory in trajectories])
            likelihoods = self.likelihood(options.reshape(-1, 3)).reshape(len(options), -1)
            is_active = ends[:, None] >= times
            chosen = choose_agents(options, likelihoods, is_active, loads.copy(), already)
            drops = [rows[chosen == agent] for agent, rows in enumerate(options)]
            error = self.errors(np.concatenate(drops)).get("deployment_error", 3.0)
            if error < least:
                best, least = drops, error
            tracker.iterations += 1
        return best

    def _moments(self, times: Floats) -> Ints:
        moments = np.searchsorted(self._belief.times, times, side="right") - 1
        return np.asarray(np.clip(moments, 0, len(self._integrals) - 1))

    def _turns(self, drops: Track) -> Floats:
        east, north = (drops[:, 1:] - self._belief.centre).T
        return np.asarray(np.arctan2(north, east) / (2 * math.pi) % 1)


@allocating_kernel
def choose_agents(
    options: Floats, likelihoods: Floats, active: Flags, loads: Ints, already: Floats
) -> Ints:
    """Equations 18 to 21, for options indexed [agent, sensor]. -1 where no agent can drop."""
    agents, sensors = likelihoods.shape
    placed, count = np.empty((len(already) + sensors, 2)), len(already)
    for index in range(count):
        placed[index, 0], placed[index, 1] = already[index, 0], already[index, 1]
    chosen, gaps, largest = np.full(sensors, -1), np.zeros(agents), 1e-9
    for sensor in range(sensors):
        for agent in range(agents):
            x, y = options[agent, sensor, 1], options[agent, sensor, 2]
            nearest = math.inf if count else 0.0
            for other in placed[:count]:
                nearest = min(nearest, (other[0] - x) ** 2 + (other[1] - y) ** 2)
            gaps[agent] = math.sqrt(nearest)
            largest = max(largest, gaps[agent])
        best = -1.0
        for agent in range(agents):
            quality = likelihoods[agent, sensor] + gaps[agent] / largest
            if loads[agent] > 0 and active[agent, sensor] and quality > best:
                best, chosen[sensor] = quality, agent
        agent = chosen[sensor]
        if agent >= 0:
            copy_into(placed[count], options[agent, sensor, 1:], 2)
            loads[agent], count = loads[agent] - 1, count + 1
    return chosen
