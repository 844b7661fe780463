"""Copies of a mission's state, from which a replay need not begin at the start of the journal.

The journal is the only record. A snapshot that is missing, stale or damaged costs only time.

Snapshots are pickles, so they hold all of the state with no code to keep in step with it, also
that of another package's phase. Loading a pickle can run code, so they are read only from the
user's private cache, as compiled kernels are, and never from beside a journal that may be sent on.
"""

import hashlib
import io
import logging
import os
import pickle
import shutil
import sys
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any, Generic, NoReturn, TypeVar

import numpy as np
from shapely.geometry import Polygon

from rescue_planner.folders import cache_folder
from rescue_planner.formats.io.files import PRIVATE
from rescue_planner.mission.commands import BackgroundJob, PlanRequest
from rescue_planner.mission.phase import Phase
from rescue_planner.mission.state import Immutable
from rescue_planner.model.agent import Agent
from rescue_planner.model.checks import require
from rescue_planner.model.events import Record
from rescue_planner.model.grid import Grid
from rescue_planner.model.land import Land, Raster
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.scene import Shape
from rescue_planner.model.site import Site
from rescue_planner.model.tasks import Task
from rescue_planner.model.times import DAY
from rescue_planner.registry import planner, planner_names
from rescue_planner.terrain.subarea_graph import SubareaGraph

State = TypeVar("State")

