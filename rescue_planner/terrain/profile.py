"""The altitudes of a flight along its course: between floor and roof, and clear of other flights.

A course is a row of samples, with a step before each and one after the last.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rescue_planner.terrain.relief import Array

Interval = tuple[float, float]

EASING = 10
"""Samples to either side of an obstacle over which a flight keeps the height that it calls for."""
CHANGE_OF_SIDE = 20.0
"""What a metre of climb from under another flight to over it costs, in metres off at one step."""


class AltitudeBand(NamedTuple):
    """The least and the greatest altitude, for each of some steps or samples."""

    floor: Array
    roof: Array


def profile(
    ground: Array,
    heights: Array,
    band: AltitudeBand,
    taken: Mapping[int, Sequence[Interval]],
    stops: Sequence[int],
    tolerance: float,
) -> tuple[Array, list[int]]:
    """The altitude at each sample, and the samples to keep as waypoints, with all `stops`.

    `ground` and the `heights` wanted above it are by sample, and `band` and `taken` by step.
    The line through the waypoints is, at each sample, within what
    both its steps allow, so all of it is. Where nothing is allowed, the ground counts first.
    """
    floor = np.where(np.isnan(band.floor), -math.inf, band.floor)
    roof = np.where(np.isnan(band.roof), math.inf, band.roof)
    wanted = ground + heights
    if taken:
        floor, roof = _gaps_to_use(np.append(wanted, wanted[-1]), AltitudeBand(floor, roof), taken)
    floor = np.maximum(floor[:-1], floor[1:])
    roof = np.maximum(np.minimum(roof[:-1], roof[1:]), floor)
    leeway = np.minimum(tolerance, (roof - floor) / 2)
    least, most = floor + leeway, roof - leeway
    lift = _eased(np.maximum(least - wanted, 0)) - _eased(np.maximum(wanted - most, 0))
    altitudes = np.clip(wanted + lift, least, most)
    kept = [stops[0]]
    for first, last in pairwise(stops):
        kept += [*_bends(altitudes, leeway, first, last), last]
    return altitudes, kept


def _eased(metres: Array) -> Array:
    """At least as much at each sample, with ramps for steps: every sharp bend costs a UAV time."""
    windows = sliding_window_view(np.pad(metres, 2 * EASING, "edge"), 2 * EASING + 1)
    return np.asarray(sliding_window_view(windows.max(axis=1), 2 * EASING + 1).mean(axis=1))


def _bends(altitudes: Array, leeway: Array, first: int, last: int) -> Iterator[int]:
    """The samples between `first` and `last` that Douglas and Peucker's method keeps."""
    if last - first < 2:
        return
    straight = np.linspace(altitudes[first], altitudes[last], last - first + 1)[1:-1]
    excess = np.abs(altitudes[first + 1 : last] - straight) - leeway[first + 1 : last]
    if excess.max() > 0:
        worst = first + 1 + int(excess.argmax())
        yield from _bends(altitudes, leeway, first, worst)
        yield worst
        yield from _bends(altitudes, leeway, worst, last)


class _GapEntry(NamedTuple):
    """The cheapest way into one gap of one step."""

    cost: float
    gap: Interval
    offset: float
    """Metres by which the gap keeps the flight above the altitude that it wants."""
    before: "_GapEntry | None"


def _gaps_to_use(
    wanted: Array, band: AltitudeBand, taken: Mapping[int, Sequence[Interval]]
) -> AltitudeBand:
    """One gap in the traffic at each step, each open to the next, by Viterbi's method.

    If the traffic leaves no way through, it is the band itself.
    """
    passages = [_GapEntry(0.0, (-math.inf, math.inf), 0.0, None)]
    for step, (altitude, floor, roof) in enumerate(np.column_stack((wanted, *band)).tolist()):
        entered = (
            _cheapest_into(gap, altitude, passages)
            for gap in _gaps(floor, roof, taken.get(step, ()))
        )
        passages = [passage for passage in entered if passage]
        if not passages:
            return band
    passage, gaps = min(passages, key=lambda way: way.cost), []
    while passage.before:
        gaps.append(passage.gap)
        passage = passage.before
    return AltitudeBand(*np.array(gaps[::-1]).T)


def _cheapest_into(gap: Interval, wanted: float, passages: Sequence[_GapEntry]) -> _GapEntry | None:
    low, high = gap
    offset = min(max(wanted, low), high) - wanted
    ways = (
        _GapEntry(
            way.cost + abs(offset) + CHANGE_OF_SIDE * abs(offset - way.offset), gap, offset, way
        )
        for way in passages
        if max(low, way.gap[0]) <= min(high, way.gap[1])
    )
    return min(ways, key=lambda way: way.cost, default=None)


def _gaps(floor: float, roof: float, taken: Sequence[Interval]) -> Iterator[Interval]:
    for low, high in sorted(taken):
        if floor <= min(low, roof):
            yield floor, min(low, roof)
        floor = max(floor, high)
    if floor <= roof:
        yield floor, roof
