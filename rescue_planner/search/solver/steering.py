"""Agents that steer by what is still unswept: many passes, each with a policy near the best yet."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rescue_planner.model.flight import stopping_seconds
from rescue_planner.search.solver import settings
from rescue_planner.search.solver.context import Draft, SolverContext
from rescue_planner.search.solver.drops import place_drops, release_times
from rescue_planner.search.solver.rollout import Policy, RolloutTables, Run, new_run, roll_out
from rescue_planner.search.solver.sensor_gain import crossings_of
from rescue_planner.solving.arrays import Floats
from rescue_planner.solving.threads import ThreadPool
from rescue_planner.terrain.outdoor_grid import travel_of

MOST_ROWS = 20_000  # Of one trajectory.


@dataclass(frozen=True)
class _PolicyParameters:
    laps: float = 1.0
    """How often the fleet could circle the people while it drops the sensors not held back."""
    drop_weight: float = 1.0
    foresight: float = 0.7
    stiffness: float = 0.3
    bearing: float = 0.0

    def varied(self, random: np.random.Generator) -> "_PolicyParameters":
        factors = np.exp(0.3 * random.normal(size=4) * (random.random(4) < 0.5)).tolist()
        return _PolicyParameters(
            self.laps * factors[0],
            self.drop_weight * factors[1],
            min(self.foresight * factors[2] ** 0.5, 1.0),
            min(self.stiffness * factors[3], 0.9),
            random.uniform(0, 2 * math.pi),
        )


class Steering:
    """The strategy, with the best pass so far."""

    def __init__(self, context: SolverContext) -> None:
        self._context, problem, belief = context, context.problem, context.belief
        agents, radius = problem.agents, problem.sensors.radius
        widths = np.array([2 * agent.sensing_radius for agent in agents], float)
        east, north = belief.centre.tolist()
        self._tables = RolloutTables(
            (east, north),
            belief.times,
            belief.positions,
            belief.frames,
            crossings_of(belief, problem.last_drop, radius, wanted=context.sensors > 0),
            2 * radius * settings.RECROSSING,
            np.array([agent.speed for agent in agents], float),
            np.maximum(widths, 1e-3),
            np.array([stopping_seconds(a) / 2 * problem.is_real_uav(a) for a in agents]),
            np.array([context.legs.shortest(agent) for agent in agents], float),
            np.array([travel_of(agent) for agent in agents]),
            np.array([context.legs.stops_at(agent) for agent in agents], float),
            np.array([agent.home or (math.nan, math.nan) for agent in agents]) - belief.centre,
        )
        self._first_rows = np.array([context.legs.approach(a, (east, north)) for a in agents])
        self._spread = float(np.median(np.hypot(*belief.positions[0].T)))
        self._random = np.random.default_rng(context.seed)
        self._parameters = _PolicyParameters()
        self._best_value, self._run = self._make_pass(self._parameters)

    def improve(self, pool: ThreadPool) -> int:
        """Makes one more pass on each thread."""
        trials = [self._parameters.varied(self._random) for _ in range(pool.threads)]
        for trial, (value, run) in zip(trials, pool.map(self._make_pass, trials), strict=True):
            if value > self._best_value:
                self._parameters, self._best_value, self._run = trial, value, run
        return 1

    def drafts(self) -> Iterator[Draft]:
        context, run = self._context, self._run
        trajectories = [
            context.legs.realise(agent, np.vstack((first, rows[:size])))
            for agent, first, rows, size in zip(
                context.problem.agents, self._first_rows, run.rows, run.sizes, strict=True
            )
        ]
        yield Draft(context.routes(trajectories, place_drops(context, trajectories, run.unswept)))

    def _make_pass(self, parameters: _PolicyParameters) -> tuple[float, Run]:
        count = len(self._first_rows)
        headings = parameters.bearing + 2 * math.pi * np.arange(count) / count
        starts = self._first_rows - (0, *self._tables.centre)
        run = new_run(self._tables, np.column_stack((starts, headings, np.zeros(count))), MOST_ROWS)
        drops = self._drops(parameters.laps, starts)
        policy = Policy(drops, parameters.drop_weight, parameters.foresight, parameters.stiffness)
        context = self._context
        return roll_out(context.legs.outdoors, self._tables, policy, run, context.check_time), run

    def _drops(self, laps: float, starts: Floats) -> Floats:
        context, speeds, count = self._context, self._tables.speeds, self._context.sensors
        ring = 1.3 * self._spread
        arrival = (starts[:, 0] + np.abs(np.hypot(*starts[:, 1:].T) - ring) / speeds).mean()
        window = laps * 2 * math.pi * ring / speeds.sum()
        evenly = arrival + window * np.arange(count) / max(count, 1)
        times = np.maximum(evenly, release_times(context))
        due = np.histogram(np.minimum(times, context.problem.last_drop), self._tables.times)[0]
        parts = np.array(context.loads) * (speeds if context.problem.loads is None else 1.0)
        return np.outer(parts / max(parts.sum(), 1e-9), due)
