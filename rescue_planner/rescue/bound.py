"""An upper bound on the score, from two relaxations."""

import math
from typing import NamedTuple

import numpy as np

from rescue_planner.compiled import Floats, Ints, allocating_kernel, kernel
from rescue_planner.meter import Meter
from rescue_planner.rescue.tables import Tables

MOST_STATES = 20_000_000
MOST_WALK_ARCS = 1_500_000
PROOF_SHARE = 0.25
PROOF_ROUNDS = 300


class Bound:
    """A score, `value`, that no plan can exceed."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self._tried = -1.0
        self.value = _scheduling_bound(tables) if len(tables.viable) else 0.0

    def met_by(self, score: float) -> bool:
        """Whether a plan with this score is proven to be the best."""
        return score >= self.value * (1 - 1e-9)

    def tighten(self, score: float, meter: Meter) -> None:
        """For one robot and equal priorities, tries to prove that one more visit cannot be made."""
        prizes = self._tables.prize[self._tables.viable]
        if len(self._tables.pace) > 1 or self.met_by(score) or prizes.min() < prizes.max():
            return
        if score == self._tried:
            return
        self._tried = score
        visits = round(score / prizes[0]) + 1
        if visits * len(prizes) ** 2 <= MOST_WALK_ARCS and _refute(self._tables, visits, meter):
            self.value = score


def _scheduling_bound(tables: Tables) -> float:
    """Makes each survivor a job that lasts its service and the shortest way to it.

    The fleet becomes one machine, which by any due date has worked the sum of its robots' hours.
    The best set of jobs then follows from the dynamic programme of Lawler and Moore (1969).
    """
    viable = tables.viable
    ready = tables.opens[tables.first_start : tables.first_end]
    limit = tables.closes[tables.first_end :]
    lengths = _shortest_approaches(tables) + tables.service[viable]
    due = tables.closes[viable] + tables.service[viable]
    hours = np.maximum(np.minimum(due[:, None], limit) - ready, 0).sum(axis=1)
    prizes = tables.prize[viable]
    unit = _prize_unit(prizes)
    order = np.argsort(due, kind="stable")
    units = np.ceil(prizes / unit - 1e-9).astype(np.int64)
    best = min(_most_units(lengths[order], hours[order], units[order]) * unit, math.fsum(prizes))
    if tables.first_start == tables.survivors and tables.stock.sum() < math.inf:
        supplies = np.full(len(viable), tables.stock.sum())
        best = min(best, _most_units(tables.demand[viable], supplies, units) * unit)
    return best


def _prize_unit(prizes: Floats) -> float:
    """A common divisor of the prizes if the programme can afford it, or else a small step."""
    finest = float(prizes.sum()) * len(prizes) / MOST_STATES
    divisor = int(np.gcd.reduce(np.round(np.minimum(prizes, 1e9) * 1e6).astype(np.int64))) / 1e6
    return divisor if divisor >= finest / 10 and divisor > 0 else finest or 1.0


@allocating_kernel
def _shortest_approaches(tables: Tables) -> Floats:
    least = np.full(len(tables.viable), math.inf)
    for layer in range(len(tables.metres)):
        pace = math.inf
        for agent in range(len(tables.pace)):
            if tables.layer[agent] == layer:
                pace = min(pace, tables.pace[agent])
        for node in range(tables.first_end):
            for index, survivor in enumerate(tables.viable):
                if node != survivor:
                    least[index] = min(least[index], tables.metres[layer, node, survivor] * pace)
    return least


@allocating_kernel
def _most_units(lengths: Floats, room: Floats, units: Ints) -> int:
    least = np.full(units.sum() + 1, math.inf)  # The least work that earns so many units.
    least[0] = 0.0
    most = 0
    for job in range(len(units)):
        for earned in range(most, -1, -1):
            work = least[earned] + lengths[job]
            if work <= room[job] + 1e-6 and work < least[earned + units[job]]:
                least[earned + units[job]] = work
                most = max(most, earned + units[job])
    return most


class _Walks(NamedTuple):
    """Walks of a fixed number of steps, which may come back to a survivor, but not at once."""

    first: Floats
    arcs: Floats
    """Indexed [to, from]: the service at `from` and the drive."""
    closes: Floats
    possible: Floats
    """Indexed [step, survivor]: 0 if the survivor can be there in time, or else infinity."""
    costs: Floats
    """Indexed [step, survivor, rank]: the best walk, and the best from another predecessor."""
    sources: Ints


def _refute(tables: Tables, visits: int, meter: Meter) -> bool:
    """Whether every route with so many visits comes too late to its last.

    Tolls on survivors stand in for the rule that each is visited at most once, and subgradient
    steps raise the Lagrangian bound on the lateness (Christofides, Mingozzi and Toth 1981).
    """
    walks = _walks_of(tables, visits)
    tolls, direction = np.zeros((2, len(walks.first)))
    give_up = min(meter.spent + PROOF_SHARE, 1.0)
    step = 0.2 * float(np.median(_shortest_approaches(tables))) + 1e-9
    best = -math.inf
    for _ in range(PROOF_ROUNDS):
        uses = np.zeros(len(tolls))
        lateness = _least_late_walk(walks, tolls, uses) - tolls.sum()
        if lateness > 0:
            return True
        if meter.spent >= give_up:
            break
        step *= 1.1 if lateness > best else 0.97
        best = max(best, lateness)
        direction = 0.6 * direction + 0.4 * np.where(tolls > 0, uses - 1, np.maximum(uses - 1, 0))
        tolls = np.maximum(tolls + step * direction, 0)
    return False


def _walks_of(tables: Tables, visits: int) -> _Walks:
    viable = tables.viable
    start = tables.first_start
    drive = tables.metres[0] * tables.pace[0]
    for depot in range(tables.survivors, start):  # In a table, a way by a depot may be shorter.
        drive = np.minimum(drive, drive[:, depot, None] + drive[depot])
    arcs = np.ascontiguousarray(drive[np.ix_(viable, viable)].T + tables.service[viable])
    np.fill_diagonal(arcs, math.inf)
    first = np.maximum(tables.opens[start] + drive[start, viable], tables.opens[viable])
    closes = np.minimum(tables.closes[viable], tables.closes[-1] - tables.service[viable])
    possible = np.zeros((visits, len(viable)))
    earliest = first
    for row in possible:
        row[earliest > closes] = math.inf
        earliest = (arcs + earliest + row).min(axis=1)
    shape = (visits, len(viable), 2)
    return _Walks(first, arcs, closes, possible, np.empty(shape), np.empty(shape, np.int64))


@kernel
def _least_late_walk(walks: _Walks, tolls: Floats, uses: Floats) -> float:
    """The least sum of lateness and tolls. Counts that walk's visits into `uses`."""
    costs = walks.costs
    sources = walks.sources
    last = len(walks.possible) - 1
    for step in range(last + 1):
        for here in range(len(tolls)):
            best = second = math.inf
            source = other_source = -1
            if step == 0:
                best = walks.first[here]
            elif walks.possible[step, here] == 0:
                for before in range(len(tolls)):
                    if costs[step - 1, before, 0] + walks.arcs[here, before] < second:
                        rank = int(sources[step - 1, before, 0] == here)
                        cost = costs[step - 1, before, rank] + walks.arcs[here, before]
                        if cost < best:
                            other_source = source
                            source = before
                            second = best
                            best = cost
                        elif cost < second:
                            second = cost
                            other_source = before
            toll = tolls[here] + walks.possible[step, here]
            costs[step, here, 0] = best + toll
            costs[step, here, 1] = second + toll
            sources[step, here, 0] = source
            sources[step, here, 1] = other_source
    here = 0
    after = -2
    least = math.inf
    for end in range(len(tolls)):
        if costs[last, end, 0] - walks.closes[end] < least:
            here = end
            least = costs[last, end, 0] - walks.closes[end]
    for step in range(last if least < math.inf else -1, -1, -1):
        uses[here] += 1
        here, after = sources[step, here, int(sources[step, here, 0] == after)], here
    return least
