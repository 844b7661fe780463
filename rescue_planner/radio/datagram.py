"""The bytes on the air: a header, a piece of a message, and a checksum."""

import math
import struct
import zlib
from dataclasses import dataclass
from enum import IntEnum

from rescue_planner.model.checks import LONGEST_TIME, InputError, require
from rescue_planner.radio.codec import DICTIONARY

LARGEST = 1200
"""Bytes. With the headers of DDS, UDP and IP that fits one frame, so nothing is fragmented."""
OVERHEAD = 120
"""The bytes of those headers."""
FORMAT = 1
"""Raise it when the layout, or the meaning of a packet, changes."""
VERSION = zlib.crc32(DICTIONARY, FORMAT)
"""It also changes with the fields of the packets, so two releases never misread each other."""
LONGEST_MISSION = 16
"""Bytes of a mission's id."""
KEY = 8
"""Bytes of the hash that names a message."""
MOST_PIECES = 8192
"""Of one message, which makes 9 MB."""

_HEADER = struct.Struct(f"!I{LONGEST_MISSION}sBI{KEY}sHHdf?")
_CHECKSUM = struct.Struct("!I")
PIECE = LARGEST - _HEADER.size - _CHECKSUM.size
"""The most bytes of a message that one datagram holds."""

DAMAGED, OVERSIZED = "damaged", "oversized"
OTHER_VERSION, OTHER_MISSION = "of another version", "of another mission"


class Content(IntEnum):
    """What a datagram holds."""

    PACKET = 0
    BRIEFING = 1
    REQUEST = 2
    """Asks one station for the pieces of a message that are missing."""
    CALL = 3
    """Asks one station for the briefing."""


@dataclass(frozen=True)
class Datagram:
    """Each stands alone, so any may be lost, repeated or late."""

    mission: str
    content: Content
    sender: int
    """The `address_of` its station."""
    key: bytes = bytes(KEY)
    """The hash of the whole message, so that pieces fit together whenever they were sent."""
    index: int = 0
    count: int = 1
    body: bytes = b""
    time: float = 0.0
    """The sender's mission time."""
    age: float = math.inf
    """The seconds since that time came from the base."""
    is_busy: bool = False
    """Whether the sender has more waiting, and so needs its share of the link."""

    @property
    def is_piece(self) -> bool:
        """Only a station that runs a mission sends those."""
        return self.content in (Content.PACKET, Content.BRIEFING)

    def to_bytes(self) -> bytes:
        """At most `LARGEST`."""
        origin = VERSION, self.mission.encode(), self.content, self.sender
        state = self.time, self.age, self.is_busy
        data = _HEADER.pack(*origin, self.key, self.index, self.count, *state) + self.body
        return data + _CHECKSUM.pack(zlib.crc32(data))

    @classmethod
    def from_bytes(cls, data: bytes) -> "Datagram":
        """Raises InputError with what it is: `DAMAGED`, `OVERSIZED` or `OTHER_VERSION`."""
        require(len(data) <= LARGEST, OVERSIZED)
        data, checksum = data[: -_CHECKSUM.size], data[-_CHECKSUM.size :]
        require(data and checksum == _CHECKSUM.pack(zlib.crc32(data)), DAMAGED)
        require(data.startswith(VERSION.to_bytes(4, "big")), OTHER_VERSION)
        try:
            _, mission, content, sender, key, index, count, *state = _HEADER.unpack_from(data)
            origin = mission.rstrip(b"\0").decode(), Content(content), sender
        except (struct.error, ValueError):
            raise InputError(DAMAGED) from None
        datagram = cls(*origin, key, index, count, data[_HEADER.size :], *state)
        require(count <= MOST_PIECES, OVERSIZED)
        require(index < count and abs(datagram.time) < LONGEST_TIME and datagram.age >= 0, DAMAGED)
        return datagram


@dataclass(frozen=True)
class Request:
    """The body of a `REQUEST` or a `CALL`."""

    addressee: int
    indices: tuple[int, ...] = ()

    def to_bytes(self) -> bytes:
        """With as many of the indices as fit."""
        indices = self.indices[: (PIECE - 4) // 2]
        return struct.pack(f"!I{len(indices)}H", self.addressee, *indices)

    @classmethod
    def from_bytes(cls, body: bytes) -> "Request":
        """Raises InputError."""
        require(len(body) >= 4 and len(body) % 2 == 0, DAMAGED)
        addressee, *indices = struct.unpack(f"!I{len(body) // 2 - 2}H", body)
        return cls(addressee, tuple(indices))


def address_of(name: str) -> int:
    """Stands for a station's name, which may be of any length."""
    return zlib.crc32(name.encode())
