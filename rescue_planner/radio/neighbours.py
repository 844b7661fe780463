"""The stations that one station hears, and which of them it follows."""

import math

from rescue_planner.model.radio import BASE, LINK_LOST
from rescue_planner.radio.packets import Beacon, RoutePacket


class Neighbours:
    """Goes only by the beacons that arrive, so it needs no model of the radio."""

    def __init__(self, name: str, now: float) -> None:
        self.beacons: dict[str, Beacon] = {}
        """The latest of each station that has been heard lately, directly or not."""
        self._name = name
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
        self.beacons[beacon.sender], self._heard_at[beacon.sender] = beacon, now

    def note_direct_link(self, sender: str, now: float) -> None:
        """Also for a beacon that is not new, as another station may have passed it on first."""
        if sender in self.beacons:
            self._heard_directly_at[sender] = now

    def forget_the_silent(self, now: float) -> None:
        """Call it before each look at who is there."""
        for times in (self._heard_at, self._heard_directly_at):
            for name in [name for name, at in times.items() if now - at > LINK_LOST]:
                del times[name]
        self.beacons = {name: self.beacons[name] for name in self._heard_at}

    def leader(self, now: float) -> str | None:
        """The base if there is a link both ways, or else the first by name of those with one.

        All stations of a group come to the same answer with no vote. None while it still listens.
        """
        linked = [name for name, beacon in self.beacons.items() if self._name in beacon.reaches]
        first = min([self._name, *linked])
        if first != BASE and now < self._listens_until:
            return None
        self._listens_until = -math.inf
        return first
