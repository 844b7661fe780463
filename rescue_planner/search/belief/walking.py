"""Simulates people by the motion model of Shin et al. (2019), over slopes, trails and obstacles."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from rescue_planner.model.geometry import Point
from rescue_planner.search.problem import Fix, Walker
from rescue_planner.solving.compiled import Floats, Ints, RandomState, below, kernel, uniform
from rescue_planner.terrain.outdoor_grid import (
    NO_TRAIL,
    OFF_TRAIL,
    WALKING,
    OutdoorGrid,
    cell_of,
    is_clear,
    slowness,
    steps_across,
)

SLOWEST = 0.01
PROGRESS_SPREAD = 0.15
"""How much the time to a clue varies about the one that a walker's speed implies."""
NEARBY = 50.0
"""Metres within which someone stays put."""
OVERSHOOT = 10.0
"""Metres by which the last leg may pass the distance at which someone stops."""
SWERVE, SWERVES = math.pi / 8, 8
_NORMALS = np.array([NormalDist().inv_cdf((rank + 0.5) / 4096) for rank in range(4096)])


class Gait(NamedTuple):
    origin: Point
    mean_speed: float
    speed_deviation: float
    max_leg: float
    trail_pull: float
    earliest: float
    latest: float
    walked: float
    """The length of the way that led to `origin`."""
    come: float
    """The same in a straight line."""
    ranges: Floats
    """Equally likely distances at which the person stops."""
    stays_put: float
    turns_back: float
    normals: Floats
    turns: Floats
    """The cosine and sine of as many equally likely deviations from the outward heading."""


def gait_of(walker: Walker, fix: Fix, origin: Point) -> Gait:
    """A clue shows that the person did leave, and `origin` is then not where they would go back."""
    turns = _NORMALS * walker.wander
    is_start = fix.walked == 0
    return Gait(
        origin=(float(origin[0]), float(origin[1])),
        mean_speed=float(walker.mean_speed),
        speed_deviation=float(walker.speed_deviation),
        max_leg=float(walker.max_leg),
        trail_pull=float(walker.trail_pull),
        earliest=float(fix.earliest),
        latest=float(fix.latest),
        walked=fix.walked / walker.outward_share,
        come=float(fix.walked),
        ranges=_ranges(walker),
        stays_put=float(walker.stays_put * is_start),
        turns_back=float(walker.turns_back * is_start),
        normals=_NORMALS,
        turns=np.column_stack((np.cos(turns), np.sin(turns))),
    )


