"""Joins one mission to the radio. The base has a station, and so has each robot."""

from collections.abc import Callable
from itertools import count

from rescue_planner.mission.radio.ledger import Ledger
from rescue_planner.model.events import RadioOn, Report
from rescue_planner.model.events.radio import Source, Stream
from rescue_planner.model.link import Dispatch
from rescue_planner.model.radio import BASE
from rescue_planner.radio.announcer import Announcer
from rescue_planner.radio.forwarding import must_forward
from rescue_planner.radio.gossip import Gossip
from rescue_planner.radio.logbook import Logbook
from rescue_planner.radio.neighbours import Neighbours
from rescue_planner.radio.packets import Beacon, Forwarded, Packet, RecordPacket, RoutePacket
from rescue_planner.radio.reordering import Reordering
from rescue_planner.runtime.runner import Runner


class Station:
    """Shares its mission's records, brings it the robots' reports, and sends out its routes.

    It has no clock, thread or socket. Its owner calls `step` often, and `receive` for each packet.
    """

    def __init__(
        self, runner: Runner, transmit: Callable[[Packet], object], run: str, name: str = BASE
    ) -> None:
        """`run` must differ from that of every earlier station of this name."""
        self.runner = runner
        self.name = name
        self.neighbours = Neighbours(name, runner.clock.now())
        self.has_room: Callable[[Stream], bool] = lambda stream: True
        """Whether the link can take more records of a stream. A `Transceiver` sets it."""
        self._run = run
        self.transmit = transmit
        self._serials = count()
        self._announcer = Announcer(name, run, self._serials, self.neighbours)
        self._gossip = Gossip(name, self.neighbours)
        self._logbook = Logbook(name, self.neighbours)
        self._reordering = Reordering()
        self._unheard: dict[str, Beacon] = {}
        """By sender, the beacon whose report the mission has yet to get."""

    @property
    def leader(self) -> str | None:
        """The radio whose mission commands this station's group."""
        return self.neighbours.leader(self.runner.clock.now())

    def start(self) -> None:
        """Starts the runner."""
        self.runner.start(self._send_route)
        self.runner.take(RadioOn(self.name, self._run))

    def step(self) -> None:
        """Sends what is due. Records go first, as a report means little without the news."""
        now = self.runner.clock.now()
        self.neighbours.forget_the_silent(now)
        self._hear_reports()
        if entry := self._logbook.due(self._ledger.digest, now):
            self.runner.take(entry)
        for packet in self._gossip.due(self._ledger, now, self.has_room):
            self.transmit(packet)
        holdings = self._ledger.digest, self._reordering.stretches
        if beacon := self._announcer.due(now, self.leader or BASE, self._report, *holdings):
            self.transmit(beacon)

    def receive(self, packet: Packet) -> None:
        """Takes whatever the radio has picked up."""
        now = self.runner.clock.now()
        if isinstance(packet, RecordPacket):
            self._gossip.note_packet(packet, now)
            if records := self._reordering.in_turn(packet.records, self._ledger.digest):
                self.runner.take(*records)
            return
        original = packet.packet if isinstance(packet, Forwarded) else packet
        is_new = self.neighbours.is_new(original)
        if isinstance(original, Beacon):
            self._take_beacon(original, is_new, now)
        elif is_new:
            self._take_route(original.sender, original.route)
        if isinstance(packet, Beacon):
            self.neighbours.note_direct_link(packet.sender, now)
        by = packet.by if isinstance(packet, Forwarded) else packet.sender
        if is_new and must_forward(self.name, original, by, self.neighbours):
            self.transmit(Forwarded(self.name, original))

    @property
    def _ledger(self) -> Ledger:
        return self.runner.mission.situation.exchange.ledger

    @property
    def _report(self) -> Report | None:
        """The latest of its own robot. The base has none."""
        return None

    def _send_route(self, route: Dispatch) -> None:
        if route.agent == self.name:
            self._take_route(self.name, route)
        else:
            self.transmit(RoutePacket(self.name, self._run, next(self._serials), route))

    def _take_route(self, sender: str, route: Dispatch) -> None:
        """The base has no robot to give it to."""

    def _take_beacon(self, beacon: Beacon, is_new: bool, now: float) -> None:
        beacon = self._announcer.digests.completed(beacon, is_new)
        if is_new:
            self.neighbours.note(beacon, now)
            self._gossip.note_beacon(beacon, now)
            self._unheard[beacon.sender] = beacon

    def _hear_reports(self) -> None:
        """Every station needs to know where the others are, as it may have to lead them next."""
        for sender, beacon in list(self._unheard.items()):
            report = beacon.report
            if report and report.leader == self.name and self._lacks_news_of(beacon):
                continue
            del self._unheard[sender]
            if report:
                self.runner.take(report)

    def _lacks_news_of(self, beacon: Beacon) -> bool:
        """A leader that did not wait for it would plan for work that is done, or is under way."""
        sources = (Source(beacon.sender, beacon.run, each) for each in (Stream.NEWS, Stream.PLANS))
        digest = self._ledger.digest
        is_behind = any(digest.get(source, 0) < beacon.counts.get(source, 0) for source in sources)
        return is_behind or not beacon.is_whole
