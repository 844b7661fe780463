"""What anyone may find: a robot, a team or the operator."""

import math
from dataclasses import dataclass, field
from functools import cached_property

from rescue_planner.model.checks import (
    require,
    require_coordinates,
    require_moment,
    require_not_negative,
    require_seconds,
    require_weight,
)
from rescue_planner.model.events.limits import LONGEST_ID, require_brief, require_chance
from rescue_planner.model.geometry import Point
from rescue_planner.rescue.problem import Survivor

MOVED = 0.25
"""Metres. A smaller change of a person's position is taken for noise."""
DETAILS = ("priority", "service_time", "available_from", "needs", "demand", "carry")
"""What a sighting may state that a survivor has under the same name, the deadline aside."""


@dataclass(frozen=True)
class Sighting:
    """A person has been seen. What is None stays as it was, or takes the mission's default."""

    at: float
    position: Point
    id: str = ""
    deadline: float | None = None
    strength: float | None = None
    priority: float | None = None
    service_time: float | None = None
    available_from: float | None = None
    needs: frozenset[str] | None = None
    demand: int | None = None
    by: str = ""
    """The agent that saw them, if one did."""
    note: str = ""
    is_deliberate: bool = False
    """Whether a person entered it as a new find. It is then never taken for someone known."""
    carry: bool | None = None
    names: tuple[str, ...] = ()
    """In a record, what its radio calls the person, and any other names that it has for them."""
    apart_from: tuple[str, ...] = ()
    """In a record, the names of those nearby whom its radio knows to be other people."""

    def __post_init__(self) -> None:
        require_coordinates("the position", self.position)
        require(len(self.id) <= LONGEST_ID, f"an id has at most {LONGEST_ID} characters")
        require_brief(self.note)
        require(not math.isnan(self.deadline or 0), "the deadline must be a number, not nan")
        require_not_negative(strength=self.strength or 0)
        require_weight(priority=self.priority or 0, demand=self.demand or 0)
        require_seconds(service_time=self.service_time or 0)
        require_moment(self.at, available_from=self.available_from or 0)

    @cached_property
    def is_described(self) -> bool:
        """Whether it has more than a position, which is all that a camera's noise has."""
        stated = (getattr(self, name) for name in (*DETAILS, "deadline", "strength"))
        is_entered = bool(self.id or self.note or self.is_deliberate)
        return is_entered or any(value is not None for value in stated)

    @classmethod
    def of(cls, survivor: Survivor, at: float) -> "Sighting":
        """A sighting that says all that there is to say about the survivor."""
        return cls(at, **vars(survivor))


@dataclass(frozen=True)
class ClueFound:
    """A trace of the missing person, or the alert of a sensor."""

    at: float
    position: Point
    left_at: float | None = None
    """When the person was there, if that is known."""
    sensor: str = ""
    by: str = ""
    """The agent that found it, if one did."""
    note: str = ""
    is_deliberate: bool = False
    """Whether a person entered it, and not a detector."""
    confidence: float | None = None
    """The chance that it is the person's, if someone has judged that."""
    direction: float | None = None
    """In which the person went on, in degrees clockwise from north."""
    photo: str = ""
    """The name of a file beside the journal."""
    id: str = field(default="", compare=False)
    """The mission gives it."""

    def __post_init__(self) -> None:
        require_chance(confidence=self.confidence)
        bearing = self.direction or 0
        require(0 <= bearing <= 360, f"direction must be from 0 to 360 degrees, not {bearing}")
        require_brief(self.note)
        require_coordinates("the position", self.position)
        require(math.isfinite(self.left_at or 0), f"a clue's age must be finite: {self.left_at}")

    def repeats(self, earlier: "ClueFound") -> bool:
        """Whether it is a detector's word of the same clue. What a person enters never is."""
        is_alike = (self.position, self.left_at) == (earlier.position, earlier.left_at)
        return is_alike and not self.is_deliberate


@dataclass(frozen=True)
class SensorAlert:
    """A sensor that was dropped has detected someone."""

    at: float
    sensor: str
    by: str = ""
    """The agent that passed it on, if one did."""
