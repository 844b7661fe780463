"""The mission journal: a header, then one event a line, each stored before it is acknowledged."""

import fcntl
import json
import logging
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from rescue_planner.formats.fields import Field
from rescue_planner.formats.files import require_file
from rescue_planner.formats.records import decode, encode
from rescue_planner.mission.settings import Settings
from rescue_planner.model.checks import InputError, require
from rescue_planner.model.events import Event, MapChange, PlanReady, Report, Tick
from rescue_planner.model.scenario import Scenario

VERSION = 1
REPORT_PERIOD = 1.0
MAP_PERIOD = 10.0
"""Each of these replaces the one before, so they are stored only this often, and before a plan."""
LONGEST_LINE = 256 * 2**20

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Header:
    """The first line: all that is needed to begin the mission again."""

    mission: str
    scenario: Scenario
    settings: Settings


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
    with path.open("rb") as file:
        return b'"kind": "journal"' in file.readline(100)


def read_journal(path: Path) -> tuple[Header, Iterator[Entry]]:
    """A damaged line is left out with a warning, and the rest still count."""
    try:
        require(is_journal(path), f"{path}: not a mission journal")
        lines = _lines(path)
        first = next(lines, None)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if first is None or "version" not in first:
        raise InputError(f"{path}: line 1: the header is damaged")
    first.require_version(VERSION)
    return decode(first, Header), _entries(lines)


def _lines(path: Path) -> Iterator[Field]:
    with path.open("rb") as file:
        for number, line in enumerate(iter(lambda: file.readline(LONGEST_LINE), b""), 1):
            try:
                yield Field(json.loads(line), path, f"line {number}")
            except (ValueError, RecursionError):
                cause = "damaged" if line.endswith(b"\n") else "cut short"
                log.warning("%s: line %d is %s, and is left out", path, number, cause)


def _entries(lines: Iterator[Field]) -> Iterator[Entry]:
    for line in lines:
        try:
            yield decode(line, Entry)
        except InputError as error:
            log.warning("%s; it is left out", error)


class Journal:
    """Appends to a journal. What cannot be written is kept, and tried again with the next entry."""

    def __init__(self, path: Path) -> None:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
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
        self._unwritten = bytearray(b"\n" if torn else b"")
        self._unsynced = False
        self._held: dict[str, Entry] = {}
        self._stored_at: dict[str, float] = {}

    def begin(self, header: Header) -> None:
        """Writes the header of a new journal."""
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

    def _release(self, stream: str) -> None:
        entry = self._held.pop(stream)
        self._stored_at[stream] = entry.at
        self._queue(encode(entry))

    def _queue(self, record: object) -> None:
        self._unwritten += json.dumps(record).encode() + b"\n"
