"""Decides when a station sends a beacon, and what it says."""

import math
from collections.abc import Iterator

from rescue_planner.mission.radio.ledger import Digest
from rescue_planner.model.events import Report
from rescue_planner.model.events.radio import Source
from rescue_planner.radio.digests import Digests
from rescue_planner.radio.neighbours import Neighbours
from rescue_planner.radio.packets import Beacon

BEACON_PERIOD = 0.5
"""Seconds. Beacons go at its multiples, so a simulation's whole seconds each have a fresh one."""


class Announcer:
    """Twice a second, and at once on a change that others must act on. A new position is none."""

    def __init__(self, name: str, run: str, serials: Iterator[int], neighbours: Neighbours) -> None:
        self.digests = Digests(name)
        self._name = name
        self._run = run
        self._serials = serials
        self._neighbours = neighbours
        self._told: object = None

    def due(
        self,
        now: float,
        leader: str,
        report: Report | None,
        digest: Digest,
        early: tuple[tuple[Source, int, int], ...],
    ) -> Beacon | None:
        """The beacon to send now, if any."""
        beacons = self._neighbours.beacons
        company = leader, self._neighbours.direct, frozenset(beacons)
        asks = frozenset(name for name, beacon in beacons.items() if not beacon.is_whole)
        gist = math.floor(now / BEACON_PERIOD + 1e-5), company, asks, report and _gist_of(report)
        if gist == self._told and not self.digests.is_newly_asked:
            return None
        self._told = gist
        told, total = self.digests.abridged(digest, now), sum(digest.values())
        serial = next(self._serials)
        return Beacon(self._name, self._run, serial, *company, told, report, total, asks, early)


def _gist_of(report: Report) -> tuple[object, ...]:
    may_climb = report.released is not None and report.released.way_out is not None
    state = report.busy_until is None, bool(report.fault), may_climb
    return report.leader, report.sequence, report.task, *state
