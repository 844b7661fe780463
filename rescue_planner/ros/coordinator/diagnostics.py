"""The coordinator's health on /diagnostics."""

import time
from collections.abc import Iterator

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from rescue_planner.mission.member import Member
from rescue_planner.mission.situation import Situation
from rescue_planner.model.scene import Link
from rescue_planner.ros.coordinator.base_radio import BaseRadio
from rescue_planner.ros.mission.links import AgentLinks
from rescue_planner.ros.mission.maps import LiveMaps
from rescue_planner.ros.node import BaseNode
from rescue_planner.ros.perception.intake import Intake
from rescue_planner.runtime.planning import ThreadedPlanning
from rescue_planner.runtime.runner import Runner
from rescue_planner.views.silence import link_of

OK = DiagnosticStatus.OK
WARN = DiagnosticStatus.WARN
ERROR = DiagnosticStatus.ERROR
RECENT = 30.0
"""Seconds for which a refusal is shown: long enough for someone who is watching to read it."""
SLOW_PLAN = 5.0
"""Seconds beyond the time limit after which a plan is slow. Set-up on most maps takes less."""
MAP_WAIT = 5.0
"""Seconds before a missing map is also logged. Discovery may take a few."""


class Diagnostics:
    """Publishes the state of the map, planning, input, journal and each link, once a second."""

    def __init__(
        self,
        node: BaseNode,
        live: Runner,
        maps: LiveMaps,
        intake: Intake,
        links: AgentLinks,
        radio: BaseRadio | None,
    ) -> None:
        self._node = node
        self._runner = live
        self._maps = maps
        self._intake = intake
        self._links = links
        self._radio = radio
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._born = time.monotonic()
        node.every(1.0, self._publish)

    @property
    def _situation(self) -> Situation:
        return self._runner.mission.situation

    def _publish(self) -> None:
        statuses = [self._map(), self._plans(), self._input(), self._storage()]
        statuses += [self._stations(self._radio)] if self._radio else []
        statuses += map(self._link, self._situation.members.values())
        array = DiagnosticArray(status=statuses)
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(array)

    def _map(self) -> DiagnosticStatus:
        site = self._situation.site
        heard_at = self._maps.heard_at
        if self._maps.refusal:
            return self._status("map", ERROR, f"refused: {self._maps.refusal}")
        if site is not None:
            age = "never" if heard_at is None else f"{time.monotonic() - heard_at:.0f}"
            height, width = site.grid.cells.shape
            return self._status("map", OK, f"{width} by {height} cells", seconds_since_message=age)
        if not self._situation.settings.needs_map:
            return self._status("map", OK, "none: the ground counts as open")
        text = (
            "waiting for a map; check map_topic, and that its QoS is reliable, "
            "or, if the ground is open, begin anew with needs_map set to false"
        )
        if time.monotonic() - self._born > MAP_WAIT:
            self._node.warn_now_and_then(text)
        return self._status("map", WARN, text)

    def _plans(self) -> DiagnosticStatus:
        planning = self._runner.planning
        assert isinstance(planning, ThreadedPlanning)
        limit = self._situation.settings.time_limit
        level, text = OK, "planning" if planning.busy_for else "idle"
        if alerts := [phase.alert for phase in self._runner.mission.phases.values() if phase.alert]:
            level, text = ERROR, " ".join(alerts)
        elif planning.busy_for > limit + SLOW_PLAN:
            level, text = WARN, "slow"
        return self._status("planning", level, text, last_seconds=f"{planning.last_seconds:.3f}")

    def _input(self) -> DiagnosticStatus:
        node = self._node
        held = len(self._intake.held)
        troubles = list(self._input_troubles())
        level, text = (WARN, "; ".join(troubles)) if troubles else (OK, "all taken")
        return self._status("input", level, text, refused=str(node.refused), held=str(held))

    def _input_troubles(self) -> Iterator[str]:
        if time.monotonic() - self._node.refused_at < RECENT:
            yield self._node.last_refusal
        if self._intake.held:
            yield "waiting for tf"
        if shelved := len(self._situation.cases.shelved):
            yield f"{shelved} finds wait for room: dismiss false ones"
        for held in self._runner.mission.clues.held.values():
            yield f"{held.id} {held.doubt}: confirm or dismiss it"
        for member in self._situation.members.values():
            if member.silent and link_of(member) is not Link.OUT_OF_RANGE:
                yield f"{member.id} is silent, and keeps what it sees"
            elif member.report and member.report.input_trouble:
                yield f"{member.id}: {member.report.input_trouble}"

    def _storage(self) -> DiagnosticStatus:
        """A failed disk and an event that was set aside are errors. A paused restart is not."""
        failure, alerts = self._runner.failure, self._runner.mission.alerts
        level = ERROR if failure or alerts.keys() - {"journal"} else WARN if alerts else OK
        text = " ".join([failure, *alerts.values()]).strip()
        return self._status("journal", level, text or "stored")

    def _stations(self, radio: BaseRadio) -> DiagnosticStatus:
        heard, transceiver = sorted(radio.station.neighbours.beacons), radio.transceiver
        text = radio.trouble or f"hears {', '.join(heard) or 'no station'}"
        counts = {"bytes_sent": transceiver.bytes_sent, "dropped": transceiver.dropped.total()}
        values = {name: str(count) for name, count in counts.items()}
        return self._status("radio", ERROR if radio.trouble else OK, text, **values)

    def _link(self, member: Member) -> DiagnosticStatus:
        if member.withdrawn or member.by_hand:
            level, text = OK, "withdrawn" if member.withdrawn else "reports by service"
        elif link_of(member) is Link.OUT_OF_RANGE:
            level, text = self._absence(member)
        elif member.report is None or member.silent:
            level, text = ERROR, "silent" if member.silent else "never heard"
        else:
            level, text = (WARN, member.report.fault) if member.report.fault else (OK, "linked")
        values = {
            "seconds_quiet": f"{self._situation.now - member.heard_at:.1f}",
            "speed": f"{member.speed:.2f}",
            "clock_ahead": str(self._links.clock_offset(member.id)),
        }
        if member.battery.charge is not None:
            values["battery"] = f"{member.battery.charge:.2f}"
        return self._status(f"link {member.id}", level, text, **values)

    def _absence(self, member: Member) -> tuple[bytes, str]:
        if member.overdue_since is not None:
            return ERROR, "overdue"
        if self._situation.now > member.due_back:
            return WARN, "out of range, and late"
        return (WARN, member.fault) if member.fault else (OK, "out of range, as planned")

    def _status(self, name: str, level: bytes, text: str, **values: str) -> DiagnosticStatus:
        return DiagnosticStatus(
            level=level,
            name=f"{self._node.get_name()}: {name}",
            message=text,
            hardware_id="rescue_planner",
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
