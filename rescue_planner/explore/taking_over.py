"""Which floor a robot that has finished its share takes over from one that is away."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rescue_planner.explore.division import area_of
from rescue_planner.explore.solver.spots import Spots
from rescue_planner.mission.member import Member
from rescue_planner.mission.situation import Situation
from rescue_planner.model.climbs import beeline_seconds
from rescue_planner.solving.arrays import Flags, Floats

DELAY = 1.6
"""The factor by which a tour takes longer than planned, for the rescues and reports on the way."""
DETOUR = 1.4
"""The same for a drive through a building, against the straight line."""
BEHIND_A_FRONTIER = 120.0
"""Seconds of work that unknown ground is taken to lead to, however long ago it was reached."""
LEAST_AREA = 5.0
"""Square metres that are worth a takeover."""


class Takeover(NamedTuple):
    """Some spots of the `holder`, which the `taker` can be at by `arrival`."""

    gain: float
    """The seconds by which they are seen sooner, summed over the spots."""
    taker: str
    holder: str
    floor: Flags
    arrival: float


class Takeovers:
    """The holder cannot be told, so the taker begins at the far end of the tour."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self._cuts: dict[str, tuple[float, float]] = {}
        """By holder, when its share was made, and from when on its tour has been on offer. Floor
        for which a plan has had no use is not offered twice."""

    def choose(
        self, free: Sequence[Member], theirs: Mapping[Member, Floats], spots: Spots
    ) -> Takeover | None:
        """The one that gains most. `theirs` has when each holder plans to see each spot."""
        offers = (
            self._offer(taker, holder, times, spots)
            for holder, times in theirs.items()
            for taker in free
        )
        best = max(filter(None, offers), key=lambda takeover: takeover.gain, default=None)
        if best is not None:
            holder = self._situation.members[best.holder]
            self._cuts[holder.id] = _made_at(holder), float(theirs[holder][best.floor].min())
        return best

    def _offer(self, taker: Member, holder: Member, times: Floats, spots: Spots) -> Takeover | None:
        """The later half of what the holder has yet to see, as far as the taker is there first."""
        now, made_at = self._situation.now, _made_at(holder)
        of_share, cut = self._cuts.get(holder.id, (made_at, math.inf))
        expected = made_at + DELAY * (times - made_at)
        expected[spots.is_unknown] = expected[spots.is_unknown].clip(now) + BEHIND_A_FRONTIER
        is_ahead = (times < (cut if of_share == made_at else math.inf)) & (expected > now)
        if not is_ahead.any():
            return None
        is_late = is_ahead & (times >= np.median(times[is_ahead]))
        points = spots.points[is_late]
        x, y = points[np.hypot(*(points - points.mean(axis=0)).T).argmin()].tolist()
        way = beeline_seconds(taker.agent, self._situation.site, taker.origin(now), (x, y))
        arrival = now + DETOUR * way
        is_late &= expected > arrival
        if area_of(is_late) < LEAST_AREA:
            return None
        gain = float((expected[is_late] - arrival).sum())
        return Takeover(gain, taker.id, holder.id, is_late, arrival)


def _made_at(holder: Member) -> float:
    assert holder.share is not None
    return holder.share.at
