"""The default for a person who stays put: sweeps side by side over the likeliest ground."""

import math
from collections.abc import Sequence
from copy import deepcopy
from functools import partial
from itertools import groupby

import numpy as np

from rescue_planner.model.agent import Agent
from rescue_planner.model.geometry import Point
from rescue_planner.model.land import Raster
from rescue_planner.search.belief.detection import chances_missed, sitting_at
from rescue_planner.search.problem import SearchProblem, Track, Watch
from rescue_planner.search.solver import settings
from rescue_planner.search.solver.cell_annealing import (
    NONE,
    PAD,
    AnnealingParameters,
    CellGrid,
    CellTours,
    anneal,
    leg,
)
from rescue_planner.search.solver.context import SolverContext
from rescue_planner.solving.arrays import Floats
from rescue_planner.solving.budget_tracker import BudgetTracker
from rescue_planner.solving.cooling import geometric
from rescue_planner.solving.random_numbers import new_random_state
from rescue_planner.solving.threads import ThreadPool
from rescue_planner.terrain.outdoor_grid import closed_at, travel_of

MOST_CELLS = 250_000  # Each as wide as a sweep.
MOST_SAMPLES = 1_000_000  # Points at which the probability map is read.


def suits(problem: SearchProblem) -> bool:
    """Whether the person stays put, and the area is few enough sweeps wide to plan cell by cell."""
    radius = min(agent.sensing_radius for agent in problem.agents)
    if not isinstance(problem.target, Raster) or radius == 0:
        return False
    low, high = _extent(problem.target, problem.agents)
    return bool(((high - low) / (2 * radius) + 4).prod() <= MOST_CELLS)


def cover(context: SolverContext, tracker: BudgetTracker, share: float) -> list[Track]:
    """A trajectory for each agent. Like agents are planned together, the farthest-seeing first."""

    def likeness(agent: Agent) -> tuple[float, int]:
        return -agent.sensing_radius, travel_of(agent)

    agents, watches = context.problem.agents, list(context.problem.watched)
    trajectories: dict[str, Track] = {}
    for _, members in groupby(sorted(agents, key=likeness), likeness):
        group = _Group(context, list(members), watches)
        until = share * (len(trajectories) + len(group.agents)) / len(agents)
        for agent, intended in zip(group.agents, group.optimise(tracker, until), strict=True):
            trajectories[agent.id] = context.legs.realise(agent, intended)
            watches.append(Watch(trajectories[agent.id], agent.sensing_radius))
    return [trajectories[agent.id] for agent in agents]


def _extent(chances: Raster, agents: Sequence[Agent]) -> tuple[Floats, Floats]:
    ends = [point for agent in agents for point in (agent.position, agent.home) if point]
    points = np.array([chances.bounds[:2], chances.bounds[2:], *ends])
    return points.min(axis=0), points.max(axis=0)


