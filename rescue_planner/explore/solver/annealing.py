"""Improves tours by small random changes, each scored by what the whole fleet then sees."""

import math
from typing import NamedTuple

import numpy as np

from rescue_planner.explore.solver import settings
from rescue_planner.explore.solver.tours import (
    Tables,
    Tours,
    insert,
    sequences_of,
    splice,
    start_of,
    trace,
    value_of,
)
from rescue_planner.solving.arrays import Floats, Ints, copy_into, reverse
from rescue_planner.solving.compiled import kernel
from rescue_planner.solving.random_numbers import RandomState, accepts, below, uniform


class Chain(NamedTuple):
    """Tours that are being annealed, and the best that they have been."""

    tours: Tours
    kept: Ints
    """The stops of the tours as they were before the change on trial."""
    kept_counts: Ints
    best: Ints
    best_counts: Ints
    values: Floats
    """Of the tours, and of the best."""
    rng: RandomState

    @property
    def best_sequences(self) -> list[list[int]]:
        """Each robot's stops."""
        return sequences_of(self.tours._replace(stops=self.best, counts=self.best_counts))


def new_chain(tours: Tours, value: float, rng: RandomState) -> Chain:
    """Begins with tours that have been traced, and are worth `value`."""
    stops = tours.stops
    counts = tours.counts
    values = np.full(2, value)
    return Chain(tours, stops.copy(), counts.copy(), stops.copy(), counts.copy(), values, rng)


@kernel
def anneal(tables: Tables, chain: Chain, horizon: float, temperature: float, steps: int) -> None:
    """Tries so many changes."""
    tours = chain.tours
    for _ in range(steps):
        robot = below(chain.rng, len(tours.counts))
        other = _change(tables, tours, robot, chain.rng, chain.kept)
        changed = (robot, other if other != robot else -1)
        for each in changed:
            if each >= 0:
                tours.walk_of[each] ^= 1
                trace(tables, tours, each, horizon)
        value = value_of(tables, tours, horizon)
        is_accepted = accepts(chain.rng, value - chain.values[0], temperature)
        for each in changed:
            if each >= 0 and is_accepted:
                _copy_tour(chain.kept, chain.kept_counts, tours.stops, tours.counts, each)
            elif each >= 0:
                tours.walk_of[each] ^= 1
                _copy_tour(tours.stops, tours.counts, chain.kept, chain.kept_counts, each)
        if is_accepted:
            chain.values[0] = value
        if chain.values[0] > chain.values[1]:
            chain.values[1] = value
            for each in range(len(tours.counts)):
                _copy_tour(chain.best, chain.best_counts, tours.stops, tours.counts, each)


@kernel
def _copy_tour(stops: Ints, counts: Ints, source: Ints, source_counts: Ints, robot: int) -> None:
    counts[robot] = source_counts[robot]
    copy_into(stops[robot], source[robot], counts[robot])


@kernel
def _change(tables: Tables, tours: Tours, robot: int, rng: RandomState, kept: Ints) -> int:
    """Changes the robot's tour, and perhaps another's. Returns the other robot, or this one.

    Early stops are picked more often, since there will be other plans before the late ones.
    """
    travel = tables.travel
    stops = tours.stops[robot]
    count = tours.counts[robot]
    kind = uniform(rng)
    slot = int(count * uniform(rng) ** 1.3)
    if count == 0 or settings.INSERT <= kind < settings.VISIT:
        stop = below(rng, len(travel.node_of))
        insert(tours, robot, _place_near(tables, tours, robot, stop, rng), stop)
        return robot
    nearby = travel.neighbours[stops[slot], int(travel.neighbours.shape[1] * uniform(rng) ** 2)]
    if kind < settings.SHIFT:
        stops[slot] = nearby
    elif kind < settings.INSERT:
        splice(tours, robot, slot, 0, kept[robot, slot : slot + 1])
        stops[slot + below(rng, 2)] = nearby
    elif kind < settings.REMOVE:
        splice(tours, robot, slot, 1, stops[:0])
        if slot < tours.counts[robot] and uniform(rng) < 0.3:
            stops[slot] = travel.neighbours[stops[slot], below(rng, travel.neighbours.shape[1])]
    elif kind < settings.REVERSE:
        place = _place_near(tables, tours, robot, stops[slot], rng)
        reverse(stops, min(place, slot + 1), slot if place <= slot else place - 1)
    else:
        other = below(rng, len(tours.counts))
        _trade(tables, tours, robot, slot, other, kind >= settings.RELOCATE, rng, kept)
        return other
    return robot


@kernel
def _trade(
    tables: Tables,
    tours: Tours,
    robot: int,
    slot: int,
    other: int,
    tails: bool,
    rng: RandomState,
    kept: Ints,
) -> None:
    """Moves a string of stops to a place near its first, or swaps the two tours from there on."""
    count = tours.counts[robot]
    if tails and other != robot:
        place = _place_near(tables, tours, other, kept[robot, slot], rng)
        theirs = kept[other, place : tours.counts[other]]
        splice(tours, robot, slot, count - slot, theirs)
        splice(tours, other, place, len(theirs), kept[robot, slot:count])
        return
    length = 1 + int(settings.LONGEST_STRING * uniform(rng) ** 2)
    string = kept[robot, slot : min(slot + length, count)]
    is_reversed = uniform(rng) < 0.5
    splice(tours, robot, slot, len(string), string[:0])
    place = _place_near(tables, tours, other, string[-1] if is_reversed else string[0], rng)
    if splice(tours, other, place, 0, string) and is_reversed:
        reverse(tours.stops[other], place, place + len(string) - 1)


@kernel
def _place_near(tables: Tables, tours: Tours, robot: int, stop: int, rng: RandomState) -> int:
    """A slot in the robot's tour to which it comes from somewhere near `stop`."""
    best = 0
    least = math.inf
    for _ in range(settings.SLOTS_TRIED):
        slot = below(rng, tours.counts[robot] + 1)
        before = tours.stops[robot, slot - 1]
        node = tables.travel.node_of[before] if slot else start_of(tables, robot)
        if before != stop and tables.travel.metres[stop, node] < least:
            best = slot
            least = tables.travel.metres[stop, node]
    return best
