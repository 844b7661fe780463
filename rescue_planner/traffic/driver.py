"""What traffic control remembers about one robot."""

import math
from dataclasses import replace

import numpy as np

from rescue_planner.model.geometry import Point, path_ahead, path_length
from rescue_planner.model.link import Hold
from rescue_planner.model.radio import LINK_LOST
from rescue_planner.model.tasks import Task
from rescue_planner.solving.arrays import Floats
from rescue_planner.traffic.crossings import Wait, gap_between
from rescue_planner.traffic.manoeuvres import Diversion
from rescue_planner.traffic.way import LOOK_AHEAD, STEP, RobotState, Way, standing_on, way_of

STIRRED = 0.1
"""Metres that count as motion."""
ADVANCE = 0.3
"""Metres by which a robot must get nearer to its stop than it has yet been, to have advanced."""
SAME_STOP = 1.0
"""Metres by which a new plan may move a stop that is still the same."""
SHORTEST_RELEASE = 3
"""Points of a way. A robot is not started for less."""


class Driver:
    """Holds a robot's way, and its claim: the floor that it may be on before it is heard again."""

    def __init__(self, robot: RobotState, now: float, release_ahead: float) -> None:
        self.planned = robot
        """With its route as the planner gave it."""
        self.way = way_of(_as_released(robot))
        self.hold: Hold | None = None
        self.diversion: Diversion | None = None
        self.diversions = 0
        """How many it has had on the way to its next stop."""
        self.wait: Wait | None = None
        """The first on its way."""
        self.thinks_at = -math.inf
        """When a manoeuvre may next be tried for it."""
        self.stirred_at = now
        """When it last moved, worked, or had nothing to do."""
        self.hopeful_at = now
        """The same, or when that was last true of a robot that it waits for."""
        self.advanced_at = now
        """When it last worked, or got nearer to its next stop than it had been."""
        self.shunts_at = -math.inf
        """When a jam may next be planned for it."""
        self._nearest: tuple[Point, float] = robot.position, math.inf
        """That stop, and the least metres that were left to it."""
        self._release_ahead = release_ahead
        self._stirred_from = robot.position
        self._is_rerouted = False
        self._revoked: list[tuple[int, Floats]] = []
        """Claims that stand until it reports a route later than the one of that number."""

    @property
    def id(self) -> str:
        """That of the robot."""
        return self.planned.id

    @property
    def released(self) -> int:
        """The last point of its way that it may drive to."""
        return 0 if self._is_rerouted else self.way.index_of(self.hold)

    @property
    def is_held(self) -> bool:
        """Whether it stands, or is about to, for another robot."""
        return self.wait is not None and self.wait.entry <= 2 * SHORTEST_RELEASE

    @property
    def is_suspended(self) -> bool:
        """Whether a jam keeps it from its own route."""
        return self.diversion is not None and self.diversion.suspends

    @property
    def can_divert(self) -> bool:
        """Whether it can be given a manoeuvre now."""
        robot = self.planned
        return robot.obeys and not (robot.follows_another or robot.busy_for or self.is_suspended)

    @property
    def stop(self) -> Point | None:
        """Where its next planned drive ends."""
        return _stop_of(self.planned.tasks)

    @property
    def claim(self) -> Floats:
        """The points that it may be at."""
        revoked = (points for _, points in self._revoked)
        entered = [self.planned.climb.path[-1:]] if self.planned.climb else []
        last = self.released
        if self.planned.follows_another:  # Any more would trap a robot that must get off its way.
            last = min(last, round(self.planned.speed * LINK_LOST / STEP))
        return np.concatenate((self.way.points[: last + 1], *revoked, *entered))

    @property
    def released_climb(self) -> Task | None:
        """Its next task, if that is a climb and it may go right through."""
        way = self.way
        is_through = way.passages and self.released >= way.passages[0].beyond
        return way.robot.tasks[0] if is_through else None

    @property
    def route(self) -> tuple[Task, ...]:
        """Its planned tasks, the first of which may have a new path, without any other moves."""
        if self.is_suspended:
            return self.planned.tasks
        tasks = self.way.robot.tasks
        return tasks[len(self.diversion.moves) :] if self.diversion else tasks

    def update(self, robot: RobotState, now: float) -> None:
        """Takes in where the robot is and what it has left to do."""
        before = self.planned.tasks
        self.planned = robot
        if robot.is_rerouted:
            self._revoke()
        if _stop_of(robot.tasks) != _stop_of(before):
            self.diversions = 0
        if self.diversion and not (robot.obeys and self.diversion.fits(robot.tasks)):
            self.diversion = None
        if not robot.obeys and self.way.last:
            self._revoke()
        if robot.follows_another:
            self.hold = self.diversion = None
            self._is_rerouted, self._revoked = False, []
        self.way = self.way_with(self.diversion)
        self._revoked = [claim for claim in self._revoked if claim[0] >= robot.holds]
        if robot.is_lost:
            self.way = standing_on(self.way.robot, self.claim)
        elif robot.is_seen:
            self._revoked.clear()
        has_moved = math.dist(robot.position, self._stirred_from) > STIRRED
        if has_moved or robot.busy_for or not self.way.last:
            self._stirred_from = robot.position
            self.stirred_at = now
        if has_moved or robot.busy_for or not self.wait:
            self.hopeful_at = now if self.way.last or robot.busy_for else self.hopeful_at
        self._note_advance(now)

    def end_claim_at(self, other: RobotState) -> None:
        """For a lost robot that was released with no regard to another. It has not got past it."""
        gap = gap_between(self.planned, other)
        for number, (sent, points) in enumerate(self._revoked):
            if (is_near := np.linalg.norm(points - other.position, axis=1) < gap).any():
                self._revoked[number] = sent, points[: is_near.argmax()]
                self.way = standing_on(self.way.robot, self.claim)

    def start_afresh(self, now: float) -> None:
        """Forgets how long it has been held up, and how far it had come."""
        self.diversions = 0
        self.stirred_at = self.hopeful_at = self.advanced_at = now
        self._nearest = self.planned.position, math.inf

    def way_with(self, diversion: Diversion | None) -> Way:
        """Its way, if it took this diversion."""
        robot = self.planned
        tasks = diversion.applied_to(robot.tasks) if diversion else robot.tasks
        robot = replace(robot, tasks=tasks if robot.obeys else ())
        return way_of(robot, max(LOOK_AHEAD, self._release_ahead))

    def divert(self, diversion: Diversion | None) -> None:
        """Replaces its diversion."""
        self._revoke()
        self.diversion = diversion and replace(diversion, task=next(iter(self.planned.tasks), None))
        self.diversions += 1
        self.way = self.way_with(self.diversion)

    def finish(self, task: str, is_done: bool) -> None:
        """Takes a move off its diversion. If the move has failed, the others are of no use."""
        diversion = self.diversion
        if diversion is None or all(move.id != task for move in diversion.moves):
            return
        if is_done:
            moves = tuple(move for move in diversion.moves if move.id != task)
            self.diversion = replace(diversion, moves=moves)
        else:
            self.divert(None)

    def release(self, index: int) -> bool:
        """Lets it drive up to this point of its way. Returns whether it must be told."""
        way = self.way
        released = self.released
        is_cut = index < released - 1 or (self.hold is None and way.last > 0)
        is_whole = index == way.last and way.short_by[-1] == 0 and self.hold != way.hold_at(index)
        is_extended = index - released >= max(SHORTEST_RELEASE, released // 2)
        is_let_through = any(released < passage.beyond <= index for passage in way.passages)
        if not (self._is_rerouted or is_cut or is_whole or is_extended or is_let_through):
            return False
        if is_cut:
            self._revoke()
        self._is_rerouted = False
        self.hold = way.hold_at(index) if way.last else None
        return True

    def _note_advance(self, now: float) -> None:
        robot = self.planned
        if robot.busy_for:
            self.advanced_at = now
        elif robot.tasks:
            path = path_ahead(robot.tasks[0].path, robot.position)
            stop, least = self._nearest
            left = path_length(path)
            if left < least - ADVANCE or math.dist(stop, path[-1]) > SAME_STOP:
                self._nearest, self.advanced_at = (path[-1], left), now

    def _revoke(self) -> None:
        if self.released:
            self._revoked.append((self.planned.sent, self.way.points[: self.released + 1]))
        self._is_rerouted = True


def _as_released(robot: RobotState) -> RobotState:
    """What another leader has released is a robot's claim, until it confirms a route from here."""
    if robot.released is None:
        return robot
    return replace(robot, tasks=() if robot.climb else robot.released, obeys=True)


def _stop_of(tasks: tuple[Task, ...]) -> Point | None:
    return tasks[0].path[-1] if tasks else None