class _Group:
    def __init__(
        self, context: SolverContext, agents: list[Agent], watches: Sequence[Watch]
    ) -> None:
        self._context, self.agents, chances = context, agents, context.problem.target
        assert isinstance(chances, Raster)
        self._cell, anchor = 2.0 * agents[0].sensing_radius, np.array(agents[0].position)
        low, high = _extent(chances, agents)
        self._corner = anchor - (np.ceil((anchor - low) / self._cell) + 1) * self._cell
        width, height = np.ceil((high - self._corner) / self._cell).astype(int) + 2
        rows, columns = np.divmod(np.arange(width * height), width)
        self._centres = self._corner + np.column_stack((columns, rows)) * self._cell
        mass = self._mass(chances, watches)
        outdoors, travel = context.legs.outdoors, travel_of(agents[0])
        mass[closed_at(outdoors, travel, self._centres)] = -1
        mass[(rows == 0) | (rows == height - 1) | (columns == 0) | (columns == width - 1)] = -1
        west, south = self._corner.tolist()
        self._grid = CellGrid(mass, int(width), (west, south, self._cell), travel)
        seconds = np.array(list(map(context.legs.stops_at, agents))) - context.problem.start
        self._lengths = seconds * [agent.speed for agent in agents] / self._cell
        likeliest = np.sort(mass[mass > 0])[::-1][: int(self._lengths.sum()) + 1]
        self._marginal = max(likeliest[-1], likeliest.mean() / 10) if len(likeliest) else 1.0

    def optimise(self, tracker: BudgetTracker, until: float) -> list[Track]:
        """Each thread anneals tours of its own, and the best are taken."""
        first, threads = self._first_tours(), tracker.budget.threads
        tours = [deepcopy(first) for _ in range(threads)]
        rngs = [new_random_state(self._context.seed, thread) for thread in range(threads)]
        outdoors, scale = self._context.legs.outdoors, self._marginal

        def advance(parameters: AnnealingParameters, steps: int, thread: int) -> None:
            own = tours[thread]
            anneal(outdoors, self._grid, own, parameters, rngs[thread], steps)
            prices = own.prices + 0.5 * parameters.length_penalty * own.excess
            own.prices[:] = np.maximum(prices, scale / 100)

        with ThreadPool(threads) as pool:
            for done in tracker.stage(until):
                earliness_bonus = settings.EARLINESS_BONUS * (done > settings.EARLINESS_FROM)
                parameters = AnnealingParameters(
                    scale * geometric(settings.HOT, settings.COLD, done),
                    scale * settings.LENGTH_PENALTY,
                    earliness_bonus,
                )
                steps = settings.STEPS_AN_ITERATION * tracker.next_batch()
                pool.map(partial(advance, parameters, steps), range(threads))
                tracker.report(self._seen(tours[0]))
        best = max(tours, key=self._seen)
        return [
            np.column_stack((np.zeros(stop - PAD - 1), self._centres[route[PAD + 1 : stop]]))
            for route, stop in zip(best.cells, best.stops, strict=True)
        ]

    def _seen(self, tours: CellTours) -> float:
        overrun = np.maximum(tours.excess, 0).sum() * self._marginal
        return float(np.maximum(self._grid.mass[tours.owner != NONE], 0).sum() - overrun)

    def _mass(self, chances: Raster, watches: Sequence[Watch]) -> Floats:
        """The chance in each cell that nobody has seen, from a few samples along each side."""
        side = max(min(6, int(math.sqrt(MOST_SAMPLES / len(self._centres)))), 1)
        offsets = (np.indices((side, side)).reshape(2, -1).T + 0.5) / side - 0.5
        points = (self._centres[:, None] + offsets * self._cell).reshape(-1, 2)
        inside = ((points >= chances.bounds[:2]) & (points < chances.bounds[2:])).all(axis=1)
        values = np.where(inside, chances.at(points), 0.0).astype(float)
        values /= max(values.sum(), 1e-300)
        likely, end = np.flatnonzero(values), self._context.problem.end
        missed = chances_missed(sitting_at(points[likely], end), watches, end)
        values[likely] *= np.maximum(missed, 1e-3)
        return np.asarray(values.reshape(len(self._centres), -1).sum(axis=1))

    def _cell_at(self, point: Point | None) -> int:
        return NONE if point is None else int(np.hypot(*(self._centres - point).T).argmin())

    def _first_tours(self) -> CellTours:
        """In turn, each agent goes on to the free cell with the most chance for the distance."""
        grid, count, cells = self._grid, len(self.agents), len(self._centres)
        routes = np.full((count, int(1.2 * min(self._lengths.max(), cells)) + 40), NONE, np.int64)
        routes[:, PAD] = [self._cell_at(agent.position) for agent in self.agents]
        homes = np.array([self._cell_at(agent.home) for agent in self.agents])
        stops, left = np.full(count, PAD + 1), self._lengths.copy()
        owner, slots = np.full((2, cells), NONE)
        free = np.where(grid.mass >= self._marginal / 2, grid.mass, 0.0)
        free[routes[:, PAD]] = 0
        wanted, going = np.flatnonzero(free), list(range(count))
        while going and len(wanted):
            agent = max(going, key=left.__getitem__)
            here = routes[agent, stops[agent] - 1]
            near = here + np.array((1, -1, grid.width, -grid.width))
            options = near if free[near].any() else (wanted := wanted[free[wanted] > 0])
            gaps = np.hypot(*(self._centres[options] - self._centres[here]).T)
            cell = options[(free[options] / gaps**2).argmax()] if len(options) else NONE
            step = leg(grid, here, cell)
            if cell == NONE or step + leg(grid, cell, homes[agent]) > left[agent]:
                going.remove(agent)
                continue
            routes[agent, stops[agent]], owner[cell], slots[cell] = cell, agent, stops[agent]
            stops[agent], left[agent], free[cell] = stops[agent] + 1, left[agent] - step, 0
        for agent, (route, stop) in enumerate(zip(routes, stops, strict=True)):
            route[stop] = homes[agent]
            left[agent] -= leg(grid, route[stop - 1], homes[agent])
            owner[route[PAD]], slots[route[PAD]] = agent, PAD
        prices = np.full(count, self._marginal)
        return CellTours(routes, stops, homes, -left, prices, owner, slots, np.zeros(8, np.int64))
