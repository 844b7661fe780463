"""Tells a station's mission of the links and of what has arrived, seldom enough for a journal."""

import math

from rescue_planner.mission.radio.ledger import Digest
from rescue_planner.model.events import Delivered, LinksHeard
from rescue_planner.model.events.radio import Stream
from rescue_planner.model.radio import BASE
from rescue_planner.radio.neighbours import Neighbours

LINKS_PERIOD = 2.0
"""The fewest seconds between two entries on the links, which may flicker at the edge of range."""


class Logbook:
    """The base notes the links. A robot notes the base's news, and that travels like any record."""

    def __init__(self, name: str, neighbours: Neighbours) -> None:
        self._name = name
        self._neighbours = neighbours
        self._latest: Delivered | LinksHeard | None = None
        self._noted_at = -math.inf

    def due(self, digest: Digest, now: float) -> Delivered | LinksHeard | None:
        """The event for the mission, if something has changed."""
        if self._name == BASE and now - self._noted_at < LINKS_PERIOD:
            return None
        event = self._links() if self._name == BASE else self._delivered(digest)
        if event is None or event == self._latest:
            return None
        self._latest, self._noted_at = event, now
        return event

    def _links(self) -> LinksHeard:
        hears = {name: beacon.hears for name, beacon in self._neighbours.beacons.items()}
        hears[self._name] = self._neighbours.direct
        pairs = ((one, other) for one in hears for other in hears[one] if one < other)
        return LinksHeard(tuple(sorted((a, b) for a, b in pairs if a in hears.get(b, ()))))

    def _delivered(self, digest: Digest) -> Delivered | None:
        news = [(s, n) for s, n in digest.items() if s.radio == BASE and s.stream is Stream.NEWS]
        return Delivered(self._name, tuple(news)) if news else None
