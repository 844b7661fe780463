"""The coding that both papers use: one robot, and a sequence of all the survivors.

The papers leave open whether the robot still drives to someone who will be dead on arrival.
Here it passes them over, as it does anyone else whom it cannot serve.
"""

import math
from typing import NamedTuple

import numpy as np

from rescue_planner.compiled import Flags, Ints, kernel, later
from rescue_planner.rescue.tables import NOBODY, Orders, Tables, seconds


class Outcome(NamedTuple):
    score: float
    finish: float
    stops: int


class Trace(NamedTuple):
    """What happened when a sequence was last followed."""

    saved: Flags
    stops: Ints
    """The survivors and depots called at."""


def new_trace(tables: Tables) -> Trace:
    return Trace(np.zeros(tables.survivors, bool), np.zeros(2 * tables.survivors, np.int32))


def sequence_from(tables: Tables, order: list[int]) -> Ints:
    """The viable survivors: first those of `order`, then the rest."""
    viable = tables.viable.tolist()
    leading = set(viable).intersection(order)
    ordered = dict.fromkeys([*(node for node in order if node in leading), *viable])
    return np.array(list(ordered), np.int32)


def orders_from(tables: Tables, sequence: Ints) -> Orders:
    trace = new_trace(tables)
    return [trace.stops[: follow(tables, sequence, trace).stops].tolist()]


@kernel
def follow(tables: Tables, sequence: Ints, trace: Trace) -> Outcome:
    trace.saved[:] = False
    metres, pace, end = tables.metres[0], tables.pace[0], tables.first_end
    here, stock = tables.first_start, tables.stock[0]
    now, score, stops = tables.opens[here], 0.0, 0
    for survivor in sequence:
        if now > tables.closes[survivor] or trace.saved[survivor]:
            continue
        depot, way = NOBODY, metres[here, survivor] * pace
        if tables.demand[survivor] > stock:
            depot, way = _by_best_depot(tables, here, survivor)
        start = later(now + way, tables.opens[survivor])
        done = start + tables.service[survivor]
        if start > tables.closes[survivor]:
            continue
        if done + metres[survivor, end] * pace > tables.closes[end]:
            continue
        if depot != NOBODY:
            trace.stops[stops], stops, stock = depot, stops + 1, tables.capacity[0]
        trace.stops[stops], trace.saved[survivor], stops = survivor, True, stops + 1
        here, now, stock = survivor, done, stock - tables.demand[survivor]
        score += tables.prize[survivor]
    return Outcome(score, now + metres[here, end] * pace, stops)


@kernel
def _by_best_depot(tables: Tables, here: int, survivor: int) -> tuple[int, float]:
    best, least = NOBODY, math.inf
    for depot in range(tables.survivors, tables.first_start):
        way = seconds(tables, 0, here, depot) + seconds(tables, 0, depot, survivor)
        if way + tables.service[depot] < least:
            best, least = depot, way + tables.service[depot]
    return best, least


@kernel
def beats(one: Outcome, other: Outcome) -> bool:
    return one.score > other.score or (one.score == other.score and one.finish < other.finish)


@kernel
def position_of(sequence: Ints, survivor: int) -> int:
    for index in range(len(sequence)):
        if sequence[index] == survivor:
            return index
    return NOBODY
