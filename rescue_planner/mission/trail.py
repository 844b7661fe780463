"""Where an agent has been."""

from bisect import bisect_left

import numpy as np

from rescue_planner.mission.state import read_only
from rescue_planner.model.geometry import Point
from rescue_planner.search.problem import Track

Row = tuple[float, float, float]
"""Seconds since the incident, and x and y in metres."""

BLOCK = 128
"""Rows that are packed together. A snapshot then copies few rows, and refers to few blocks."""


class Trail:
    """Positions in order of time, of which a long mission has millions.

    All but the latest are packed in read-only blocks, which snapshots share instead of copying.
    """

    def __init__(self) -> None:
        self._blocks: list[Track] = []
        self._latest: list[Row] = []

    def add(self, at: float, position: Point) -> None:
        """Takes a position that may come late or out of order. One for a known time is ignored."""
        index = self._index_of(at)
        if index < len(self._latest) and self._latest[index][0] == at:
            return
        self._latest.insert(index, (at, *position))
        if index > BLOCK + 1:
            self._blocks.append(read_only(np.array(self._latest[:BLOCK], float)))
            del self._latest[:BLOCK]

    def extend(self, at: float, position: Point) -> None:
        """Takes a position only if it is the latest. However long a wait is, it takes two rows."""
        latest = self._latest
        if latest and at <= latest[-1][0]:
            return
        if len(latest) > 1 and latest[-2][1:] == latest[-1][1:] == position:
            latest.pop()
        self.add(at, position)

    def around(self, at: float) -> Track:
        """The row of this time, with those just before and after it."""
        index = self._index_of(at)
        return np.array(self._latest[max(index - 1, 0) : index + 2], float)

    def rows(self) -> Track:
        """A copy of them all."""
        return np.concatenate((*self._blocks, np.array(self._latest, float).reshape(-1, 3)))

    def _index_of(self, at: float) -> int:
        """Unpacks blocks until the latest rows begin before this time."""
        while self._blocks and at <= self._latest[0][0]:
            self._latest[:0] = map(tuple, self._blocks.pop().tolist())
        return bisect_left(self._latest, (at,))
