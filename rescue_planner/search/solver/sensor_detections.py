"""Whom a sensor would detect, for many spots at once. Exact, and far quicker than one by one."""

import math
from typing import NamedTuple

import numpy as np

from rescue_planner.search.belief.detection import Tracks, position_at
from rescue_planner.search.problem import Track
from rescue_planner.solving.arrays import Flags, Floats, Ints
from rescue_planner.solving.compiled import allocating_kernel, kernel

BUCKETS = 128  # Along each side of the grid that finds spots by their position.


class Lists(NamedTuple):
    """List i is items[first[i] : first[i + 1]]."""

    first: Ints
    items: Ints


def spots_met(people: Tracks, spots: Track, radius: float, until: float) -> Lists:
    """For each person, the rows (t, x, y) of `spots` at which a sensor would detect them."""
    low = spots[:, 1:].min(axis=0)
    across = min(2 * math.sqrt(len(spots)), BUCKETS - 1)
    cell = max(float(np.ptp(spots[:, 1:], axis=0).max()) / across, radius)
    columns, rows = ((spots[:, 1:] - low) // cell).astype(int).T
    buckets = grouped(rows * BUCKETS + columns, np.arange(len(spots)), BUCKETS**2)
    frame = float(low[0]), float(low[1]), float(cell)
    return _meetings(people, spots, buckets, frame, float(radius), float(until))


def caught(people: Tracks, drops: Track, radius: float, until: float) -> Flags:
    """Whether each person is detected by one of the sensors."""
    if not len(drops):
        return np.zeros(len(people.first), bool)
    return np.asarray(np.diff(spots_met(people, drops, radius, until).first) > 0)


@allocating_kernel
def grouped(keys: Ints, items: Ints, groups: int) -> Lists:
    """A list for each key from 0 up to `groups`, of the items that have it."""
    first, ordered = np.zeros(groups + 2, np.int64), np.empty(len(items), np.int32)
    for key in keys:
        first[key + 2] += 1
    for group in range(1, len(first)):
        first[group] += first[group - 1]
    for index, key in enumerate(keys):
        ordered[first[key + 1]] = items[index]
        first[key + 1] += 1
    return Lists(first[:-1], ordered)


@allocating_kernel
def _meetings(
    people: Tracks,
    spots: Track,
    buckets: Lists,
    frame: tuple[float, float, float],
    radius: float,
    until: float,
) -> Lists:
    first, items = np.zeros(len(people.first) + 1, np.int64), np.empty(len(spots), np.int32)
    last_met = np.full(len(spots), -1)
    for person in range(len(people.first)):
        if first[person] + len(spots) > len(items):
            items = np.concatenate((items, items))
        track, count = people.rows[people.first[person] : people.stop[person]], first[person]
        for leg in range(len(track) - 1):
            left, right = _bucket_span(track[leg, 1], track[leg + 1, 1], radius, frame[0], frame[2])
            low, high = _bucket_span(track[leg, 2], track[leg + 1, 2], radius, frame[1], frame[2])
            for row in range(low, high if left < right else low):
                span = buckets.first[row * BUCKETS + left], buckets.first[row * BUCKETS + right]
                for index in range(*span):
                    spot = buckets.items[index]
                    if last_met[spot] != person and _passes(track, leg, spots, spot, radius, until):
                        items[count], last_met[spot], count = spot, person, count + 1
        first[person + 1] = count
    return Lists(first, items[: first[-1]].copy())


@kernel
def _bucket_span(
    one: float, other: float, radius: float, edge: float, cell: float
) -> tuple[int, int]:
    low, high = (min(one, other) - radius - edge) / cell, (max(one, other) + radius - edge) / cell
    return int(min(max(low, 0.0), BUCKETS)), int(min(max(high + 1, 0.0), BUCKETS))


@kernel
def _passes(track: Floats, leg: int, spots: Track, spot: int, radius: float, until: float) -> bool:
    if track[leg + 1, 0] < spots[spot, 0] or track[leg, 0] > until:
        return False
    (x, y), (far_x, far_y) = position_at(track, leg, spots[spot, 0]), position_at(track, leg, until)
    run, rise, x, y = far_x - x, far_y - y, spots[spot, 1] - x, spots[spot, 2] - y
    share = min(max((x * run + y * rise) / (run * run + rise * rise + 1e-12), 0.0), 1.0)
    return bool((x - share * run) ** 2 + (y - share * rise) ** 2 <= radius * radius)
