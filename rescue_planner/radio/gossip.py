"""Sends each neighbour the records that its digest shows it to lack, the most urgent first."""

import math
from collections.abc import Iterator
from itertools import islice

from rescue_planner.mission.ledger import Ledger
from rescue_planner.model.events import Record
from rescue_planner.model.events.radio import Source, Stream
from rescue_planner.radio.neighbours import Neighbours
from rescue_planner.radio.packets import Beacon

RESEND_AFTER = 1.0
"""Seconds after which a record that no digest shows as received counts as lost."""
BURST = 200
"""The most records that are sent at a time."""


class Gossip:
    """Any holder of a record passes it on, so news travels with robots as well as over links."""

    def __init__(self, name: str, neighbours: Neighbours) -> None:
        self._name = name
        self._neighbours = neighbours
        self._sent: dict[tuple[str, Source], tuple[int, float]] = {}
        """By neighbour and source, the last number sent and when."""
        self._early: dict[Source, dict[tuple[int, int], Record]] = {}
        """By source, `after` and number, records that came before their turn."""

    def due(self, ledger: Ledger, now: float) -> list[Record]:
        """The records to send now."""
        wanted = islice(self._wanted(ledger, now), BURST)
        return list({(r.source, r.after, r.number): r for r in wanted}.values())

    def in_turn(self, records: tuple[Record, ...], ledger: Ledger) -> list[Record]:
        """Of these and of those that came early, the ones that the ledger can take, in order."""
        for record in records:
            self._early.setdefault(record.source, {})[record.after, record.number] = record
        ready = []
        for source in dict.fromkeys(record.source for record in records):
            early, count = self._early[source], ledger.digest.get(source, 0)
            for after, number in sorted(early):
                if after > count:
                    break
                record = early.pop((after, number))
                if number > count:
                    ready.append(record)
                    count = number
        return ready

    def _wanted(self, ledger: Ledger, now: float) -> Iterator[Record]:
        neighbours = [self._neighbours.beacons[name] for name in sorted(self._neighbours.direct)]
        for source in sorted(ledger.digest, key=lambda source: [*Stream].index(source.stream)):
            for neighbour in neighbours:
                count = _count_of(source, neighbour)
                if count >= ledger.digest[source] or not self._is_sender(source, neighbour):
                    continue
                sent, sent_at = self._sent.get((neighbour.sender, source), (0, -math.inf))
                count = max(count, sent) if now - sent_at < RESEND_AFTER else count
                for record in ledger.since(source, count):
                    self._sent[neighbour.sender, source] = record.number, now
                    yield record

    def _is_sender(self, source: Source, neighbour: Beacon) -> bool:
        """Of the holders that a neighbour hears, only one sends: the writer, or else the first."""
        beacons, count = self._neighbours.beacons, _count_of(source, neighbour)
        others = (name for name in neighbour.hears if name in beacons)
        holders = [name for name in others if _count_of(source, beacons[name]) > count]
        return self._name == min([self._name, *holders], key=lambda n: (n != source.radio, n))


def _count_of(source: Source, beacon: Beacon) -> int:
    return dict(beacon.digest).get(source, 0)
