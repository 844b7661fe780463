"""Decides which piece goes on the air next, and when the link has room for it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import IntEnum

from rescue_planner.radio.datagram import OVERHEAD, Content

RATE = 110_000.0
"""Bytes a second, for all stations in earshot together. It leaves a link of 1 Mbit/s a margin."""
BURST = 0.06
"""Seconds of that which may go at once."""
BUSY_FOR = 0.25
"""Seconds for which a station that had more to send keeps its share of the link."""
MOST_KEPT = 256
"""Messages, for those who ask for a piece again."""


class Urgency(IntEnum):
    """The lowest goes first."""

    BEACON = 0
    ROUTE = 1
    NEWS = 2
    PLANS = 3
    BRIEFING = 4
    FLOOR = 5
    MAP = 6


@dataclass(eq=False)
class Message:
    """A packet or a briefing, cut into pieces."""

    content: Content
    key: bytes
    pieces: list[bytes]
    urgency: Urgency
    subject: tuple[str, ...] = ()
    """If it has one, it replaces a message on the same subject of which nothing has gone yet."""
    is_pressing: bool = False
    """Then its last piece goes twice, as nobody can ask for what they have heard nothing of."""
    waiting: list[int] = field(default_factory=list)
    """The indices of the pieces that are to go."""
    has_begun: bool = False


class SendQueue:
    """The most urgent message goes first, and of two alike the older."""

    def __init__(self) -> None:
        self._messages: dict[bytes, Message] = {}
        self._queue: list[Message] = []

    def __bool__(self) -> bool:
        return bool(self._queue)

    def backlog(self, urgency: Urgency) -> int:
        """How many pieces would go before a new message."""
        return sum(len(message.waiting) for message in self._queue if message.urgency <= urgency)

    def put(self, message: Message) -> None:
        """Of one that has gone before, only the last piece goes, twice. Whoever lacks more asks."""
        last = len(message.pieces) - 1
        if known := self._messages.get(message.key):
            if not known.waiting:
                known.waiting = [last, last]
                self._queue.insert(0, known)
            return
        for other in [*self._queue] if message.subject else ():
            if other.subject == message.subject and not other.has_begun:
                self._queue.remove(other)
                del self._messages[other.key]
        message.waiting = [*range(last + 1), *[last] * message.is_pressing]
        self._messages[message.key] = message
        if len(self._messages) > MOST_KEPT:
            sent = (key for key, kept in self._messages.items() if not kept.waiting)
            self._messages.pop(next(sent, b""), None)
        self._queue.append(message)

    def repeat(self, key: bytes, indices: Iterable[int]) -> None:
        """Sends these pieces again, unless they are still waiting or the message is forgotten."""
        if (message := self._messages.get(key)) is None:
            return
        wanted = {index for index in indices if index < len(message.pieces)}
        if wanted and not message.waiting:
            self._queue.insert(0, message)
        message.waiting += sorted(wanted.difference(message.waiting))

    def pop(self) -> tuple[Message, int]:
        """The next piece, as its message and its index."""
        message = min(self._queue, key=lambda each: each.urgency)
        index, message.has_begun = message.waiting.pop(0), True
        if not message.waiting:
            self._queue.remove(message)
        return message, index


class Pacer:
    """A token bucket. Stations that have much to send share the rate equally."""

    def __init__(self, now: float) -> None:
        self._allowance = RATE * BURST
        self._filled_at = now
        self._busy_until: dict[int, float] = {}

    def note(self, sender: int, is_busy: bool, now: float) -> None:
        """Call it for each piece that is heard."""
        self._busy_until[sender] = now + BUSY_FOR * is_busy

    def may_send(self, now: float) -> bool:
        """Whether one more datagram may go."""
        self._busy_until = {who: until for who, until in self._busy_until.items() if until > now}
        rate = RATE / (1 + len(self._busy_until))
        self._allowance = min(self._allowance + rate * (now - self._filled_at), rate * BURST)
        self._filled_at = now
        return self._allowance > 0

    def spend(self, size: int, copies: int) -> None:
        """Counts a datagram of that many bytes."""
        self._allowance -= (size + OVERHEAD) * copies
