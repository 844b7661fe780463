"""Chooses iso-probability curves that spread the agents' effort as search theory would.

Agents on separate curves never cross fresh tracks, which steered ones do. On even ground that
outweighs what steering gains.
"""

import math
from collections.abc import Iterator

import numpy as np

from rescue_planner.search.solver import settings
from rescue_planner.search.solver.context import Draft, SolverContext
from rescue_planner.search.solver.curves import curves_of, follow_curves
from rescue_planner.search.solver.drops import place_drops
from rescue_planner.search.solver.exposure import escape_chances
from rescue_planner.solving.arrays import Floats

_EDGES = np.linspace(0, 0.96, 25)


class Lanes:
    """The strategy. Theory leaves nothing to tune, so it has only a first try."""

    def __init__(self, context: SolverContext) -> None:
        self._context = context

    def drafts(self) -> Iterator[Draft]:
        context, positions = self._context, self._context.belief.positions
        trajectories = follow_curves(context, curves_of(context, _lane_shares(context)))
        escapes = escape_chances(context, trajectories, positions)
        yield Draft(context.routes(trajectories, place_drops(context, trajectories, escapes)))


def _lane_shares(context: SolverContext) -> list[float]:
    """One curve for each agent."""
    belief, since = context.belief, context.problem.start
    areas = np.array([math.pi * (belief.radii(edge) ** 2).mean(axis=1) for edge in _EDGES]).T + 1e-9
    efforts = np.zeros(len(belief.times) - 1)
    for agent in context.problem.agents:
        seconds = np.diff(np.clip(belief.times, since, max(context.legs.stops_at(agent), since)))
        efforts += 2 * agent.sensing_radius * agent.speed * seconds / areas[:-1, -1]
    moment = int(np.searchsorted(np.cumsum(efforts), efforts.sum() / 2))
    rings = np.maximum(np.diff(areas[moment]) / areas[moment, -1], 1e-9)
    swept = allocate(np.diff(_EDGES), rings, settings.OVERLAP * efforts.sum())
    spent = np.append(0, np.cumsum(swept + 1e-12))
    ranks = (np.arange(len(context.problem.agents)) + 0.5) / len(context.problem.agents)
    return list(map(float, np.interp(ranks * spent[-1], spent, _EDGES)))


def allocate(chances: Floats, areas: Floats, effort: float) -> Floats:
    """Koopman's allocation: the area swept in each region, so that all end equally promising."""
    logs = np.log(chances / areas)
    low, high = logs.min() - effort / areas.sum(), logs.max()
    for _ in range(50):
        level = (low + high) / 2
        low, high = (level, high) if areas @ np.maximum(logs - level, 0) > effort else (low, level)
    return np.asarray(areas * np.maximum(logs - low, 0))
