"""Cuts a plan into districts, a few routes and the survivors near them, one for each thread."""

import numpy as np

from rescue_planner.rescue.solver import settings
from rescue_planner.rescue.solver.annealing import District
from rescue_planner.rescue.solver.neighbours import AFTER
from rescue_planner.rescue.solver.tables import NOBODY, Tables
from rescue_planner.rescue.solver.tours import NEXT, Tours
from rescue_planner.solving.arrays import Flags, Floats, Ints
from rescue_planner.solving.compiled import kernel
from rescue_planner.solving.random_numbers import RandomState, below, uniform


def districts_of(tables: Tables, tours: Tours, count: int, rng: RandomState) -> list[District]:
    """Shares out the routes. Those that run close together tend to stay together, at random."""
    agents = len(tables.pace)
    owners = np.full(len(tables.opens), agents, np.int32)
    ties = np.zeros((agents + 1, agents + 1))
    _count_ties(tables, tours, owners, ties)
    of_route = np.full(agents + 1, NOBODY, np.int32)
    _group(ties, count, rng, np.zeros(agents + 1), of_route)
    district = of_route[owners]
    _share_unvisited(tables, count, rng, district)
    of_agent = district[tables.first_start : tables.first_end]
    of_survivor = district[: tables.survivors]
    return [District(np.flatnonzero(of_agent == n), of_survivor != n) for n in range(count)]


def seen_from(tables: Tables, district: District) -> Tables:
    """The tables with neighbours from this district alone, so that no try is wasted."""
    neighbours = np.empty_like(tables.neighbours)
    _narrow(tables.neighbours, district.withheld, neighbours)
    return tables._replace(neighbours=neighbours)


@kernel
def _narrow(neighbours: Ints, withheld: Flags, narrowed: Ints) -> None:
    """The neighbours who remain are repeated, in their order, to fill each list."""
    count = neighbours.shape[2]
    for node in range(neighbours.shape[1]):
        if node < len(withheld) and withheld[node]:
            continue
        for side in range(len(neighbours)):
            near = narrowed[side, node]
            kept = 0
            for survivor in neighbours[side, node]:
                near[kept] = survivor
                kept += not withheld[survivor]
            stretch = kept / count
            for rank in range(count - 1, 0, -1):
                near[rank] = near[int(rank * stretch)]


@kernel
def _count_ties(tables: Tables, tours: Tours, owners: Ints, ties: Floats) -> None:
    """How often a visit on one route has a near neighbour on another."""
    for agent in range(len(tables.pace)):
        node = tables.first_start + agent
        while node < tables.first_end:
            owners[node] = agent
            node = tours[NEXT, node]
    for survivor in tables.viable:
        for near in tables.neighbours[AFTER, survivor, : settings.DISTRICT_NEIGHBOURS]:
            ties[owners[survivor], owners[near]] += 1


@kernel
def _group(ties: Floats, count: int, rng: RandomState, pulls: Floats, district: Ints) -> None:
    """Grows one district after another, each from a random route."""
    routes = len(ties) - 1
    for index in range(routes):
        number = index * count // routes
        if index and number != (index - 1) * count // routes:
            pulls[:] = 0
        chosen = 0
        most = -1.0
        for route in range(routes):
            pull = (pulls[route] + 1) * uniform(rng)
            if district[route] == NOBODY and pull > most:
                chosen = route
                most = pull
        district[chosen] = number
        for route in range(routes):
            pulls[route] += ties[chosen, route] + ties[route, chosen]


@kernel
def _share_unvisited(tables: Tables, count: int, rng: RandomState, district: Ints) -> None:
    for survivor in tables.viable:
        if district[survivor] == NOBODY:
            rank = below(rng, min(settings.DISTRICT_NEIGHBOURS, tables.neighbours.shape[2]))
            beside = district[tables.neighbours[AFTER, survivor, rank]]
            district[survivor] = below(rng, count) if beside == NOBODY else beside
