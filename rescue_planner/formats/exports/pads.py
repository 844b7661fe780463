"""Gives each UAV a place of its own to take off and land, which the others fly round."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

from shapely import geometry
from shapely.geometry import Polygon

from rescue_planner.formats.exports.sorties import SAME_PLACE, Sortie
from rescue_planner.model.geometry import Point
from rescue_planner.terrain.airspace import SIDEWAYS, Airspace, UnsafeFlightError
from rescue_planner.terrain.separation import ACROSS, SAMPLING

PAD_RADIUS = ACROSS + SAMPLING - SIDEWAYS
"""Metres. Flights pass `SIDEWAYS` from this, as from any fence."""
PAD_SPACING = 50.0
"""Metres between two pads, which leaves a way between them."""
RINGS = 4
"""A pad is at most this many spacings from where the plan has it."""


def pads_for(
    sorties: Mapping[str, Sequence[Sortie]], airspace: Airspace, is_dry: Callable[[Point], bool]
) -> dict[str, dict[Point, Point]]:
    """For each UAV, the pad of each place at which its plan takes off or lands.

    That is the place itself, unless another UAV has its pad near it or must visit there.
    """
    visits = {
        name: [step.stop.position for sortie in own for step in sortie.steps if step.is_visit]
        for name, own in sorties.items()
    }
    pads: dict[str, dict[Point, Point]] = {}
    for name, own in sorties.items():
        taken = [pad for others in pads.values() for pad in others.values()]
        taken += [place for other in visits if other != name for place in visits[other]]
        mine = pads[name] = {}
        for base in (end for sortie in own for end in (sortie.take_off, sortie.landing)):
            known = (pad for place, pad in mine.items() if math.dist(place, base) <= SAME_PLACE)
            mine[base] = next(known, None) or _pad_near(base, taken, airspace, is_dry)
    return pads


def fence_round(pad: Point) -> Polygon:
    """An octagon that holds the pad."""
    return geometry.Point(pad).buffer(PAD_RADIUS / math.cos(math.pi / 8), 2)


def _pad_near(
    base: Point, taken: Sequence[Point], airspace: Airspace, is_dry: Callable[[Point], bool]
) -> Point:
    """Of the free places in the nearest ring, the one most level with the base."""

    def is_free(place: Point) -> bool:
        return all(math.dist(place, other) >= PAD_SPACING - SAME_PLACE for other in taken)

    def unevenness(place: Point) -> float:
        return abs(airspace.ground(place) - airspace.ground(base)) + airspace.doubt(place)

    if is_free(base) or not airspace.is_on_the_tile(base):
        return base
    for ring in range(1, RINGS + 1):
        places = [p for p in _ring(base, ring) if is_free(p) and airspace.is_open(p) and is_dry(p)]
        if places:
            return min(places, key=unevenness)
    raise UnsafeFlightError(
        base, f"has no room for another UAV's pad; set their `start`s {PAD_SPACING:g} m apart"
    )


def _ring(centre: Point, number: int) -> Iterator[Point]:
    radius, count = number * PAD_SPACING, 12 * number
    for angle in (math.tau * index / count for index in range(count)):
        yield centre[0] + radius * math.cos(angle), centre[1] + radius * math.sin(angle)
