"""The baseline of Shin et al. (2019): the ideal network comes first, and the agents serve it.

The paper only outlines it. Here the sensors are due at a constant rate of effort, each at the
ideal distance, in directions that the golden ratio spreads. Each goes to the agent that can
be there first. A late drop delays that agent's next ones, and what is still on board at the
last drop time stays there. Afterwards the agents take to iso-probability curves.
"""

import math

import numpy as np

from rescue_planner.search.papers.iso_curves import select_curves
from rescue_planner.search.papers.network import SensorNetwork
from rescue_planner.search.solver.context import Draft, SolverContext
from rescue_planner.search.solver.curves import curves_of, follow_curves
from rescue_planner.search.solver.legs import positions_at
from rescue_planner.solving.budget_tracker import BudgetTracker

GOLDEN = (math.sqrt(5) - 1) / 2


def plan(context: SolverContext, tracker: BudgetTracker) -> Draft:
    problem, network, loads = context.problem, SensorNetwork(context), context.loads
    agents, shares = problem.agents, select_curves(context, tracker)
    lead_ins = [[(problem.start, *agent.position)] for agent in agents]
    for number, due in enumerate(network.even_times(context.sensors).tolist()):
        x, y = network.ideal_position(due, number * GOLDEN % 1).tolist()
        arrivals = [
            rows[-1][0] + context.legs.seconds(agent, rows[-1][1:], (x, y)) if load else math.inf
            for agent, rows, load in zip(agents, lead_ins, loads, strict=True)
        ]
        first = int(np.argmin(arrivals))
        if arrivals[first] <= problem.last_drop:
            lead_ins[first].append((max(arrivals[first], due), x, y))
            loads[first] -= 1
    trajectories = follow_curves(context, curves_of(context, shares), list(map(np.array, lead_ins)))
    drops = [
        positions_at(trajectory, [row[0] for row in rows[1:] if row[0] <= trajectory[-1, 0]])
        for trajectory, rows in zip(trajectories, lead_ins, strict=True)
    ]
    return Draft(context.routes(trajectories, drops), network.errors(np.concatenate(drops)), shares)
