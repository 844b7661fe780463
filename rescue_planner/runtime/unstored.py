"""Knows a request that comes again with no key, after its sender heard that it is not stored."""

from dataclasses import replace

from rescue_planner.model.events import Event, Order, TeamNews

LONGEST_RETRY = 600.0
"""Seconds of mission time, ample to free a disk. After more, the same request is a new one."""


class UnstoredRequests:
    """Orders and teams' news, which ROS services bring. They have no field for a key."""

    def __init__(self) -> None:
        self._answers: dict[Event, tuple[float, str]] = {}
        """When each was last tried, and why it was refused, if it was."""

    def answer_to(self, events: tuple[Event, ...], now: float) -> str | None:
        """The first answer if this is a retry, and otherwise None."""
        if self._answers and len(events) == 1 and (request := _request_in(events[0])):
            tried_at, refusal = self._answers.get(request, (None, ""))
            if tried_at is not None and now - tried_at <= LONGEST_RETRY:
                return refusal
        return None

    def note(self, events: tuple[Event, ...], now: float, refusal: str, is_stored: bool) -> None:
        """Call it with every answer."""
        for request in filter(None, map(_request_in, events)):
            if isinstance(request, Order):
                # A pause that follows a resume is no retry of the pause before that.
                self._answers = {e: a for e, a in self._answers.items() if not isinstance(e, Order)}
            if is_stored:
                self._answers.pop(request, None)
            else:
                self._answers[request] = now, refusal


def _request_in(event: Event) -> Event | None:
    """Without the time, which is that of each try."""
    if isinstance(event, TeamNews):
        return replace(event, at=0.0)
    return event if isinstance(event, Order) else None
