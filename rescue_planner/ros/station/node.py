"""The node beside a robot's agent. It does nothing until it hears of a mission with a radio."""

import math
import time

import rescue_planner.msg as msg
from rescue_planner.model.checks import require
from rescue_planner.radio.briefing import Recruit
from rescue_planner.ros.clock import RosClock
from rescue_planner.ros.mission.radio_port import RadioPort
from rescue_planner.ros.node import BaseNode
from rescue_planner.ros.parameters import RadioTopics, StationParameters
from rescue_planner.ros.station.on_board import OnBoard
from rescue_planner.ros.station.own_journal import OwnJournal
from rescue_planner.runtime.runner import Runner
from rescue_planner.solving.compiled import on_first_compilation

DEFERENCE = 5.0
"""Seconds for which it joins no mission, after a reason not to."""
FAREWELL = 0.5
"""Seconds for the last routes to get out."""


class StationNode(BaseNode):
    """Runs at most one mission. When that is replaced, so is the node."""

    def __init__(self) -> None:
        super().__init__("station")
        on_first_compilation(self.get_logger().warning)
        self._options = self.declared(StationParameters)
        self._journal = OwnJournal(self, self.own_file(self._options.journal, ".jsonl"))
        self._stopwatch = RosClock(self, None)
        self._port = RadioPort(self, self.declared(RadioTopics), self._receive, self._step)
        self._name = ""
        """The agent's id, which is also that of its radio."""
        self._recruit: Recruit | None = None
        self._on_board: OnBoard | None = None
        self._put_off_at = self._closed_at = -math.inf
        self.listen(msg.AgentStatus, "status", self._take_status, 1)
        self.listen(msg.Receipt, "receipt", self._overhear, 10)

    def close(self) -> None:
        """Stops the robots that it commands. The journal keeps the mission."""
        self._recruit = None
        if self._on_board is not None:
            self._on_board.runner.close()
            self._closed_at = time.monotonic()
        self._journal.close()

    @property
    def is_closed(self) -> bool:
        """Whether the last routes have had time to get out."""
        return time.monotonic() - self._closed_at > FAREWELL

    @property
    def _running(self) -> OnBoard | None:
        is_open = self._on_board is not None and not self._on_board.runner.is_closed
        return self._on_board if is_open else None

    def _take_status(self, status: msg.AgentStatus) -> None:
        if not self._name and self._stopwatch.is_running:
            require(status.id, "an agent needs an id")
            self._name = status.id
            self._recruit = Recruit(status.id, self._stopwatch, self._port.transmit)
            if runner := self._journal.resume_alone(status.mission_id, self._stopwatch):
                self._begin(runner)
        elif on_board := self._running:
            require(
                status.id == self._name,
                f"this is the station of {self._name!r}; start it again to serve {status.id!r}",
            )
            on_board.take_status(status)

    def _overhear(self, receipt: msg.Receipt) -> None:
        """A receipt that is not its own is from a coordinator whose mission has no radio."""
        on_board = self._running
        if on_board is None or receipt.mission_id != on_board.transceiver.mission:
            self._put_off_at = time.monotonic()
            if on_board is not None:
                self._give_up(on_board, "a coordinator commands the agent directly")

    def _receive(self, datagram: bytes) -> None:
        if on_board := self._running:
            on_board.transceiver.receive(datagram)
        if self._recruit is None or time.monotonic() - self._put_off_at < DEFERENCE:
            return
        briefing = self._recruit.receive(datagram, on_board.transceiver if on_board else None)
        if briefing and on_board:
            self._give_up(on_board, "the base has begun another")
        elif briefing and briefing.header.simulated != self.uses_sim_time:
            self._put_off_at = time.monotonic()
            self.refuse("the mission is not joined, as its base differs in use_sim_time")
        elif briefing:
            self._begin(self._journal.join(briefing))

    def _step(self) -> None:
        if self._recruit is not None:
            self._recruit.step()
            if self._recruit.dropped and self._on_board is None:
                cause, _ = self._recruit.dropped.popitem()
                self.warn_now_and_then(f"a packet on the radio is of no use: {cause}")
        if on_board := self._running:
            on_board.transceiver.copies = self._port.listeners
            on_board.transceiver.step()

    def _begin(self, runner: Runner) -> None:
        verb = "resuming" if runner.resumed else "joining"
        self.get_logger().info(
            f"{verb} mission {runner.mission.name}, journal {self._journal.path}"
        )
        self._on_board = OnBoard(self, self._options, self._port, runner, self._name)

    def _give_up(self, on_board: OnBoard, why: str) -> None:
        self.get_logger().warning(
            f"leaving mission {on_board.runner.mission.name}, as {why}; its journal is kept"
        )
        self._journal.put_away()
        on_board.runner.release()
        self._recruit, self.is_spent = None, True
