"""The best plan of a tiny problem, by trying every combination of routes."""

import math
from itertools import product

from rescue_planner.model.checks import require
from rescue_planner.team_search.solver.evaluation import Evaluator
from rescue_planner.team_search.solver.tables import Tables, VisitSequences
from rescue_planner.team_search.solver.timeline import load_one

MOST_PLANS = 100_000  # Each is scored in turn, so a larger problem is refused.
_TOO_LARGE = f"`exact` tries every plan, and this problem has over {MOST_PLANS:,}; use `auto`"


def best_sequences(tables: Tables) -> VisitSequences:
    evaluate, choices = Evaluator(tables), []
    for agent in range(len(tables.speed)):
        choices.append(_every_route(evaluate, agent))
        require(math.prod(map(len, choices)) <= MOST_PLANS, _TOO_LARGE)
    return list(min(product(*choices), key=lambda sequences: evaluate(list(sequences)).reach_time))


def _every_route(evaluate: Evaluator, agent: int) -> list[list[tuple[int, int]]]:
    """A team's last search may end beyond the horizon, as the walk to it can still help."""
    tables, routes = evaluate.tables, evaluate.routes
    found: list[list[tuple[int, int]]] = [[]]
    for sequence in found:
        for visit in product(range(len(tables.prior)), range(tables.modes[agent])):
            load_one(tables, routes, agent, [*sequence, visit])
            end = routes.ends[agent, len(sequence) + 1]
            in_time = end <= tables.horizon or not tables.flies[agent]
            if routes.sizes[agent] == len(sequence) + 2 and in_time:
                found.append([*sequence, visit])
        require(len(found) <= MOST_PLANS / 10, _TOO_LARGE)
    return found
