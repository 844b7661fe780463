"""Follows a route. Like the mission, it has no clock, thread, file or ROS in it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from rescue_planner.model.agent import Agent
from rescue_planner.model.building import ONE_FLOOR
from rescue_planner.model.events import News, Outcome, Report, Result
from rescue_planner.model.geometry import Point, path_ahead, path_length
from rescue_planner.model.link import Dispatch, Receipt, Status
from rescue_planner.model.tasks import Kind, Task, without_the_carry
from rescue_planner.onboard.drive import Drive, Limits
from rescue_planner.onboard.goal import Goal
from rescue_planner.onboard.memory import Memory, Stay
from rescue_planner.onboard.outbox import NEWS_A_STATUS, Outbox
from rescue_planner.onboard.stays import Stays

HANDOVER = 3.0
"""Seconds for which a coordinator must be silent before another mission may take over."""
OUT_OF_TOUCH = 5.0
"""Seconds of silence after which a robot gets away from a hazard by itself."""
MISSIONS_REMEMBERED = 20  # So that a late route of an earlier mission is not taken for a new one.
LONGEST_WAY = 1_000_000.0
"""Metres. No battery lasts so far, and cutting such a path into goals would hold up the node."""


def why_too_long(task: Task, position: Point) -> str:
    """Why a robot at `position` refuses the task, if it does."""
    metres = path_length((position, *task.path))
    if metres <= LONGEST_WAY:
        return ""
    return (
        f"its path is {metres / 1000:,.0f} km long, and the limit is {LONGEST_WAY / 1000:,.0f} km"
    )


@dataclass(frozen=True)
class Release:
    """Drop a sensor or a relay. Save the memory first, so that no crash makes it happen twice."""

    id: str
    position: Point
    is_relay: bool = False


class Executor:
    """Follows a route. After each call, `goal` is the navigator's job; None means stand still."""

    def __init__(self, agent: Agent, limits: Limits, memory: Memory | None = None) -> None:
        self.agent = agent
        self.memory = memory or Memory()
        self.stays = Stays(agent.id, limits.drop_timeout, self.memory)
        self.charge: float | None = None
        """Of the battery, from 0 to 1, for the next status."""
        self.input_trouble = ""
        """For the next status, too."""
        self.heading: float | None = None
        """The robot's yaw for the next step, if it is known."""
        self.level_at: Callable[[Point], int] = ONE_FLOOR.level_at
        """Tells levels apart. With a task on another one, the robot waits for a newer route."""
        self._limits = limits
        self._outbox = Outbox()
        self._drive: Drive | None = None
        self._is_held = False
        self._settling: Goal | None = None
        self._contact = -math.inf

    @property
    def goal(self) -> Goal | None:
        """What the navigator should do. It may outlast arrival, to turn and face a survivor."""
        if self._drive is not None:
            return None if self._is_held or self._drive.is_barred else self._drive.goal
        return self._settling if self.memory.stay else None

    @property
    def task(self) -> Task | None:
        """What the robot is driving for, waiting for or at work on."""
        work = self.memory.stay or self._drive
        return work.task if work else None

    def take_route(self, route: Dispatch, now: float) -> bool:
        """Returns False for a route that is stale or repeated, which changes nothing."""
        memory = self.memory
        if route.mission != memory.mission:
            if route.mission in memory.past_missions or now - self._contact < HANDOVER:
                return False
            memory = self.memory = self._memory_for(route.mission)
            self.stays.move_to(memory)
        if route.sequence <= memory.sequence:
            return False
        self._contact = now
        memory.sequence = route.sequence
        memory.tasks = route.tasks
        memory.hold = route.hold
        memory.keep_out = route.keep_out
        memory.people = route.people
        memory.escape = route.escape
        memory.lease = route.lease
        self.stays.take_route(route)
        if not route.tasks:
            self._settling = None
        memory.revision += 1
        return True

    def take_receipt(self, receipt: Receipt, now: float) -> None:
        """Forgets the news that the coordinator has stored."""
        memory = self.memory
        if receipt.mission == memory.mission:
            self._contact = now
        stored = min(receipt.count - memory.delivered, len(memory.news))
        if receipt.outbox == memory.outbox and stored > 0:
            memory.news = memory.news[stored:]
            memory.delivered += stored
            memory.revision += 1

    def post(self, news: News) -> None:
        """Keeps an item of news, and sends it with every status until there is a receipt."""
        self._outbox.post(news, self.memory)

    def goal_ended(self, goal: Goal, now: float, detail: str) -> None:
        """The navigator has finished with `goal`, whether or not the robot got there."""
        if self._drive is not None and goal is self._drive.goal:
            self._drive.end(now, detail)
        elif goal is self._settling:
            self._settling = None

    def answer(self, task: str, result: Result, now: float, detail: str = "") -> None:
        """Takes the hardware's word on a rescue, by default the latest, or on a climb.

        Raises InputError if there is no such work. A robot must be on its new level, and know where
        it is there, before its climb is done.
        """
        if outcome := self.stays.answer(task, result, now, detail):
            self._close(outcome)
        else:
            self.post(self.stays.correct(task, result, now, detail))

    def stand_down(self) -> None:
        """Forgets the route, so that the robot does not set off by itself when it next starts."""
        self.memory.tasks = self.memory.escape = ()
        self.memory.sequence = 0
        self._drive = None
        self._settling = None
        self.memory.revision += 1

    def interrupt(self) -> None:
        """For when the robot had to be stopped. Its drive begins anew at the next step."""
        self._drive = self._settling = None

    def wake(self, now: float) -> None:
        """Forgets the route after a long or unknown time away, and waits for the coordinator."""
        self.stand_down()
        if outcome := self.stays.end_drop(now):
            self._close(outcome)
        self.stays.give_up()

    def step(
        self, now: float, position: Point, fault: str = "", manoeuvring: bool = False
    ) -> Release | None:
        """Advances the route. While the navigator has a fault or manoeuvres, no drive stalls."""
        self._escape_if_due(now)
        while self.memory.stay is None or self._finish_stay(now):
            task = next(self._tasks_left(), None)
            if task is not None and task.kind is Kind.UNLOAD:
                self._begin_stay(Stay(task, position, now, 0.0, 0.0))
                return None
            if task is None or self.level_at(task.path[-1]) != self.level_at(position):
                self._drive = None
                return None
            # A wait is no part of a drive, so that it counts as neither a stall nor a slow pace.
            if self._is_held:
                self._drive = None
            has_lapsed = now - self._contact > self.memory.lease
            self._is_held = has_lapsed or self._must_hold(task, position)
            if self._drive is None or not (self._drive.task == task or self._drive.serves(task)):
                if reason := why_too_long(task, position):
                    refusal = Outcome(now, self.agent.id, task, Result.FAILED, position, now)
                    self._close(replace(refusal, detail=reason))
                    continue
                before = self._drive
                self._drive = Drive(task, position, now, self._limits, self._path_after(task))
                self._drive.follow_on(before, self.memory.people, self.agent, self.heading)
            drive = self._drive
            drive.take(task)
            if self.agent.kind == "robot":  # A pilot finds its own way round, and people do too.
                drive.keep_out_of(self.memory.keep_out, self.agent)
            drive.observe(position, now, self.agent.speed)
            drive.guard(self.memory.people, self.agent)
            if fault or manoeuvring:
                drive.excuse()
            if drive.failure or (now > task.deadline and self._would_cost_others(drive, now)):
                result = Result.FAILED if drive.failure else Result.TOO_LATE
                self._close(drive.outcome(self.agent.id, result))
            elif drive.arrived_at is None or manoeuvring or not self._may_begin(task, now):
                return None
            else:
                self._begin_stay(Stay.after(drive.outcome(self.agent.id, Result.DONE)))
                self._settling = None if drive.has_ended or self.stays.climb else drive.goal
                if task.kind is Kind.DROP:
                    return Release(task.id, position, task.drops_a_relay)
                if task.kind in self.stays.answered:
                    return None  # However short the visit, the hardware must hear of it first.
        return None

    def status(self, now: float, position: Point, fault: str = "") -> Status:
        """What to send to the coordinator. `fault` is why the robot cannot take work."""
        memory = self.memory
        stay = memory.stay
        task = self.task
        busy_until = None
        behind = self._drive.behind if self._drive else 0.0
        if stay and stay.task.kind is Kind.SURVEY:
            behind = stay.started - stay.task.due
        elif stay:
            busy_until = stay.started + stay.task.duration
        # Between two levels, a robot is on neither map.
        agent = replace(self.agent, start=stay.position if stay and self.stays.climb else position)
        name = task.id if task else ""
        progress = memory.sequence, name, busy_until, behind
        report = Report(now, agent, *progress, fault, self.charge, self.input_trouble)
        news = memory.news[:NEWS_A_STATUS]
        return Status(memory.mission, report, memory.outbox, memory.delivered, news)

    def _escape_if_due(self, now: float) -> None:
        """Drops everything for the way out. With no sequence number, it is sent its route again."""
        memory, escape = self.memory, self.memory.escape
        if escape and now >= escape[0].leave_at and now - self._contact >= OUT_OF_TOUCH:
            self.stand_down()
            memory.tasks, memory.hold = escape, None
            if outcome := self.stays.end_drop(now):
                self._close(outcome)
            self.stays.give_up()

    def _path_after(self, task: Task) -> tuple[Point, ...]:
        pairs = pairwise(self.memory.tasks)
        return next((following.path for earlier, following in pairs if earlier is task), ())

    def _tasks_left(self) -> Iterator[Task]:
        return (task for task in self.memory.tasks if task.id not in self.memory.done)

    def _may_begin(self, task: Task, now: float) -> bool:
        """However near a robot is to a connector, it goes in only if it is released that far."""
        hold = self.memory.hold
        is_held = self._is_held or (hold is not None and hold.task == task.id and hold.short_by > 0)
        return now >= task.not_before and not (is_held and task.kind is Kind.CLIMB)

    def _must_hold(self, task: Task, position: Point) -> bool:
        hold = self.memory.hold
        if hold is None:
            return False
        if task.id == hold.task:
            return path_length(path_ahead(task.path, position)) < hold.short_by
        return all(other.id != hold.task for other in self._tasks_left())

    def _would_cost_others(self, drive: Drive, now: float) -> bool:
        """Whether helping someone who is overdue would make the robot too late for another."""
        others = (task for task in self._tasks_left() if task.id != drive.task.id)
        return any(now <= task.deadline < task.due + drive.behind for task in others)

    def _begin_stay(self, stay: Stay) -> None:
        self.stays.begin(stay)
        self._drive = self._settling = None

    def _finish_stay(self, now: float) -> bool:
        if outcome := self.stays.end_if_due(now):
            self._close(outcome)
        return outcome is not None

    def _close(self, outcome: Outcome) -> None:
        """Finishes a task. A failed battery swap, climb or unloading ends the route too."""
        rest = tuple(task for task in self.memory.tasks if task.id != outcome.task.id)
        if outcome.result is not Result.DONE:
            rest = without_the_carry(rest, outcome.task)
        has_failed = outcome.result in (Result.FAILED, Result.IMPASSABLE)
        is_stuck = has_failed and outcome.task.kind in (Kind.RECHARGE, Kind.CLIMB, Kind.UNLOAD)
        self.memory.tasks = () if is_stuck else rest
        self._drive = None
        self.post(outcome)

    def _memory_for(self, mission: str) -> Memory:
        """For a new mission. It keeps the people seen, and drops the work done."""
        old = self.memory
        return Memory(
            mission,
            (*old.past_missions, old.mission)[-MISSIONS_REMEMBERED:],
            news=tuple(news for news in old.news if not isinstance(news, Outcome)),
            revision=old.revision,
            boot=old.boot,
            epoch=old.epoch,
            whereabouts=old.whereabouts,
        )
