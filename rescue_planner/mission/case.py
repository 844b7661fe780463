"""One person who has been found, and what has become of them."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from rescue_planner.mission.retries import Retries
from rescue_planner.model.events import Sighting
from rescue_planner.model.geometry import Point
from rescue_planner.model.tasks import rescue_task_id
from rescue_planner.rescue.plan import Reason
from rescue_planner.rescue.problem import Survivor


@dataclass(frozen=True)
class Rescue:
    """Who has helped a person."""

    agent: str
    time: float
    """When service started."""
    late: bool = False
    """Whether that was after the deadline."""
    by_timer: bool = False
    """Whether all that is known is that the agent stayed there for the service time."""


class Match(NamedTuple):
    """The latest sighting that was taken for a person, and how things stood before it."""

    sighting: Sighting
    position: Point
    survivor: Survivor


@dataclass
class Case:
    """One person, or one report of a person that may yet prove false."""

    survivor: Survivor
    position: Point
    """The smoothed estimate. `survivor` follows it only in steps, so noise causes no replans."""
    found_at: float = 0.0
    found_by: str = ""
    seen_at: float = -math.inf
    sightings: int = 0
    is_described: bool = False
    """Whether any sighting had more than a position."""
    note: str = ""
    named: bool = True
    briefed: bool = False
    """Whether the scenario lists them. Everyone else is a find."""
    vouched_for: bool = False
    """Whether the operator has confirmed the find."""
    rescue: Rescue | None = None
    repeats: int = 0
    """How often a rescue has been declared failed by the operator."""
    dismissed: bool = False
    was_absent: bool = False
    """Whether they were dismissed because an agent found nobody there."""
    pinned_to: str = ""
    has_reported_deadline: bool = False
    """Whether someone stated the deadline. If not, it is a guess from the mission's `vitality`."""
    postponed: bool = False
    """Whether a search goes on first, because there is time to help them afterwards."""
    reason: Reason | None = None
    """Why the latest plan does not reach them in time."""
    detail: str = ""
    """The figures behind the reason."""
    was_planned: bool = False
    """Whether some plan has reached them in time."""
    chance: float | None = None
    """The chance that the planned visit is in time, where deadlines are uncertain."""
    failures: defaultdict[str, Retries] = field(default_factory=lambda: defaultdict(Retries))
    """By agent id."""
    match: Match | None = None

    @property
    def waiting(self) -> bool:
        """Whether they still need a visit."""
        return self.rescue is None and not self.dismissed

    @property
    def due(self) -> bool:
        """Whether a visit should be planned now."""
        return self.waiting and not (self.postponed and not self.pinned_to)

    @property
    def confirmed(self) -> bool:
        """Whether someone is known to be there."""
        was_met = self.rescue is not None and not self.rescue.by_timer
        return not self.dismissed and (self.briefed or self.vouched_for or was_met)

    @property
    def visited(self) -> bool:
        """Whether an agent has been to the find, and nobody has said that someone is there."""
        return self.rescue is not None and not (self.confirmed or self.dismissed)

    @property
    def standing(self) -> tuple[float, ...]:
        """Ranks cases when plans have no room for all. A bare sighting, made once, ranks last."""
        # Only twice as many sightings count as more, so that two finds do not keep changing places.
        doublings = self.sightings.bit_length()
        priority = self.survivor.priority
        return bool(self.pinned_to), self.confirmed, self.is_described, priority, doublings

    @property
    def task_id(self) -> str:
        """The id of the task that helps them."""
        return rescue_task_id(self.survivor.id, self.repeats)

    def undo_rescue(self) -> None:
        """Has them visited again, by a task of a new id."""
        self.rescue = None
        self.repeats += 1

    def why_missed(self, now: float) -> Reason | None:
        """None for someone who was saved, or who still may be as planned."""
        if self.rescue is not None and not self.rescue.late:
            return None
        if self.reason is None and (self.rescue is not None or self.survivor.deadline < now):
            return Reason.DELAYED if self.was_planned else Reason.TOO_LATE
        return self.reason
