"""A fair plan in one pass, from which annealing starts when it is given none."""

import math
from typing import NamedTuple

import numpy as np

from rescue_planner.rescue.solver import settings
from rescue_planner.rescue.solver.neighbours import AFTER
from rescue_planner.rescue.solver.tables import NOBODY, Tables, seconds
from rescue_planner.rescue.solver.tours import NEXT, Tours, tours_of
from rescue_planner.solving.arrays import Flags, Floats, Ints, later
from rescue_planner.solving.budget_tracker import BudgetTracker
from rescue_planner.solving.compiled import inlined_kernel, kernel

LONGEST_WAIT = 1e7  # Seconds of slack that count, lest rounding hide the distances.


class _Fleet(NamedTuple):
    """Where each agent is, when it is free (never, once its route is full), and its supplies."""

    places: Ints
    free_at: Floats
    stock: Floats


def greedy_tours(tables: Tables, tracker: BudgetTracker) -> Tours:
    """Each agent goes on to the neighbour who takes it least time.

    Robots that take turns suit scattered survivors, but would all visit each cluster. So a second
    plan finishes one route before it begins the next, and the better of the two is returned.
    """
    plans = []
    for takes_turns in (True, False):
        tours = tours_of(tables, [[]] * len(tables.pace))
        starts = np.arange(tables.first_start, tables.first_end)
        fleet = _Fleet(starts, tables.opens[starts], tables.stock.copy())
        is_taken = np.zeros(tables.survivors, bool)
        _extend(tables, tours, fleet, is_taken, takes_turns)
        plans.append((tables.prize[: tables.survivors][is_taken].sum(), tours))
        is_enough = is_taken.sum() == len(tables.viable) or len(tables.pace) == 1
        if is_enough or tracker.has_used(settings.SECOND_GREEDY_UNTIL):
            break
    return max(plans, key=lambda plan: plan[0])[1]


@kernel
def _extend(
    tables: Tables, tours: Tours, fleet: _Fleet, is_taken: Flags, takes_turns: bool
) -> None:
    places, free_at, stock = fleet
    agent = 0
    while True:
        if takes_turns or free_at[agent] == math.inf:
            for other in range(len(free_at)):
                agent = other if free_at[other] < free_at[agent] else agent
        now = free_at[agent]
        if now == math.inf:
            return
        here = places[agent]
        near = tables.neighbours[AFTER, here]
        chosen, done = _best_of(tables, near, is_taken, agent, here, now, stock[agent])
        if chosen == NOBODY:
            chosen, done = _best_of(tables, tables.viable, is_taken, agent, here, now, stock[agent])
        free_at[agent] = done
        if chosen != NOBODY:
            tours[NEXT, here] = places[agent] = chosen
            tours[NEXT, chosen] = tables.first_end + agent
            stock[agent] -= tables.demand[chosen]
            is_taken[chosen] = True


@inlined_kernel
def _best_of(
    tables: Tables, nodes: Ints, is_taken: Flags, agent: int, here: int, now: float, stock: float
) -> tuple[int, float]:
    """The survivor to go to, and when the agent is done there; or NOBODY, and never."""
    end = tables.first_end + agent
    chosen = NOBODY
    least = free_at = math.inf
    for node in nodes:
        if is_taken[node] or tables.closes[node] < now:
            continue
        start = later(now + seconds(tables, agent, here, node), tables.opens[node])
        done = start + tables.service[node]
        slack = tables.closes[node] - start
        cost = (done - now + settings.SLACK_WEIGHT * min(slack, LONGEST_WAIT)) / tables.prize[node]
        if (
            cost < least
            and slack >= 0
            and tables.allowed[agent, node]
            and tables.demand[node] <= stock
            and done + seconds(tables, agent, node, end) <= tables.closes[end]
        ):
            chosen = node
            least = cost
            free_at = done
    return chosen, free_at
