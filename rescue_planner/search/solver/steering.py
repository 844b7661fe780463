"""Agents that steer by what is still unswept: many passes, each with a policy near the best yet."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rescue_planner.model.flight import stopping_seconds
from rescue_planner.search.solver.context import Draft, SolverContext
from rescue_planner.search.solver.drops import place_drops, release_times
from rescue_planner.search.solver.rollout import Outlook, Policy, Run, new_run, roll_out
from rescue_planner.search.solver.sensor_gain import crossings_of
from rescue_planner.solving.budget_tracker import ParallelMap
from rescue_planner.solving.compiled import Floats
from rescue_planner.terrain.outdoor_grid import travel_of

MOST_ROWS = 20_000
RECROSSING = 0.9
"""A winding path meets a sensor fewer times than its length suggests."""


@dataclass(frozen=True)
class _Tactics:
    laps: float = 1.0
    """How often the fleet could circle the cloud while it drops the sensors that are not held."""
    drop_weight: float = 1.0
    foresight: float = 0.7
    stiffness: float = 0.3
    bearing: float = 0.0

    def varied(self, random: np.random.Generator) -> "_Tactics":
        factors = np.exp(0.3 * random.normal(size=4) * (random.random(4) < 0.5)).tolist()
        return _Tactics(
            self.laps * factors[0],
            self.drop_weight * factors[1],
            min(self.foresight * factors[2] ** 0.5, 1.0),
            min(self.stiffness * factors[3], 0.9),
            random.uniform(0, 2 * math.pi),
        )


class Steering:
    """The strategy, with the best pass so far."""

    def __init__(self, bench: SolverContext) -> None:
        self._bench = bench
        self._passes = _Passes(bench)
        self._random = np.random.default_rng(bench.seed)
        self._tactics = _Tactics()
        self._record, self._run = self._passes.make(self._tactics)

    def improve(self, spread: ParallelMap) -> int:
        """Makes one more pass on each thread."""
        trials = [
            self._tactics.varied(self._random) for _ in range(self._bench.meter.budget.threads)
        ]
        for trial, (value, run) in zip(trials, spread(self._passes.make, trials), strict=True):
            if value > self._record:
                self._tactics, self._record, self._run = trial, value, run
        return 1

    def drafts(self) -> Iterator[Draft]:
        bench, run = self._bench, self._run
        trajectories = [
            bench.legs.realise(agent, np.vstack((first, rows[:size])))
            for agent, first, rows, size in zip(
                bench.problem.agents, self._passes.first_rows, run.rows, run.sizes, strict=True
            )
        ]
        yield Draft(bench.routes(trajectories, place_drops(bench, trajectories, run.unswept)))


class _Passes:
    def __init__(self, bench: SolverContext) -> None:
        self._bench, problem, belief = bench, bench.problem, bench.belief
        agents, radius = problem.agents, problem.sensors.radius
        widths = np.array([2 * agent.sensing_radius for agent in agents], float)
        east, north = belief.centre.tolist()
        self._outlook = Outlook(
            (east, north),
            belief.times,
            belief.positions,
            belief.frames,
            crossings_of(belief, problem.last_drop, radius, wanted=bench.sensors > 0),
            2 * radius * RECROSSING,
            np.array([agent.speed for agent in agents], float),
            np.maximum(widths, 1e-3),
            np.array([stopping_seconds(a) / 2 * problem.is_real_uav(a) for a in agents]),
            np.array([bench.legs.shortest(agent) for agent in agents], float),
            np.array([travel_of(agent) for agent in agents]),
            np.array([bench.legs.stops_at(agent) for agent in agents], float),
            np.array([agent.home or (math.nan, math.nan) for agent in agents]) - belief.centre,
        )
        self.first_rows = np.array([bench.legs.approach(agent, (east, north)) for agent in agents])
        self._spread = float(np.median(np.hypot(*belief.positions[0].T)))

    def make(self, tactics: _Tactics) -> tuple[float, Run]:
        count = len(self.first_rows)
        headings = tactics.bearing + 2 * math.pi * np.arange(count) / count
        starts = self.first_rows - (0, *self._outlook.centre)
        run = new_run(
            self._outlook, np.column_stack((starts, headings, np.zeros(count))), MOST_ROWS
        )
        drops = self._drops(tactics.laps, starts)
        policy = Policy(drops, tactics.drop_weight, tactics.foresight, tactics.stiffness)
        bench = self._bench
        return roll_out(bench.legs.country, self._outlook, policy, run, bench.keep_time), run

    def _drops(self, laps: float, starts: Floats) -> Floats:
        bench, speeds, count = self._bench, self._outlook.speeds, self._bench.sensors
        ring = 1.3 * self._spread
        arrival = (starts[:, 0] + np.abs(np.hypot(*starts[:, 1:].T) - ring) / speeds).mean()
        window = laps * 2 * math.pi * ring / speeds.sum()
        times = np.maximum(
            arrival + window * np.arange(count) / max(count, 1), release_times(bench)
        )
        due = np.histogram(np.minimum(times, bench.problem.last_drop), self._outlook.times)[0]
        parts = np.array(bench.loads) * (speeds if bench.problem.loads is None else 1.0)
        return np.outer(parts / max(parts.sum(), 1e-9), due)
