"""The coding that both papers use: one robot, and a sequence of all the survivors.

The papers leave open whether the robot still drives to someone who will be dead on arrival.
Here it passes them over, as it does anyone else whom it cannot serve.
"""

import math
from typing import NamedTuple

import numpy as np

from rescue_planner.rescue.solver.tables import NOBODY, Tables, VisitSequences, seconds_by
from rescue_planner.solving.arrays import Flags, Ints, later
from rescue_planner.solving.compiled import kernel


class Tally(NamedTuple):
    """What a sequence saves, when the robot is done, and how many stops it makes."""

    score: float
    finish: float
    stops: int


class Trace(NamedTuple):
    """What happened when a sequence was last followed."""

    saved: Flags
    stops: Ints
    """The survivors and depots called at."""


def new_trace(tables: Tables) -> Trace:
    """An empty trace, for `follow` to fill in."""
    return Trace(np.zeros(tables.survivors, bool), np.zeros(2 * tables.survivors, np.int32))


def sequence_from(tables: Tables, order: list[int]) -> Ints:
    """The viable survivors: first those of `order`, then the rest."""
    viable = tables.viable.tolist()
    leading = set(viable).intersection(order)
    ordered = dict.fromkeys([*(node for node in order if node in leading), *viable])
    return np.array(list(ordered), np.int32)


def decoded(tables: Tables, sequence: Ints) -> VisitSequences:
    """The stops that the robot really makes if it follows the sequence."""
    trace = new_trace(tables)
    return [trace.stops[: follow(tables, sequence, trace).stops].tolist()]


@kernel
def follow(tables: Tables, sequence: Ints, trace: Trace) -> Tally:
    """Drives the sequence, passing over whoever cannot be saved, and records it in `trace`."""
    trace.saved[:] = False
    metres = tables.metres[0]
    pace = tables.pace[0]
    end = tables.first_end
    here = tables.first_start
    stock = tables.stock[0]
    now = tables.opens[here]
    score = 0.0
    stops = 0
    for survivor in sequence:
        if now > tables.closes[survivor] or trace.saved[survivor]:
            continue
        depot = NOBODY
        way = metres[here, survivor] * pace
        if tables.demand[survivor] > stock:
            depot, way = _by_best_depot(tables, here, survivor)
        start = later(now + way, tables.opens[survivor])
        done = start + tables.service[survivor]
        if start > tables.closes[survivor]:
            continue
        if done + metres[survivor, end] * pace > tables.closes[end]:
            continue
        if depot != NOBODY:
            trace.stops[stops] = depot
            stops = stops + 1
            stock = tables.capacity[0]
        trace.stops[stops] = survivor
        trace.saved[survivor] = True
        stops = stops + 1
        here = survivor
        now = done
        stock = stock - tables.demand[survivor]
        score += tables.prize[survivor]
    return Tally(score, now + metres[here, end] * pace, stops)


@kernel
def _by_best_depot(tables: Tables, here: int, survivor: int) -> tuple[int, float]:
    best = NOBODY
    least = math.inf
    for depot in range(tables.survivors, tables.first_start):
        way = seconds_by(tables, 0, here, depot, survivor)
        if way < least:
            best = depot
            least = way
    return best, least


@kernel
def beats(one: Tally, other: Tally) -> bool:
    """Whether one saves more than the other, or as much sooner."""
    return one.score > other.score or (one.score == other.score and one.finish < other.finish)


@kernel
def position_of(sequence: Ints, survivor: int) -> int:
    """The index of the survivor in the sequence, or NOBODY."""
    for index in range(len(sequence)):
        if sequence[index] == survivor:
            return index
    return NOBODY
