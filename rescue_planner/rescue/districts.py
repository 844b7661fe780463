"""Cuts a large plan into districts: a few routes each, and the survivors near them.

A district is a small problem of its own. Its steps try few routes, and its distances fit in the
processor's cache, so they are faster.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rescue_planner.compiled import Ints
from rescue_planner.rescue.annealing import Chain, new_chain
from rescue_planner.rescue.schedule import Schedule, new_schedule, orders_of
from rescue_planner.rescue.tables import NOBODY, Orders, Tables, restricted_to

FEWEST_ROUTES = 2.5
FEWEST_SURVIVORS = 150
"""In an average district. Smaller ones leave too little to exchange."""


class District(NamedTuple):
    """No two share an agent or a survivor, so each can be improved without the others."""

    tables: Tables
    schedule: Schedule
    chain: Chain
    agents: Ints
    """The number that each has in the whole problem, as for `nodes`."""
    nodes: Ints


def district_count(tables: Tables) -> int:
    """0 for a problem too small to cut."""
    most = int(min(len(tables.pace) / FEWEST_ROUTES, len(tables.viable) / FEWEST_SURVIVORS))
    return most if most > 1 else 0


def districts_of(
    tables: Tables, orders: Orders, count: int, random: np.random.Generator
) -> list[District]:
    """The borders ring a random survivor, so that they fall elsewhere each time."""
    gaps = np.minimum(tables.metres[0, random.choice(tables.viable)], 1e30)
    nearness = [
        np.median(gaps[order or [tables.first_start + agent]]) for agent, order in enumerate(orders)
    ]
    of_agent = np.argsort(np.argsort(nearness)) * count // len(orders)
    of_survivor = _beside_routes(tables, orders, of_agent, random)
    districts = (
        _district(tables, orders, np.flatnonzero(of_agent == n), np.flatnonzero(of_survivor == n))
        for n in range(count)
    )
    return [district for district in districts if len(district.tables.viable)]


def joined(whole: Tables, districts: Iterable[District]) -> tuple[Orders, Orders]:
    """The best orders of every district together, and the current ones."""
    best: Orders = [[] for _ in whole.pace]
    current = best.copy()
    for _, _, chain, agents, nodes in districts:
        for orders, tours in (best, chain.best), (current, chain.current):
            for agent, order in zip(agents, orders_of(tours), strict=True):
                orders[agent] = nodes[order].tolist()
    return best, current


def _beside_routes(
    tables: Tables, orders: Orders, of_agent: Ints, random: np.random.Generator
) -> Ints:
    """Someone unvisited goes with their nearest visited neighbour, or else anywhere."""
    visited = np.full(len(tables.opens), NOBODY)
    for district, order in zip(of_agent, orders, strict=True):
        visited[order] = district
    anywhere = random.choice(of_agent, tables.survivors)
    choices = np.column_stack((visited[: tables.survivors], visited[tables.neighbours], anywhere))
    return np.asarray(choices[np.arange(len(choices)), (choices != NOBODY).argmax(axis=1)])


def _district(whole: Tables, orders: Orders, agents: Ints, survivors: Ints) -> District:
    depots = np.arange(whole.survivors, whole.first_start)
    nodes = np.concatenate(
        (survivors, depots, whole.first_start + agents, whole.first_end + agents)
    )
    numbers = np.full(len(whole.opens) + 1, NOBODY, np.int32)  # The last is NOBODY's own.
    numbers[nodes] = np.arange(len(nodes))
    layers, layer = np.unique(whole.layer[agents], return_inverse=True)
    tables = whole._replace(
        survivors=len(survivors),
        first_start=len(nodes) - 2 * len(agents),
        first_end=len(nodes) - len(agents),
        metres=whole.metres[np.ix_(layers, nodes, nodes)],
        opens=whole.opens[nodes],
        closes=whole.closes[nodes],
        service=whole.service[nodes],
        prize=whole.prize[nodes],
        demand=whole.demand[nodes],
        layer=layer.astype(whole.layer.dtype),
        pace=whole.pace[agents],
        capacity=whole.capacity[agents],
        stock=whole.stock[agents],
        target=numbers[whole.target[agents]],
    )
    tables = restricted_to(tables, whole.allowed[np.ix_(agents, survivors)])
    chain = new_chain(tables, [numbers[orders[agent]].tolist() for agent in agents])
    return District(tables, new_schedule(tables), chain, agents, nodes)
