"""The station on a robot, whose own mission takes command when the base is out of range."""

import math
from collections.abc import Callable
from dataclasses import replace

from rescue_planner.mission.member import Member
from rescue_planner.mission.reporting.phase import ReportPhase
from rescue_planner.model.events import Report
from rescue_planner.model.link import Dispatch, Receipt, Status
from rescue_planner.model.radio import BASE, LINK_LOST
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
        self._status_at = self._told_at = -math.inf
        """When the executor last reported, and when the mission last had a report of it."""

    def take_status(self, status: Status) -> Receipt:
        """The receipt renews the route's lease. It counts news only once that is in the journal."""
        self._follow_leader()
        report = self._latest = self._handover.for_leader(status.report)
        self._status_at = self._told_at = self.runner.clock.now()
        self.neighbours.position = report.agent.position
        self.neighbours.seeks_the_base = bool(self._own and self._own.phase == ReportPhase.name)
        if looks := self._tracker.note(report, is_urgent=bool(status.news)):
            self.runner.take(looks)
        is_listening, hears_base = self._handover.leader is None, BASE in self.neighbours.direct
        if not is_listening and (signal := self.meter.note(report, hears_base)):
            self.runner.take(signal)
        receipt = self.runner.take_status(replace(status, report=report))
        return receipt or Receipt(self.runner.mission.name, status.outbox, 0)

    def step(self) -> None:
        self._follow_leader()
        self._stand_in()
        super().step()

    @property
    def _report(self) -> Report | None:
        """While it listens it follows nobody. With no gauge, only its own mission can reckon."""
        if (report := self._latest) is None:
            return None
        if self._handover.leader is None:
            report = replace(report, leader=self.name)
        return replace(report, battery=self._own.battery.charge) if self._own else report

    @property
    def _own(self) -> Member | None:
        return self.runner.mission.situation.members.get(self.name)

    def _stand_in(self) -> None:
        """For an executor that has fallen silent. Its robot is still here, and in others' way."""
        now = self.runner.clock.now()
        if self._latest is None or now - self._told_at < LINK_LOST / 2:
            return
        if now - self._status_at > self.runner.mission.situation.settings.link_timeout:
            self._latest = replace(self._latest, fault="its agent node is silent")
        self._told_at = now
        self.runner.take(self._latest)

    def _follow_leader(self) -> None:
        if (leader := self.leader) == self._handover.leader:
            return
        self._handover.follow(leader)
        if self._latest is not None:
            self._latest = replace(self._latest, sequence=0, leader=leader or BASE)
            self.runner.take(self._latest)

    def _take_route(self, sender: str, route: Dispatch) -> None:
        if route.agent == self.name and (own := self._handover.for_robot(sender, route)):
            self._to_robot(replace(own, lease=self._lease_for(own)))

    def _lease_for(self, route: Dispatch) -> float:
        """With no station, a robot would drive on unknown to the others, and deaf to an abort.

        Among hazards that is the lesser danger, as only the end of its way is known to be safe.
        """
        situation = self.runner.mission.situation
        return math.inf if situation.hazards or route.escape else situation.settings.link_timeout
