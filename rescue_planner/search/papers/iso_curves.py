"""The agent-centric method of Shin, Kashino, Nejat and Benhabib (2019).

Where the paper only cites, these choices are ours:

- The curves of a set are evenly spaced up to an outermost share. Sets are compared on simulated
  people, by the success rate and the search time in equal parts.
- Effort is balanced by giving each curve agents in proportion to its length.
- Agents that share a curve join it evenly spaced, and all go round the same way.
"""

import numpy as np

from rescue_planner.search.belief.particles import CHOOSING, cloud
from rescue_planner.search.papers.network import SensorNetwork
from rescue_planner.search.solver.assessment import assess
from rescue_planner.search.solver.context import Draft, SolverContext
from rescue_planner.search.solver.curves import curves_of, follow_curves
from rescue_planner.solving.budget_tracker import BudgetTracker

OUTERMOST = (1.0, 0.8, 0.6)
SELECTION_SHARE = 0.6


def plan(bench: SolverContext, meter: BudgetTracker) -> Draft:
    shares = select_curves(bench, meter)
    trajectories = follow_curves(bench, curves_of(bench, shares))
    if not bench.sensors:
        return Draft(bench.routes(trajectories), shares=shares)
    network = SensorNetwork(bench)
    drops = network.place_on(trajectories, meter)
    return Draft(bench.routes(trajectories, drops), network.errors(np.concatenate(drops)), shares)


def select_curves(bench: SolverContext, meter: BudgetTracker) -> tuple[float, ...]:
    agents = len(bench.problem.agents)
    if "curve_selection" in bench.without:
        return _evenly_spaced(agents, 1.0)
    counts = sorted({agents, (agents + 1) // 2}, reverse=True)
    best, record = _evenly_spaced(1, 1.0), -1.0
    for count, outermost in ((count, top) for count in counts for top in OUTERMOST):
        shares = _evenly_spaced(count, outermost)
        people = cloud(bench.problem, bench.seed, CHOOSING, bench.cloud_size // 8)
        worth = assess(
            bench.problem, bench.routes(follow_curves(bench, curves_of(bench, shares))), people
        )
        if worth.chance + worth.earliness > record:
            best, record = shares, worth.chance + worth.earliness
        if meter.spent >= SELECTION_SHARE:
            break
    return best


def _evenly_spaced(count: int, outermost: float) -> tuple[float, ...]:
    return tuple(outermost * (rank + 1) / (count + 1) for rank in range(count))
