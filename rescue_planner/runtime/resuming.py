"""Decides whether the mission in a journal may go on, and whether it must wait for the operator."""

import time
from dataclasses import dataclass
from pathlib import Path

from rescue_planner.model.checks import InputError
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.times import DAY, HOUR
from rescue_planner.runtime.entries import Cursor
from rescue_planner.runtime.journal import Header, JournalReader
from rescue_planner.runtime.likeness import difference, has_other_hazards, name_of
from rescue_planner.runtime.replay import MissionState

LONGEST_GAP = HOUR
"""Ample for a reboot. After more, the ground has changed, or this is another incident."""

_ANEW = "To begin anew and keep that journal, use --fresh, or in ROS set `resume` to `never`."
_PAUSED = "It is paused: resume it, or end it and start again to begin anew."


@dataclass(frozen=True)
class PastMission:
    """What can be told of a journal's mission without replaying it."""

    reader: JournalReader
    epoch: float | None
    """What the clock read at the incident, as the mission began."""
    is_ended: bool
    """Whether the operator has ended it. Nothing else finishes a mission."""

    @classmethod
    def read(cls, path: Path) -> "PastMission | None":
        """None if there is no journal, or too little in it to go on with."""
        if not path.exists() or not path.stat().st_size:
            return None
        try:
            reader = JournalReader(path)
        except InputError as error:
            raise InputError(f"{error}. {_ANEW}") from None
        cursor, epoch = Cursor(), None
        if first := next(reader.entries(cursor), None):
            epoch = first.epoch or None
        elif reader.header.simulated is False:
            # Teams may hold the links of a mission in which nothing has happened yet.
            epoch = reader.header.scenario.clock.unix_time(time.time())
        return cls(reader, epoch, reader.holds_abort()) if first or epoch or cursor.damage else None

    @property
    def header(self) -> Header:
        """The scenario and the settings that it began with."""
        return self.reader.header

    @property
    def is_simulated(self) -> bool:
        """Whether its agents and people are invented."""
        return self.header.is_simulated(self.epoch or 0.0)

    def require_same(self, scenario: Scenario, simulated: bool) -> None:
        """Raises InputError unless this is the mission that was asked for."""
        path = self.reader.path
        if differing := difference(self.header.scenario, scenario):
            stored, given = name_of(self.header.scenario), name_of(scenario)
            other = "which has changed since" if stored == given else f"and this start has {given}"
            raise InputError(
                f"{path} holds an unfinished mission that began with {stored}, {other}: "
                f"the difference is in {differing}. {_ANEW} To go on with that mission as it "
                f"began, use `serve --journal {path}` with no scenario, or set `resume` to "
                "`always`."
            )
        if self.is_simulated and not simulated:
            raise InputError(
                f"{path} holds a simulation, whose invented finds must not go into a real "
                f"mission. {_ANEW}"
            )
        if simulated and not self.is_simulated:
            raise InputError(
                f"{path}: this journal is of a real mission, which must not be simulated on; "
                "name another journal"
            )

    def alert(self, scenario: Scenario, state: MissionState, is_incomplete: bool) -> str:
        """Why the mission must wait for the operator. Empty after a mere crash."""
        stored = self.header.scenario
        causes = [state.cursor.alert] if state.cursor.damage else []
        if is_incomplete:
            causes.append("The disk failed, so the last events, perhaps a stop, were not stored.")
        epoch = state.cursor.current_epoch() or self.epoch
        gap = 0.0 if self.is_simulated or not epoch else time.time() - epoch - state.cursor.at
        if gap > LONGEST_GAP:
            span = f"{gap / DAY:.0f} days" if gap > 2 * DAY else f"{gap / HOUR:.1f} hours"
            causes.append(f"This is an earlier mission, in which nothing has happened for {span}.")
        elif state.was_shut_down:
            causes.append("The mission was stopped, and has been started again.")
        if stored.sources and scenario.sources and name_of(stored) != name_of(scenario):
            causes.append(f"It began with {name_of(stored)}, not {name_of(scenario)}.")
        if scenario.sources and has_other_hazards(stored, scenario):
            causes.append("Its keep-out areas and water are not those that the scenario has now.")
        return " ".join([*causes, _PAUSED]) if causes else ""
