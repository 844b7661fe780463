"""The most profitable route of each robot, in a relaxation that is quick to solve exactly.

A walk may come back to a survivor once it has forgotten them, and it remembers a visit only while
it stays among close neighbours: the ng-routes of Baldacci, Mingozzi and Roberti (2011). Time runs
in whole ticks, rounded in the robot's favour. So every real route is also a walk.
"""

import math
from typing import NamedTuple

import numpy as np

from rescue_planner.solving.arrays import Floats, Ints
from rescue_planner.solving.budget_tracker import BudgetTracker
from rescue_planner.solving.compiled import inlined_kernel, kernel

MOST_LABELS = 2_000_000  # In one pass. With their 24 bytes each, it bounds the memory.
SLICES = 16  # A pass is cut into so many, between which it can be given up.
NONE = -1


class Course(NamedTuple):
    """The survivors as robots of one kind see them. Times are in ticks."""

    legs: Ints
    """Indexed [to, from]: from the start of one service to the arrival at the next."""
    opens: Ints
    closes: Ints
    """The latest start of service, which leaves time to reach the robot's end."""
    arrivals: Ints
    """Indexed [robot, survivor]: the earliest start of service as the first visit."""


class NgSets(NamedTuple):
    """Whom a walk still remembers when it is at each survivor, as the bits of a mask."""

    of: Ints
    """Indexed [survivor, bit number]."""
    bit: Ints
    """Indexed [survivor, other]: the value of the other's bit, or 0."""
    others: Ints
    """For each survivor the others, and first those for whom its masks make a difference."""
    related_counts: Ints
    """How many those are."""


class Labels(NamedTuple):
    """Ends of walks. Each is a visit, with all that follows it."""

    survivor: Ints
    mask: Ints
    profit: Floats
    onward: Ints
    """The label of the next visit."""
    queued: Ints
    """The next label that waits for the same tick."""
    queues: Ints
    """For each tick, the first label whose visit must start by then."""
    plain_profit: Floats
    """Indexed [tick, survivor], as is the next: the best waiting label with an empty mask."""
    plain_onward: Ints
    best_profit: Floats
    """Indexed [survivor, mask]: the best profit so far that remembers no more than the mask."""


def ng_sets_of(gaps: Floats, size: int) -> NgSets:
    """Each survivor remembers so many of the nearest others."""
    count = len(gaps)
    apart = np.where(np.eye(count, dtype=bool), math.inf, np.minimum(gaps, 1e300))
    nearest = np.argsort(apart, axis=1, kind="stable")[:, : min(size, count - 1)]
    bit = np.zeros((count, count), np.int32)
    np.put_along_axis(bit, nearest, 1 << np.arange(nearest.shape[1]), axis=1)
    known = (bit > 0) + np.eye(count)
    is_stranger = known @ known.T == 0
    others = np.argsort(is_stranger + 2 * np.eye(count), axis=1, kind="stable")[:, :-1]
    related_counts = (~is_stranger).sum(axis=1) - 1
    return NgSets(nearest.astype(np.int32), bit, others.astype(np.int32), related_counts)


def new_labels(survivors: int, ticks: int, ng_sets: int) -> Labels:
    """Room for `best_walks` to work in, which all courses of a size can share."""
    shape = ticks + 1, survivors
    return Labels(
        survivor=np.empty(MOST_LABELS, np.int32),
        mask=np.empty(MOST_LABELS, np.int32),
        profit=np.empty(MOST_LABELS),
        onward=np.empty(MOST_LABELS, np.int32),
        queued=np.empty(MOST_LABELS, np.int32),
        queues=np.empty(shape[0], np.int32),
        plain_profit=np.empty(shape),
        plain_onward=np.empty(shape, np.int32),
        best_profit=np.empty((survivors, 1 << ng_sets)),
    )


