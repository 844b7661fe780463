"""Which radios hear each other, and how much of the base's news each robot has."""

from rescue_planner.model.events import Delivered, LinksHeard, Record
from rescue_planner.model.events.radio import Source


class Reception:
    """As far as this mission has heard. A robot out of range may have more than it knows of."""

    def __init__(self) -> None:
        self.links: tuple[tuple[str, str], ...] = ()
        """At the base, the pairs of radios that hear each other, among those that it reaches."""
        self._counts: dict[tuple[str, Source], int] = {}

    def has(self, radio: str, record: Record) -> bool:
        """Whether a robot has confirmed a record of the base's news, such as an order."""
        return self._counts.get((radio, record.source), 0) >= record.number

    def take(self, event: Delivered | LinksHeard) -> None:
        """Takes a station's word."""
        if isinstance(event, LinksHeard):
            self.links = event.links
        else:
            self._counts |= {(event.radio, source): count for source, count in event.counts}
