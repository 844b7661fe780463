"""Cuts a plan into districts, a few routes and the survivors near them, one for each thread."""

import numpy as np

from rescue_planner.compiled import Dice, Ints, below, kernel
from rescue_planner.rescue.annealing import Share
from rescue_planner.rescue.neighbours import AFTER
from rescue_planner.rescue.tables import NOBODY, Tables
from rescue_planner.rescue.tours import NEXT, Tours

FEWEST_ROUTES = 2
"""In a district. One alone has nothing to exchange."""


def districts_of(tables: Tables, tours: Tours, count: int, dice: Dice) -> list[Share]:
    """The borders fall elsewhere each time."""
    district = np.full(len(tables.opens), NOBODY, np.int32)
    _divide(tables, tours, count, dice, district, np.empty(len(tables.pace), np.int32))
    of_agent = district[tables.first_start : tables.first_end]
    of_survivor = district[: tables.survivors]
    return [
        Share(np.flatnonzero(of_agent == number), np.flatnonzero(of_survivor != number))
        for number in range(count)
    ]


@kernel
def _divide(
    tables: Tables, tours: Tours, count: int, dice: Dice, district: Ints, agents: Ints
) -> None:
    for index in range(len(agents)):
        other = below(dice, index + 1)
        agents[index] = agents[other]
        agents[other] = index
    for index, agent in enumerate(agents):
        node = tables.first_start + agent
        while node < tables.first_end:
            district[node] = index % count
            node = tours[NEXT, node]
    for survivor in tables.viable:
        if district[survivor] == NOBODY:
            rank = below(dice, min(4, tables.neighbours.shape[2]))
            beside = district[tables.neighbours[AFTER, survivor, rank]]
            district[survivor] = below(dice, count) if beside == NOBODY else beside
