"""Keeps an event that raises every time, such as each tick, from taking up all of the time."""

from dataclasses import dataclass

from rescue_planner.model.events import Event, MapChange, Report, Restart, TeamPosition, Tick
from rescue_planner.runtime.entries import Entry

FIRST_WAIT = 0.25
"""Seconds of mission time. So short that a single fault loses no more than a pose or two."""
FORGIVEN_AFTER = 60.0
"""Seconds of mission time without a fault, after which the next one counts as the first."""


@dataclass(frozen=True)
class _Wait:
    seconds: float
    until: float


class Backoff:
    """Skips ticks, maps, or one agent's positions, for twice as long after each that raises.

    Each fault costs a replay. These events come in streams, in which the next makes up for one that
    is skipped. News and orders do not, so each of those is tried.
    """

    def __init__(self) -> None:
        self._waits: dict[tuple[type, str], _Wait] = {}

    @property
    def longest_wait(self) -> float:
        """In seconds, which is about as long as that stream has been failing."""
        return max((wait.seconds for wait in self._waits.values()), default=0.0)

    def skips(self, entry: Entry) -> bool:
        """Whether to pass over the entry. A restart, perhaps of mended code, ends every wait."""
        if isinstance(entry.event, Restart):
            self._waits.clear()
        if not self._waits or (stream := _stream_of(entry.event)) not in self._waits:
            return False
        return entry.at < self._waits[stream].until

    def note_fault(self, entry: Entry) -> None:
        """The entry has raised."""
        if stream := _stream_of(entry.event):
            last = self._waits.get(stream)
            is_repeat = last is not None and entry.at < last.until + FORGIVEN_AFTER
            seconds = 2 * last.seconds if last and is_repeat else FIRST_WAIT
            self._waits[stream] = _Wait(seconds, entry.at + seconds)


def _stream_of(event: Event) -> tuple[type, str] | None:
    match event:
        case Tick() | MapChange():
            return type(event), ""
        case Report():
            return Report, event.agent.id
        case TeamPosition():
            return TeamPosition, event.agent
    return None
