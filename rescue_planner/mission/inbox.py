"""Unpacks agents' statuses into events, taking each piece of news once."""

from dataclasses import replace

from rescue_planner.model.events import Event, Outcome
from rescue_planner.model.link import Receipt, Status


class Inbox:
    """Counts how much of each agent's news has been taken."""

    def __init__(self, mission: str) -> None:
        self._mission = mission
        self._taken: dict[str, tuple[str, int]] = {}

    def unpack(self, status: Status) -> tuple[list[Event], Receipt]:
        """Send the receipt only once the events are stored."""
        report = status.report
        count = status.delivered + len(status.news)
        outbox, taken = self._taken.get(report.agent.id, ("", 0))
        taken = taken if outbox == status.outbox else 0
        self._taken[report.agent.id] = status.outbox, max(taken, count)
        news = status.news[max(taken - status.delivered, 0) :]
        if status.mission != self._mission:
            news = tuple(item for item in news if not isinstance(item, Outcome))
            report = replace(report, sequence=0, task="", busy_until=None, behind=0.0)
        signed = (n if isinstance(n, Outcome) else replace(n, by=report.agent.id) for n in news)
        return [*signed, report], Receipt(self._mission, status.outbox, count)
