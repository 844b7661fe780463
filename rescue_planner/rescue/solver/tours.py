"""A plan in the form in which the optimiser keeps it: each node names the one that follows."""

import numpy as np

from rescue_planner.rescue.solver.tables import NOBODY, Tables, VisitSequences
from rescue_planner.solving.arrays import Ints

Tours = Ints
"""Indexed [NEXT or DEPOT, node]. Only the entries of nodes on a route have a meaning."""
NEXT = 0
DEPOT = 1  # Where the robot fills up on its way to the node, or NOBODY.


def tours_of(tables: Tables, sequences: VisitSequences) -> Tours:
    """Of several depots in a row, only the last is kept, and none at the end of a route."""
    tours = np.full((2, len(tables.opens)), NOBODY, np.int32)
    for agent, sequence in enumerate(sequences):
        route = np.array([tables.first_start + agent, *sequence])
        is_depot = (route >= tables.survivors) & (route < tables.first_start)
        stops = route[~is_depot]
        tours[NEXT, stops] = [*stops[1:], tables.first_end + agent]
        restocks = np.flatnonzero(is_depot[:-1] & ~is_depot[1:])
        tours[DEPOT, route[restocks + 1]] = route[restocks]
    return tours


def sequences_of(tables: Tables, tours: Tours) -> VisitSequences:
    """The tours as lists, without their starts and ends."""
    following, depots = tours.tolist()
    sequences: VisitSequences = []
    for node in following[tables.first_start : tables.first_end]:
        sequences.append(sequence := [])
        while node < tables.survivors:
            if depots[node] != NOBODY:
                sequence.append(depots[node])
            sequence.append(node)
            node = following[node]
    return sequences
