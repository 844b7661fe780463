"""Each simulated person's chance of meeting a sensor, averaged over small turns of their walk.

A walk that is turned a little about the centre is as likely as the original. So each person stands
for 64 turned copies, and a bit of one integer says whether that copy is detected. Plans that differ
by a few metres can then be told apart on a few thousand people.
"""

import math
from typing import NamedTuple

import numpy as np

from rescue_planner.search.belief.detection import Tracks
from rescue_planner.search.problem import Track
from rescue_planner.solving.arrays import Floats, Ints
from rescue_planner.solving.compiled import allocating_kernel, kernel

TURNS = 64  # Copies of each person: the bits of an integer.
WIDEST_TURN = 0.2
"""Radians either way: about as much as the iso-probability curves are smoothed by."""
SECTORS = 256  # Of the table that finds sensors by their bearing, which spans three whole turns.


class PolarLegs(NamedTuple):
    """Straight legs, as seen from the centre."""

    people: int
    walkers: Ints
    """Whose each leg is."""
    legs: Floats
    """The time, distance and bearing at its start, and then the change in each."""


@allocating_kernel
def polar_legs(
    people: Tracks, centre: Floats, times: tuple[float, float], ring: tuple[float, float]
) -> PolarLegs:
    """The legs within the span `times` that touch the `ring` between two distances."""
    most = 0
    for person in range(len(people.first)):
        most += people.stop[person] - people.first[person]
    walkers = np.empty(most, np.int64)
    legs = np.empty((most, 6))
    size = 0
    for person in range(len(people.first)):
        track = people.rows[people.first[person] : people.stop[person]]
        for row in range(len(track) - 1):
            began, ended = track[row, 0], track[row + 1, 0]
            x, y = track[row, 1] - centre[0], track[row, 2] - centre[1]
            far_x, far_y = track[row + 1, 1] - centre[0], track[row + 1, 2] - centre[1]
            here, there = x * x + y * y, far_x * far_x + far_y * far_y
            misses = max(here, there) < ring[0] ** 2 or min(here, there) > ring[1] ** 2
            if misses or ended < times[0] or began > times[1]:
                continue
            turn = math.atan2(x * far_y - y * far_x, x * far_x + y * far_y) if here else 0.0
            legs[size, 0] = began
            legs[size, 1] = math.sqrt(here)
            legs[size, 2] = math.atan2(far_y, far_x) - turn
            legs[size, 3] = ended - began
            legs[size, 4] = math.sqrt(there) - math.sqrt(here)
            legs[size, 5] = turn
            walkers[size] = person
            size += 1
    return PolarLegs(len(people.first), walkers[:size], legs[:size])


def catch_chances(
    walks: PolarLegs, centre: Floats, drops: Track, radius: float, until: float
) -> Floats:
    """For each person, the share of their turned walks that come within `radius` of a drop."""
    east, north = (drops[:, 1:] - centre).T
    once = np.column_stack((drops[:, 0], np.hypot(east, north), np.arctan2(north, east)))
    once = once[np.argsort(once[:, 2])]
    sensors = np.vstack([once + (0, 0, lap * 2 * math.pi) for lap in (-1, 0, 1)])
    firsts = np.searchsorted(sensors[:, 2], np.linspace(-3 * math.pi, 3 * math.pi, SECTORS + 1))
    masks = _caught_turns(walks, sensors, firsts, float(radius), float(until))
    return np.asarray(np.unpackbits(masks.view(np.uint8)).reshape(-1, TURNS).sum(axis=1) / TURNS)


@allocating_kernel
def _caught_turns(
    walks: PolarLegs, sensors: Floats, firsts: Ints, radius: float, until: float
) -> Ints:
    masks = np.zeros(walks.people, np.int64)
    for index, walker in enumerate(walks.walkers):
        began, distance, bearing, seconds, outward, turn = walks.legs[index]
        nearest = distance + min(outward, 0.0) - radius
        farthest = distance + max(outward, 0.0) + radius
        aside = WIDEST_TURN + radius / max(nearest, radius)
        sector = int((bearing + min(turn, 0.0) - aside + 3 * math.pi) / (6 * math.pi) * SECTORS)
        for sensor in range(firsts[max(sector, 0)], len(sensors)):
            dropped, reach, place = sensors[sensor, 0], sensors[sensor, 1], sensors[sensor, 2]
            if place > bearing + max(turn, 0.0) + aside:
                break
            if not nearest < reach < farthest:
                continue
            span = max((dropped - began) / seconds, 0.0), min((until - began) / seconds, 1.0)
            lever = max(reach, radius)
            low, high = _detected_stretch(distance - reach, outward, turn * lever, span, radius)
            if low < high:
                offset = bearing - place
                masks[walker] |= _bits(offset + low / lever, offset + high / lever)
    return masks


@kernel
def _detected_stretch(
    beyond: float, outward: float, sideways: float, span: tuple[float, float], radius: float
) -> tuple[float, float]:
    """The stretch of a line that is within `radius` of part of a leg, which starts `beyond` it.

    `span` is that part, as shares of the leg. The stretch is measured from the leg's start.
    """
    outward = outward if abs(outward) > 1e-9 else 1e-9
    enters, leaves = (-radius - beyond) / outward, (radius - beyond) / outward
    first = max(span[0], min(enters, leaves))
    last = min(span[1], max(enters, leaves))
    if first >= last:
        return 0.0, 0.0
    # Each end is where the edge of the band along the leg crosses the line, if the leg gets there.
    edge = radius * sideways / math.copysign(math.sqrt(outward**2 + sideways**2), outward)
    left = min(max((-edge - beyond) / outward, first), last)
    right = min(max((edge - beyond) / outward, first), last)
    return (
        left * sideways - math.sqrt(max(radius**2 - (beyond + left * outward) ** 2, 0.0)),
        right * sideways + math.sqrt(max(radius**2 - (beyond + right * outward) ** 2, 0.0)),
    )


@kernel
def _bits(low: float, high: float) -> int:
    """A bit for each of the turns that is between two angles."""
    first = int(max((low / WIDEST_TURN + 1) * TURNS / 2 + 0.5, 0.0))
    stop = int(min((high / WIDEST_TURN + 1) * TURNS / 2 + 0.5, TURNS))
    if first >= stop:
        return 0
    return (-1 << first) & ~(-2 << (stop - 1))
