"""Fits the visits to people who wait into the tours of a search."""

from collections.abc import Iterator

import numpy as np

from rescue_planner.explore.solver.tours import (
    Tables,
    Tours,
    first_person,
    insert,
    splice,
    trace,
    value_of,
)
from rescue_planner.solving.compiled import kernel


@kernel
def fit_in(tables: Tables, tours: Tours, horizon: float) -> float:
    """Gives each person whom the tours miss the best place, if any is a gain. Returns the value."""
    value = value_of(tables, tours, horizon)
    for person in range(len(tours.safety)):
        if tours.safety[person] < 1:
            value = _place(tables, tours, first_person(tables) + person, horizon)
    return value


def visits_of(tours: Tours, robots: list[int]) -> Iterator[tuple[int, float]]:
    """Each person whom these robots reach in time, and when if nobody else is found first."""
    for walk in tours.walk_of[robots]:
        views = tours.views[walk, : tours.lengths[walk]]
        for step in np.flatnonzero(views < 0):
            if tours.safety[person := ~int(views[step])] > 0:
                yield person, float(tours.times[walk, step])


@kernel
def _place(tables: Tables, tours: Tours, stop: int, horizon: float) -> float:
    """Takes the stop out of the tours, and tries it in every slot."""
    for robot in range(len(tours.counts)):
        for slot in range(tours.counts[robot] - 1, -1, -1):
            if tours.stops[robot, slot] == stop:
                splice(tours, robot, slot, 1, tours.counts[:0])
                trace(tables, tours, robot, horizon)
    best = value_of(tables, tours, horizon)
    best_robot = best_slot = -1
    for robot in range(len(tours.counts)):
        count = tours.counts[robot]
        if count + 1 >= tours.stops.shape[1]:
            continue
        for slot in range(count + 1):
            insert(tours, robot, slot, stop)
            trace(tables, tours, robot, horizon)
            value = value_of(tables, tours, horizon)
            if value > best:
                best = value
                best_robot = robot
                best_slot = slot
            tours.counts[robot] = count + 1  # Tracing drops the stops that no longer fit.
            splice(tours, robot, slot, 1, tours.counts[:0])
        trace(tables, tours, robot, horizon)
    if best_robot >= 0:
        insert(tours, best_robot, best_slot, stop)
        trace(tables, tours, best_robot, horizon)
    return value_of(tables, tours, horizon)
