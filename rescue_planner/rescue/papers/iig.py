"""The improved iterated greedy method of Wang, Duan, Meng and Yang (2024).

Where the paper is silent or at odds with itself, these choices are ours:

- Of the insertions that save as many, the one that finishes soonest is taken.
- A survivor's strength is ranked by their deadline.
- A successful swap operator gains 5 points of probability, up to a cap of 60%.
- The temperature follows equation 6, F / 10 N, although the text wants acceptance to fall.
- Beyond 1,000 survivors, far more than in the paper, an operator tries only some of the places.
"""

from collections.abc import Callable, Collection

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
from rescue_planner.solving.arrays import Floats, Ints, reverse, rotate
from rescue_planner.solving.budget_tracker import BudgetTracker
from rescue_planner.solving.compiled import kernel
from rescue_planner.solving.random_numbers import RandomState, accepts, below, new_random_state

SWAPS_AN_ITERATION = 10  # Tries of the local search.
DESTROYED_SHARE = 0.25  # Of the sequence, in each iteration.
ROULETTE_STEP = 0.05  # The chance that an operator gains by a success,
ROULETTE_CAP = 0.6  # and the most that it can have.
MOST_STEPS = 1_000_000  # Survivors that one operator may follow, as it cannot be interrupted.


@kernel
def insert_last(tables: Tables, sequence: Ints, trace: Trace) -> None:
    """Moves the last survivor to the place that saves most."""
    last = len(sequence) - 1
    best = follow(tables, sequence, trace)
    place = last
    stride = 1 + last * last // MOST_STEPS
    for index in range(last - stride, -1, -stride):
        rotate(sequence, index, index + stride, index + stride + 1)
        tally = follow(tables, sequence, trace)
        if beats(tally, best):
            best = tally
            place = index
    rotate(sequence, last % stride, last % stride + 1, place + 1)


@kernel
def random_swap(tables: Tables, sequence: Ints, trace: Trace, rng: RandomState, _: Ints) -> None:
    """Swaps a random one of those not saved with the survivor nearest to them."""
    follow(tables, sequence, trace)
    chosen = 0
    failed = 0
    for index, survivor in enumerate(sequence):
        failed += not trace.saved[survivor]
        if not trace.saved[survivor] and below(rng, failed) == 0:
            chosen = index
    if failed and len(sequence) > 1:
        other = position_of(sequence, tables.neighbours[AFTER, sequence[chosen], 0])
        sequence[chosen], sequence[other] = sequence[other], sequence[chosen]


