"""Stations that talk in real datagrams, over a modelled link of 1 Mbit/s which all share."""

import random
from collections import deque
from collections.abc import Callable
from functools import partial

from rescue_planner.mission.radio.ledger import Digest
from rescue_planner.mission.settings import Settings
from rescue_planner.model.scenario import Scenario
from rescue_planner.radio.datagram import OVERHEAD
from rescue_planner.radio.station import Station
from rescue_planner.radio.transceiver import Transceiver
from rescue_planner.runtime.clock import MissionClock
from rescue_planner.runtime.journal import Header
from rescue_planner.runtime.planning import InlinePlanning
from rescue_planner.runtime.replay import MissionState
from rescue_planner.runtime.runner import Runner
from rescue_planner.simulation.clock import SimulatedClock

RATE = 125_000
"""Bytes a second."""
STEP = 0.02
"""Seconds between two steps of each station."""


class Air:
    """One datagram is on it at a time. Each listener loses each by chance."""

    def __init__(self, loss: float = 0.0, seed: int = 0, start: float = 0.0) -> None:
        self.clock = SimulatedClock(latest=start)
        self.loss = loss
        self.copies = 1
        """How often each datagram goes. Set it before any station is added."""
        self.stations: dict[str, Station] = {}
        self.radios: dict[str, Transceiver] = {}
        self.carries: Callable[[str, str, bytes], bool] = lambda sender, listener, data: True
        self.sent: list[tuple[float, str, bytes]] = []
        """Rows of time, sender and datagram."""
        self.longest_wait = 0.0
        self._random = random.Random(seed)
        self._queue: deque[tuple[float, str, bytes]] = deque()
        self._free_at = start

    def add(self, name: str, scenario: Scenario, mission: str = "m1", run: str = "1") -> Station:
        header = Header(mission, scenario, Settings(autostart=False), simulated=True)
        return self.start(name, header, self.clock, run)

    def start(self, name: str, header: Header, clock: MissionClock, run: str = "1") -> Station:
        runner = Runner(MissionState(header), clock, InlinePlanning())
        radio = Transceiver(header, name, runner.clock, self.publisher(name), self.clock.now)
        radio.copies = self.copies
        station = Station(runner, radio.send, run, name)
        radio.connect(station)
        station.start()
        self.stations[name], self.radios[name] = station, radio
        return station

    def publisher(self, name: str) -> Callable[[bytes], None]:
        return partial(self._publish, name)

    def run(self, seconds: float, until: Callable[[], object] = lambda: False) -> float | None:
        """Returns the seconds until that held, or None."""
        began = self.clock.time
        while not until():
            if self.clock.time - began >= seconds:
                return None
            self.clock.time += STEP
            while self._queue and self._queue[0][0] <= self.clock.time:
                self._deliver(*self._queue.popleft()[1:])
            for radio in list(self.radios.values()):
                radio.step()
        return self.clock.time - began

    def digest_of(self, name: str) -> Digest:
        return self.stations[name].runner.mission.situation.exchange.ledger.digest

    def is_whole(self) -> bool:
        first, *others = map(self.digest_of, self.stations)
        return all(digest == first for digest in others)

    def _publish(self, sender: str, data: bytes) -> None:
        size = (len(data) + OVERHEAD) * self.copies
        self._free_at = max(self._free_at, self.clock.time) + size / RATE
        self.longest_wait = max(self.longest_wait, self._free_at - self.clock.time)
        self._queue.append((self._free_at, sender, data))
        self.sent.append((self.clock.time, sender, data))

    def _deliver(self, sender: str, data: bytes) -> None:
        for name, radio in list(self.radios.items()):
            if self.carries(sender, name, data) and self._random.random() >= self.loss:
                radio.receive(data)
