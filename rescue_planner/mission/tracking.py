"""The way that a team really went, from the positions of its phone."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from rescue_planner.mission.member import FRESH_POSITION, Member
from rescue_planner.model.events import TeamPosition
from rescue_planner.search.problem import Track

FASTEST = 3.0
"""Times its own speed. A team that moves faster is in a vehicle, or its position has jumped."""
NOISE = 20.0
"""Metres by which two positions may differ without anyone having moved."""


def is_walked(member: Member, first: TeamPosition, second: TeamPosition) -> bool:
    """Whether the team can be taken to have gone straight from one position to the next."""
    seconds = second.at - first.at
    farthest = FASTEST * member.agent.speed * seconds + NOISE
    return seconds <= FRESH_POSITION and math.dist(first.position, second.position) <= farthest


def walks_of(member: Member) -> list[Track]:
    """Its track, in one piece for each stretch without a gap."""
    walks: list[list[TeamPosition]] = []
    for first, second in pairwise(member.positions):
        if is_walked(member, first, second):
            if not walks or walks[-1][-1] is not first:
                walks.append([first])
            walks[-1].append(second)
    return [np.array([(fix.at, *fix.position) for fix in walk]) for walk in walks]


def tracked_share(walks: Sequence[Track], start: float, end: float) -> float:
    """The share of a span of time in which it is known where the team went."""
    overlaps = (min(walk[-1, 0], end) - max(walk[0, 0], start) for walk in walks)
    return (
        float(sum(max(seconds, 0.0) for seconds in overlaps) / (end - start))
        if end > start
        else 0.0
    )
