"""Where a robot is about to drive, and when, if nobody holds it up."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from rescue_planner.model.geometry import Point, path_ahead
from rescue_planner.model.link import Hold
from rescue_planner.model.tasks import ESCAPE, Kind, Task
from rescue_planner.solving.arrays import Floats
from rescue_planner.terrain.lattice import SHORT_STOP

STEP = 0.1
"""Metres between the points of a way."""
LOOK_AHEAD = 20.0
"""Metres of a route that are checked against the others, unless more is released."""
TURN_TIME = 1.2
"""Seconds lost between two tasks."""
PARKING_TIME = 5.0
"""Seconds that it would take to get a robot to move on from the end of its route."""
LANDING = 1.5
"""Metres before the end of a connector at which a robot waits, unless it may go right through."""

Bounds = tuple[float, float, float, float]
"""West, south, east and north."""


@dataclass(frozen=True)
class RobotState:
    """What traffic control is told about a robot."""

    id: str
    position: Point
    radius: float
    speed: float
    tasks: tuple[Task, ...] = ()
    """Those that it has yet to drive for."""
    is_rerouted: bool = False
    """Whether its planner has changed them since the last round."""
    busy_for: float = 0.0
    """Seconds of work that are left where it stands."""
    obeys: bool = True
    """False for a robot that cannot be moved, and so is an obstacle."""
    is_lost: bool = False
    """Whether it is silent and has not been seen since, so that it may be anywhere on its claim."""
    is_seen: bool = False
    """Whether it is silent, and someone has said where it stands."""
    uncleared: str = ""
    """The id of a task onto whose path it must not be released yet."""
    sent: int = 0
    """The sequence number of the last route that it was sent."""
    holds: int = 0
    """That of the route which it has last reported."""
    climb: Task | None = None
    """The one that it is in the middle of. Its `position` is then where it will come out."""
    is_solid: bool = True
    """False for an agent that needs no floor, and so waits only for connectors."""
    may_flee_by: tuple[tuple[str, Point], ...] = ()
    """If it is silent, the connectors that it may be about to take unasked, and from which end."""
    follows_another: bool = False
    """Whether another leader commands it. Its `tasks` then only say where it is going."""
    released: tuple[Task, ...] | None = None
    """What it says that it may drive, if it may have had that from another leader."""
    barred_for: float = 0.0
    """Seconds for which its next connector is kept free for robots that are out of range."""

    @property
    def is_fleeing(self) -> bool:
        """Whether it is getting away from a hazard."""
        return bool(self.tasks) and self.tasks[-1].mode == ESCAPE

    @property
    def is_parking(self) -> bool:
        """Whether it has no work left, but at most a place to go to."""
        return all(task.is_transit and not task.mode for task in self.tasks)


class Passage(NamedTuple):
    """The points of a way between which a robot may not stop, as it would block a connector."""

    climb: str
    before: int
    """The last at which it may wait."""
    beyond: int
    """The far end."""


@dataclass(frozen=True, eq=False)
class Way:
    """A row of close points, the first of which is where the robot is."""

    robot: RobotState
    points: Floats
    arrives: Floats
    """For each point, in seconds from now, as is `leaves`."""
    leaves: Floats
    task_ids: Sequence[str]
    """For each point, the task that leads there."""
    short_by: Floats
    """For each point, the metres to the end of that task's path."""
    passages: Sequence[Passage] = ()

    @property
    def last(self) -> int:
        """The index of the last point that it would drive to."""
        return len(self.points) - 1 if self.robot.obeys else 0

    @property
    def standing(self) -> Floats:
        """The points at which it may be now."""
        return self.points if self.robot.is_lost else self.points[:1]

    @cached_property
    def bounds(self) -> Bounds:
        """Of its points."""
        xs, ys = self.points.T.tolist()
        return min(xs), min(ys), max(xs), max(ys)

    @property
    def is_parked(self) -> bool:
        """Whether the robot will stay where it is until it is told otherwise."""
        return bool(self.leaves[0] == math.inf)

    def passage_at(self, index: int) -> Passage | None:
        """The one in the middle of which this point lies."""
        return next((p for p in self.passages if p.before < index < p.beyond), None)

    def stop_for(self, entry: int) -> int:
        """The last point at which the robot may wait, if it must stay out of `entry`."""
        passage = self.passage_at(entry - 1)
        return passage.before if passage else max(entry - 1, 0)

    def hold_at(self, index: int) -> Hold:
        """The order that stops the robot at this point."""
        return Hold(self.task_ids[index], float(self.short_by[index]))

    def index_of(self, hold: Hold | None) -> int:
        """The last point that the robot may drive to under this order."""
        if hold is None:
            return self.last
        if hold.task not in self.task_ids:
            is_beyond = any(task.id == hold.task for task in self.robot.tasks)
            return self.last if is_beyond else 0
        first = self.task_ids.index(hold.task)
        own = self.short_by[first : first + self.task_ids.count(hold.task)]
        return max(first + int((own > hold.short_by - STEP / 2).sum()) - 1, 0)

    def delayed(self, seconds: float) -> "Way":
        """The same way, begun later."""
        return replace(self, arrives=self.arrives + seconds, leaves=self.leaves + seconds)


def standing_on(robot: RobotState, points: Floats) -> Way:
    """The way of a robot that may stand on any of these points, for good."""
    zeros = np.zeros(len(points))
    return Way(robot, points, zeros, zeros + math.inf, [""] * len(points), zeros)


def way_of(robot: RobotState, metres: float = LOOK_AHEAD) -> Way:
    """The next so many metres of a robot's tasks. The ends of a climb are successive points."""
    here = robot.position
    rows = [np.array([(*here, 0.0, math.inf)])]  # x, y, seconds from the last point, `short_by`
    stays = [robot.busy_for if robot.tasks or robot.busy_for else math.inf]
    task_ids = [robot.tasks[0].id if robot.tasks else ""]
    passages = []
    for task in robot.tasks:
        if metres <= 0:
            break
        is_last = task is robot.tasks[-1]
        corners = path_ahead(task.path, here)
        along = [0.0, *accumulate(map(math.dist, corners, corners[1:]))]
        end = max(along[-1] - SHORT_STOP * (task.kind is Kind.MOVE and not is_last), 0.0)
        driven = min(end, metres)
        count = max(math.ceil(driven / STEP), 1)
        marks = driven * np.arange(1, count + 1) / count
        own = np.empty((count, 4))
        for axis, values in enumerate(zip(*corners, strict=True)):
            own[:, axis] = np.interp(marks, along, values)
        own[:, 2] = driven / count / robot.speed
        own[:, 3] = along[-1] - marks
        stays += [0.0] * count
        task_ids += [task.id] * count
        if driven == end:
            stays[-1] = task.duration
            own[-1, 3] = 0.0
            if task.way_out is not None:
                on_landing = int((own[:, 3] < LANDING).sum())
                passages.append(Passage(task.id, len(stays) - on_landing - 1, len(stays)))
                own = np.vstack((own, (*task.way_out, 0.0, 0.0)))
                stays.append(0.0)
                task_ids.append(task.id)
            stays[-1] += PARKING_TIME if is_last else TURN_TIME
        rows.append(own)
        here = float(own[-1, 0]), float(own[-1, 1])
        metres -= driven
    table = np.concatenate(rows)
    waits = np.array([0.0, *stays])
    arrives = table[:, 2].cumsum() + waits[:-1].cumsum()
    points, short_by = table[:, :2].copy(), table[:, 3].copy()
    return Way(robot, points, arrives, arrives + waits[1:], task_ids, short_by, passages)
