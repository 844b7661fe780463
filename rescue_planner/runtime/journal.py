"""The mission journal: a header, then one event a line, each stored before it is acknowledged."""

import fcntl
import json
import logging
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, fields
from pathlib import Path

from rescue_planner.formats.fields import Field
from rescue_planner.formats.io.files import (
    PRIVATE,
    begins_as_journal,
    require_file,
    require_not_read_only,
    set_mode,
)
from rescue_planner.formats.io.sources import note_behind
from rescue_planner.formats.records import decode, encode
from rescue_planner.mission.settings import Settings
from rescue_planner.model.checks import InputError, require
from rescue_planner.model.events import Event, MapChange, PlanReady, Report, Tick
from rescue_planner.model.scenario import Scenario
from rescue_planner.registry import planner_types

VERSION = 1
REPORT_PERIOD = 1.0
MAP_PERIOD = 10.0
"""Each of these replaces the one before, so they are stored only this often, and before a plan."""
LONGEST_LINE = 256 * 2**20
CUT_SHORT = b" <cut short>\n"
"""Ends a line that a crash left unfinished. It was never acknowledged, so it is no loss."""
MOST_LINES_NAMED = 5

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Header:
    """The first line: all that is needed to begin the mission again."""

    mission: str
    scenario: Scenario
    settings: Settings
    simulated: bool | None = None
    """Whether its agents and people are invented. None if the release that wrote it did not say."""


@dataclass(frozen=True)
class Entry:
    """An event, and the mission time at which it was taken."""

    at: float
    event: Event
    epoch: float = 0.0
    """What the coordinator's clock read at the incident."""
    key: str = ""
    """Chosen by the sender of an event that must count once, however often it is sent."""


def is_journal(path: Path) -> bool:
    """Tells by the first line alone."""
    require_file(path)
    return begins_as_journal(path)


class Entries(Iterator[Entry]):
    """A journal's entries. A line that cannot be read is left out, and the rest still count."""

    def __init__(self, path: Path, lines: Iterator[bytes]) -> None:
        self._path = path
        self._lines = enumerate(lines, 2)
        self.damage: list[str] = []
        """The lines so far that were stored whole and cannot be read, such as `line 7`."""

    def __next__(self) -> Entry:
        for number, line in self._lines:
            place = f"line {number}"
            try:
                return _entry(Field(_record(line), self._path, place))
            except InputError as error:
                log.warning("%s; it is left out", error)
                self.damage.append(place)
            except (ValueError, RecursionError):
                is_whole = line.endswith(b"\n") and not line.endswith(CUT_SHORT)
                cause = "damaged" if is_whole else "cut short"
                log.warning("%s: %s is %s, and is left out", self._path, place, cause)
                if is_whole:
                    self.damage.append(place)
        raise StopIteration

    @property
    def alert(self) -> str:
        """What the operator must be told of the damage, if there is any."""
        if not self.damage:
            return ""
        more = len(self.damage[MOST_LINES_NAMED:])
        places = ", ".join(self.damage[:MOST_LINES_NAMED]) + f" and {more} more" * bool(more)
        return (
            f"The journal is damaged at {places}, so a closed area, an order or a find may be "
            "missing."
        )


def read_journal(path: Path) -> tuple[Header, Entries]:
    """Raises InputError if it is no journal, or its header cannot be read."""
    try:
        require(is_journal(path), f"{path}: not a mission journal")
        lines = _lines(path)
        line = next(lines)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    try:
        first = Field(_record(line), path, "line 1")
    except (ValueError, RecursionError):
        raise InputError(f"{path}: line 1: the header is damaged") from None
    require("version" in first, f"{path}: line 1: the header is damaged")
    first.require_version(VERSION)
    header: Header = decode(first, Header, planner_types)
    note_behind(path, header.scenario.sources or None)
    return header, Entries(path, lines)


def _lines(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(lambda: file.readline(LONGEST_LINE), b"")


def _record(line: bytes) -> object:
    return json.loads(line.removesuffix(CUT_SHORT))


def _entry(line: Field) -> Entry:
    """A key that is not known may be a damaged one, whose default would pass for the truth."""
    entry: Entry = decode(line, Entry, planner_types)
    for field, record in ((line, entry), (line["event"], entry.event)):
        field.allow_only("type", *(known.name for known in fields(record)))
    return entry


class Journal:
    """Appends to a journal. What cannot be written is kept, and tried again with the next entry."""

    def __init__(self, path: Path) -> None:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.exists():
                require_not_read_only(path)
            else:
                path.touch(PRIVATE)
            self._file = path.open("a+b", buffering=0)
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{path}: another coordinator is writing this journal") from None
        except OSError as error:
            raise InputError(f"{path}: cannot write: {error.strerror}") from None
        self.path = path
        self.failure = ""
        size = os.fstat(self._file.fileno()).st_size
        torn = size > 0 and os.pread(self._file.fileno(), 1, size - 1) != b"\n"
        self._unwritten = bytearray(CUT_SHORT if torn else b"")
        self._unsynced = False
        self._held: dict[str, Entry] = {}
        self._stored_at: dict[str, float] = {}

    def make_private(self) -> None:
        """It names casualties and where they are. An earlier release left it open to all."""
        if self.path.is_file():
            set_mode(self.path, PRIVATE)

    def begin(self, header: Header) -> None:
        """Writes the header of a new journal."""
        self.make_private()
        self._queue({"version": VERSION, "kind": "journal", **encode(header)})
        self._unsynced = True
        self.commit()

    def add(self, entry: Entry) -> None:
        """Queues an entry for `commit`. Ticks are not stored, and poses and maps only some."""
        event = entry.event
        if isinstance(event, Report | MapChange):
            stream, period = (
                (event.agent.id, REPORT_PERIOD) if isinstance(event, Report) else ("", MAP_PERIOD)
            )
            self._held[stream] = entry
            if entry.at - self._stored_at.get(stream, -math.inf) >= period and not self.failure:
                self._release(stream)
        elif not isinstance(event, Tick):
            for stream in list(self._held) if isinstance(event, PlanReady) else ():
                self._release(stream)
            self._queue(encode(entry))
            self._unsynced = True

    def commit(self) -> None:
        """Puts all that was added on the disk, or else sets `failure`."""
        try:
            while self._unwritten:
                del self._unwritten[: self._file.write(self._unwritten)]
            if self._unsynced:
                os.fdatasync(self._file.fileno())
            self.failure = ""
            self._unsynced = False
        except OSError as error:
            self.failure = f"{self.path}: cannot write: {error.strerror}"

    def close(self) -> None:
        """Stores the poses and maps that were held back, and gives up the lock."""
        for stream in list(self._held):
            self._release(stream)
        self.commit()
        self._file.close()

    def abandon(self) -> None:
        """Gives up the lock, and leaves the file as it was."""
        self._file.close()

    def _release(self, stream: str) -> None:
        entry = self._held.pop(stream)
        self._stored_at[stream] = entry.at
        self._queue(encode(entry))

    def _queue(self, record: object) -> None:
        self._unwritten += json.dumps(record).encode() + b"\n"
