"""The integer particle swarm of Geng, Gong and Zhang (2014).

Where the paper is silent or only cites, these choices are ours:

- Both acceleration constants are 2, and inertia falls from 0.9 to 0.4 over the budget.
- Particles count as the same where they rescue the same people in the same order, since the rest
  of a sequence is never driven. The exchange operator fires below 90% of the greatest entropy,
  which a swarm reaches on small problems, but with 100 survivors not in 500 generations.
- Each particle's leader is drawn anew from the equal bests, and varied by insertion and inversion.
- The local search makes a near neighbour follow a saved survivor, by insertion or by inversion,
  and keeps the change if it saves more, or as much sooner. Those who are saved then come first.
"""

import math
from collections.abc import Collection, Iterable, Iterator
from itertools import takewhile
from typing import NamedTuple, TypeVar

import numpy as np

from rescue_planner.rescue.papers.sequences import (
    Tally,
    Trace,
    beats,
    decoded,
    follow,
    new_trace,
    position_of,
    sequence_from,
)
from rescue_planner.rescue.solver.bound import Bound
from rescue_planner.rescue.solver.neighbours import AFTER
from rescue_planner.rescue.solver.tables import Tables, VisitSequences
from rescue_planner.solving.arrays import Flags, Floats, Ints, copy_into, reverse, rotate
from rescue_planner.solving.budget_tracker import BudgetTracker
from rescue_planner.solving.compiled import kernel
from rescue_planner.solving.random_numbers import RandomState, below, new_random_state, uniform

SWARM_SIZE = 200  # Particles.
ACCELERATION = 2.0  # How strongly a particle is pulled to its own best and to the leader.
FIRST_INERTIA = 0.9  # The share of its velocity that a particle keeps, at the start of the budget.
LAST_INERTIA = 0.4  # And at the end, so that the swarm settles.
LEAST_DIVERSITY = 0.9  # As a share of the greatest entropy.
LOCAL_TRIES = 100  # For each particle, in each generation.
PLACES_A_FLOCK = 2000  # Particles times survivors, between two looks at the clock.

Item = TypeVar("Item")


class Parts(NamedTuple):
    """Which parts of the method are switched on."""

    correction: bool
    random_ties: bool
    leader_variation: bool
    exchange: bool
    local_search: bool


class Swarm(NamedTuple):
    """A position lists places in `Tables.viable`."""

    positions: Ints
    velocities: Ints
    bests: Ints
    best_scores: Floats
    leaders: Ints
    """The paper's gbest, of which each particle has its own."""
    leader_scores: Floats
    rescues: Ints
    """For each particle, a checksum of the route that its position stands for."""


class _Scratch(NamedTuple):
    trace: Trace
    sequence: Ints
    trial: Ints
    seen: Flags
    place_of: Ints


