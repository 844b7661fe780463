"""One person who has been found, and what has become of them."""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from rescue_planner.mission.retries import Retries
from rescue_planner.model.events import Sighting
from rescue_planner.model.geometry import Point
from rescue_planner.model.tasks import delivery_task_id, rescue_task_id
from rescue_planner.rescue.plan import Reason
from rescue_planner.rescue.problem import Survivor

OPERATORS_WORD = "operator"
"""Stands for the agent of a rescue that only the operator has reported."""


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


@dataclass
class Transport:
    """How far someone who must be carried has come. They are rescued only once they are out."""

    pickup: Rescue | None = None
    """While they are on board, whose service has put them there."""
    left_by: Rescue | None = None
    """That of a carrier which has dropped out, and may yet turn up at an exit with them."""
    stand_off: float = 0.0
    """The metres round them that other robots may have to keep from such a carrier."""
    exit: str = ""
    delivered_at: float | None = None
    trips: int = 0
    """How many ways to an exit have been reported as done."""
    retries: Retries = field(default_factory=Retries)
    """The failures of the present carrier to reach an exit."""
    failed_exits: list[str] = field(default_factory=list)
    """The id of the exit, for each of those."""


class Match(NamedTuple):
    """The latest sighting that was taken for a person, and how things stood before it."""

    sighting: Sighting
    position: Point
    survivor: Survivor


@dataclass
class Scatter:
    """How far a detector's sightings of one person fall from where they are thought to be."""

    count: int = 0
    squares: float = 0.0

    def add(self, metres: float) -> None:
        self.count += 1
        self.squares += metres**2

    @property
    def metres(self) -> float:
        """The root of the mean square."""
        return math.sqrt(self.squares / max(self.count, 1))


class Merger(NamedTuple):
    """A case that was merged into another, and how that other stood before."""

    part: "Case"
    survivor: Survivor
    note: str
    vouched_for: bool
    rescue: Rescue | None = None

    @property
    def details(self) -> dict[str, Any]:
        """What the merger sets in the survivor: the more urgent of what each says."""
        own, other = self.survivor, self.part.survivor
        return {
            "deadline": min(own.deadline, other.deadline),
            "priority": max(own.priority, other.priority),
            "needs": own.needs | other.needs,
            "demand": max(own.demand, other.demand),
            "carry": own.carry or other.carry,
        }

    @property
    def notes(self) -> str:
        """Those of both."""
        return "; ".join(dict.fromkeys(filter(None, (self.note, self.part.note))))


@dataclass(eq=False)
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
    """Whether the operator has confirmed the find, or in a simulation, an agent on the spot."""
    is_bystander: bool = False
    """Whether the operator has said that they are real, and not the missing person."""
    looked_at: bool = False
    """Whether an agent that cannot help has been there for a closer look."""
    seen_by: str = ""
    """That agent, if it said that someone is there."""
    rescue: Rescue | None = None
    transport: Transport = field(default_factory=Transport)
    repeats: int = 0
    """How often they have had to be visited anew."""
    dismissed: bool = False
    was_absent: bool = False
    """Whether they were dismissed because an agent found nobody there."""
    pinned_to: str = ""
    has_reported_deadline: bool = False
    """Whether someone stated the deadline. If not, it is a guess from the mission's `vitality`."""
    postponed: bool = False
    """Whether a search goes on first, because there is time to help them afterwards."""
    left_to: str = ""
    """The id of the robot out of radio range that is to help them, if one is."""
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
    scatter: Scatter = field(default_factory=Scatter)
    distinct_from: set[str] = field(default_factory=set)
    """The ids of those nearby who are known to be other people."""
    mergers: list[Merger] = field(default_factory=list)
    merged_into: str = ""
    """The id of the case that stands for this one, if another does."""

    @property
    def waiting(self) -> bool:
        """Whether they still need a visit."""
        return self.rescue is None and not (self.dismissed or self.merged_into or self.carrier)

    @property
    def carrier(self) -> str:
        """The id of the agent that has them on board, if one has."""
        pickup = self.transport.pickup
        return pickup.agent if pickup else ""

    @property
    def is_in_place(self) -> bool:
        """Whether they are taken to lie at their position, helped or not."""
        return not (self.dismissed or self.carrier) and self.transport.delivered_at is None

    @property
    def due(self) -> bool:
        """Whether a visit should be planned now."""
        return self.waiting and not (self.left_to or (self.postponed and not self.pinned_to))

    @property
    def confirmed(self) -> bool:
        """Whether someone is known to be there."""
        service = self.rescue or self.transport.pickup
        was_met = service is not None and not service.by_timer
        is_known = self.briefed or self.vouched_for or self.is_bystander
        return not self.dismissed and (is_known or was_met or bool(self.seen_by))

    @property
    def needs_a_look(self) -> bool:
        """Whether an agent that cannot help could still tell if someone is there."""
        return not (self.confirmed or self.looked_at)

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

    @property
    def delivery_id(self) -> str:
        """The id of the task that takes them to an exit."""
        return delivery_task_id(self.survivor.id, self.transport.trips)

    def undo_rescue(self) -> None:
        """Has them visited again, by a task of a new id."""
        self.rescue = self.transport.delivered_at = None
        self.repeats += 1

    def move_to(self, position: Point, now: float) -> None:
        """For someone whom a carrier has left there. What was true of their old place is not."""
        self.position, self.seen_at, self.match = position, now, None
        self.survivor = replace(self.survivor, position=position)
        self.reason = None
        self.failures.clear()

    def absorb(self, part: "Case") -> None:
        """Stands for both from now on, with the more urgent of what each says."""
        merger = Merger(part, self.survivor, self.note, self.vouched_for, self.rescue)
        self.mergers.append(merger)
        part.merged_into = self.survivor.id
        self.survivor = replace(self.survivor, **merger.details)
        self.note = merger.notes
        self.vouched_for |= part.vouched_for
        self.rescue, transport = self.rescue or part.rescue, self.transport
        if transport.delivered_at is None and part.transport.delivered_at is not None:
            transport.delivered_at = part.transport.delivered_at
            transport.exit = part.transport.exit
        if self.rescue and self.survivor.carry and transport.delivered_at is None:
            self.undo_rescue()  # They have been helped, but are not out.

    def release(self, merger: Merger) -> None:
        """Takes back a merger. What later ones have added stays, as does what was edited since."""
        if merger is self.mergers[-1]:
            unedited = {
                name: getattr(merger.survivor, name)
                for name, merged in merger.details.items()
                if getattr(self.survivor, name) == merged
            }
            self.survivor = replace(self.survivor, **unedited)
            self.note = merger.note if self.note == merger.notes else self.note
        self.mergers.remove(merger)
        part = merger.part
        part.merged_into = ""
        if part.vouched_for:
            self.vouched_for &= merger.vouched_for
        if part.rescue is not None and part.rescue is self.rescue:
            self.undo_rescue()
        if part.survivor.carry and not (self.survivor.carry or self.carrier):
            self.rescue, self.transport.delivered_at = self.rescue or merger.rescue, None

    def why_missed(self, now: float) -> Reason | None:
        """None for someone who was saved, or who still may be as planned."""
        service = self.rescue or self.transport.pickup
        if service is not None and not service.late:
            return None
        is_overdue = self.survivor.deadline < now and not self.left_to  # News may yet come.
        if self.reason is None and (service is not None or is_overdue):
            return Reason.DELAYED if self.was_planned else Reason.TOO_LATE
        return self.reason
