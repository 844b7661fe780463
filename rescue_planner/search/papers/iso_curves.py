"""The agent-centric method of Shin, Kashino, Nejat and Benhabib (2019).

Where the paper only cites, these choices are ours:

- The curves of a set are evenly spaced up to an outermost share. Sets are compared on simulated
  people, by the success rate and the search time in equal parts.
- Effort is balanced by giving each curve agents in proportion to its length.
- Agents that share a curve join it evenly spaced, and all go round the same way.
"""

import numpy as np

from rescue_planner.search.belief.particles import CHOOSING, particles
from rescue_planner.search.papers.network import SensorNetwork
from rescue_planner.search.solver.assessment import assess
from rescue_planner.search.solver.context import Draft, SolverContext
from rescue_planner.search.solver.curves import curves_of, follow_curves
from rescue_planner.solving.budget_tracker import BudgetTracker

OUTERMOST = (1.0, 0.8, 0.6)  # The shares that are tried for the outermost curve.
SELECTION_SHARE = 0.6  # The most of the budget that choosing the curves may take.


def plan(context: SolverContext, tracker: BudgetTracker) -> Draft:
    shares = select_curves(context, tracker)
    trajectories = follow_curves(context, curves_of(context, shares))
    if not context.sensors:
        return Draft(context.routes(trajectories), shares=shares)
    network = SensorNetwork(context)
    drops = network.place_on(trajectories, tracker)
    return Draft(context.routes(trajectories, drops), network.errors(np.concatenate(drops)), shares)


def select_curves(context: SolverContext, tracker: BudgetTracker) -> tuple[float, ...]:
    agents = len(context.problem.agents)
    if "curve_selection" in context.without:
        return _evenly_spaced(agents, 1.0)
    counts = sorted({agents, (agents + 1) // 2}, reverse=True)
    best, best_value = _evenly_spaced(1, 1.0), -1.0
    for count, outermost in ((count, top) for count in counts for top in OUTERMOST):
        shares = _evenly_spaced(count, outermost)
        people = particles(context.problem, context.seed, CHOOSING, context.particle_count // 8)
        trajectories = follow_curves(context, curves_of(context, shares))
        worth = assess(context.problem, context.routes(trajectories), people)
        if worth.chance + worth.earliness > best_value:
            best, best_value = shares, worth.chance + worth.earliness
        if tracker.spent >= SELECTION_SHARE:
            break
    return best


def _evenly_spaced(count: int, outermost: float) -> tuple[float, ...]:
    return tuple(outermost * (rank + 1) / (count + 1) for rank in range(count))
