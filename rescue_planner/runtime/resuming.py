"""Decides whether the mission in a journal may go on, and whether it must wait for the operator."""

import time
from dataclasses import dataclass
from pathlib import Path

from rescue_planner.model.checks import InputError
from rescue_planner.model.events import Order, Restart, Shutdown, Verb
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.times import DAY, EARLIEST_DATE, HOUR
from rescue_planner.runtime.journal import Header, read_journal
from rescue_planner.runtime.likeness import difference, has_other_hazards, name_of

LONGEST_GAP = HOUR
"""Ample for a reboot. After more, the ground has changed, or this is another incident."""

_ANEW = "To begin anew and keep that journal, use --fresh, or in ROS set `resume` to `never`."
_PAUSED = "It is paused: resume it, or end it and start again to begin anew."


@dataclass
class PastMission:
    """What a journal says of its mission, and of how that came to stop."""

    path: Path
    header: Header
    epoch: float | None = None
    latest: float = 0.0
    is_ended: bool = False
    """Whether the operator has ended it. Nothing else finishes a mission."""
    was_shut_down: bool = False
    """Whether the program was last stopped on purpose, and not by a crash."""
    damage: str = ""

    @classmethod
    def read(cls, path: Path) -> "PastMission | None":
        """None if there is no journal, or too little in it to go on with."""
        if not path.exists() or not path.stat().st_size:
            return None
        try:
            header, entries = read_journal(path)
        except InputError as error:
            raise InputError(f"{error}. {_ANEW}") from None
        past, entry = cls(path, header), None
        if header.simulated is False:
            # Teams may hold the links of a mission in which nothing has happened yet.
            past.epoch = header.scenario.clock.unix_time(time.time())
        for entry in entries:
            past.epoch, past.latest = entry.epoch or None, max(past.latest, entry.at)
            match entry.event:
                case Order(verb=Verb.ABORT):
                    past.is_ended = True
                case Shutdown() | Restart():
                    past.was_shut_down = isinstance(entry.event, Shutdown)
        past.damage = entries.alert
        return past if entry or past.epoch or past.damage else None

    @property
    def is_simulated(self) -> bool:
        """Whether its agents and people are invented."""
        if self.header.simulated is None:
            return (self.epoch or 0.0) < EARLIEST_DATE
        return self.header.simulated

    def require_same(self, scenario: Scenario, simulated: bool) -> None:
        """Raises InputError unless this is the mission that was asked for."""
        if differing := difference(self.header.scenario, scenario):
            stored, given = name_of(self.header.scenario), name_of(scenario)
            other = "which has changed since" if stored == given else f"and this start has {given}"
            raise InputError(
                f"{self.path} holds an unfinished mission that began with {stored}, {other}: "
                f"the difference is in {differing}. {_ANEW} To go on with that mission as it "
                f"began, use `serve --journal {self.path}` with no scenario, or set `resume` to "
                "`always`."
            )
        if self.is_simulated and not simulated:
            raise InputError(
                f"{self.path} holds a simulation, whose invented finds must not go into a real "
                f"mission. {_ANEW}"
            )
        if simulated and not self.is_simulated:
            raise InputError(
                f"{self.path}: this journal is of a real mission, which must not be simulated on; "
                "name another journal"
            )

    def alert(self, scenario: Scenario) -> str:
        """Why the mission must wait for the operator. Empty after a mere crash."""
        stored = self.header.scenario
        causes = [self.damage] if self.damage else []
        gap = 0.0 if self.is_simulated or not self.epoch else time.time() - self.epoch - self.latest
        if gap > LONGEST_GAP:
            span = f"{gap / DAY:.0f} days" if gap > 2 * DAY else f"{gap / HOUR:.1f} hours"
            causes.append(f"This is an earlier mission, in which nothing has happened for {span}.")
        elif self.was_shut_down:
            causes.append("The mission was stopped, and has been started again.")
        if stored.sources and scenario.sources and name_of(stored) != name_of(scenario):
            causes.append(f"It began with {name_of(stored)}, not {name_of(scenario)}.")
        if scenario.sources and has_other_hazards(stored, scenario):
            causes.append("Its keep-out areas and water are not those that the scenario has now.")
        return " ".join([*causes, _PAUSED]) if causes else ""
