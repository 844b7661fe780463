"""Sends each neighbour the records that its beacon shows it to lack, the most urgent first."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from rescue_planner.mission.radio.ledger import Ledger
from rescue_planner.model.events import Record
from rescue_planner.model.events.radio import Source, Stream
from rescue_planner.radio.neighbours import Neighbours
from rescue_planner.radio.packets import Beacon, RecordPacket
from rescue_planner.radio.reordering import WINDOW, Stretch, joined
from rescue_planner.radio.suppliers import Suppliers

RESEND_AFTER = 1.0 - 1e-6
"""Seconds. A packet is lost if a beacon that comes so long after it does not show it."""
REMEMBERED = 10.0
"""Seconds for which a packet is kept to be sent again."""
BATCH = 24
"""The most records in a packet. They compress far better together."""
_RANKS = {stream: rank for rank, stream in enumerate(Stream)}


@dataclass
class _Flight:
    """A packet that has gone on the air, from this station or from one that it hears."""

    packet: RecordPacket
    at: float

    @property
    def stretch(self) -> Stretch:
        return self.packet.records[0].after, self.packet.records[-1].number

    def reaches(self, station: Beacon) -> bool:
        return self.packet.sender == station.sender or self.packet.sender in station.hears


class Gossip:
    """Any holder of a record passes it on, so news travels with robots as well as over links."""

    def __init__(self, name: str, neighbours: Neighbours) -> None:
        self._name = name
        self._neighbours = neighbours
        self._suppliers = Suppliers(name)
        self._flights: dict[Source, list[_Flight]] = {}
        self._beacon_at: dict[str, float] = {}

    def note_beacon(self, beacon: Beacon, now: float) -> None:
        """Call it for each that is new."""
        self._beacon_at[beacon.sender] = now

    def note_packet(self, packet: RecordPacket, now: float) -> None:
        """What another station has just sent, this one need not send to those who hear both."""
        source = packet.records[0].source
        recent = [each for each in self._flights.get(source, ()) if now - each.at < REMEMBERED]
        self._flights[source] = [*recent, _Flight(packet, now)]

    def due(
        self, ledger: Ledger, now: float, has_room: Callable[[Stream], bool]
    ) -> Iterator[RecordPacket]:
        """Send each before you take the next, so that `has_room` can tell when to stop."""
        beacons = self._neighbours.beacons
        direct = (beacons[name] for name in sorted(self._neighbours.direct) if name in beacons)
        linked = [beacon for beacon in direct if self._name in beacon.hears and beacon.is_whole]
        self._suppliers.forget_all_but({beacon.sender for beacon in linked})
        wants = [
            (source, neighbour)
            for neighbour in linked
            for source in self._suppliers.own_part(neighbour, beacons, ledger.digest, now)
        ]
        for source, neighbour in sorted(wants, key=lambda want: _RANKS[want[0].stream]):
            while has_room(source.stream) and (batch := self._missing(source, neighbour, ledger)):
                yield self._packet_for(batch, now)

    def _missing(self, source: Source, neighbour: Beacon, ledger: Ledger) -> list[Record]:
        """The first few in a row that it neither holds nor is about to get."""
        count = neighbour.counts.get(source, 0)
        lost_before = self._beacon_at[neighbour.sender] - RESEND_AFTER
        flights = (f for f in self._flights.get(source, ()) if f.at > lost_before)
        early = ((after, last) for of, after, last in neighbour.early if of == source)
        spared = joined([(0, count), *early, *(f.stretch for f in flights if f.reaches(neighbour))])
        batch: list[Record] = []
        for record in ledger.since(source, spared[0][1]):
            if len(batch) == BATCH or record.after >= count + WINDOW:
                break
            if not any(_is_within(record, stretch) for stretch in spared):
                batch.append(record)
            elif batch:
                break
        return batch

    def _packet_for(self, batch: list[Record], now: float) -> RecordPacket:
        """A lost packet goes again as it was, so that the pieces of it that arrived still count."""
        for flight in self._flights.get(batch[0].source, ()):
            if flight.packet.sender == self._name and _is_within(batch[0], flight.stretch):
                flight.at = now
                return flight.packet
        packet = RecordPacket(self._name, tuple(batch))
        self.note_packet(packet, now)
        return packet


def _is_within(record: Record, stretch: Stretch) -> bool:
    return stretch[0] <= record.after and record.number <= stretch[1]
