"""Lets a robot follow one leader after another, though each numbers its routes in its own way."""

from dataclasses import replace

from rescue_planner.model.events import Report
from rescue_planner.model.link import Dispatch
from rescue_planner.model.radio import BASE


class Handover:
    """Numbers the routes anew for the executor, and gives each leader its own numbers back."""

    def __init__(self) -> None:
        self.leader: str | None = None
        self._highest = 0
        self._numbers: dict[int, int] = {}
        """By the executor's number, the leader's, for the routes that the executor may hold."""

    def follow(self, leader: str | None) -> None:
        """To the new leader, the robot holds no route yet."""
        self.leader, self._numbers = leader, {}

    def for_robot(self, sender: str, route: Dispatch) -> Dispatch | None:
        """None for a route that is stale, or is not the leader's."""
        latest = max(self._numbers.values(), default=0)
        if sender != self.leader or route.sequence < latest:
            return None
        if route.sequence > latest or self._highest not in self._numbers:
            self._highest += 1
            self._numbers[self._highest] = route.sequence
        return replace(route, sequence=self._highest)

    def for_leader(self, report: Report) -> Report:
        """The executor's report, as the leader is to hear it."""
        held = report.sequence
        self._highest = max(self._highest, held)
        self._numbers = {own: theirs for own, theirs in self._numbers.items() if own >= held}
        return replace(report, sequence=self._numbers.get(held, 0), leader=self.leader or BASE)
