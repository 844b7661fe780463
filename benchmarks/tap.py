"""Listens to a topic with no executor, so that measuring takes no time from what is measured."""

from collections import deque
from collections.abc import Iterator
from threading import Lock
from typing import Any

REMEMBERED = 12


class Tap:
    """The latest messages, each with the Unix time at which DDS received it."""

    def __init__(self, node: Any, kind: type, topic: str, depth: int = REMEMBERED) -> None:
        self._kind = kind
        self._packed: deque[tuple[float, bytes]] = deque(maxlen=depth)
        self._subscription = node.create_subscription(kind, topic, lambda _: None, depth)
        self._lock = Lock()

    def __len__(self) -> int:
        return len(self._collected())

    def __getitem__(self, index: int) -> Any:
        return self._unpacked(self._collected()[index][1])

    def since(self, moment: float) -> Iterator[tuple[float, Any]]:
        """Those that came after this time, oldest first."""
        return ((at, self._unpacked(packed)) for at, packed in self._collected() if at > moment)

    def _collected(self) -> list[tuple[float, bytes]]:
        with self._lock:
            while taken := self._subscription.handle.take_message(self._kind, True):
                self._packed.append((taken[1]["received_timestamp"] / 1e9, taken[0]))
            return list(self._packed)

    def _unpacked(self, packed: bytes) -> Any:
        from rclpy.serialization import deserialize_message

        return deserialize_message(packed, self._kind)