def search(
    tables: Tables,
    start: VisitSequences,
    tracker: BudgetTracker,
    seed: int,
    bound: Bound,
    without: Collection[str],
) -> VisitSequences:
    """The best order that the method finds within the budget, less the parts in `without`."""
    parts = Parts(*(name not in without for name in Parts._fields))
    size = len(tables.viable)
    rng = new_random_state(seed)
    random = np.random.default_rng(seed)
    place_of = np.zeros(tables.survivors, np.int32)
    place_of[tables.viable] = np.arange(size)
    sequence, trial = np.zeros((2, size), np.int32)
    scratch = _Scratch(new_trace(tables), sequence, trial, np.zeros(size, bool), place_of)
    swarm = _new_swarm(tables, start[0], tracker, random, scratch)
    count = max(PLACES_A_FLOCK // size, 1)
    flocks = [
        Swarm._make(column[first : first + count] for column in swarm)
        for first in range(0, len(swarm.positions), count)
    ]
    while (spent := tracker.spent) < 1 and not bound.met_by(swarm.leader_scores.max()):
        if parts.exchange and entropy(swarm.rescues) < LEAST_DIVERSITY * math.log(SWARM_SIZE):
            for position in _in_time(swarm.positions, tracker):
                exchange(position, below(rng, size))
        inertia = FIRST_INERTIA + (LAST_INERTIA - FIRST_INERTIA) * spent
        for flock in _in_time(flocks, tracker):
            _fly(tables, flock, parts, inertia, rng, scratch)
        optional_set = np.flatnonzero(swarm.best_scores == swarm.best_scores.max())
        for flock in _in_time(flocks, tracker):
            _choose_leaders(tables, flock, swarm.bests, optional_set, parts, rng, scratch)
        tracker.iterations += 1
        tracker.report(float(swarm.leader_scores.max()))
    best = swarm.leaders[swarm.leader_scores.argmax()]
    if swarm.best_scores.max() > swarm.leader_scores.max():
        best = swarm.bests[swarm.best_scores.argmax()]
    return decoded(tables, tables.viable[best])


def _new_swarm(
    tables: Tables,
    start: list[int],
    tracker: BudgetTracker,
    random: np.random.Generator,
    scratch: _Scratch,
) -> Swarm:
    """Random particles: fewer than the paper's, if they would take half of the time."""
    drawn: list[Ints] = []
    scores: list[float] = []
    while not drawn or (len(drawn) < SWARM_SIZE and not tracker.has_used(0.5)):
        position: Ints = random.permutation(len(tables.viable)).astype(np.int32)
        if start and not drawn:
            position = scratch.place_of[sequence_from(tables, start)]
        drawn.append(position)
        scores.append(_outcome(tables, position, scratch).score)
    positions = np.array(drawn)
    return Swarm(
        positions,
        velocities=np.zeros_like(positions),
        bests=positions.copy(),
        best_scores=np.array(scores),
        leaders=positions[[np.argmax(scores)] * len(drawn)],
        leader_scores=np.full(len(drawn), max(scores)),
        rescues=np.arange(len(drawn)),
    )


def _in_time(items: Iterable[Item], tracker: BudgetTracker) -> Iterator[Item]:
    return takewhile(lambda _: not tracker.is_out_of_time, items)


def entropy(particles: Ints) -> float:
    """-sum(p ln p), where p is the share of the swarm that each distinct particle has."""
    shares = np.unique(particles, axis=0, return_counts=True)[1] / len(particles)
    return float(-(shares * np.log(shares)).sum())


@kernel
def exchange(position: Ints, split: int) -> None:
    """The paper's exchange operator: swaps the two sides of a cut."""
    rotate(position, 0, split, len(position))


@kernel
def correct(position: Ints, seen: Flags) -> None:
    """Deletes each repeat of an element, then appends the missing elements in order."""
    seen[:] = False
    kept = 0
    for element in position:
        if not seen[element]:
            position[kept] = element
            seen[element] = True
            kept = kept + 1
    for element in range(len(position)):
        if not seen[element]:
            position[kept] = element
            kept = kept + 1


@kernel
def insert_after(position: Ints, moved: int, anchor: int) -> None:
    """Moves one element of the sequence to just behind another."""
    if moved < anchor:
        rotate(position, moved, moved + 1, anchor + 1)
    elif moved > anchor:
        rotate(position, anchor + 1, moved, moved + 1)


@kernel
def _outcome(tables: Tables, position: Ints, scratch: _Scratch) -> Tally:
    for index in range(len(position)):
        scratch.sequence[index] = tables.viable[position[index]]
    return follow(tables, scratch.sequence, scratch.trace)


@kernel
def _fly(
    tables: Tables, swarm: Swarm, parts: Parts, inertia: float, rng: RandomState, scratch: _Scratch
) -> None:
    """v = floor(w v + c r (pbest - x) + c r (gbest - x)), and x = (x + v) mod N."""
    size = swarm.positions.shape[1]
    for particle, position in enumerate(swarm.positions):
        velocity = swarm.velocities[particle]
        best = swarm.bests[particle]
        for index in range(size):
            pull = uniform(rng) * (best[index] - position[index])
            pull += uniform(rng) * (swarm.leaders[particle, index] - position[index])
            velocity[index] = math.floor(inertia * velocity[index] + ACCELERATION * pull)
            position[index] = (position[index] + velocity[index]) % size
        if parts.correction:
            correct(position, scratch.seen)
        if parts.local_search and size > 1:
            _search_nearby(tables, position, rng, scratch)
        score, _, stops = _outcome(tables, position, scratch)
        swarm.rescues[particle] = 0
        for stop in scratch.trace.stops[:stops]:
            swarm.rescues[particle] = (swarm.rescues[particle] * 10_007 + stop + 1) % 2**48
        own_best = swarm.best_scores[particle]
        if score > own_best or (score == own_best and parts.random_ties and uniform(rng) < 0.5):
            swarm.best_scores[particle] = score
            copy_into(best, position, size)


@kernel
def _search_nearby(tables: Tables, position: Ints, rng: RandomState, scratch: _Scratch) -> None:
    trial = scratch.trial
    trace = scratch.trace
    size = len(position)
    current = _outcome(tables, position, scratch)
    for _ in range(LOCAL_TRIES):
        survivor = trace.stops[below(rng, current.stops)]
        if survivor >= tables.survivors:
            continue
        near = tables.neighbours[AFTER, survivor, int(uniform(rng) ** 2 * min(size - 1, 10))]
        anchor = position_of(position, scratch.place_of[survivor])
        moved = position_of(position, scratch.place_of[near])
        if min(anchor, moved) < 0:
            continue
        copy_into(trial, position, size)
        if moved > anchor and uniform(rng) < 0.5:
            reverse(trial, anchor + 1, moved)
        else:
            insert_after(trial, moved, anchor)
        tally = _outcome(tables, trial, scratch)
        if beats(tally, current):
            current = tally
            copy_into(position, trial, size)
    _outcome(tables, position, scratch)
    saved = 0
    for index in range(size):
        if trace.saved[tables.viable[position[index]]]:
            rotate(position, saved, index, index + 1)
            saved += 1


@kernel
def _choose_leaders(
    tables: Tables,
    swarm: Swarm,
    bests: Ints,
    optional_set: Ints,
    parts: Parts,
    rng: RandomState,
    scratch: _Scratch,
) -> None:
    """Offers each particle one of the equal bests, as it is, after an insertion and inverted."""
    trial = scratch.trial
    size = swarm.positions.shape[1]
    for particle, leader in enumerate(swarm.leaders):
        best = bests[optional_set[below(rng, len(optional_set))]]
        for variation in range(3 if parts.leader_variation else 1):
            copy_into(trial, best, size)
            one = below(rng, size)
            other = below(rng, size)
            if variation == 1:
                insert_after(trial, one, other)
            elif variation == 2:
                reverse(trial, min(one, other), max(one, other))
            score = _outcome(tables, trial, scratch).score
            if score > swarm.leader_scores[particle]:
                swarm.leader_scores[particle] = score
                copy_into(leader, trial, size)
