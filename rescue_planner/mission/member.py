"""One agent of a mission: where it is, what it holds, and how fast it really goes."""

import math
from bisect import insort
from dataclasses import dataclass, field

from rescue_planner.mission.battery import Battery
from rescue_planner.mission.command.standing import Duty, StandingOrder
from rescue_planner.mission.lone_escapes import LoneEscapes
from rescue_planner.mission.pace import Pace
from rescue_planner.mission.trail import Trail
from rescue_planner.model.agent import Agent
from rescue_planner.model.building import Building
from rescue_planner.model.events import (
    CheckIn,
    HelpCall,
    Outcome,
    Report,
    Result,
    Share,
    TeamPosition,
)
from rescue_planner.model.geometry import Point, point_along
from rescue_planner.model.proposals import Proposal, first_work
from rescue_planner.model.resources import Shift
from rescue_planner.model.scene import Link
from rescue_planner.model.tasks import Kind, Task, without_the_carry

JITTER = 0.02
"""Metres between two reports that do not count as motion, as a standing robot's pose wavers."""
FRESH_POSITION = 300.0
"""Seconds for which a phone's position is believed before the plan is. A tracker that saves its
battery reports only every few minutes."""


@dataclass(eq=False)
class Member:
    """What the mission knows about an agent, beyond what the scenario says."""

    agent: Agent
    heard_at: float
    """When it last said anything, or else when it was enlisted."""
    home: Point
    """Its `end`, or else where it began."""
    last_position: Point
    may_report_by_hand: bool = False
    report: Report | None = None
    phase: str = ""
    """The name of the phase that gave it its route."""
    tasks: tuple[Task, ...] = ()
    """What is left of its route."""
    interrupted: tuple[Task, ...] = ()
    """The route that a pause has taken from it, until it has another."""
    proposal: Proposal | None = None
    rejected: dict[str, float] = field(default_factory=dict)
    """By sub-area or person, until when it is not proposed again for this agent."""
    acknowledged: set[str] = field(default_factory=set)
    """The ids of the tasks that its people have said that they have read."""
    called_off: str = ""
    """The id of a task that it must drop, even if it is at work on it."""
    carrying: str = ""
    """The id of the person whom it has on board."""
    unloading: Task | None = None
    """For someone whom it is to leave. It goes with every route, until the robot has answered."""
    climbs: dict[str, Task] = field(default_factory=dict)
    """By id, those that it has been sent and has not ended. It may be on one of an older route."""
    climbed: set[str] = field(default_factory=set)
    """The ids of those that it has made."""
    lone_escapes: LoneEscapes = field(default_factory=LoneEscapes)
    uncleared: str = ""
    """The id of the first task whose path has yet to be led round the people near it."""
    expected_wait: float = 0.0
    """Seconds for which it must stand where it is, to let other robots pass."""
    sequence: int = 0
    sent_at: float = -math.inf
    silent: bool = False
    is_away: bool = False
    """Whether it takes its routes from the mission at another radio, or is taken to."""
    has_vanished: bool = False
    """Whether its radio is silent where it should be heard, so that it is taken to have failed."""
    placed_at: float = -math.inf
    """When it was at its `last_position`, by its own word."""
    share: Share | None = None
    """The latest that it is known to have been given, in a building search with radio."""
    in_touch_at: float = -math.inf
    """With a radio, when the base last heard it, or else when the mission began."""
    due_back: float = math.inf
    """With a radio, when its longest silence is up."""
    is_overdue: bool = False
    """Whether that is long past, even if the operator has acknowledged the alert."""
    order: StandingOrder | None = None
    """What the operator has told it to do. With none, the planners decide."""
    order_cost: str = ""
    """What the order costs against the planners' own plans, in sentences."""
    order_alert: str = ""
    """Why the order cannot be carried out for now, if it cannot."""
    shift: Shift = field(default_factory=Shift)
    withdrawn: bool = False
    has_left: bool = False
    """Whether it has been signed out, and so is withdrawn until it is signed in again."""
    help_call: HelpCall | None = None
    was_heard: bool = False
    is_awaited: bool = False
    """Whether planning waits for its first report since the program started."""
    set_out_at: float = math.inf
    """When it was first given work."""
    cleared_at: float = -math.inf
    """When the operator last vouched for it, by acknowledging an alert or reinstating it."""
    overdue_since: float | None = None
    """When the silence began that has made it overdue, until the operator acknowledges that."""
    fixes: Trail = field(default_factory=Trail)
    """The positions from its phone or tracker."""
    last_fix: TeamPosition | None = None
    breaks: list[float] = field(default_factory=list)
    """The times at which its phone did not know where it was, in order."""
    phone_battery: float | None = None
    last_outcome: Outcome | None = None
    battery: Battery = field(default_factory=Battery)
    charged_at: float | None = None
    """When it last set out with a full battery, if that is known."""
    odometer: float = 0.0
    """Metres that it has moved in this mission. A climb counts as a drive of the same time."""
    restocked_at: float = -math.inf
    used: list[tuple[float, int]] = field(default_factory=list)
    """When it handed out how many supplies."""
    id: str = field(init=False)
    pace: Pace = field(init=False)
    """How long its drives take."""

    def __post_init__(self) -> None:
        self.id = self.agent.id
        self.pace = Pace(self.agent)

    @property
    def by_hand(self) -> bool:
        """Whether it has no node. It is then taken to follow its plan until it says more."""
        return self.report is None and self.may_report_by_hand

    @property
    def link(self) -> Link:
        """How the mission hears from it."""
        if self.report is None:
            return Link.BY_HAND if self.by_hand else Link.UNHEARD
        return Link.SILENT if self.silent else Link.LINKED

    @property
    def is_seen(self) -> bool:
        """Whether someone has said where it stands since its node went silent."""
        return self.silent and self.last_fix is not None and self.last_fix.at > self.heard_at

    @property
    def is_lost(self) -> bool:
        """Whether it is silent, and nobody knows where it stands."""
        return self.silent and not self.is_seen

    @property
    def is_out_of_range(self) -> bool:
        """Whether it is away, and not even heard."""
        return self.is_away and (self.silent or self.report is None)

    @property
    def works_alone(self) -> bool:
        """Whether it is away, and is trusted to get on with what it has taken on."""
        is_trusted = not (self.is_overdue or self.help_call)
        return self.is_independent and is_trusted and not self.withdrawn

    @property
    def is_independent(self) -> bool:
        """Whether it is away and, for all that is known, drives where another mission sends it."""
        return self.is_away and not (self.has_vanished or self.fault)

    @property
    def fault(self) -> str:
        """Why its node says that it cannot take work."""
        return self.report.fault if self.report else ""

    @property
    def hindrance(self) -> str:
        """Why it cannot be given work, as the end of a sentence. Empty if it can."""
        if self.withdrawn:
            return "has left" if self.has_left else "is withdrawn"
        if self.help_call is not None:
            return "has called for help"
        if self.is_out_of_range and not self.has_vanished:
            return "is out of radio range"
        if self.is_independent:
            return "follows another leader"
        if self.report is None:
            return "" if self.may_report_by_hand else "has never been heard from"
        if self.silent:
            return "has gone silent"
        return self.fault and f"has a fault: {self.fault}"

    @property
    def available(self) -> bool:
        """Whether it can be given work."""
        return not self.hindrance

    @property
    def must_deliver(self) -> bool:
        """Whether it has someone on board. Only an order to stop comes before taking them out."""
        stops = Duty.HOLD, Duty.STAND_DOWN
        return bool(self.carrying) and not (self.order and self.order.duty in stops)

    @property
    def assignment(self) -> str | None:
        """The id of the sub-area to which it is ordered, or else of the next on its route."""
        if self.order is not None:
            is_search = self.order.duty in (Duty.SUBAREA, Duty.LINE)
            return self.order.subject if is_search and self.order.subject else None
        return next((task.subject for task in self.tasks if task.kind is Kind.SURVEY), None)

    @property
    def hours_end(self) -> float:
        """When it must be back at base. Its hours begin only when it sets out."""
        return math.inf if self.shift.began is None else self.shift.began + self.agent.shift

    @property
    def given(self) -> tuple[Task, ...]:
        """Its route, also during a pause."""
        return self.tasks or self.interrupted

    @property
    def unacknowledged(self) -> str:
        """The id of the assignment that a team with no node has yet to acknowledge, if any."""
        if not (self.tasks and self.by_hand and self.agent.kind == "team"):
            return ""
        name = first_work(self.tasks)[-1].id
        return "" if name in self.acknowledged else name

    @property
    def speed(self) -> float:
        """In metres a second, as learned, where the way is straight."""
        return self.pace.applied_to(self.agent).speed

    @property
    def supplies(self) -> int | None:
        """The units on board, or None if it never runs out."""
        loaded = self.agent.on_board if self.restocked_at == -math.inf else self.agent.capacity
        gone = sum(units for at, units in self.used if at > self.restocked_at)
        return None if loaded is None else max(loaded - gone, 0)

    @property
    def working_on(self) -> str:
        """The id of the task at whose stop it is at work."""
        report = self.report
        if report is None or report.busy_until is None or self.silent:
            return ""
        return "" if report.task == self.called_off else report.task

    @property
    def busy_until(self) -> float | None:
        """When it expects to end that work, if it has any."""
        return self.report.busy_until if self.report and self.working_on else None

    @property
    def climb(self) -> Task | None:
        """The climb in whose connector it last said that it was."""
        report = self.report
        return self.climbs.get(report.task) if report and report.busy_until is not None else None

    def origin(self, now: float) -> Point:
        """Where its next route begins. No climb is given up, so that may be on another level."""
        return climb.ends_at if (climb := self.climb) else self.position(now)

    def ready_at(self, now: float) -> float:
        """When it can leave the stop at which it is at work, or where it waits for traffic."""
        return max(now + self.expected_wait, self.busy_until or now)

    def current(self, now: float) -> Task | None:
        """The first task that is left. Nobody reports by hand that a move or a climb is over."""
        for task in self.tasks:
            if not (task.is_transit and self.by_hand) or now < task.due + task.duration:
                return task
        return None

    def has_fresh_fix(self, now: float) -> bool:
        """Whether its phone or tracker has lately said where it is."""
        return self.last_fix is not None and now - self.last_fix.at < FRESH_POSITION

    def position(self, now: float) -> Point:
        """Where it last said it was, or for lack of that, where its plan has it."""
        if self.by_hand and self.last_fix and self.has_fresh_fix(now):
            return self.last_fix.position
        if not (self.by_hand and self.tasks):
            return self.last_position
        return _planned_position(self.current(now) or self.tasks[-1], now)

    def expected_position(self, now: float) -> Point:
        """Where its last known route has it by now, if it is out of range. That ends somewhere."""
        if not (self.is_out_of_range and self.tasks) or self.tasks[-1].done_at < self.placed_at:
            return self.position(now)
        task = next((task for task in self.tasks if now < task.done_at), None)
        return _planned_position(task, now) if task else self.tasks[-1].ends_at

    def behind(self, now: float) -> float:
        """By how many seconds it is later than its plan."""
        task = self.current(now)
        if task is None or self.report is None:
            return now - task.done_at if task else 0.0
        about_this = self.report.sequence == self.sequence and self.report.task == task.id
        return self.report.behind if about_this else 0.0

    def hear(self, report: Report, now: float, building: Building) -> None:
        """Any report shows that the link works, but only the latest says where the agent is."""
        was_out_of_range, unheard_for = self.is_out_of_range, now - self.heard_at
        self.hear_word(now)
        self.silent = self.has_vanished = False
        if self.report is not None and report.at < self.report.at:
            return
        if self.report is None and not (was_out_of_range and self.last_outcome):
            self.pace = Pace(self.agent)  # Its node may have said more of it.
        here, before = report.agent.position, self.last_position
        has_driven = self.report and building.level_at(here) == building.level_at(before)
        step = math.dist(before, here) if has_driven else 0.0
        self.odometer += step if step > JITTER else 0.0
        if was_out_of_range:  # It may have driven all that time, which bounds its way home.
            self.odometer += self.speed * unheard_for
            self.battery.resume(report.at, report.battery)
        self.battery.read(report.at, report.battery, moving=step > JITTER or bool(self.climb))
        self.report = report
        self.last_position, self.placed_at = here, report.at

    def hear_word(self, at: float) -> None:
        """Notes that it said something at this time."""
        self.heard_at = max(self.heard_at, at)
        self.was_heard = True

    def check_in(self, word: CheckIn) -> None:
        """Takes word from a phone that has no good position, which breaks the track."""
        if word.battery is not None and word.at >= self.heard_at:
            self.phone_battery = word.battery
        self.hear_word(word.at)
        insort(self.breaks, word.at)

    def locate(self, fix: TeamPosition) -> None:
        """Takes a position from a phone, which may come late, twice or out of order."""
        self.fixes.add(fix.at, fix.position)
        if self.last_fix is not None and fix.at <= self.last_fix.at:
            return
        self.last_fix = fix
        self.phone_battery = fix.battery
        if self.by_hand or self.is_seen:
            self.last_position = fix.position

    def fulfil_order(self) -> None:
        """Ends the order, whose work is done. The phase that carries it out calls this."""
        order, self.order = self.order, None
        if order is not None and order.duty is Duty.STAND_DOWN:
            self.withdrawn = True
        elif order is not None and (order.locked or order.duty is Duty.RECALL):
            self.order = StandingOrder(Duty.HOLD, given_at=order.given_at)

    def call_off(self, task: Task) -> None:
        """Takes a task and the way there off the route, with no outcome."""
        self.tasks = self.tasks[self.tasks.index(task) + 1 :] if task in self.tasks else ()
        self.called_off, self.interrupted = task.id, ()
        if self.by_hand:
            self.last_position = task.path[-1]

    def strike_off(self, outcome: Outcome) -> None:
        """Takes the task off the route, with all that a robot has passed on its way there."""
        ids = [task.id for task in self.tasks]
        if outcome.task.id in ids:
            index = ids.index(outcome.task.id)
            self.tasks = (() if self.by_hand else self.tasks[:index]) + self.tasks[index + 1 :]
            if outcome.result is not Result.DONE:
                self.tasks = without_the_carry(self.tasks, outcome.task)

    def finish(self, outcome: Outcome) -> None:
        """Takes the task off the route, and learns the pace from it."""
        self.last_outcome, self.interrupted = outcome, ()
        self.strike_off(outcome)
        if self.by_hand:
            self.last_position = outcome.position
        self.climbs.pop(outcome.task.id, None)
        if outcome.task.way_out and outcome.result is Result.DONE:
            self.climbed.add(outcome.task.id)
            if not self.is_away or outcome.at >= self.placed_at:  # Its news may come late.
                self.last_position = outcome.task.way_out
            self.odometer += outcome.task.duration * self.speed
        self.pace.learn(outcome)


def _planned_position(task: Task, now: float) -> Point:
    return point_along(task.path, (now - task.leave_at) / max(task.due - task.leave_at, 1e-9))
