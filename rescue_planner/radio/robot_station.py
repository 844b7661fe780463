"""The station on a robot, whose own mission takes command when the base is out of range."""

from collections.abc import Callable
from dataclasses import replace

from rescue_planner.model.events import Report
from rescue_planner.model.link import Dispatch, Receipt, Status
from rescue_planner.model.radio import BASE
from rescue_planner.radio.handover import Handover
from rescue_planner.radio.packets import Packet
from rescue_planner.radio.signal_meter import SignalMeter
from rescue_planner.radio.station import Station
from rescue_planner.radio.tracker import Tracker
from rescue_planner.runtime.runner import Runner


class RobotStation(Station):
    """To the robot's executor it is a coordinator that is always in touch."""

    def __init__(
        self,
        runner: Runner,
        transmit: Callable[[Packet], object],
        run: str,
        name: str,
        to_robot: Callable[[Dispatch], object],
    ) -> None:
        super().__init__(runner, transmit, run, name)
        self._to_robot = to_robot
        self._handover = Handover()
        self._tracker = Tracker(name)
        self.meter = SignalMeter()
        self._latest: Report | None = None

    def take_status(self, status: Status) -> Receipt | None:
        """Returns the receipt once the news is in this robot's own journal."""
        self._follow_leader()
        leader = self._handover.leader
        report = self._latest = self._handover.for_leader(status.report)
        if looks := self._tracker.note(report, is_urgent=bool(status.news)):
            self.runner.take(looks)
        if leader is None:
            self._latest = None
        elif signal := self.meter.note(report, hears_base=BASE in self.neighbours.direct):
            self.runner.take(signal)
        return self.runner.take_status(replace(status, report=report))

    def step(self) -> None:
        self._follow_leader()
        super().step()

    @property
    def _report(self) -> Report | None:
        return self._latest

    def _follow_leader(self) -> None:
        if (leader := self.leader) == self._handover.leader:
            return
        self._handover.follow(leader)
        if self._latest is not None:
            self._latest = replace(self._latest, sequence=0, leader=leader or BASE)
            self.runner.take(self._latest)

    def _take_route(self, sender: str, route: Dispatch) -> None:
        if route.agent == self.name and (own := self._handover.for_robot(sender, route)):
            self._to_robot(own)
