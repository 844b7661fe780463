"""When news reached the base, in a mission whose robots work out of range."""

from collections.abc import Iterable, Iterator

from rescue_planner.mission.case import Case
from rescue_planner.mission.situation import Situation
from rescue_planner.model.events import Event, RelayStatus, Sighting


class Arrivals:
    """Follows a mission with a radio."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self.is_over = False
        """Whether the base has stopped listening, so that more news is from robots' journals."""
        self.relay_news: list[RelayStatus] = []
        self._heard_at: dict[str, float] = {}
        """By each name that a person has had."""

    def take(self, event: Event, found: Iterable[str]) -> None:
        """Call it after the mission has handled the event. `found` are the new people's ids."""
        situation = self._situation
        if isinstance(event, RelayStatus):
            self.relay_news.append(event)
        if not (self.is_over or situation.exchange.is_on_board):
            for name in (*found, *(event.names if isinstance(event, Sighting) else ())):
                self._heard_at.setdefault(name, situation.now)

    def reported_at(self, case: Case) -> float | None:
        """When the base first heard of the person. None if it is not known to have."""
        times = (self._heard_at[name] for name in _names_of(case) if name in self._heard_at)
        return min(times, default=None)

    def by_find(self) -> dict[str, float | None]:
        """`reported_at` by the id of each find. Empty on a robot, which cannot know."""
        cases = () if self._situation.exchange.is_on_board else self._situation.cases
        finds = (case for case in cases if not (case.briefed or case.dismissed))
        return {case.survivor.id: self.reported_at(case) for case in finds}


def _names_of(case: Case) -> Iterator[str]:
    yield case.survivor.id
    for merger in case.mergers:
        yield from _names_of(merger.part)