def farthest_walk(walker: Walker, fix: Fix, until: float) -> float:
    """Metres from `fix`, beyond which fewer than one in a thousand have gone by `until`."""
    ranges = _ranges(walker)
    return min(walker.top_speed * (until - fix.earliest), float(ranges[-len(ranges) // 1000]))


def _ranges(walker: Walker) -> Floats:
    if not walker.range_quantiles:
        return np.asarray(walker.median_range * np.exp(walker.range_spread * _NORMALS))
    from scipy.interpolate import PchipInterpolator  # Slow to import.

    shares, metres = zip(*walker.range_quantiles, strict=True)
    known = np.array([NormalDist().inv_cdf(share) for share in shares])
    ends = np.array((min(_NORMALS[0], known[0] - 1), max(_NORMALS[-1], known[-1] + 1)))
    logs = np.log(metres)
    nearest, farthest = logs[[0, -1]] + walker.range_spread * (ends - known[[0, -1]])
    # A smooth curve through the quantiles, as a bend would show on the map as a ring.
    curve = PchipInterpolator((ends[0], *known, ends[1]), (nearest, *logs, farthest))
    return np.asarray(np.exp(curve(_NORMALS)))


@kernel
def walk_many(
    country: OutdoorGrid,
    gait: Gait,
    dice: RandomState,
    until: float,
    rows: Floats,
    first: Ints,
    most: int,
) -> int:
    """Fills `rows` with tracks of at most `most` rows, and returns how many there was room for."""
    count = 0
    while count < len(first) - 1 and first[count] + most <= len(rows):
        track = rows[first[count] : first[count] + most]
        first[count + 1] = first[count] + _walk(country, gait, dice, until, track)
        count += 1
    return count


@kernel
def _set_out(gait: Gait, dice: RandomState) -> tuple[float, float]:
    """A speed and a time at the origin that agree: the slow cannot have come that far yet."""
    speed, left = gait.mean_speed, gait.latest
    for _ in range(30):
        deviation = gait.speed_deviation * gait.normals[below(dice, len(gait.normals))]
        speed = max(gait.mean_speed + deviation, SLOWEST)
        luck = math.exp(PROGRESS_SPREAD * gait.normals[below(dice, len(gait.normals))])
        left = gait.earliest + luck * gait.walked / speed
        if left <= gait.latest or gait.earliest == gait.latest:
            break
    return speed, min(left, gait.latest)


@kernel
def _range_left(gait: Gait, dice: RandomState) -> float:
    for _ in range(30):
        metres = gait.ranges[below(dice, len(gait.ranges))]
        if metres > gait.come:
            return float(metres - gait.come)
    return gait.max_leg


@kernel
def _walk(country: OutdoorGrid, gait: Gait, dice: RandomState, until: float, track: Floats) -> int:
    speed, now = _set_out(gait, dice)
    (x, y), size = gait.origin, 1
    track[0, 0], track[0, 1], track[0, 2] = now, x, y
    on_trail, onward, side = NO_TRAIL, 0, 0.0
    farthest, turns_back = _intention(gait, dice)
    is_plain = country.closed.size == 1 and country.heights.size == 1
    while now < until and size < len(track) - 1:
        left = farthest - math.sqrt((x - gait.origin[0]) ** 2 + (y - gait.origin[1]) ** 2)
        if left <= 0:
            break
        length, pace = min(uniform(dice) * gait.max_leg, left + OVERSHOOT), 1.0
        if on_trail != NO_TRAIL:
            reached = _along_trail(country, on_trail, onward, length)
            run, rise = country.trails[reached, 0] - x, country.trails[reached, 1] - y
            stays = reached != on_trail and uniform(dice) < gait.trail_pull
            on_trail, pace = reached if stays else NO_TRAIL, OFF_TRAIL
        elif is_plain:  # Several times quicker than finding nothing in the way.
            east, north = _heading(gait, dice, x, y)
            uniform(dice)  # As `_swerve` would, so that a seed gives the same people either way.
            now, x, y = now + length / speed, x + east * length, y + north * length
            track[size, 0], track[size, 1], track[size, 2] = now, x, y
            size += 1
            continue
        else:
            east, north = _heading(gait, dice, x, y)
            run, rise, side = _swerve(country, dice, x, y, east * length, north * length, side)
            if len(country.trails) > 1 and uniform(dice) < gait.trail_pull:
                on_trail = _trail_crossed(country, x, y, run, rise)
            if on_trail != NO_TRAIL:
                run, rise = country.trails[on_trail, 0] - x, country.trails[on_trail, 1] - y
                onward = _outward_on_trail(country, gait, on_trail)
        if run != 0 or rise != 0:
            length = math.sqrt(run * run + rise * rise)
        now += length * pace * slowness(country, WALKING, x, y, run, rise) / speed
        x, y = x + run, y + rise
        track[size, 0], track[size, 1], track[size, 2] = now, x, y
        size += 1
    if turns_back:
        size = _retrace(track, size, until)
    now, x, y = track[size - 1, 0], track[size - 1, 1], track[size - 1, 2]
    track[size, 0], track[size, 1], track[size, 2] = max(now, until) + 1, x, y
    return size + 1


@kernel
def _intention(gait: Gait, dice: RandomState) -> tuple[float, bool]:
    """How many metres from the origin the person stops, and whether they then turn back."""
    luck = uniform(dice) if gait.stays_put + gait.turns_back > 0 else 1.0
    if luck < gait.stays_put:
        return (NEARBY - OVERSHOOT) * uniform(dice), False
    farthest = _range_left(gait, dice)
    if luck < gait.stays_put + gait.turns_back:
        return farthest / 2, True
    return farthest, False


@kernel
def _retrace(track: Floats, size: int, until: float) -> int:
    """Adds the way back, at the pace of the way out, and returns the new number of rows."""
    turned_at, row = track[size - 1, 0], size - 2
    while row >= 0 and track[size - 1, 0] < until and size < len(track) - 1:
        track[size, 0] = 2 * turned_at - track[row, 0]
        track[size, 1], track[size, 2] = track[row, 1], track[row, 2]
        size, row = size + 1, row - 1
    return size


@kernel
def _heading(gait: Gait, dice: RandomState, x: float, y: float) -> tuple[float, float]:
    east, north = x - gait.origin[0], y - gait.origin[1]
    away = math.sqrt(east * east + north * north)
    if away == 0:
        angle = 2 * math.pi * uniform(dice)
        return math.cos(angle), math.sin(angle)
    turn = below(dice, len(gait.turns))
    cos, sin = gait.turns[turn, 0] / away, gait.turns[turn, 1] / away
    return east * cos - north * sin, east * sin + north * cos


@kernel
def _swerve(
    country: OutdoorGrid,
    dice: RandomState,
    x: float,
    y: float,
    run: float,
    rise: float,
    side: float,
) -> tuple[float, float, float]:
    """Turns a blocked leg until it is clear, to the same side for as long as the obstacle lasts."""
    if is_clear(country, WALKING, x, y, run, rise):
        return run, rise, side if uniform(dice) < 0.7 else 0.0
    if side == 0:
        side = 1.0 if uniform(dice) < 0.5 else -1.0
    cos, sin = 0.9 * math.cos(SWERVE), 0.9 * side * math.sin(SWERVE)
    for _ in range(SWERVES):
        run, rise = run * cos - rise * sin, run * sin + rise * cos
        if is_clear(country, WALKING, x, y, run, rise):
            return run, rise, side
    return 0.0, 0.0, -side


@kernel
def _trail_crossed(country: OutdoorGrid, x: float, y: float, run: float, rise: float) -> int:
    """The first trail met, other than the one that the leg is leaving."""
    steps, left = steps_across(country, x, y, run, rise), False
    for step in range(steps + 1 if steps else 0):
        point = country.trail_at[cell_of(country, x + run * step / steps, y + rise * step / steps)]
        if point != NO_TRAIL and left:
            return int(point)
        left = left or point == NO_TRAIL
    return NO_TRAIL


@kernel
def _outward_on_trail(country: OutdoorGrid, gait: Gait, point: int) -> int:
    here, ahead = country.trails[point], country.trails[point + 1]
    gain = (ahead[0] - here[0]) * (here[0] - gait.origin[0])
    gain += (ahead[1] - here[1]) * (here[1] - gait.origin[1])
    return 1 if gain > 0 else -1


@kernel
def _along_trail(country: OutdoorGrid, point: int, onward: int, length: float) -> int:
    trails = country.trails
    while length > 0 and not math.isnan(trails[point + onward, 0]):
        run, rise = (
            trails[point + onward, 0] - trails[point, 0],
            trails[point + onward, 1] - trails[point, 1],
        )
        length, point = length - math.sqrt(run * run + rise * rise), point + onward
    return point
