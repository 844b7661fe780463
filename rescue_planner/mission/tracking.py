"""The way that a team really went, from the positions of its phone."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np

from rescue_planner.mission.member import FRESH_POSITION, Member
from rescue_planner.search.problem import Track

FASTEST = 3.0
"""Times its own speed. A team that moves faster is in a vehicle, or its position has jumped."""
NOISE = 20.0
"""Metres by which two fixes of a phone under trees may differ without anyone having moved."""


def stretches_in(track: Track, speed: float, breaks: Sequence[float] = ()) -> list[Track]:
    """Cuts a team's track wherever its way is not known, as at the times in `breaks`.

    A stretch may be a single position.
    """
    if not len(track):
        return []
    seconds, east, north = (track[1:] - track[:-1]).T
    farthest = FASTEST * speed * seconds + NOISE
    is_gap = (seconds > FRESH_POSITION) | (np.hypot(east, north) > farthest)
    within = breaks[bisect_right(breaks, track[0, 0]) : bisect_left(breaks, track[-1, 0])]
    is_gap[np.searchsorted(track[:, 0], within) - 1] = True
    return np.split(track, is_gap.nonzero()[0] + 1)


def walks_in(track: Track, member: Member) -> list[Track]:
    """The stretches of a team's track on which it went straight from each position to the next."""
    stretches = stretches_in(track, member.agent.speed, member.breaks)
    return [stretch for stretch in stretches if len(stretch) > 1]


def walks_of(member: Member) -> list[Track]:
    """All that a team has walked. An agent with a node has its outcomes instead."""
    return walks_in(member.fixes.rows(), member) if member.by_hand else []


def tracked_share(walks: Sequence[Track], start: float, end: float) -> float:
    """The share of a span of time in which it is known where the team went."""
    overlaps = (max(min(walk[-1, 0], end) - max(walk[0, 0], start), 0.0) for walk in walks)
    return float(sum(overlaps) / (end - start)) if end > start else 0.0
