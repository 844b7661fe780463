"""The best plan of a small problem, by dynamic programming over sets of survivors."""

import math

import numpy as np

from rescue_planner.model.checks import require
from rescue_planner.rescue.solver.tables import NOBODY, Tables, VisitSequences, seconds_by
from rescue_planner.solving.arrays import Floats, Ints
from rescue_planner.solving.compiled import allocating_kernel, kernel

MOST_STATES = 25_000_000  # At 14 bytes each, they must fit in memory.
STEPS_A_SECOND = 2e8  # Of the dynamic programme, at a cautious guess.


def expected_seconds(tables: Tables) -> float:
    """A cautious guess at the running time; infinite if the states would not fit in memory."""
    count = len(tables.viable)
    agents = len(tables.pace)
    levels = max((_levels(tables, agent, tables.viable) for agent in range(agents)), default=1)
    states = 2 ** min(count, 64) * count * levels
    if states > MOST_STATES:
        return math.inf
    ways = 1 + tables.first_start - tables.survivors
    return float(agents * states * count * ways / 2 + (agents - 1) * 3**count) / STEPS_A_SECOND


def best_sequences(tables: Tables, time_limit: float) -> VisitSequences:
    """An optimal plan. Raises InputError if the problem is too large for that."""
    needed = expected_seconds(tables)
    people = tables.viable
    require(needed < math.inf, f"{len(people)} reachable survivors are too many for `exact`")
    require(needed <= time_limit, f"`exact` needs a time limit of {math.ceil(needed)} s here")
    finishes = [_Routes(tables, agent, people).finishes for agent in range(len(tables.pace))]
    # Entry k holds, for each set, how soon the first k + 1 agents can save exactly that set.
    together = finishes[:1]
    for alone in finishes[1:]:
        together.append(_share_out(together[-1], alone))
    scores = np.zeros(1)
    for prize in tables.prize[people]:
        scores = np.concatenate((scores, scores + prize))
    scores[np.isinf(together[-1])] = -1
    best = np.flatnonzero(scores >= scores.max() * (1 - 1e-9))
    left = int(best[together[-1][best].argmin()])

    sequences: VisitSequences = []
    for agent in reversed(range(len(finishes))):
        own = _best_part(together[agent - 1], finishes[agent], left) if agent else left
        chosen = people[[bool(own >> bit & 1) for bit in range(len(people))]]
        sequences.insert(0, _Routes(tables, agent, chosen).through_all() if own else [])
        left ^= own
    return sequences


def _levels(tables: Tables, agent: int, people: Ints) -> int:
    """How many amounts of supplies on board need telling apart."""
    wanted = tables.demand[people].sum()
    return 1 if tables.stock[agent] >= wanted else int(min(tables.capacity[agent], wanted)) + 1


class _Routes:
    """One agent's fastest route for each set of `people`, last visit and amount left on board."""

    def __init__(self, tables: Tables, agent: int, people: Ints) -> None:
        self._people = people
        shape = (2 ** len(people), len(people), _levels(tables, agent, people))
        self._departs = np.full(shape, math.inf)
        self._before = np.empty(shape, np.int32)
        self._depots = np.empty(shape, np.int16)
        _extend_all(tables, agent, people, self._departs, self._before, self._depots)
        end = tables.first_end + agent
        self._home = tables.metres[tables.layer[agent], people, end] * tables.pace[agent]
        self.finishes: Floats = (self._departs.min(axis=2) + self._home).min(axis=1)
        self.finishes[self.finishes > tables.closes[end]] = math.inf
        self.finishes[0] = 0.0

    def through_all(self) -> list[int]:
        sequence: list[int] = []
        members = len(self._departs) - 1
        levels = self._departs.shape[2]
        state = int((self._departs[members] + self._home[:, None]).argmin())
        while members:
            last, level = divmod(state, levels)
            sequence += [int(self._people[last]), int(self._depots[members, last, level])]
            members, state = members ^ (1 << last), int(self._before[members, last, level])
        return [node for node in reversed(sequence) if node != NOBODY]


@kernel
def _extend_all(
    tables: Tables, agent: int, people: Ints, departs: Floats, before: Ints, depots: Ints
) -> None:
    levels = departs.shape[2]
    start = tables.first_start + agent
    for members in range(len(departs)):
        for state in range(len(people) * levels if members else 1):
            last, level = divmod(state, levels)
            here = people[last]
            now = departs[members, last, level]
            if members == 0:
                here = start
                now = tables.opens[start]
                level = int(min(tables.stock[agent], levels - 1))
            for index in range(len(people) if now < math.inf else 0):
                there = people[index]
                grown = members | 1 << index
                if grown == members or not tables.allowed[agent, there]:
                    continue
                demand = int(tables.demand[there]) if levels > 1 else 0
                for call in range(tables.survivors - 1, tables.first_start):
                    depot = call if call >= tables.survivors else NOBODY
                    left = (level if depot == NOBODY else levels - 1) - demand
                    arrival = now + seconds_by(tables, agent, here, depot, there)
                    begins = max(arrival, tables.opens[there])
                    done = begins + tables.service[there]
                    if left < 0 or begins > tables.closes[there]:
                        continue
                    if done < departs[grown, index, left]:
                        departs[grown, index, left] = done
                        before[grown, index, left] = state
                        depots[grown, index, left] = depot


@allocating_kernel
def _share_out(others: Floats, alone: Floats) -> Floats:
    together = np.empty(len(alone))
    for members in range(len(alone)):
        own = _best_part(others, alone, members)
        together[members] = max(others[members ^ own], alone[own])
    return together


@kernel
def _best_part(others: Floats, alone: Floats, members: int) -> int:
    """The part of a set that one more agent should take, for all to be done soonest."""
    best = 0
    soonest = others[members]
    own = members
    while own:
        if alone[own] < soonest and others[members ^ own] < soonest:
            best = own
            soonest = max(alone[own], others[members ^ own])
        own = (own - 1) & members
    return best
