"""Joins one mission to the radio. The base has a station, and so has each robot."""

import math
from collections.abc import Callable
from itertools import count

from rescue_planner.mission.ledger import Ledger
from rescue_planner.model.events import RadioOn, Report
from rescue_planner.model.events.radio import Source, Stream
from rescue_planner.model.link import Dispatch
from rescue_planner.model.radio import BASE
from rescue_planner.radio.gossip import Gossip
from rescue_planner.radio.neighbours import Neighbours
from rescue_planner.radio.packets import Beacon, Forwarded, Packet, RecordPacket, RoutePacket
from rescue_planner.runtime.runner import Runner

BEACON_PERIOD = 0.5
"""Seconds between the beacons of a station to which nothing happens."""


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
        self._run = run
        self._transmit = transmit
        self._gossip = Gossip(name, self.neighbours)
        self._serials = count()
        self._unheard: dict[str, Beacon] = {}
        """By sender, the beacon whose report the mission has yet to get."""
        self._told: tuple[object, float] = None, -math.inf
        """What the last beacon said, and when."""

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
        if records := self._gossip.due(self._ledger, now):
            self._transmit(RecordPacket(tuple(records)))
        leader = self.leader or BASE
        gist = leader, self.neighbours.direct, frozenset(self.neighbours.beacons), self._report
        if gist != self._told[0] or now - self._told[1] >= BEACON_PERIOD - 1e-9:
            self._told = gist, now
            digest = tuple(self._ledger.digest.items())
            serial = next(self._serials)
            self._transmit(Beacon(self.name, self._run, serial, *gist[:3], digest, self._report))

    def receive(self, packet: Packet) -> None:
        """Takes whatever the radio has picked up."""
        now = self.runner.clock.now()
        if isinstance(packet, RecordPacket):
            if records := self._gossip.in_turn(packet.records, self._ledger):
                self.runner.take(*records)
            return
        original = packet.packet if isinstance(packet, Forwarded) else packet
        if is_new := self.neighbours.is_new(original):
            if isinstance(original, Beacon):
                self.neighbours.note(original, now)
                self._unheard[original.sender] = original
            else:
                self._take_route(original.sender, original.route)
        if isinstance(packet, Beacon):
            self.neighbours.note_direct_link(packet.sender, now)
        if is_new and self.neighbours.must_forward(original):
            self._transmit(Forwarded(original))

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
            self._transmit(RoutePacket(self.name, self._run, next(self._serials), route))

    def _take_route(self, sender: str, route: Dispatch) -> None:
        """The base has no robot to give it to."""

    def _hear_reports(self) -> None:
        """Only a leader needs them. Each waits for the news that came before it."""
        if self.leader != self.name:
            self._unheard.clear()
        for sender, beacon in list(self._unheard.items()):
            news = Source(sender, beacon.run, Stream.NEWS)
            if self._ledger.digest.get(news, 0) >= dict(beacon.digest).get(news, 0):
                del self._unheard[sender]
                if beacon.report is not None:
                    self.runner.take(beacon.report)
