"""When each of many tracks first comes within range of an agent or a sensor. Exact."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rescue_planner.search.problem import LONG_AGO, Watch
from rescue_planner.solving.arrays import Floats, Ints
from rescue_planner.solving.compiled import allocating_kernel, kernel


class Tracks(NamedTuple):
    """Track i is rows[first[i] : stop[i]], of (t, x, y)."""

    rows: Floats
    first: Ints
    stop: Ints

    def where(self, kept: Ints) -> "Tracks":
        return Tracks(self.rows, self.first[kept], self.stop[kept])


def sitting_at(places: Floats, until: float) -> Tracks:
    times, first = np.tile((LONG_AGO, until), len(places)), 2 * np.arange(len(places))
    return Tracks(np.column_stack((times, places.repeat(2, axis=0))), first, first + 2)


def detection_times(people: Tracks, watches: Sequence[Watch], until: float) -> Floats:
    """Infinite for those who are not detected by `until`."""
    watches = [watch for watch in watches if len(watch.track) > 1 and watch.radius > 0]
    if not watches:
        return np.full(len(people.first), math.inf)
    stops = np.cumsum([0, *(len(watch.track) for watch in watches)])
    eyes = Tracks(np.concatenate([watch.track for watch in watches]), stops[:-1], stops[1:])
    radii = np.array([watch.radius for watch in watches], float)
    return _first_meetings(people, eyes, radii, float(until))


def chances_missed(people: Tracks, watches: Sequence[Watch], until: float) -> Floats:
    """For each person, the chance that all the watches have overlooked them by `until`."""
    certain = [watch for watch in watches if watch.detection == 1]
    missed = np.isinf(detection_times(people, certain, until)).astype(float)
    for watch in watches:
        if watch.detection < 1:
            missed[np.isfinite(detection_times(people, [watch], until))] *= 1 - watch.detection
    return missed


@allocating_kernel
def _first_meetings(people: Tracks, eyes: Tracks, radii: Floats, until: float) -> Floats:
    speeds = np.zeros(len(radii))
    for eye in range(len(radii)):
        speeds[eye] = _top_speed(eyes.rows[eyes.first[eye] : eyes.stop[eye]])
    times = np.full(len(people.first), math.inf)
    for person in range(len(times)):
        track = people.rows[people.first[person] : people.stop[person]]
        speed = _top_speed(track)
        for eye in range(len(radii)):
            other, last = eyes.rows[eyes.first[eye] : eyes.stop[eye]], min(times[person], until)
            met = first_meeting(track, other, radii[eye], speed + speeds[eye], last)
            times[person] = min(times[person], met)
    return times


@kernel
def _top_speed(track: Floats) -> float:
    top = 0.0
    for row in range(1, len(track)):
        run, rise = track[row, 1] - track[row - 1, 1], track[row, 2] - track[row - 1, 2]
        seconds = max(track[row, 0] - track[row - 1, 0], 1e-9)
        top = max(top, (run * run + rise * rise) / seconds**2)
    return math.sqrt(top)


@kernel
def leg_at(track: Floats, leg: int, now: float) -> int:
    """The first leg, from `leg` on, that ends after `now`; or else the last."""
    last, stride = len(track) - 2, 1
    while leg < last and track[leg + 1, 0] <= now:
        leg += 1
        while leg + stride <= last and track[leg + stride, 0] <= now:
            leg, stride = leg + stride, 2 * stride
        stride = 1
    return leg


@kernel
def position_at(track: Floats, leg: int, now: float) -> tuple[float, float]:
    share = (now - track[leg, 0]) / max(track[leg + 1, 0] - track[leg, 0], 1e-9)
    share = min(max(share, 0.0), 1.0)
    x, y = track[leg, 1], track[leg, 2]
    return x + share * (track[leg + 1, 1] - x), y + share * (track[leg + 1, 2] - y)


@kernel
def first_meeting(one: Floats, other: Floats, radius: float, closing: float, until: float) -> float:
    """Skips all the time in which the two cannot meet even at the `closing` speed."""
    now, until = max(one[0, 0], other[0, 0]), min(until, one[-1, 0], other[-1, 0])
    mine = theirs = 0
    while now <= until:
        mine, theirs = leg_at(one, mine, now), leg_at(other, theirs, now)
        (ax, ay), (bx, by) = position_at(one, mine, now), position_at(other, theirs, now)
        x, y = ax - bx, ay - by
        gap = math.sqrt(x * x + y * y) - radius
        if gap <= 0:
            return float(now)
        then = min(one[mine + 1, 0], other[theirs + 1, 0], until)
        if gap >= closing * (then - now):
            now += max(gap / max(closing, 1e-12), 1e-9)
            continue
        (ax, ay), (bx, by) = position_at(one, mine, then), position_at(other, theirs, then)
        run, rise = ax - bx - x, ay - by - y
        squared, nearing = run * run + rise * rise, -(x * run + y * rise)
        room = nearing * nearing - squared * (x * x + y * y - radius * radius)
        if nearing > 0 and room >= 0 and nearing - math.sqrt(room) <= squared:
            return float(now + (then - now) * (nearing - math.sqrt(room)) / squared)
        now = then
    return math.inf