@kernel
def complementary_swap(
    tables: Tables, sequence: Ints, trace: Trace, _: RandomState, weakest_first: Ints
) -> None:
    """Swaps the strongest with the weakest, or else the next pair, until one swap saves more."""
    score = follow(tables, sequence, trace).score
    for rank in range(min(len(sequence) // 2, MOST_STEPS // len(sequence))):
        weak = position_of(sequence, weakest_first[rank])
        strong = position_of(sequence, weakest_first[-1 - rank])
        sequence[weak], sequence[strong] = sequence[strong], sequence[weak]
        if follow(tables, sequence, trace).score > score:
            return
        sequence[weak], sequence[strong] = sequence[strong], sequence[weak]


@kernel
def two_opt_swap(tables: Tables, sequence: Ints, trace: Trace, rng: RandomState, _: Ints) -> None:
    """Reverses a random stretch in which more than two are not saved."""
    follow(tables, sequence, trace)
    for _attempt in range(len(sequence)):
        one = below(rng, len(sequence))
        other = below(rng, len(sequence))
        first = min(one, other)
        last = max(one, other)
        failed = 0
        for survivor in sequence[first : last + 1]:
            failed += not trace.saved[survivor]
        if failed > 2:
            reverse(sequence, first, last)
            return


Swap = Callable[[Tables, Ints, Trace, RandomState, Ints], None]
SWAPS: dict[str, Swap] = {
    "random_swap": random_swap,
    "complementary_swap": complementary_swap,
    "two_opt_swap": two_opt_swap,
}
PARTS = ("push_forward", "construction", "local_search", *SWAPS, "roulette", "annealing")


def rewarded(chances: Floats, winner: int) -> Floats:
    """The roulette after a success: the winner gains what the others lose, up to the cap."""
    own = min(chances[winner] + ROULETTE_STEP, ROULETTE_CAP)
    if own <= chances[winner]:
        return chances
    updated: Floats = chances * (1 - own) / (1 - chances[winner])
    updated[winner] = own
    return updated


class _Search:
    def __init__(
        self, tables: Tables, tracker: BudgetTracker, seed: int, without: Collection[str]
    ) -> None:
        self.tables = tables
        self.tracker = tracker
        self.without = without
        self.trace = new_trace(tables)
        self.rng = new_random_state(seed)
        self.random = np.random.default_rng(seed)
        self.weakest_first = tables.viable[np.argsort(tables.closes[tables.viable], kind="stable")]
        self.swaps = [swap for name, swap in SWAPS.items() if name not in without]
        self.chances = np.ones(len(self.swaps)) / max(len(self.swaps), 1)

    def tally(self, sequence: Ints) -> Tally:
        return follow(self.tables, sequence, self.trace)

    def first_sequence(self) -> Ints:
        """Push-forward insertion: from the weakest, each time the nearest to the one before."""
        if "push_forward" in self.without:
            return self.random.permutation(self.tables.viable)
        chain = [self.weakest_first[0]]
        left = self.weakest_first[1:]
        while len(left) and not self.tracker.is_out_of_time:
            nearest = self.tables.metres[0, chain[-1], left].argmin()
            chain.append(left[nearest])
            left = np.delete(left, nearest)
        return self._inserted(np.concatenate((chain, left), dtype=np.int32), 1)

    def rebuilt(self, sequence: Ints) -> Ints:
        count = max(round(DESTROYED_SHARE * len(sequence)), 1)
        removed = self.random.choice(len(sequence), count, replace=False)
        kept = np.delete(sequence, removed)
        if "construction" in self.without:
            places = self.random.integers(len(kept) + 1, size=count)
            return np.insert(kept, places, sequence[removed])
        return self._inserted(np.concatenate((kept, sequence[removed])), len(kept))

    def swapped(self, sequence: Ints) -> Ints:
        if "local_search" in self.without or not self.swaps:
            return sequence
        current = self.tally(sequence)
        for _ in range(SWAPS_AN_ITERATION):
            if self.tracker.is_out_of_time:
                break
            choice = self.random.choice(len(self.swaps), p=self.chances)
            trial = sequence.copy()
            self.swaps[choice](self.tables, trial, self.trace, self.rng, self.weakest_first)
            tally = self.tally(trial)
            if tally.score > current.score and "roulette" not in self.without:
                self.chances = rewarded(self.chances, choice)
            if beats(tally, current):
                sequence = trial
                current = tally
        return sequence

    def _inserted(self, sequence: Ints, placed: int) -> Ints:
        for stop in range(placed + 1, len(sequence) + 1):
            if self.tracker.spent >= 1:
                break
            insert_last(self.tables, sequence[:stop], self.trace)
        return sequence


def search(
    tables: Tables,
    start: VisitSequences,
    tracker: BudgetTracker,
    seed: int,
    bound: Bound,
    without: Collection[str],
) -> VisitSequences:
    """The best order that the method finds within the budget, less the parts in `without`."""
    run = _Search(tables, tracker, seed, without)
    best = current = sequence_from(tables, start[0]) if start[0] else run.first_sequence()
    best_tally = run.tally(best)
    score = best_tally.score
    while tracker.spent < 1 and not bound.met_by(best_tally.score):
        candidate = run.swapped(run.rebuilt(current))
        tally = run.tally(candidate)
        if beats(tally, best_tally):
            best = candidate
            best_tally = tally
        temperature = 0.0 if "annealing" in without else score / (10 * len(current))
        if accepts(run.rng, tally.score - score, temperature):
            current = candidate
            score = tally.score
        tracker.iterations += 1
        tracker.report(best_tally.score)
    return decoded(tables, best)
