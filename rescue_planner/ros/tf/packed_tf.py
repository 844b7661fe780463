"""Reads `tf2_msgs/TFMessage` as it comes off the wire.

rclpy builds six objects for each transform, which would be most of an idle agent's work.
"""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from rclpy.serialization import deserialize_message, serialize_message
from tf2_msgs.msg import TFMessage

from rescue_planner.model.checks import InputError

PLAIN_CDR = b"\0\1"
"""How a message begins in little-endian CDR, where each number is aligned to its own size."""
HEADER_SIZE = 4  # Bytes of CDR's encapsulation header.

_COUNT = struct.Struct("<I")
_STAMP = struct.Struct("<iI")
_POSE = struct.Struct("<7d")


class Transform(NamedTuple):
    """Where one frame was in another."""

    parent: str
    child: str
    stamp: float
    pose: tuple[float, ...]
    """x, y and z, then the quaternion's w, x, y and z."""


def transforms_in(packed: bytes) -> list[Transform]:
    """Raises InputError if the message is damaged."""
    try:
        if not packed.startswith(PLAIN_CDR):
            packed = serialize_message(deserialize_message(packed, TFMessage))
        return list(_transforms(packed[HEADER_SIZE:]))
    except (struct.error, UnicodeDecodeError, RuntimeError) as error:
        raise InputError(f"a message is damaged: {error}") from None


def _transforms(body: bytes) -> Iterator[Transform]:
    offset = _COUNT.size
    for _ in range(_COUNT.unpack_from(body)[0]):
        seconds, nanoseconds = _STAMP.unpack_from(body, offset)
        parent, offset = _text(body, offset + _STAMP.size)
        child, offset = _text(body, offset)
        offset += -offset % 8
        *shift, x, y, z, w = _POSE.unpack_from(body, offset)
        offset += _POSE.size
        yield Transform(parent, child, seconds + nanoseconds / 1e9, (*shift, w, x, y, z))


def _text(body: bytes, offset: int) -> tuple[str, int]:
    """Also returns where it ends. Its length counts a closing zero."""
    offset += -offset % _COUNT.size
    start = offset + _COUNT.size
    end = start + _COUNT.unpack_from(body, offset)[0]
    return body[start : end - 1].decode(), end
