"""A quick upper bound on the score, from two relaxations. `proof` has a slower, tighter one."""

import heapq
import math
from typing import NamedTuple

import numpy as np

from rescue_planner.rescue.solver.tables import Tables
from rescue_planner.solving.arrays import Floats, Ints
from rescue_planner.solving.budget_tracker import BudgetTracker
from rescue_planner.solving.compiled import allocating_kernel, kernel

MOST_STATES = 2_000_000  # Of the dynamic programme, lest the bound eat the time limit.
MOST_WALK_ARCS = 1_500_000  # Visits times pairs of survivors, beyond which no proof is tried.
PROOF_SHARE = 0.25  # The most of the budget that one try may take.
PROOF_ROUNDS = 300  # The most subgradient steps in one try.


class Bound:
    """A score, `value`, that no plan can exceed."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self._tried = -1.0
        self.value = _scheduling_bound(tables) if len(tables.viable) else 0.0

    def met_by(self, score: float) -> bool:
        """Whether a plan with this score is proven to be the best."""
        return score >= self.value * (1 - 1e-9)

    def tighten(self, score: float, tracker: BudgetTracker) -> None:
        """For one robot and equal priorities, tries to prove that one more visit cannot be made."""
        prizes = self._tables.prize[self._tables.viable]
        if len(self._tables.pace) > 1 or self.met_by(score) or prizes.min() < prizes.max():
            return
        if score == self._tried or tracker.is_out_of_time:
            return
        self._tried = score
        visits = round(score / prizes[0]) + 1
        if visits * len(prizes) ** 2 <= MOST_WALK_ARCS and _refute(self._tables, visits, tracker):
            self.value = score


def common_divisor(prizes: Floats) -> float:
    """What every score is a multiple of, or 0 if there is no such round number."""
    thousandths = np.round(prizes * 1000)
    if prizes.max() > 1e12 or (abs(thousandths - prizes * 1000) > 1e-12 * thousandths).any():
        return 0.0
    return int(np.gcd.reduce(thousandths.astype(np.int64))) / 1000


def rounded_down(bound: float, unit: float) -> float:
    """To a multiple of the `common_divisor`, with an allowance for floating point."""
    bound *= 1 + 1e-10
    return math.floor(bound / unit) * unit if unit else bound


def _scheduling_bound(tables: Tables) -> float:
    """Makes each survivor a job that lasts its service and the shortest way to it.

    The fleet becomes one machine, which by any due date has worked the sum of its robots' hours.
    """
    viable = tables.viable
    lengths = tables.approach[viable] + tables.service[viable]
    due = tables.closes[viable] + tables.service[viable]
    prizes = tables.prize[viable]
    order = np.argsort(due)
    best = _most_prize(lengths[order], _hours_by(tables, due[order]), prizes[order])
    if tables.first_start == tables.survivors and tables.stock.sum() < math.inf:
        supplies = np.full(len(viable), tables.stock.sum())
        best = min(best, _most_prize(tables.demand[viable], supplies, prizes))
    return min(best, math.fsum(prizes))


def _hours_by(tables: Tables, moments: Floats) -> Floats:
    """The seconds that all robots together can have worked by each moment."""
    ready = tables.opens[tables.first_start : tables.first_end]
    limit = tables.closes[tables.first_end :]
    bends = np.unique(np.concatenate((ready, limit)))
    hours = np.maximum(np.minimum(bends[:, None], limit) - ready, 0).sum(axis=1)
    return np.asarray(np.interp(moments, bends, hours))


def _most_prize(lengths: Floats, room: Floats, prizes: Floats) -> float:
    """The most that jobs can earn, if each must end within its `room`, which is ascending.

    Where the dynamic programme of Lawler and Moore (1969) is too slow, parts of jobs count too.
    """
    unit = common_divisor(prizes)
    # Always called, so that it has been compiled by the time that a large problem needs it.
    best = rounded_down(_most_in_parts(lengths, room, prizes), unit)
    if unit and prizes.sum() / unit * len(prizes) <= MOST_STATES:
        return _most_units(lengths, room, np.round(prizes / unit).astype(np.int64)) * unit
    return best


@allocating_kernel
def _most_in_parts(lengths: Floats, room: Floats, prizes: Floats) -> float:
    """Takes every job, and whenever there is no room drops the seconds that earn least."""
    taken = [(0.0, 0.0)]  # What a second earns, and the seconds.
    work = 0.0
    earned = 0.0
    for job in range(len(prizes)):
        earned += prizes[job]
        if lengths[job] > 0:
            heapq.heappush(taken, (prizes[job] / lengths[job], lengths[job]))
            work += lengths[job]
        while taken and work > room[job] + 1e-6:
            rate, length = heapq.heappop(taken)
            shed = min(length, work - room[job] - 1e-6)
            work -= shed
            earned -= rate * shed
            if shed < length:
                heapq.heappush(taken, (rate, length - shed))
                break
    return earned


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


def _refute(tables: Tables, visits: int, tracker: BudgetTracker) -> bool:
    """Whether every route with so many visits comes too late to its last.

    Tolls on survivors stand in for the rule that each is visited at most once, and subgradient
    steps raise the Lagrangian bound on the lateness (Christofides, Mingozzi and Toth 1981).
    """
    walks = _walks_of(tables, visits)
    tolls, direction = np.zeros((2, len(walks.first)))
    give_up = min(tracker.spent + PROOF_SHARE, 1.0)
    step = 0.2 * float(np.median(tables.approach[tables.viable])) + 1e-9
    best = -math.inf
    for _ in range(PROOF_ROUNDS):
        uses = np.zeros(len(tolls))
        lateness = _least_late_walk(walks, tolls, uses) - tolls.sum()
        if lateness > 0:
            return True
        if tracker.spent >= give_up:
            break
        step *= 1.1 if lateness > best else 0.97
        best = max(best, lateness)
        direction = 0.6 * direction + 0.4 * np.where(tolls > 0, uses - 1, np.maximum(uses - 1, 0))
        tolls = np.maximum(tolls + step * direction, 0)
    return False


def _walks_of(tables: Tables, visits: int) -> _Walks:
    viable = tables.viable
    start = tables.first_start
    nodes = np.concatenate((viable, np.arange(tables.survivors, start + 1)))
    drive = tables.metres[0][np.ix_(nodes, nodes)] * tables.pace[0]
    people = slice(len(viable))
    for depot in range(len(viable), len(nodes) - 1):  # In a table, a way by one may be shorter.
        drive = np.minimum(drive, drive[:, depot, None] + drive[depot])
    arcs = np.ascontiguousarray(drive[people, people].T + tables.service[viable])
    np.fill_diagonal(arcs, math.inf)
    first = np.maximum(tables.opens[start] + drive[-1, people], tables.opens[viable])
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
