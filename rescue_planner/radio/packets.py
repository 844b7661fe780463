"""What a station sends. Every radio in range hears it, but any packet may be lost or repeated."""

from dataclasses import dataclass

from rescue_planner.model.events import Record, Report
from rescue_planner.model.events.radio import Source
from rescue_planner.model.link import Dispatch


@dataclass(frozen=True)
class Beacon:
    """Says that a station is there, whom it hears, and what it holds."""

    sender: str
    run: str
    serial: int
    leader: str
    """Whose routes its robot follows. The base leads itself."""
    hears: frozenset[str]
    """The radios that it hears directly."""
    reaches: frozenset[str]
    """Those, and the ones whose beacons are passed on to it."""
    digest: tuple[tuple[Source, int], ...]
    report: Report | None = None


@dataclass(frozen=True)
class RoutePacket:
    """A leader's route for another robot."""

    sender: str
    run: str
    serial: int
    route: Dispatch


@dataclass(frozen=True)
class RecordPacket:
    """Records that some neighbour lacks. All who hear them take them."""

    records: tuple[Record, ...]


@dataclass(frozen=True)
class Forwarded:
    """Another station's packet, for those who do not hear that station themselves."""

    packet: Beacon | RoutePacket


Packet = Beacon | RoutePacket | RecordPacket | Forwarded
