"""A journal's entries, and the line of JSON that stands for each.

Most entries are an object that names every field. The frequent ones are a short list, which leaves
out what earlier lines have said:

    [at]                                                                         a tick
    [at, "pose", agent, taken_at, x, y, sequence, task, busy_until, behind, battery]
    [at, "position", agent, taken_at, x, y, battery]                             from a phone
    [at, "map", cells]                                                           those that changed

With a radio, a pose may end with the way that is released to the robot.

Nothing is rounded, so a line reads back as exactly the entry that the mission handled.
"""

import json
import math
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from rescue_planner.formats.fields import Field
from rescue_planner.formats.records import decode, encode
from rescue_planner.model.events import Event, MapChange, Report, TeamPosition, Tick
from rescue_planner.model.grid import Grid
from rescue_planner.model.tasks import Task
from rescue_planner.registry import planner_types
from rescue_planner.runtime.clock import Boot

MOST_CHANGED = 0.05
"""The share of a map's cells up to which the changes take less room than the whole map."""
MOST_LINES_NAMED = 5


@dataclass(frozen=True)
class Entry:
    """An event, and the mission time at which it was taken."""

    at: float
    event: Event
    epoch: float = 0.0
    """What the coordinator's clock read at the incident."""
    key: str = ""
    """Chosen by the sender of an event that must count once, however often it is sent."""
    fault: str = ""
    """The error that handling the event raised, if it did. The event was then set aside."""
    boot: Boot | None = None
    """Stored with each new epoch and each restart, to tell later if the clock has been set."""
    by: str = ""
    """The name of the operator who sent it, if their link has one."""


@dataclass
class Cursor:
    """A place in a journal, with what the short lines after it take from those before.

    Whoever writes the journal moves a cursor just as whoever reads it does.
    """

    offset: int = 0
    """In bytes."""
    line: int = 1
    """The number of the last line passed. The header is line 1."""
    at: float = 0.0
    """The latest mission time so far."""
    epoch: float = 0.0
    boot: Boot | None = None
    damage: list[int] = field(default_factory=list)
    """The numbers of the lines passed that were stored whole and cannot be read."""
    _reports: dict[str, Report] = field(default_factory=dict)
    _grid: Grid | None = None

    @property
    def alert(self) -> str:
        """What the operator must be told of the damage, if there is any."""
        if not self.damage:
            return ""
        places = ", ".join(f"line {number}" for number in self.damage[:MOST_LINES_NAMED])
        if more := len(self.damage[MOST_LINES_NAMED:]):
            places += f" and {more} more"
        return (
            f"The journal is damaged at {places}, so a closed area, an order or a find may be "
            "missing."
        )

    def current_epoch(self) -> float:
        """The last epoch, by the computer's clock as it is set now."""
        return self.epoch + (self.boot.clock_shift() if self.boot else 0.0)

    def advance(self, size: int, entry: Entry | None) -> None:
        """Passes a line of `size` bytes, which holds this entry or none that can be read."""
        self.offset += size
        self.line += 1
        if entry is None:
            return
        self.at = max(self.at, entry.at)
        self.epoch = entry.epoch
        self.boot = entry.boot or self.boot
        if isinstance(entry.event, Report):
            self._reports[entry.event.agent.id] = entry.event
        elif isinstance(entry.event, MapChange):
            self._grid = entry.event.grid

    def line_of(self, entry: Entry) -> bytes:
        """The next line. Raises InputError if it could not be read back."""
        is_plain = entry.epoch == self.epoch and not (entry.key or entry.fault or entry.by)
        if is_plain and (short := self._shortened(entry.event)) is not None:
            return json.dumps(encode((entry.at, *short)), separators=(",", ":")).encode() + b"\n"
        text = json.dumps(encode(entry))
        if '"nan"' in text:  # The one number that is written but not read. It may be a name, too.
            self.entry_in(json.loads(text), Path("the event"))
        return text.encode() + b"\n"

    def entry_in(self, record: object, path: Path, place: str = "") -> Entry:
        """What the next line holds, given as JSON data. Raises InputError."""
        if isinstance(record, list):
            try:
                at = float(record[0])
                if math.isfinite(at):
                    return Entry(at, self._expanded(record[1:], path), self.epoch)
            except (TypeError, ValueError, LookupError, OverflowError):
                pass
            Field(record, path, place).fail("not an entry")
        line = Field(record, path, place)
        entry: Entry = decode(line, Entry, planner_types)
        # A key that is not known may be a damaged one, whose default would pass for the truth.
        for part, read in ((line, entry), (line["event"], entry.event)):
            part.allow_only("type", *(known.name for known in fields(read)))
        return entry

    def _shortened(self, event: Event) -> tuple[object, ...] | None:
        match event:
            case Tick():
                return ()
            case Report(agent=agent) if _only_moves(self._reports.get(agent.id), event):
                progress = event.sequence, event.task, event.busy_until, event.behind
                pose = "pose", agent.id, event.at, *agent.position, *progress, event.battery
                return pose if event.released is None else (*pose, event.released)
            case TeamPosition():
                return "position", event.agent, event.at, *event.position, event.battery
            case MapChange(grid) if self._grid is not None and grid.aligns_with(self._grid):
                changed = np.flatnonzero(grid.cells != self._grid.cells)
                if len(changed) <= MOST_CHANGED * grid.cells.size:
                    # The steps from one cell to the next repeat, and so pack far better.
                    steps = np.diff(changed, prepend=0)
                    return "map", np.array([steps, grid.cells.flat[changed]], np.float64)
        return None

    def _expanded(self, short: list[Any], path: Path) -> Event:
        match short:
            case []:
                return Tick()
            case ["pose", *pose, dict(released)]:
                report = self._expanded(["pose", *pose], path)
                assert isinstance(report, Report)
                return replace(report, released=decode(Field(released, path), Task))
            case ["pose", name, at, x, y, int(sequence), str(task), busy_until, behind, battery]:
                last = self._reports[name]
                return replace(
                    last,
                    at=float(at),
                    agent=replace(last.agent, start=(float(x), float(y))),
                    sequence=sequence,
                    task=task,
                    busy_until=_optional(busy_until),
                    behind=float(behind),
                    battery=_optional(battery),
                    released=None,
                )
            case ["position", str(name), at, x, y, battery]:
                return TeamPosition(float(at), name, (float(x), float(y)), _optional(battery))
            case ["map", packed] if self._grid is not None:
                steps, values = decode(Field(packed, path), np.ndarray)
                cells = self._grid.cells.copy()
                cells.flat[steps.cumsum().astype(np.int64)] = values
                return MapChange(replace(self._grid, cells=cells))
        raise ValueError(short)


def _only_moves(last: Report | None, report: Report) -> bool:
    """Whether all that a pose line leaves out is as in the agent's last report."""
    return (
        last is not None
        and (last.fault, last.input_trouble) == (report.fault, report.input_trouble)
        and last.leader == report.leader
        and vars(last.agent) | {"start": report.agent.start} == vars(report.agent)
    )


def _optional(number: Any) -> float | None:
    return None if number is None else float(number)
