"""The stations that one station hears, and which of them it follows."""

import math

from rescue_planner.model.geometry import Point
from rescue_planner.model.radio import BASE, LINK_LOST
from rescue_planner.radio.packets import Beacon, RoutePacket

DIRECT_LOST = 1.6
"""Seconds after which others pass on a station's packets. That must begin before it is lost."""
WARY_FOR = 30.0
"""Seconds after a link is lost within which it counts as flapping, if it comes back."""
STEADY = 5.0
"""Seconds for which such a link must hold before a robot changes its leader for it."""
NEAR = 8.0
"""Metres from a robot of that leader within which it changes at once, for the sake of traffic."""


class Neighbours:
    """Goes only by the beacons that arrive, so it needs no model of the radio."""

    def __init__(self, name: str, now: float) -> None:
        self.beacons: dict[str, Beacon] = {}
        """The latest of each station that has been heard lately, directly or not."""
        self.position: Point | None = None
        """That of the station's own robot."""
        self.seeks_the_base = False
        """Whether that robot is on its way back to report, and so takes any link to it."""
        self._name = name
        self._leader = name
        self._linked_since: dict[str, float] = {}
        """For the stations with a link both ways."""
        self._lost_at: dict[str, float] = {}
        self._restarted_at: dict[str, float] = {}
        self._heard_at: dict[str, float] = {}
        self._heard_directly_at: dict[str, float] = {}
        self._serials: dict[tuple[str, str, object], int] = {}
        self._listens_until = now + LINK_LOST
        """A station that has just started waits to hear of a leader, before it becomes one."""

    @property
    def direct(self) -> frozenset[str]:
        """The stations that it hears with none between."""
        return frozenset(self._heard_directly_at)

    def is_new(self, packet: Beacon | RoutePacket) -> bool:
        """Whether it is the latest of its kind. It says so once for each."""
        addressee = packet.route.agent if isinstance(packet, RoutePacket) else None
        key = packet.sender, packet.run, addressee
        if packet.sender == self._name or packet.serial <= self._serials.get(key, -math.inf):
            return False
        self._serials[key] = packet.serial
        return True

    def note(self, beacon: Beacon, now: float) -> None:
        """Takes a beacon that `is_new`."""
        sender = beacon.sender
        if sender in self._linked_since and beacon.run != self.beacons[sender].run:
            self._restarted_at[sender] = now
        self.beacons[sender], self._heard_at[sender] = beacon, now
        # A station that has restarted has yet to hear anyone, and keeps its followers meanwhile.
        is_excused = now - self._restarted_at.get(sender, -math.inf) < LINK_LOST
        if self._name in beacon.reaches or is_excused:
            self._linked_since.setdefault(sender, now)
        else:
            self._unlink(sender, now)

    def note_direct_link(self, sender: str, now: float) -> None:
        """Also for a beacon that is not new, as another station may have passed it on first."""
        if sender in self.beacons:
            self._heard_directly_at[sender] = now

    def forget_the_silent(self, now: float) -> None:
        """Call it before each look at who is there."""
        for times, limit in ((self._heard_at, LINK_LOST), (self._heard_directly_at, DIRECT_LOST)):
            for name in [name for name, at in times.items() if now - at > limit]:
                del times[name]
        for name in self.beacons.keys() - self._heard_at.keys():
            self._unlink(name, now)
        self.beacons = {name: self.beacons[name] for name in self._heard_at}

    def leader(self, now: float) -> str | None:
        """The base if there is a link both ways, or else the first by name of those with one.

        All stations of a group come to the same answer with no vote. None while it still listens.
        """
        first = min([self._name, *filter(self._may_lead, self._linked_since)])
        if first != BASE and now < self._listens_until:
            return None
        self._leader, self._listens_until = first, -math.inf
        return first

    def _unlink(self, name: str, now: float) -> None:
        if self._linked_since.pop(name, None) is not None:
            self._lost_at[name] = now

    def _may_lead(self, name: str) -> bool:
        """Each change of leader costs two plans, so a link that flaps must first prove steady."""
        since = self._linked_since[name]
        is_flapping = since - self._lost_at.get(name, -math.inf) < WARY_FOR
        is_wanted = name == self._leader or (name == BASE and self.seeks_the_base)
        if is_wanted or not is_flapping or self._heard_at[name] - since >= STEADY:
            return True
        reports = (beacon.report for beacon in self.beacons.values())
        return any(
            report.agent.id == self._leader
            or (self.position and math.dist(report.agent.position, self.position) < NEAR)
            for report in reports
            if report and report.leader == name
        )
