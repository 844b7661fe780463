"""A fair plan in one pass, for when there is no time to anneal one from nothing."""

import math

from rescue_planner.compiled import allocating_kernel, later
from rescue_planner.rescue.schedule import Schedule, new_schedule, orders_of, place
from rescue_planner.rescue.tables import NOBODY, Orders, Tables, seconds

LONGEST_WAIT = 1e7
"""Seconds. Keeps the choice between survivors with no deadline from drowning in rounding."""


def greedy_orders(tables: Tables, urgency: float) -> Orders:
    """Whichever agent is free first goes to the survivor who takes it least time.

    Each second that a survivor could still wait counts as `urgency` seconds of that time.
    """
    schedule = new_schedule(tables)
    _fill(tables, schedule, urgency)
    return orders_of(schedule.tours)


@allocating_kernel
def _fill(tables: Tables, schedule: Schedule, urgency: float) -> None:
    free_at = tables.opens[tables.first_start : tables.first_end].copy()
    stock = tables.stock.copy()
    while free_at.min() < math.inf:
        agent = int(free_at.argmin())
        slot = schedule.tours.sizes[agent] - 1
        end = tables.first_end + agent
        here = schedule.tours.nodes[agent, slot - 1]
        now = free_at[agent]
        chosen = NOBODY
        least = math.inf
        free_at[agent] = math.inf
        for node in tables.viable:
            if schedule.owner[node] != NOBODY or not tables.allowed[agent, node]:
                continue
            start = later(now + seconds(tables, agent, here, node), tables.opens[node])
            done = start + tables.service[node]
            slack = tables.closes[node] - start
            cost = (done - now + urgency * min(slack, LONGEST_WAIT)) / tables.prize[node]
            if (
                cost < least
                and slack >= 0
                and tables.demand[node] <= stock[agent]
                and done + seconds(tables, agent, node, end) <= tables.closes[end]
            ):
                chosen = node
                least = cost
                free_at[agent] = done
        if chosen != NOBODY:
            place(schedule, agent, slot, chosen)
            stock[agent] -= tables.demand[chosen]
