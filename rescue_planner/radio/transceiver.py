"""Puts a station on a real link, which carries small datagrams and may lose any of them."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

from rescue_planner.model.checks import InputError, require
from rescue_planner.model.events.radio import Stream
from rescue_planner.model.radio import BASE
from rescue_planner.radio.briefing import briefing_of
from rescue_planner.radio.clock import RadioClock
from rescue_planner.radio.codec import pack, pack_header, unpack
from rescue_planner.radio.datagram import (
    DAMAGED,
    LONGEST_MISSION,
    MOST_PIECES,
    OTHER_MISSION,
    OVERHEAD,
    OVERSIZED,
    Content,
    Datagram,
    Request,
    address_of,
)
from rescue_planner.radio.packets import Beacon, Forwarded, Packet, RecordPacket
from rescue_planner.radio.pieces import Assembler, cut, key_of
from rescue_planner.radio.send_queue import Message, Pacer, SendQueue, Urgency
from rescue_planner.radio.station import Station
from rescue_planner.runtime.clock import MissionClock, uptime
from rescue_planner.runtime.journal import Header

MOST_BACKLOG = 8
"""Pieces. That lasts until the next step, and the other records wait in the ledger."""


class Transceiver:
    """Give the station `send` to transmit with, and then `connect` it.

    It also briefs any robot that asks, and sets a `RadioClock` by what it hears.
    """

    def __init__(
        self,
        header: Header,
        name: str,
        clock: MissionClock,
        publish: Callable[[bytes], object],
        real_time: Callable[[], float] = uptime,
    ) -> None:
        """`real_time` paces the link, which is no faster when a simulation's clock races."""
        require(
            len(header.mission.encode()) <= LONGEST_MISSION,
            f"the mission's id {header.mission!r} has more than {LONGEST_MISSION} bytes",
        )
        self.mission = header.mission
        self.clock = clock
        self.copies = 1
        """How often the transport sends each datagram, if that is once for each listener."""
        self.bytes_sent = 0
        """With those copies, and the transport's headers."""
        self.dropped: Counter[str] = Counter()
        """How many datagrams were of no use, by what was wrong with them."""
        self._header = header
        self._is_base = name == BASE
        self._address = address_of(name)
        self._publish = publish
        self._real_time = real_time
        self._station: Station | None = None
        self._queue = SendQueue()
        self._pacer = Pacer(real_time())
        self._assembler = Assembler()

    def connect(self, station: Station) -> None:
        """From now on, the station gets what arrives, and offers records as there is room."""
        self._station = station
        station.has_room = self._has_room

    def send(self, packet: Packet) -> None:
        """It goes at once, unless the link is full."""
        data = pack(packet)
        self._put(Message(Content.PACKET, key_of(data), cut(data), *_handling_of(packet)))

    def step(self) -> None:
        """Call it 20 times a second or more. It steps the station too."""
        for key, request in self._assembler.requests(self._real_time()):
            body = request.to_bytes()
            self._emit(Datagram(self.mission, Content.REQUEST, self._address, key, body=body))
        if self._station is not None:
            self._station.step()
        self._flush()

    def receive(self, data: bytes) -> None:
        """Takes any bytes that the radio has picked up, even its own."""
        try:
            packet = self._packet_from(Datagram.from_bytes(data))
        except InputError as error:
            self.dropped[str(error)] += 1
            return
        if packet is not None and self._station is not None:
            self._station.receive(packet)

    def _packet_from(self, datagram: Datagram) -> Packet | None:
        require(datagram.mission == self.mission, OTHER_MISSION)
        if datagram.sender == self._address:
            return None
        if not datagram.is_piece:
            self._answer(datagram)
            return None
        now = self._real_time()
        self._pacer.note(datagram.sender, datagram.is_busy, now)
        if isinstance(self.clock, RadioClock):
            self.clock.hear(datagram.time, datagram.age)
        if datagram.content is Content.BRIEFING or not (data := self._assembler.add(datagram, now)):
            return None
        try:
            return unpack(data)
        except InputError:
            raise InputError(DAMAGED) from None

    def _answer(self, datagram: Datagram) -> None:
        request = Request.from_bytes(datagram.body)
        if request.addressee != self._address:
            return
        if datagram.content is Content.CALL:
            self._put(replace(self._briefing))
        else:
            self._queue.repeat(datagram.key, request.indices)
            self._flush()

    @cached_property
    def _briefing(self) -> Message:
        data = pack_header(replace(self._header, scenario=briefing_of(self._header.scenario)))
        return Message(Content.BRIEFING, key_of(data), cut(data), Urgency.BRIEFING)

    def _has_room(self, stream: Stream) -> bool:
        return self._queue.backlog(Urgency[stream.name]) < MOST_BACKLOG

    def _put(self, message: Message) -> None:
        if len(message.pieces) > MOST_PIECES:
            self.dropped[OVERSIZED] += 1
        else:
            self._queue.put(message)
            self._flush()

    def _flush(self) -> None:
        while self._queue and self._pacer.may_send(self._real_time()):
            message, index = self._queue.pop()
            piece = message.key, index, len(message.pieces), message.pieces[index]
            state = *self._time_and_age(), bool(self._queue)
            self._emit(Datagram(self.mission, message.content, self._address, *piece, *state))

    def _time_and_age(self) -> tuple[float, float]:
        if isinstance(self.clock, RadioClock):
            return self.clock.estimate, self.clock.age
        return self.clock.now(), 0.0 if self._is_base else math.inf

    def _emit(self, datagram: Datagram) -> None:
        data, copies = datagram.to_bytes(), max(self.copies, 1)
        self._pacer.spend(len(data), copies)
        self.bytes_sent += (len(data) + OVERHEAD) * copies
        self._publish(data)


def _handling_of(packet: Packet) -> tuple[Urgency, tuple[str, ...], bool]:
    """Its urgency, its subject, and whether it is pressing, as a `Message` has them."""
    if isinstance(packet, RecordPacket):
        stream = packet.records[0].source.stream
        is_catching_up = len(packet.records) > 1
        return Urgency[stream.name], (), stream is Stream.NEWS or is_catching_up
    original = packet.packet if isinstance(packet, Forwarded) else packet
    if isinstance(original, Beacon):  # Losses add up over several hops.
        return Urgency.BEACON, ("beacon", original.sender), original is not packet
    return Urgency.ROUTE, ("route", original.sender, original.route.agent), True