def best_walks(
    course: Course,
    ng_sets: NgSets,
    profits: Floats,
    labels: Labels,
    wanted: int,
    tracker: BudgetTracker,
) -> Floats | None:
    """The visits of each robot's best walks, indexed [robot, walk, survivor], the best first.

    Each begins with another survivor. None if it was stopped, or has run out of labels.
    """
    labels.queues[:] = NONE
    labels.best_profit[:] = 0.0
    labels.plain_profit[:] = 0.0
    lasts = np.flatnonzero(course.closes >= course.opens)
    labels.plain_profit[course.closes[lasts], lasts] = profits[lasts]
    labels.plain_onward[course.closes[lasts], lasts] = NONE
    firsts = np.full(course.arrivals.shape, NONE, np.int32)
    count = 0
    for ticks in np.array_split(np.arange(len(labels.queues))[::-1].copy(), SLICES):
        count = _grow(course, ng_sets, profits, labels, firsts, ticks, count)
        if count == NONE or tracker.is_out_of_time:
            return None
    earned = np.where(firsts == NONE, 0.0, labels.profit[firsts])
    firsts = np.take_along_axis(firsts, np.argsort(-earned, axis=1)[:, :wanted], axis=1)
    visits = np.zeros((*firsts.shape, len(profits)))
    _count_visits(labels, firsts, visits)
    return visits


@kernel
def _grow(
    course: Course,
    ng_sets: NgSets,
    profits: Floats,
    labels: Labels,
    firsts: Ints,
    ticks: Ints,
    count: int,
) -> int:
    """Grows walks backwards from their last visit, so that one pass serves robots at any start.

    `firsts` gets the best label for each robot and first visit. Returns the count of labels.
    """
    for tick in ticks:
        if count + 2 * len(profits) > len(labels.profit):
            return NONE
        for here in range(len(profits)):
            profit = labels.plain_profit[tick, here]
            if profit > labels.best_profit[here, 0]:
                _queue(labels, count, tick, here, 0, profit, labels.plain_onward[tick, here])
                count += 1
        while labels.queues[tick] != NONE:
            label = labels.queues[tick]
            labels.queues[tick] = labels.queued[label]
            to_beat = labels.best_profit[labels.survivor[label], labels.mask[label]]
            if labels.profit[label] > to_beat:
                if count + len(profits) > len(labels.profit):
                    return NONE
                count = _extend(course, ng_sets, profits, labels, firsts, label, tick, count)
    return count


@inlined_kernel
def _queue(
    labels: Labels, label: int, tick: int, survivor: int, mask: int, profit: float, onward: int
) -> None:
    labels.survivor[label] = survivor
    labels.mask[label] = mask
    labels.profit[label] = profit
    labels.onward[label] = onward
    labels.queued[label] = labels.queues[tick]
    labels.queues[tick] = label


@inlined_kernel
def _extend(
    course: Course,
    ng_sets: NgSets,
    profits: Floats,
    labels: Labels,
    firsts: Ints,
    label: int,
    tick: int,
    count: int,
) -> int:
    """Puts each possible visit ahead of a label that none beats. Returns the new count."""
    here = labels.survivor[label]
    mask = labels.mask[label]
    profit = labels.profit[label]
    masks = labels.best_profit.shape[1]
    reach = ng_sets.related_counts[here]
    if profit > labels.best_profit[here, masks - 1]:  # To a stranger, only the best label matters.
        reach = len(profits) - 1
        for robot in range(len(course.arrivals)):
            if course.arrivals[robot, here] <= tick:
                firsts[robot, here] = label
    wider = np.int64(mask)
    while wider < masks:
        if profit > labels.best_profit[here, wider]:
            labels.best_profit[here, wider] = profit
        wider = (wider + 1) | mask
    for index in range(reach):
        before = ng_sets.others[here, index]
        start = min(tick - course.legs[here, before], course.closes[before])
        if start < course.opens[before] or profits[before] <= 0:
            continue
        total = profit + profits[before]
        if total <= labels.plain_profit[start, before] or total <= labels.best_profit[before, 0]:
            continue
        kept = 0
        if index < ng_sets.related_counts[here]:
            if ng_sets.bit[here, before] & mask:
                continue
            kept = ng_sets.bit[before, here]
            for number in range(ng_sets.of.shape[1]):
                kept |= ng_sets.bit[before, ng_sets.of[here, number]] * (mask >> number & 1)
        if kept == 0 and start < tick:
            labels.plain_profit[start, before] = total
            labels.plain_onward[start, before] = label
        elif total > labels.best_profit[before, kept]:
            _queue(labels, count, start, before, kept, total, label)
            count += 1
    return count


@kernel
def _count_visits(labels: Labels, firsts: Ints, visits: Floats) -> None:
    for robot in range(firsts.shape[0]):
        for walk in range(firsts.shape[1]):
            label = firsts[robot, walk]
            while label != NONE:
                visits[robot, walk, labels.survivor[label]] += 1
                label = labels.onward[label]
