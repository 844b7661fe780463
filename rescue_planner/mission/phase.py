"""A phase is one job of a mission, such as searching or rescuing. Phases run side by side."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rescue_planner.mission.command.edits import SearchEditor
from rescue_planner.mission.command.standing import StandingOrder
from rescue_planner.mission.commands import BackgroundJob, Job
from rescue_planner.mission.evidence import Findings
from rescue_planner.mission.member import Member
from rescue_planner.mission.retries import Retries
from rescue_planner.mission.situation import Situation
from rescue_planner.model.events import Event, Order
from rescue_planner.model.land import Raster
from rescue_planner.model.scene import Scene
from rescue_planner.model.tasks import Task

Routes = Mapping[str, tuple[Task, ...]]
"""Tasks by agent id."""
Bids = Mapping[str, float]
"""By agent id, the priority that a phase expects to save with that agent. A person counts 1."""

SEARCH_WORTH = 0.01
"""A search's bid for one missing person, in priority. It is low, to yield to anyone located."""


@dataclass(frozen=True)
class Offer:
    """An agent that a phase may plan for. It keeps its route until a plan gives it another."""

    member: Member
    price: float
    """The best bid of the other phases. Work that is worth less should not be given to it."""


@dataclass(frozen=True)
class Question:
    """A decision that a phase needs from the operator. Its text stays the same while it stands."""

    text: str
    answers: tuple[tuple[str, Order], ...] = ()
    """Each is the label of a button, and the order that it gives."""


