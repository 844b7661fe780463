"""For each node, the survivors who best go just before or after it."""

import math

import numpy as np

from rescue_planner.rescue.solver import settings
from rescue_planner.rescue.solver.tables import Tables
from rescue_planner.solving.arrays import Floats, Ints, earlier, later
from rescue_planner.solving.compiled import inlined_kernel, kernel

AFTER = 0
BEFORE = 1
TOO_LATE = 1e9  # Seconds added to rank last whoever cannot follow in time.


def with_neighbours(tables: Tables) -> Tables:
    """Fills in `neighbours` and `approach`, in one pass over the distances."""
    nodes = len(tables.opens)
    count = min(settings.NEIGHBOURS, len(tables.viable))
    neighbours = np.empty((2, nodes, count), np.uint16)
    neighbours[:] = tables.viable[:count]
    approach = np.full(tables.survivors, math.inf)
    if count:
        paces = [tables.pace[tables.layer == layer].min() for layer in range(len(tables.metres))]
        remoteness = np.full(nodes, math.inf)
        remoteness[tables.viable] = tables.prize[tables.viable] ** -settings.PRIORITY_POWER
        costs = np.full(neighbours.shape, math.inf)
        scratch = np.empty((3, nodes))
        _compare(tables, np.array(paces), remoteness, scratch, neighbours, costs, approach)
    return tables._replace(neighbours=neighbours, approach=approach)


def with_nearest_neighbours(tables: Tables) -> Tables:
    """As `with_neighbours`, but by distance alone."""
    plain = tables._replace(
        opens=np.zeros_like(tables.opens),
        closes=np.full_like(tables.closes, math.inf),
        service=np.zeros_like(tables.service),
        prize=np.ones_like(tables.prize),
    )
    return tables._replace(neighbours=with_neighbours(plain).neighbours)


@kernel
def _compare(
    tables: Tables,
    paces: Floats,
    remoteness: Floats,
    scratch: Floats,
    neighbours: Ints,
    costs: Floats,
    approach: Floats,
) -> None:
    """Each short loop does one thing, so that the processor can take several nodes at once."""
    legs, detours, farthest = scratch[0], scratch[1], scratch[2]
    farthest[:] = math.inf  # Of those BEFORE each node. A row of their own is read faster.
    opens, closes, service = tables.opens, tables.closes, tables.service
    for here in range(tables.first_end):
        legs[:] = math.inf
        for layer in range(len(paces)):
            metres, pace = tables.metres[layer, here], paces[layer]
            for there in range(len(legs)):
                legs[there] = earlier(legs[there], metres[there] * pace)
        legs[here] = math.inf
        for there in range(len(approach)):
            approach[there] = earlier(approach[there], legs[there])
        is_start = here >= tables.first_start
        if remoteness[here] == math.inf and not is_start:
            continue
        soonest = opens[here] + service[here]
        latest = opens[here] if is_start else closes[here] + service[here]
        for there in range(len(legs)):
            leg = legs[there]
            wait = later(opens[there] - latest - leg, 0.0)
            is_late = soonest + leg > closes[there]
            detours[there] = leg + settings.WAITING_WEIGHT * wait + TOO_LATE * is_late
        worst = math.inf
        for there in range(len(approach)):
            cost = (detours[there] + service[there]) * remoteness[there]
            if cost < worst and (not is_start or tables.allowed[here - tables.first_start, there]):
                worst = _rank(neighbours[AFTER, here], costs[AFTER, here], there, cost)
        stay, factor = service[here], remoteness[here]
        for there in range(len(legs)):
            cost = (detours[there] + stay) * factor
            if cost < farthest[there]:
                farthest[there] = _rank(neighbours[BEFORE, there], costs[BEFORE, there], here, cost)


@inlined_kernel
def _rank(nodes: Ints, costs: Floats, node: int, cost: float) -> float:
    """Puts the node into a sorted list, and returns the cost of the last on it."""
    place = len(nodes) - 1
    while place and costs[place - 1] > cost:
        nodes[place] = nodes[place - 1]
        costs[place] = costs[place - 1]
        place -= 1
    nodes[place] = node
    costs[place] = cost
    return float(costs[-1])
