"""All that one radio holds of what has happened at any of them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from rescue_planner.model.events.radio import Record, Source, Tidings, stream_of, subject_of

Digest = Mapping[Source, int]
"""By source, the number up to which a radio has its records."""


class Ledger:
    """Ends up the same in whatever order records come, and however often.

    Only its own radio writes to a source, so two ledgers never disagree on a record. No time of
    day is compared: of two records on one subject, the higher logical clock wins.
    """

    def __init__(self) -> None:
        self.digest: dict[Source, int] = {}
        self._records: dict[Source, dict[int, Record]] = {}
        self._latest: dict[tuple[str, ...], Record] = {}
        """By subject."""
        self._clock = 0

    def __iter__(self) -> Iterator[Record]:
        return (record for records in self._records.values() for record in records.values())

    def write(self, radio: str, run: str, event: Tidings) -> None:
        """Adds what has happened at this radio itself."""
        source = Source(radio, run, stream_of(event))
        count = self.digest.get(source, 0)
        self.merge(Record(source, count, count + 1, self._clock + 1, event))

    def is_next(self, record: Record) -> bool:
        """Whether it is new, and none before it is missing."""
        return record.after <= self.digest.get(record.source, 0) < record.number

    def merge(self, record: Record) -> bool:
        """Takes a record if it `is_next`. Returns whether its event is to be acted on."""
        if not self.is_next(record):
            return False
        self.digest[record.source] = record.number
        self._clock = max(self._clock, record.clock)
        if record.event is None or not self._supersedes(record):
            return False
        self._records.setdefault(record.source, {})[record.number] = record
        return True

    def since(self, source: Source, count: int) -> Iterator[Record]:
        """In order, the records for a radio that has this source up to `count`."""
        records, last = self._records.get(source, {}), self.digest.get(source, 0)
        for number in range(count + 1, last + 1):
            if record := records.get(number):
                yield record if record.after == count else replace(record, after=count)
                count = number
        if count < last:
            yield Record(source, count, last, 0, None)

    def _supersedes(self, record: Record) -> bool:
        """Drops the earlier record on its subject. False if there is a later one."""
        if not (subject := subject_of(record.event)):
            return True
        if other := self._latest.get(subject):
            if (other.clock, other.source) > (record.clock, record.source):
                return False
            del self._records[other.source][other.number]
        self._latest[subject] = record
        return True