class Phase(ABC):
    """Bids for agents, poses its planner's problem, and turns the plan into tasks.

    Like the mission, it has no clock, thread or file, so that a journal can be replayed. It is
    pickled for snapshots; one that cannot be only makes resuming slower.
    """

    name: str
    """The name of its planner."""
    fallback_method = "auto"
    """The simpler method that `method_among` names after a failure."""
    grace = 30.0
    """Seconds that a job may take besides its time limit, for set-up such as paths on a map."""
    iterations_a_second = 1_000.0
    """How many of the solver's iterations stand for a second in a run that must repeat exactly."""
    answers_quickly = False
    """Whether a replan is made twice: a quick one to send at once, and then a full one."""
    is_routine = False
    """Whether its plans are neither announced to the operator nor counted, as for ways home."""
    editor: SearchEditor | None = None
    """What makes the operator's edits of its search, if it has one."""

    is_urgent = False
    """Whether a life hangs on each of its proposals, so that they come before any other."""
    delivers = False
    """Whether it takes people on board to an exit. Other phases get a carrier only for safety."""

    def __init__(self, situation: Situation) -> None:
        self.situation = situation
        self.causes: list[str] = []
        """Why it needs a new plan: the first cause and the latest."""
        self.failure = ""
        """Why its last job gave no plan. It is empty once one has."""
        self.retries = Retries()
        """When its jobs have failed since the last plan."""

    @abstractmethod
    def bids(self) -> Bids:
        """The agents that it wants. It loses one that it leaves out. This is called very often."""

    @abstractmethod
    def job(self, offers: Sequence[Offer]) -> Job:
        """Returns the work of planning, or raises InputError.

        The job runs on another thread, so it must hold nothing that later events change.
        """

    @abstractmethod
    def adopt(self, plan: Any, label: str) -> Routes:
        """Turns the job's plan into tasks. An agent that gets none is given back.

        `label` is new for each plan, and makes task ids unique.
        """

    def first_answer(self, offers: Sequence[Offer]) -> Job | None:
        """The work of planning for only the agents that the latest news concerns, if that pays.

        Its plan goes to `amend`, and a `job` follows. It may run while an older job winds up.
        """
        return None

    def amend(self, plan: Any, label: str) -> Routes:
        """As `adopt`, for a first answer. Agents that it does not name keep their routes."""
        return self.adopt(plan, label)

    def background_job(self) -> BackgroundJob | None:
        """Optional work on the plan that was adopted last, for while nothing is being planned."""
        return None

    def take(self, event: Event) -> bool:
        """Learns from an event, and returns whether the event was meant for this phase.

        Every phase sees every event, after the situation has. A clue, the weather or a team's
        news that no phase takes is refused.
        """
        return False

    def carries_out(self, order: StandingOrder) -> bool:
        """Whether such an order is its work. Of several phases, the first gets it.

        No other is offered the agent, unless for safety. It finds the order in `Member.order`,
        and calls `Member.fulfil_order` when the work is done.
        """
        return False

    def objection_to(self, member: Member, order: StandingOrder) -> str:
        """Why the agent cannot do an order that this phase `carries_out`; empty if it can.

        It refuses a new order. It is asked again after news, and then raises an alert.
        """
        return ""

    def cost_of(self, member: Member, order: StandingOrder) -> str:
        """A sentence on what any order costs this phase against its own plan; empty if nothing.

        It is asked before the order is given, for the answer, and while it stands, for the card.
        So it must be quick, and do no planning.
        """
        return ""

    def gain_of(self, member: Member, tasks: tuple[Task, ...]) -> str:
        """What the operator should know of a route that waits for approval, or for the start."""
        return ""

    def still_needs(self, member: Member) -> bool:
        """Whether a team may go on with its route, while a change is only proposed."""
        return True

    def method_among(self, methods: Collection[str]) -> str:
        """The next job's method: that of the settings, or the fallback, or else `auto`."""
        wanted = self.fallback_method if self.falls_back else self.situation.settings.method
        return wanted if wanted in methods else "auto"

    def replan(self, cause: str) -> None:
        """Asks for a new plan. The operator is told the cause."""
        self.causes[1:] = [cause]

    def holds(self, member: Member) -> bool:
        """Whether the agent is still at work for this phase. If not, it is given back."""
        return member.phase == self.name and member.current(self.situation.now) is not None

    @property
    def falls_back(self) -> bool:
        """Whether the next job is a simpler one. Retries alternate, as either method may fail."""
        return len(self.retries) % 2 == 1

    @property
    def alert(self) -> str:
        """What the operator must know while its planner is failing; empty otherwise."""
        if not self.failure:
            return ""
        return (
            f"The {self.name.replace('_', ' ')} planner made no new plan: {self.failure}. "
            "Earlier routes stand, and it tries again. If this lasts, direct the agents yourself."
        )

    @property
    def patience(self) -> float:
        """How many seconds an agent may fall behind before the plan is made anew."""
        return self.situation.settings.late_after

    @property
    def has_news(self) -> bool:
        """Whether it knows more than at its last plan, though too little to ask for another.

        Only then does the operator's `replan` make one.
        """
        return False

    @property
    def is_waiting(self) -> bool:
        """Whether it will have work again by itself, so that the mission is not idle."""
        return False

    @property
    def plans_without_agents(self) -> bool:
        """Whether a plan is of use even with nobody to send, if only to say who is missed."""
        return False

    @property
    def has_choices(self) -> bool:
        """Whether a full plan could differ from the quick one that was just adopted."""
        return True

    @property
    def belief(self) -> Raster | None:
        """Where it thinks that people may be. It stays the same object until it changes."""
        return None

    def floor_left(self) -> Raster | None:
        """Above 0 where it has yet to search indoors, which is where relays are of use."""
        return None

    def questions(self) -> list[Question]:
        """What the operator has to decide. Each lasts exactly as long as its cause."""
        return []

    def with_findings(self, findings: Findings) -> Findings:
        """Adds the debriefs that it has heard."""
        return findings

    def areas_at(self, time: float) -> Mapping[str, tuple[float, float]]:
        """By sub-area, its chance and how well it was searched, from the reports made by then."""
        return {}

    def draw(self, scene: Scene) -> Scene:
        """Adds what it has learned to a scene of the mission."""
        return scene

    def explain(self, name: str) -> list[str]:
        """Sentences on why it treats this agent, person or place as it does."""
        return []
