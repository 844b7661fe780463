"""What the operator enters and orders."""

from dataclasses import dataclass, fields
from enum import Enum
from functools import cached_property
from typing import TYPE_CHECKING

from rescue_planner.model.checks import require, require_coordinates
from rescue_planner.model.events.limits import LONGEST_ID
from rescue_planner.model.geometry import Point
from rescue_planner.model.hazard import Hazard

if TYPE_CHECKING:
    from shapely.geometry import Polygon

MOST_CORNERS = 500


@dataclass(frozen=True)
class AreaClosed:
    """No route may cross this area any more."""

    at: float
    id: str
    outline: tuple[Point, ...]
    keep_out: bool = False
    """Whether UAVs must keep out too. If not, only the ground is blocked."""

    def __post_init__(self) -> None:
        require(0 < len(self.id) <= LONGEST_ID, f"an id has 1 to {LONGEST_ID} characters")
        require(3 <= len(self.outline) <= MOST_CORNERS, f"an area has 3 to {MOST_CORNERS} corners")
        require_coordinates("the outline", (number for point in self.outline for number in point))
        require(self.polygon.is_valid, "the outline must enclose an area, and not cross itself")

    @cached_property
    def polygon(self) -> "Polygon":
        """The area itself."""
        from shapely.geometry import Polygon  # Slow to import, and most missions close no areas.

        return Polygon(self.outline)


@dataclass(frozen=True)
class AreaReopened:
    """Takes back the `AreaClosed` of this id."""

    id: str


@dataclass(frozen=True)
class HazardReported:
    """A new hazard, or a correction of the one that has its id."""

    hazard: Hazard

    def __post_init__(self) -> None:
        require(len(self.hazard.id) <= LONGEST_ID, f"an id has 1 to {LONGEST_ID} characters")


@dataclass(frozen=True)
class HazardOut:
    """The hazard of this id is put out, or was a mistake. Its floor may be driven on again."""

    id: str


@dataclass(frozen=True)
class Weather:
    """Conditions for a team search, where 1 is as in the scenario."""

    visibility: float
    """Scales what UAVs detect."""
    mobility: float
    """Scales how fast teams walk and search."""

    def __post_init__(self) -> None:
        require(0 <= self.visibility <= 1, f"visibility must be from 0 to 1: {self.visibility}")
        require(0 < self.mobility <= 1, f"mobility must be above 0 and at most 1: {self.mobility}")


class Verb(str, Enum):
    """What the operator can order. Each is also a service of the coordinator."""

    START = "start"
    PAUSE = "pause"
    RESUME = "resume"
    ABORT = "abort"
    REPLAN = "replan"
    PIN = "pin"
    DISMISS = "dismiss"
    RESTORE = "restore"
    WITHDRAW = "withdraw"
    REINSTATE = "reinstate"
    ACKNOWLEDGE = "acknowledge"
    """A team's call for help has been dealt with."""
    CONFIRM = "confirm"
    """A find is real. In a search, they are the missing person, so that it ends."""
    COMPLETE = "complete"
    """A person has been helped."""
    FAIL = "fail"
    """A person has not been helped after all, and must be visited again."""
    MERGE = "merge"
    """Two records are of one person."""
    SPLIT = "split"
    """One record is of two people."""
    EXTEND = "extend"
    """The search goes on for one more period, as long as its first."""
    NEXT_PERIOD = "next_period"
    """The present operational period ends, and the next begins."""
    RETRY = "retry"
    """An agent may again be given the sub-areas that it could not search."""
    EXCUSE = "excuse"
    """Those sub-areas are left to the others."""
    WIDEN = "widen"
    """The likeliest ground round a team search becomes new sub-areas."""
    RETRACT = "retract"
    """A clue or a debrief counts no more."""
    UNRETRACT = "unretract"
    ASSIGN = "assign"
    """An agent goes to a sub-area, a line, a survivor or a position, before anything else."""
    LOCK = "lock"
    """An agent keeps to its order, or else to its present work, and then holds."""
    UNLOCK = "unlock"
    HOLD = "hold"
    RECALL = "recall"
    STAND_DOWN = "stand_down"
    ACCEPT = "accept"
    """What is proposed for an agent, or with none named for all, is sent out."""
    REJECT = "reject"
    RELEASE = "release"
    """An agent is handed back to the planners."""
    CLOSE = "close"
    """A connector is not to be entered any more."""
    REOPEN = "reopen"
    LIMIT_SILENCE = "limit_silence"
    """Robots may from now on be out of touch with the base for another `duration`."""

    @property
    def is_about_a_search(self) -> bool:
        """Whether the order is for a search's phase to carry out."""
        of_evidence = Verb.RETRACT, Verb.UNRETRACT
        return self in (Verb.EXTEND, Verb.NEXT_PERIOD, Verb.RETRY, Verb.EXCUSE, *of_evidence)

    @property
    def is_about_identity(self) -> bool:
        """Whether the order says how many people there are."""
        return self in (Verb.MERGE, Verb.SPLIT)

    @property
    def is_about_a_person(self) -> bool:
        """Whether the order must name a survivor."""
        return self in (
            Verb.PIN,
            Verb.DISMISS,
            Verb.RESTORE,
            Verb.CONFIRM,
            Verb.COMPLETE,
            Verb.FAIL,
            Verb.MERGE,
            Verb.SPLIT,
        )


