"""The problem as flat arrays, and what a route is worth."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rescue_planner.rescue.solver.time_dependent import settings
from rescue_planner.solving.arrays import Flags, Floats, Ints, later
from rescue_planner.solving.compiled import inlined_kernel
from rescue_planner.terrain.neighbours import nearest_first

CURVE_POINTS = 4096  # At which the share of a prize that is left is tabulated.
NOBODY = -1


class Visits(NamedTuple):
    """Nodes are the stops, then any depots, then each agent's start, then each agent's end.

    A stop whose service starts at time t earns `prize * curve(t / scale)`.
    """

    metres: Floats
    """Indexed [layer, from, to]. Infinite where there is no way, and 0 to an end that is open."""
    layer: Ints
    """For each agent, as are the six that follow."""
    pace: Floats
    """Seconds a metre."""
    ready: Floats
    """When it can leave its start."""
    limit: Floats
    """By when it must be at its end."""
    capacity: Floats
    stock: Floats
    """The supplies on board. An agent that runs short goes by the best depot."""
    target: Ints
    """The stop that it is heading for, and keeps unless a change gains more; or NOBODY."""
    prize: Floats
    """For each stop, as are the three that follow."""
    scale: Floats
    """Seconds, above 0. With an infinite one, the worth does not fade."""
    opens: Floats
    """The earliest start of service."""
    demand: Floats
    service: Floats
    """Seconds, for each stop and depot."""
    allowed: Flags
    """Indexed [agent, stop]."""
    curve: Floats
    """From `curve_of`."""
    neighbours: Ints = np.empty((0, 0), np.int32)
    """For each stop, the nearest others."""
    floor: float = 0.0
    """What any visit earns on top of its prize."""
    time_price: float = 0.0
    """The cost of a second: too small to lose a visit by, but it keeps idle stretches short."""


def curve_of(share_left: Callable[[float], float]) -> Floats:
    """Tabulates the share of a prize that is left at each multiple of its scale, from 0 up."""
    steps = np.arange(CURVE_POINTS) / CURVE_POINTS
    shares = [share_left(step / (1 - step)) for step in steps.tolist()]
    return np.array(shares + shares[-1:] * 2)


def completed(visits: Visits) -> Visits:
    """Fills in the last three fields, which follow from the others."""
    stops = len(visits.prize)
    floor = settings.FLOOR * float(visits.prize.max(initial=0.0) or 1.0)
    ways = visits.metres[:, :, :stops]
    longest = ways.max(initial=0.0, where=np.isfinite(ways)) * visits.pace.max(initial=0.0)
    waits = visits.service.max(initial=0.0) + visits.opens.max(initial=0.0)
    price = floor / float(4 * longest + 2 * waits + 1.0)
    neighbours = _neighbours(visits.metres, stops)
    return visits._replace(neighbours=neighbours, floor=floor, time_price=price)


def _neighbours(metres: Floats, stops: int) -> Ints:
    """A stop is among its own, so that even a single one has some."""
    count = min(settings.NEIGHBOURS + 1, stops)
    nearest = np.zeros((stops, count), np.int32)
    for first in range(0, stops, 256):  # In blocks, to save memory.
        gaps = metres[:, first : min(first + 256, stops), :stops].min(axis=0)
        nearest[first : first + 256] = nearest_first(gaps, count)
    return nearest


@inlined_kernel
def worth_at(visits: Visits, stop: int, start: float) -> float:
    """What the stop earns if its service starts then."""
    place = CURVE_POINTS * start / (start + visits.scale[stop])
    index = np.uint32(place)
    low = visits.curve[index]
    share = low + (place - index) * (visits.curve[index + np.uint32(1)] - low)
    return float(visits.prize[stop] * share + visits.floor)


@inlined_kernel
def best_depot(visits: Visits, agent: int, here: int, stop: int) -> tuple[int, float]:
    """The depot by which the agent gets to the stop soonest, and the seconds that takes."""
    metres = visits.metres[visits.layer[agent]]
    best = NOBODY
    least = math.inf
    for depot in range(len(visits.prize), len(visits.service)):
        way = metres[here, depot] + metres[depot, stop]
        seconds = way * visits.pace[agent] + visits.service[depot]
        if seconds < least and visits.demand[stop] <= visits.capacity[agent]:
            best = depot
            least = seconds
    return best, least


@inlined_kernel
def serve(
    visits: Visits, agent: int, here: int, stop: int, now: float, stock: float
) -> tuple[float, float]:
    """When service starts if the agent leaves `here` now, and the supplies left after it.

    The time is infinite if the agent cannot make the visit.
    """
    if not visits.allowed[agent, stop]:
        return math.inf, stock
    if visits.demand[stop] <= stock:
        now += visits.metres[visits.layer[agent], here, stop] * visits.pace[agent]
    else:
        now += best_depot(visits, agent, here, stop)[1]
        stock = visits.capacity[agent]
    return later(now, visits.opens[stop]), stock - visits.demand[stop]


@inlined_kernel
def finish_from(visits: Visits, agent: int, here: int, now: float) -> float:
    """When the agent is at its end, if it leaves `here` for it now."""
    end = len(visits.service) + len(visits.pace) + agent
    return float(now + visits.metres[visits.layer[agent], here, end] * visits.pace[agent])
