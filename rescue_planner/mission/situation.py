"""What all phases of a mission know, and what each of them must be able to do."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Protocol

from rescue_planner.mission.commands import Command, Job, Notice
from rescue_planner.mission.register import Register
from rescue_planner.mission.roster import Member
from rescue_planner.mission.settings import Settings
from rescue_planner.model.checks import require_choice
from rescue_planner.model.events import Outcome
from rescue_planner.model.grid import Grid
from rescue_planner.model.plans import Plan
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.site import Site
from rescue_planner.model.tasks import Task

Routes = dict[str, tuple[Task, ...]]


@dataclass
class Situation:
    scenario: Scenario
    settings: Settings
    register: Register
    site: Site | None
    now: float = 0.0
    members: dict[str, Member] = field(default_factory=dict)
    commands: list[Command] = field(default_factory=list)
    """Those that the event in hand has given rise to."""

    @property
    def available(self) -> list[Member]:
        return [member for member in self.members.values() if member.available]

    def member(self, name: str) -> Member:
        require_choice("agent", name, self.members)
        return self.members[name]

    def site_on(self, grid: Grid) -> Site:
        """A new map, under the rules of the old one."""
        if self.site is not None:
            return replace(self.site, grid=grid)
        return Site(grid, allow_unknown=self.settings.allow_unknown)

    def method_among(self, methods: Collection[str]) -> str:
        return self.settings.method if self.settings.method in methods else "auto"

    def say(self, text: str, level: int = Notice.level) -> None:
        self.commands.append(Notice(text, level))


class Phase(Protocol):
    """Connects one planner to the mission."""

    name: str
    iterations_a_second: float

    @property
    def patience(self) -> float:
        """How many seconds an agent may fall behind before the plan is made anew."""

    def job(self) -> Job:
        """Holds nothing that later events change, since it runs on another thread."""

    def adopt(self, plan: Plan, label: str) -> Routes:
        """`label` is new for each plan, and makes task ids unique."""

    def note(self, outcome: Outcome) -> str:
        """Learns from a finished task, and returns the cause for a replan, if there is one."""