@dataclass(frozen=True)
class Order:
    """From the operator."""

    verb: Verb
    survivor: str = ""
    agent: str = ""
    other: str = ""
    """The person into whom `survivor` is merged."""
    subarea: str = ""
    line: tuple[Point, ...] = ()
    position: Point | None = None
    locked: bool = False
    clue: str = ""
    debrief: str = ""
    proposal: str = ""
    """The number of the newest proposal that the operator has seen. Later ones go on waiting."""
    connector: str = ""
    duration: str = ""
    """As people write one, such as `5 min`."""

    def __post_init__(self) -> None:
        if self.verb in (Verb.RETRACT, Verb.UNRETRACT):
            is_one = bool(self.clue) != bool(self.debrief) and not self.survivor
            require(is_one, f"{self.verb.value} needs either a clue or a debrief")
        else:
            require(not (self.clue or self.debrief), "only a retraction takes a clue or a debrief")
        if self.verb in (Verb.CLOSE, Verb.REOPEN):
            require(self.connector, f"{self.verb.value} needs a connector")
        else:
            require(not self.connector, "only close and reopen take a connector")
        if self.verb is Verb.LIMIT_SILENCE:
            require(self.duration, "limit_silence needs a duration, such as `5 min`")
        else:
            require(not self.duration, "only limit_silence takes a duration")
        is_number = (self.proposal or "0").isdecimal()
        require(is_number, f"a proposal is named by its number, not {self.proposal!r}")
        if self.verb is Verb.ASSIGN:
            goals = self.subarea, self.line, self.survivor, self.position
            is_clear = sum(map(bool, goals)) == 1
            require(is_clear, "assign needs exactly one of subarea, line, survivor and position")
        else:
            has_goal = self.subarea or self.line or self.position or self.locked
            require(not has_goal, "only assign takes a subarea, a line, a position or locked")
        if self.line:
            is_line = len(set(self.line)) > 1 and len(self.line) <= MOST_CORNERS
            require(is_line, f"a line has 2 to {MOST_CORNERS} different positions")
        places = (self.position,) if self.position else self.line
        require_coordinates("a position", (number for point in places for number in point))

    @classmethod
    def names(cls) -> list[str]:
        """The fields that name something. Requests, scenarios and services all take each."""
        return [field.name for field in fields(cls) if field.type is str]

    @property
    def is_for_an_agent(self) -> bool:
        """Whether it says who decides what one agent does: the operator, the planners or nobody."""
        return self.verb in (
            Verb.ASSIGN,
            Verb.LOCK,
            Verb.UNLOCK,
            Verb.HOLD,
            Verb.RECALL,
            Verb.STAND_DOWN,
            Verb.RELEASE,
            Verb.WITHDRAW,
            Verb.REINSTATE,
        )

    @property
    def is_about_a_person(self) -> bool:
        """To acknowledge a find says that they are not the missing person."""
        is_of_a_find = self.verb is Verb.ACKNOWLEDGE and bool(self.survivor) and not self.agent
        return self.verb.is_about_a_person or is_of_a_find

    def __str__(self) -> str:
        words = "operator:", self.verb.value, self.subarea, self.survivor, self.other, self.agent
        return " ".join(
            filter(None, (*words, self.clue, self.debrief, self.connector, self.duration))
        )
