"""What a station sends. Every radio in range hears it, but any packet may be lost or repeated."""

from dataclasses import dataclass
from functools import cached_property

from rescue_planner.model.checks import require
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
    """On the air, a long one has only what has changed lately."""
    report: Report | None = None
    total: int = 0
    """The sum of the whole digest."""
    asks: frozenset[str] = frozenset()
    """The stations whose whole digest it needs."""
    early: tuple[tuple[Source, int, int], ...] = ()
    """The stretches of records that it holds beyond a gap: after one number, up to another."""

    @cached_property
    def counts(self) -> dict[Source, int]:
        """The digest, by source."""
        return dict(self.digest)

    @cached_property
    def is_whole(self) -> bool:
        """Whether its digest leaves nothing out."""
        return sum(self.counts.values()) >= self.total


@dataclass(frozen=True)
class RoutePacket:
    """A leader's route for another robot."""

    sender: str
    run: str
    serial: int
    route: Dispatch


@dataclass(frozen=True)
class RecordPacket:
    """Consecutive records of one source, which some neighbour lacks. All who hear take them."""

    sender: str
    records: tuple[Record, ...]

    def __post_init__(self) -> None:
        require(len({record.source for record in self.records}) == 1, "it must have one source")


@dataclass(frozen=True)
class Forwarded:
    """Another station's packet, for those who do not hear that station themselves."""

    by: str
    packet: Beacon | RoutePacket


Packet = Beacon | RoutePacket | RecordPacket | Forwarded
