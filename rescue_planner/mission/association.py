"""Which person a detector's sighting shows. What a person enters is never matched here."""

import math
from collections.abc import Iterable

from rescue_planner.mission.case import Case
from rescue_planner.mission.obstacles import wall_between
from rescue_planner.model.events import MOVED, Sighting
from rescue_planner.model.site import Site

GATE = 3.5
"""Times the scatter of a person's sightings. Gaussian noise exceeds it 5 times in a million."""
WIDEST_GATE = 3.0
"""Times `merge_radius`, so that someone who moves does not come to stand for a whole room."""
FEW_SIGHTINGS = 3
"""A find that was seen less often than this may be no more than the noise of its neighbour."""


def gate_of(case: Case, radius: float) -> float:
    """The metres within which a sighting may be of this person. A noisy detector widens it."""
    return min(max(GATE * case.scatter.metres, radius), WIDEST_GATE * radius)


def shown_by(
    sighting: Sighting, cases: Iterable[Case], radius: float, site: Site | None
) -> Case | None:
    """The known person whom this sighting shows, if any.

    A named sighting never matches a case with another name, nor one that was visited in vain.
    """
    for case in sorted(cases, key=lambda case: math.dist(case.position, sighting.position)):
        is_near = math.dist(case.position, sighting.position) <= gate_of(case, radius)
        is_other = sighting.id and (case.named or case.was_absent or case.visited)
        apart = not is_near or is_other or _is_taken(case, sighting)
        if not apart and not wall_between(site, case.position, sighting.position):
            return case
    return None


def is_echo(case: Case, of: Case, radius: float, site: Site | None) -> bool:
    """Whether a find that nobody has acted on has turned out to be the noise of another."""
    is_bare = not (case.is_described or case.confirmed or case.pinned_to)
    if not (is_bare and case.waiting) or of.dismissed or of.survivor.id in case.distinct_from:
        return False
    within = gate_of(of, radius) if case.sightings < FEW_SIGHTINGS else radius
    is_near = math.dist(case.position, of.position) <= within
    return is_near and not wall_between(site, case.position, of.position)


def are_two(one: Sighting, other: Sighting) -> bool:
    """Two positions in one camera frame are two people, however close."""
    same_frame = one.at == other.at and one.by == other.by
    return same_frame and math.dist(one.position, other.position) > MOVED


def tell_apart(one: Case, other: Case) -> None:
    """Keeps the two from ever being merged, unless by the operator."""
    one.distinct_from.add(other.survivor.id)
    other.distinct_from.add(one.survivor.id)


def _is_taken(case: Case, sighting: Sighting) -> bool:
    """Whether someone else in the same frame has a better claim to be this person."""
    match = case.match
    if match is None or not are_two(match.sighting, sighting):
        return False
    if match.sighting.id or sighting.id:
        return True
    theirs = math.dist(match.position, match.sighting.position)
    return theirs <= math.dist(match.position, sighting.position)
