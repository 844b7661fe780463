"""A journal's mission as it stood at any moment."""

import math
import os
import time
from bisect import bisect_right
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path

from rescue_planner.model.checks import InputError, require
from rescue_planner.runtime.entries import Cursor, Entry
from rescue_planner.runtime.journal import JournalReader
from rescue_planner.runtime.replay import MissionState, replay_from
from rescue_planner.runtime.snapshots import Snapshot

INTERVAL = 0.04
"""Seconds of replay between two snapshots. A step, with its drawing, then feels instant."""
MOST_SNAPSHOTS, MOST_BYTES = 4000, 2**29
"""Beyond either, every other snapshot is dropped: a step takes longer, but memory stays bounded."""


class Playback:
    """Replays the whole journal once, keeping snapshots in memory to go back to. Writes nothing."""

    def __init__(self, path: Path) -> None:
        """Begins at the end. Raises InputError if the journal cannot be read, or has no entries."""
        self._reader = JournalReader(path)
        self._file_status = path.stat()
        first = next(self._reader.entries(), None)
        if first is None:
            raise InputError(f"{path}: nothing has happened in this journal")
        self._snapshots: list[tuple[float, Snapshot[MissionState]]] = []
        """Each with the mission time of its last entry."""
        self._interval = INTERVAL
        self.state = self._replay_all()
        """As it was at `now`. Each `seek` replaces it."""
        self.last = self.state.cursor
        """The end of the journal, with its epoch and all its damage."""
        self.span = first.at, self.last.at
        """The mission times of the first and the last entry."""
        self.now = self.last.at

    def seek(self, moment: float) -> None:
        """Goes to this mission time, or to the nearer end of the journal."""
        path = self._reader.path
        is_same = path.exists() and os.path.samestat(path.stat(), self._file_status)
        require(is_same, f"{path} has been moved or replaced; open it again")
        moment = min(max(moment, self.span[0]), self.span[1])
        entries = partial(self._reader.entries, until=moment)
        self.state = replay_from(partial(self._restored, moment), entries)
        self.now = moment

    def _replay_all(self) -> MissionState:
        state, offset = MissionState(self._reader.header), -1
        while state.cursor.offset > offset:
            offset = state.cursor.offset
            if (snapshot := Snapshot.of(state)) is None:
                return replay_from(self._restored, self._reader.entries)
            self._keep(state.cursor.at, snapshot)
            # The state in hand saves restoring, unless an entry raises and the replay begins again.
            states = chain([state], iter(snapshot.restore, None))
            state = replay_from(states.__next__, self._next_interval)
        return state

    def _next_interval(self, cursor: Cursor) -> Iterator[Entry]:
        until = time.thread_time() + self._interval
        for entry in self._reader.entries(cursor):
            yield entry
            if time.thread_time() > until:
                return

    def _keep(self, at: float, snapshot: Snapshot[MissionState]) -> None:
        self._snapshots.append((at, snapshot))
        size = sum(len(kept.pickled) for _, kept in self._snapshots)
        if len(self._snapshots) > MOST_SNAPSHOTS or size > MOST_BYTES:
            del self._snapshots[1::2]
            self._interval *= 2

    def _restored(self, moment: float = math.inf) -> MissionState:
        """The state of the last snapshot up to this time, or else that of a new mission."""
        count = bisect_right(self._snapshots, moment, key=lambda pair: pair[0])
        if not count:
            return MissionState(self._reader.header)
        return self._snapshots[count - 1][1].restore()