INTERVAL = 0.3
"""Seconds of handling events between two snapshots, and so about the most that a resume replays."""
COST_SHARE = 0.05
"""The most that snapshots may add to the time of handling events. A large state gets fewer."""
GENERATION = 60.0
"""Seconds. The first snapshot of each is kept for a while, since a power cut loses the newest
files and the journal's last lines: Linux writes them out within about 30 s."""
GENERATIONS_KEPT = 3
LONGEST_KEPT = 7 * DAY
"""Seconds after which a snapshot is deleted, as it names casualties. Few searches last longer."""
MOST_BYTES = 2**30
"""Of all snapshots together. That of a day's mission has some tens of megabytes."""
LEAST_ROOM = 2**28
"""Bytes that snapshots leave free on the disk, where the journal may need them: a day's worth."""
_IMMUTABLE = Scenario, Site, Land, Grid, Raster, Polygon, SubareaGraph, Agent, Task, Shape, Record
"""Large or numerous, and from layers that do not know of `Immutable`."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Snapshot(Generic[State]):
    """A state at one moment, without its `Transient` caches and its planning jobs."""

    pickled: bytes
    shared: list[object]
    """The parts that never change, such as maps. They are referred to, which takes no time."""

    @staticmethod
    def of(state: State) -> "Snapshot[State] | None":
        """None if the state cannot be pickled, as when a phase keeps a lambda or an open file."""
        file = io.BytesIO()
        pickler = _Pickler(file)
        try:
            pickler.dump(state)
            snapshot: Snapshot[State] = Snapshot(file.getvalue(), pickler.shared)
            if pickler.has_foreign_phase:
                snapshot.restore()  # Not all that can be pickled can be loaded.
        except Exception as error:  # An object's own `__reduce__` may raise anything.
            _warn_once(f"the mission has no snapshots, so resuming it will be slow: {error}")
            return None
        return snapshot

    def restore(self) -> State:
        """A new copy each time."""
        state: State = _Unpickler(self).load()
        return state


class SnapshotSchedule:
    """Says when a snapshot pays, by how long the events since the last one would take to replay."""

    def __init__(self) -> None:
        self._seconds_left = INTERVAL
        self._last_cost = 0.0

    @property
    def is_due(self) -> bool:
        """Whether to call `take` now."""
        return self._seconds_left <= 0

    def add(self, seconds: float) -> None:
        """Counts the time that an event took to handle."""
        self._seconds_left -= seconds

    def take(self, state: State) -> Snapshot[State] | None:
        """As `Snapshot.of`, and begins the next interval."""
        began = time.thread_time()
        snapshot = Snapshot.of(state)
        cost = time.thread_time() - began
        # The lesser of two counts, since a garbage collection makes one take ten times as long.
        self._seconds_left = max(INTERVAL, min(cost, self._last_cost) / COST_SHARE)
        self._last_cost = cost
        return snapshot


class SnapshotStore:
    """The snapshots of one journal on disk. Use it while holding the journal's lock.

    A file is named by the offset in the journal that its state has reached. It begins with one
    checksum of the code, of the journal up to that offset, and of the rest of the file.
    """

    def __init__(self, journal: Path) -> None:
        self._journal = journal
        self._name = hashlib.sha256(bytes(journal.resolve())).hexdigest()[:16]
        self._folder = snapshot_folder()
        self._code = _code_digest()
        self._digest = hashlib.sha256(self._code)
        self._digested = 0
        """How many bytes of the journal have gone into the digest."""
        self._thread = ThreadPoolExecutor(1, "snapshots")
        self._queued: Future[None] | None = None

    def load(self) -> Any:
        """The newest state that fits this code and the journal as it is now, or else None."""
        for path, status in _newest_first(self._folder, self._name):
            try:
                content = memoryview(path.read_bytes())
                checksum, payload = content[:32], content[32:]
                is_private = status.st_uid == os.getuid() and not status.st_mode & 0o077
                if is_private and checksum == self._checksum(int(path.suffix[1:]), payload):
                    return pickle.loads(payload).restore()
            except Exception as error:  # An object's own `__setstate__` may raise anything.
                log.warning("%s: the snapshot is left out: %s", path, error)
        return None

    def save(self, snapshot: Snapshot[Any], offset: int) -> None:
        """Returns at once. The state must be that after `offset` bytes, all in the journal."""
        if self._queued is not None:
            self._queued.cancel()  # A slow disk gets only the newest.
        self._queued = self._thread.submit(self._write, snapshot, offset)

    def discard(self) -> None:
        """Deletes this journal's snapshots, as when another mission takes its place."""
        for path, _ in _newest_first(self._folder, self._name):
            with suppress(OSError):
                path.unlink()

    def close(self) -> None:
        """Waits until the last snapshot is written."""
        self._thread.shutdown()

    def _write(self, snapshot: Snapshot[Any], offset: int) -> None:
        """A file that a crash cuts short fails its checksum, so it needs no atomic write."""
        path = self._folder / f"{self._name}.{offset}"
        try:
            payload = pickle.dumps(snapshot, pickle.HIGHEST_PROTOCOL)
            checksum = self._checksum(offset, payload)
            self._folder.mkdir(0o700, exist_ok=True)
            room = shutil.disk_usage(self._folder).free - len(payload)
            require(room > LEAST_ROOM, "the disk is nearly full")
            with open(path, "wb", opener=partial(os.open, mode=PRIVATE)) as file:
                file.writelines((checksum, payload))
            self._prune()
        except Exception as error:
            _warn_once(f"a snapshot was not saved, so resuming may be slow: {error}")
            with suppress(OSError):
                path.unlink()

    def _checksum(self, offset: int, payload: bytes | memoryview) -> bytes:
        if offset < self._digested:
            self._digest, self._digested = hashlib.sha256(self._code), 0
        with self._journal.open("rb") as file:
            file.seek(self._digested)
            while chunk := file.read(min(offset - self._digested, 2**20)):
                self._digest.update(chunk)
                self._digested += len(chunk)
        checksum = hashlib.sha256(self._digest.digest() + b"%d" % offset)
        checksum.update(payload)
        return checksum.digest()

    def _prune(self) -> None:
        own = _newest_first(self._folder, self._name)
        firsts = {status.st_mtime // GENERATION: path for path, status in own}
        kept = list(firsts.values())[:GENERATIONS_KEPT]
        for path, _ in own[1:]:
            if path not in kept:
                path.unlink(missing_ok=True)
        size = 0
        for path, status in _newest_first(self._folder, "*"):
            size += status.st_size
            if size > MOST_BYTES or status.st_mtime < time.time() - LONGEST_KEPT:
                path.unlink(missing_ok=True)


def snapshot_folder() -> Path:
    """Where the snapshots of all journals are kept. It may be deleted at any time."""
    return cache_folder() / "snapshots"


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.shared: list[object] = []
        self.has_foreign_phase = False
        self._immutable = set(_IMMUTABLE)
        for one in map(planner, planner_names()):
            self._immutable |= {one.problem_type, one.plan_type}

    def reducer_override(self, part: Any) -> Any:
        """Unlike `persistent_id`, this is not called for each number and string."""
        kind = type(part)
        is_locked = kind is np.ndarray and not part.flags.writeable
        if is_locked or kind in self._immutable or isinstance(part, Immutable):
            self.shared.append(part)
            return _shared_part, (len(self.shared) - 1,)
        if kind is PlanRequest:
            return object.__new__, (kind,), vars(part) | {"job": None}
        if kind is BackgroundJob:
            return object.__new__, (kind,), vars(part) | {"work": None}
        if isinstance(part, Phase) and not kind.__module__.startswith("rescue_planner."):
            self.has_foreign_phase = True
        return NotImplemented


class _Unpickler(pickle.Unpickler):
    def __init__(self, snapshot: Snapshot[Any]) -> None:
        super().__init__(io.BytesIO(snapshot.pickled))
        self._shared = snapshot.shared

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        return self._shared.__getitem__ if found is _shared_part else found


def _shared_part(index: int) -> NoReturn:
    raise TypeError("only `Snapshot.restore` has the shared parts")


def _newest_first(folder: Path, name: str) -> list[tuple[Path, os.stat_result]]:
    files = []
    for path in folder.glob(f"{name}.*"):
        with suppress(OSError):  # Another mission has just pruned it.
            files.append((path, path.stat()))
    return sorted(files, key=lambda file: -file[1].st_mtime_ns)


@cache
def _code_digest() -> bytes:
    """Changes with our source, that of each planner's package, and the libraries that compute."""
    versions = [import_module(name).__version__ for name in ("numpy", "scipy", "shapely")]
    digest = hashlib.sha256(repr([sys.version, *versions]).encode())
    packages = {type(planner(name)).__module__.partition(".")[0] for name in planner_names()}
    for package in map(import_module, sorted(packages)):
        folders = map(Path, getattr(package, "__path__", ()))
        sources = sorted(path for folder in folders for path in folder.rglob("*.py"))
        for path in sources or [Path(str(package.__file__))]:
            with suppress(OSError):
                digest.update(path.read_bytes())
    return digest.digest()


@cache
def _warn_once(text: str) -> None:
    log.warning("%s", text)
