"""The coordinator's end of the radio. With one, it talks to stations and never to agents."""

import time

from rescue_planner.model.radio import BASE
from rescue_planner.radio.station import Station
from rescue_planner.radio.transceiver import Transceiver
from rescue_planner.ros.mission.links import status_topics
from rescue_planner.ros.mission.radio_port import RadioPort, new_run
from rescue_planner.ros.node import BaseNode
from rescue_planner.ros.parameters import RadioTopics
from rescue_planner.runtime.runner import Runner

STATION_WAIT = 5.0
"""Seconds for which an agent may be on the graph before its station is, which starts slower."""


class BaseRadio:
    """Runs the base's station, and notices the agents that it cannot reach for want of theirs."""

    def __init__(self, node: BaseNode, topics: RadioTopics, runner: Runner) -> None:
        self._node = node
        self._clock = runner.clock
        self._port = port = RadioPort(node, topics, self._receive, self._step)
        self.transceiver = Transceiver(runner.state.header, BASE, runner.clock, port.transmit)
        self.station = Station(runner, self.transceiver.send, new_run())
        self.transceiver.connect(self.station)
        self._stationless: dict[str, float] = {}
        """By namespace, since when an agent has been there without a station."""
        node.every(1.0, self._look_for_stations)

    @property
    def trouble(self) -> str:
        """Empty if every agent on the graph has a station."""
        now = time.monotonic()
        late = [name for name, since in self._stationless.items() if now - since > STATION_WAIT]
        if not late:
            return ""
        return (
            f"no station runs beside the agent in {', '.join(sorted(late))}, so it gets no work; "
            "with a radio every robot needs one, which robot.launch.py starts"
        )

    def start(self) -> None:
        """Starts the mission's runner too."""
        self.station.start()

    def _receive(self, datagram: bytes) -> None:
        if self._clock.is_running:
            self.transceiver.receive(datagram)

    def _step(self) -> None:
        if self._clock.is_running:
            self.transceiver.copies = self._port.listeners
            self.transceiver.step()

    def _look_for_stations(self) -> None:
        node, before, self._stationless = self._node, self._stationless, {}
        for topic in filter(node.count_publishers, status_topics(node)):
            if all(
                end.node_name != "station" for end in node.get_subscriptions_info_by_topic(topic)
            ):
                namespace = topic.rpartition("/")[0] or "/"
                self._stationless[namespace] = before.get(namespace, time.monotonic())
        if trouble := self.trouble:
            node.warn_now_and_then(trouble)
