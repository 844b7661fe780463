"""Keeps beacons small, however many robots there are and however often they have restarted."""

import math
from dataclasses import replace

from rescue_planner.mission.radio.ledger import Digest
from rescue_planner.model.events.radio import Source
from rescue_planner.model.radio import LINK_LOST
from rescue_planner.radio.packets import Beacon

SHORT = 32
"""Sources. A digest of no more always goes whole."""


class Digests:
    """A long digest goes as its latest changes and its sum, and whole only to those who ask.

    Within a run, counts only rise. So whoever has put together that sum has the whole digest.
    """

    def __init__(self, name: str) -> None:
        self._is_asked = False
        self._was_whole = False
        self._name = name
        self._changes: dict[Source, tuple[int, float]] = {}
        """Of its own digest: each count, and when a beacon first had it."""
        self._heard: dict[str, tuple[str, dict[Source, int]]] = {}
        """By station, its run and what is known of its digest."""

    @property
    def is_newly_asked(self) -> bool:
        """Whether some station waits for the whole digest, and the last beacon did not have it."""
        return self._is_asked and not self._was_whole

    def abridged(self, digest: Digest, now: float) -> tuple[tuple[Source, int], ...]:
        """What the next beacon is to say of this station's digest."""
        for source, count in digest.items():
            if source not in self._changes or self._changes[source][0] != count:
                self._changes[source] = count, now
        self._was_whole, self._is_asked = self._is_asked or len(digest) <= SHORT, False
        since = -math.inf if self._was_whole else now - LINK_LOST
        return tuple((s, count) for s, (count, at) in self._changes.items() if at >= since)

    def completed(self, beacon: Beacon, is_new: bool) -> Beacon:
        """With all that is known of its sender's digest. One that comes late still adds to that."""
        run, counts = self._heard.get(beacon.sender, (None, {}))
        if run != beacon.run:
            if not is_new:
                return beacon
            counts = {}
            self._heard[beacon.sender] = beacon.run, counts
        for source, count in beacon.digest:
            counts[source] = max(count, counts.get(source, 0))
        self._is_asked |= is_new and self._name in beacon.asks
        return beacon if counts == beacon.counts else replace(beacon, digest=tuple(counts.items()))
