"""Stations that talk in real datagrams, over a modelled link of 1 Mbit/s which all share."""

import random
from collections import deque
from functools import partial

from rescue_planner.mission.settings import Settings
from rescue_planner.radio.datagram import OVERHEAD
from rescue_planner.radio.station import Station
from rescue_planner.radio.transceiver import Transceiver
from rescue_planner.runtime.journal import Header
from rescue_planner.runtime.planning import InlinePlanning
from rescue_planner.runtime.replay import MissionState
from rescue_planner.runtime.runner import Runner
from rescue_planner.simulation.clock import SimulatedClock

RATE = 125_000
STEP = 0.02


class Air:
    """One datagram is on it at a time. Each listener loses each by chance."""

    def __init__(self, loss=0.0, seed=0, start=0.0):
        self.clock = SimulatedClock(latest=start)
        self.loss = loss
        self.stations = {}
        self.radios = {}
        self.carries = lambda sender, listener, data: True
        self.sent = []
        """Rows of time, sender and datagram."""
        self.longest_wait = 0.0
        self._random = random.Random(seed)
        self._queue = deque()
        self._free_at = start

    def add(self, name, scenario, mission="m1", run="1", clock=None, state=None):
        state = state or MissionState(Header(mission, scenario, Settings(autostart=False), True))
        runner = Runner(state, clock or self.clock, InlinePlanning())
        radio = Transceiver(state.header, name, runner.clock, self.publisher(name), self.clock.now)
        station = Station(runner, radio.send, run, name)
        radio.connect(station)
        station.start()
        self.stations[name], self.radios[name] = station, radio
        return station

    def publisher(self, name):
        return partial(self._publish, name)

    def run(self, seconds, until=lambda: False):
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

    def digest_of(self, name):
        return self.stations[name].runner.mission.situation.exchange.ledger.digest

    def is_whole(self):
        first, *others = map(self.digest_of, self.stations)
        return all(digest == first for digest in others)

    def _publish(self, sender, data):
        self._free_at = max(self._free_at, self.clock.time) + (len(data) + OVERHEAD) / RATE
        self.longest_wait = max(self.longest_wait, self._free_at - self.clock.time)
        self._queue.append((self._free_at, sender, data))
        self.sent.append((self.clock.time, sender, data))

    def _deliver(self, sender, data):
        for name, radio in list(self.radios.items()):
            if self.carries(sender, name, data) and self._random.random() >= self.loss:
                radio.receive(data)
