"""Where two ways come too close for both robots at once, and what waiting there costs."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import find_objects, label
from scipy.spatial.distance import cdist

from rescue_planner.compiled import Floats
from rescue_planner.traffic.way import Vehicle, Way

MARGIN = 0.35
"""Metres that are kept between two robots, for braking and for straying from the path."""
LEEWAY = 0.1
"""Metres by which robots that are within the margin already may close in, to get past."""


class Wait(NamedTuple):
    """What it means for one robot to let another go first."""

    robot: str
    other: str
    entry: int
    """The first point of its way that it must stay out of. At 0, it is in the other's way."""
    seconds: float
    """Negative if the other will be gone in time. Infinite if waiting cannot help."""


Crossing = tuple[Wait, Wait]
"""The two orders in which a shared stretch can be passed."""


def gap_between(one: Vehicle, other: Vehicle) -> float:
    """The metres that the centres of two robots must keep apart."""
    touching = one.radius + other.radius
    apart = math.dist(one.position, other.position)
    return min(touching + MARGIN, max(apart - LEEWAY, touching), apart - 1e-6)


def crossings_of(one: Way, other: Way) -> Iterator[Crossing]:
    """Each unbroken stretch that the two ways share."""
    gap = gap_between(one.vehicle, other.vehicle)
    if _are_apart(one.points, other.points, gap):
        return
    stretches, _ = label(cdist(one.points, other.points) < gap, np.ones((3, 3)))
    for number, box in enumerate(find_objects(stretches), 1):
        ours, theirs = np.nonzero(stretches[box] == number)
        ours += box[0].start
        theirs += box[1].start
        yield (
            _wait(one, other, box[0].start, other.leaves[theirs] - one.arrives[ours]),
            _wait(other, one, box[1].start, one.leaves[ours] - other.arrives[theirs]),
        )


def first_contact(way: Way, other: Vehicle, claimed: Floats) -> int | None:
    """The first point of `way` that is too close to any that the other robot may be at."""
    gap = gap_between(way.vehicle, other)
    if _are_apart(way.points, claimed, gap):
        return None
    is_close = (cdist(way.points, claimed) < gap).any(axis=1)
    return int(is_close.argmax()) if is_close.any() else None


def _wait(way: Way, other: Way, entry: int, overlaps: Floats) -> Wait:
    seconds = float(overlaps.max()) if entry else math.inf
    return Wait(way.vehicle.id, other.vehicle.id, entry, seconds)


def _are_apart(some: Floats, others: Floats, gap: float) -> bool:
    """By their bounding boxes, which settles most pairs."""
    return bool(
        (some.min(axis=0) - others.max(axis=0) > gap).any()
        or (others.min(axis=0) - some.max(axis=0) > gap).any()
    )
