"""All that one radio holds of what has happened at any of them."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import replace
from heapq import merge
from itertools import chain
from operator import attrgetter

from rescue_planner.mission.state import Immutable
from rescue_planner.model.events import Order, Verb
from rescue_planner.model.events.radio import Record, Source, Stream, Tidings, stream_of, subject_of
from rescue_planner.model.radio import BASE

Digest = Mapping[Source, int]
"""By source, the number up to which a radio has its records."""
PAGE = 100
"""Records."""
_number = attrgetter("number")


class Ledger:
    """Ends up the same in whatever order records come, and however often.

    Only its own radio writes to a source, so two ledgers never disagree on a record. No time of
    day is compared: of two records on one subject, the higher logical clock wins.
    """

    def __init__(self) -> None:
        self.digest: dict[Source, int] = {}
        self._volumes: dict[Source, _Volume] = {}
        self._latest: dict[tuple[str, ...], Record] = {}
        """By subject."""
        self._clock = 0

    def __iter__(self) -> Iterator[Record]:
        return (record for volume in self._volumes.values() for record in volume.after(0))

    def write(self, radio: str, run: str, event: Tidings) -> None:
        """Adds what has happened at this radio itself."""
        source = Source(radio, run, stream_of(event))
        count = self.digest.get(source, 0)
        follows = () if subject_of(event) else self._to_come_before(source, event)
        self.merge(Record(source, count, count + 1, self._clock + 1, event, follows))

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
        if record.after != record.number - 1:  # That tells only which way it came.
            record = replace(record, after=record.number - 1)
        self._volumes.setdefault(record.source, _Volume()).add(record)
        return True

    def since(self, source: Source, count: int) -> Iterator[Record]:
        """In order, the records for a radio that has this source up to `count`."""
        last = self.digest.get(source, 0)
        for record in self._volumes[source].after(count) if source in self._volumes else ():
            yield record if record.after == count else replace(record, after=count)
            count = record.number
        if count < last:
            yield Record(source, count, last, 0, None)

    def beyond(self, digest: Digest) -> Iterator[Record]:
        """All the records that a radio with this digest lacks, each after those that led to it."""
        lacking = [self.since(source, digest.get(source, 0)) for source in self.digest]
        return merge(*lacking, key=attrgetter("clock"))

    def _to_come_before(self, source: Source, event: Tidings) -> tuple[tuple[Source, int], ...]:
        """Only orders must keep their order. A find must not wait for a radio that may be dead.

        An order that undoes what a robot has reported must also come after that report.
        """
        if (source.radio, source.stream) != (BASE, Stream.NEWS):
            return ()
        undoes = isinstance(event, Order) and event.verb in (Verb.REOPEN, Verb.RESTORE)
        news = (other for other in self.digest if other.stream is Stream.NEWS and other != source)
        return tuple((other, self.digest[other]) for other in news if undoes or other.radio == BASE)

    def _supersedes(self, record: Record) -> bool:
        """Drops the earlier record on its subject. False if there is a later one."""
        if not (subject := subject_of(record.event)):
            return True
        if other := self._latest.get(subject):
            if (other.clock, other.source) > (record.clock, record.source):
                return False
            del self._volumes[other.source].current[other.number]
        self._latest[subject] = record
        return True


class _FullPage(tuple[Record, ...], Immutable):
    """Snapshots share it with the mission, so hours of records cost them next to nothing."""


class _Volume:
    """The records of one source."""

    def __init__(self) -> None:
        self.current: dict[int, Record] = {}
        """By number, those that a later one on their subject may supersede."""
        self._pages: list[_FullPage] = []
        self._last_page: list[Record] = []

    def add(self, record: Record) -> None:
        if subject_of(record.event):
            self.current[record.number] = record
            return
        self._last_page.append(record)
        if len(self._last_page) == PAGE:
            self._pages.append(_FullPage(self._last_page))
            self._last_page = []

    def after(self, count: int) -> Iterator[Record]:
        first = bisect_right(self._pages, count, key=lambda page: page[-1].number)
        lasting = (r for r in chain(*self._pages[first:], self._last_page) if r.number > count)
        current = [record for number, record in self.current.items() if number > count]
        return merge(lasting, current, key=_number)
