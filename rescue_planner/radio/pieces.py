"""Cuts a message into pieces that each fit a datagram, and puts those that arrive together."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field

from rescue_planner.model.checks import require
from rescue_planner.radio.datagram import DAMAGED, KEY, MOST_PIECES, PIECE, Datagram, Request

ASK_AFTER = 0.1
"""Seconds without a piece of a message, after which its sender is asked for the rest."""
MOST_REQUESTS = 15
"""With no answer. The pieces are still kept, and the next to arrive renews the asking."""
MOST_UNFINISHED, MOST_HELD = 256, 2 * MOST_PIECES
"""Messages, and their pieces. Beyond either, the message that has waited longest is given up."""
REMEMBERED, MOST_REMEMBERED = 10.0, 4096
"""For how many seconds, and for how many messages, a repeat of a finished one is ignored."""


def key_of(message: bytes) -> bytes:
    """Names a message by its content."""
    return hashlib.blake2b(message, digest_size=KEY).digest()


def cut(message: bytes) -> list[bytes]:
    """The pieces, in order."""
    return [message[start : start + PIECE] for start in range(0, len(message), PIECE)]


@dataclass
class _Unfinished:
    count: int
    pieces: dict[int, bytes] = field(default_factory=dict)
    sender: int = 0
    waits_since: float = 0.0
    requests: int = 0


class Assembler:
    """Keeps the pieces that arrive, from any sender, and asks for the others. Times are seconds."""

    def __init__(self) -> None:
        self._unfinished: dict[bytes, _Unfinished] = {}
        """By key, the one that was last added to at the end."""
        self._finished_at: dict[bytes, float] = {}

    @property
    def held(self) -> int:
        """How many pieces wait for others."""
        return sum(len(message.pieces) for message in self._unfinished.values())

    def add(self, piece: Datagram, now: float) -> bytes | None:
        """Returns the message that this completes. Raises InputError if its pieces do not fit."""
        if piece.key in self._finished_at and now - self._finished_at[piece.key] < REMEMBERED:
            return None
        message = self._unfinished.pop(piece.key, None) or _Unfinished(piece.count)
        require(message.count == piece.count, DAMAGED)
        message.pieces[piece.index] = piece.body
        if len(message.pieces) < message.count:
            message.sender, message.waits_since, message.requests = piece.sender, now, 0
            self._unfinished[piece.key] = message
            while len(self._unfinished) > MOST_UNFINISHED or self.held > MOST_HELD:
                del self._unfinished[next(iter(self._unfinished))]
            return None
        whole = b"".join(message.pieces[index] for index in range(message.count))
        require(key_of(whole) == piece.key, DAMAGED)
        self._finished_at[piece.key] = now
        if len(self._finished_at) > MOST_REMEMBERED:
            del self._finished_at[next(iter(self._finished_at))]
        return whole

    def requests(self, now: float) -> Iterator[tuple[bytes, Request]]:
        """Those that are due, each with the key of its message."""
        for key, message in self._unfinished.items():
            if now - message.waits_since >= ASK_AFTER and message.requests < MOST_REQUESTS:
                message.waits_since = now
                message.requests += 1
                missing = (i for i in range(message.count) if i not in message.pieces)
                yield key, Request(message.sender, tuple(missing))
