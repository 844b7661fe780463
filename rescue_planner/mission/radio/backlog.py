"""Other radios' records that cannot be acted on yet."""

from bisect import insort
from collections.abc import Iterator

from rescue_planner.mission.situation import Situation
from rescue_planner.model.events import Event, Intent, Order, Outcome, Record, Verb
from rescue_planner.model.events.radio import subject_of


class Backlog:
    """Holds back a record until the people whom it names, and the orders before it, are known."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self._records: list[Record] = []
        """By their clocks."""

    @property
    def has_due(self) -> bool:
        """Whether `next_due` has a record."""
        return any(map(self._is_due, self._records))

    def lets_pass(self, record: Record) -> bool:
        """Whether this new record is to be acted on now. If not, it is kept."""
        self._records = [each for each in self._records if not _replaces(record, each)]
        if self._is_due(record):
            return True
        insort(self._records, record, key=lambda each: each.clock)
        return False

    def next_due(self) -> Record | None:
        """Returns each record once."""
        record = next(filter(self._is_due, self._records), None)
        self._records = [each for each in self._records if each is not record]
        return record

    def _is_due(self, record: Record) -> bool:
        event, digest = record.event, self._situation.exchange.ledger.digest
        if isinstance(event, Order) and event.verb is Verb.ABORT:
            return True
        if any(digest.get(source, 0) < number for source, number in record.follows):
            return False
        if isinstance(event, Order) and (event.survivor or event.verb in (Verb.LOCK, Verb.UNLOCK)):
            earlier = (each.event for each in self._records if each.clock < record.clock)
            if any(isinstance(each, Order) for each in earlier):
                return False
        return all(map(self._situation.cases.get, _people_in(event)))


def _people_in(event: Event | None) -> Iterator[str]:
    match event:
        case Order():
            yield from filter(None, (event.survivor, event.other))
        case Outcome() if event.task.is_for_a_person:
            yield event.task.subject
        case Intent():
            yield from (task.subject for task in event.tasks if task.is_for_a_person)


def _replaces(record: Record, waiting: Record) -> bool:
    """An order to hold, say, must not be undone by an assignment that had to wait."""
    new, old = record.event, waiting.event
    if subject := subject_of(new):
        return subject == subject_of(old)
    if not (isinstance(new, Order) and isinstance(old, Order)) or record.clock < waiting.clock:
        return False
    if new.connector:
        return new.connector == old.connector
    ends_orders = new.is_for_an_agent and new.verb not in (Verb.LOCK, Verb.UNLOCK, Verb.REINSTATE)
    return ends_orders and (old.verb, old.agent) == (Verb.ASSIGN, new.agent)
