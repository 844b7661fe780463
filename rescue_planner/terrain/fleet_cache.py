"""A cache for what is costly to work out and large to keep, and is shared by robots of one kind."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from threading import Lock
from typing import Generic, TypeVar

from rescue_planner.model.agent import MOST_AGENTS

Key = TypeVar("Key")
Value = TypeVar("Value")

LEAST_KEPT = 6
KEPT_A_KIND = 2
"""One for the mission, and one for a planner, whose site may be an older one."""


class FleetCache(Generic[Value]):
    """Keeps the values used last, and has room for every kind of robot. Any thread may use it.

    Robots are asked about in turn, so with one place too few, each would push out the next one's.
    A robot counts only as the kind that it was last, so the room grows with the fleet, and not
    with time.
    """

    def __init__(self) -> None:
        self._kinds: OrderedDict[str, Hashable] = OrderedDict()
        self._values: OrderedDict[tuple[Hashable, Hashable], Value] = OrderedDict()
        self._lock = Lock()

    def get(self, robot: str, kind: Hashable, place: Hashable, make: Callable[[], Value]) -> Value:
        """The value for that kind of robot in that place. `make` is called if there is none."""
        key = kind, place
        with self._lock:
            _note_use(self._kinds, robot, kind, MOST_AGENTS)
            if key in self._values:
                self._values.move_to_end(key)
                return self._values[key]
        value = make()  # Without the lock, or a mission would wait for a planner's thread.
        with self._lock:
            room = max(KEPT_A_KIND * len(set(self._kinds.values())), LEAST_KEPT)
            _note_use(self._values, key, value, room)
        return value


def _note_use(entries: OrderedDict[Key, Value], key: Key, value: Value, room: int) -> None:
    entries[key] = value
    entries.move_to_end(key)
    while len(entries) > room:
        entries.popitem(last=False)
