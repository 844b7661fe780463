"""A UAV's route as sorties, each from a take-off to a landing, and where one can be cut in two."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from shapely.geometry import LineString

from rescue_planner.model.flight import Stop
from rescue_planner.model.geometry import Point, between
from rescue_planner.model.scene import Crew
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.terrain.airspace import LONGEST_LEG, Airspace

STRAIGHTENING = 0.1
"""The share of its sensing radius by which a winding trajectory is straightened, to save items."""
SAME_PLACE = 1.0
"""Metres within which two points count as one, since a plan file rounds its paths."""


class SortieStop(NamedTuple):
    """A stop, and the task that it belongs to."""

    stop: Stop
    task: Task
    is_last: bool

    @property
    def is_work(self) -> bool:
        """Whether the UAV must come here. Other stops only lead to the next."""
        return self.task.sweeps or self.is_visit

    @property
    def is_visit(self) -> bool:
        """Whether it must come to this very spot, for a person, supplies or a sensor."""
        return self.is_last and self.task.kind in (Kind.RESCUE, Kind.RESTOCK, Kind.DROP)


@dataclass(frozen=True)
class Sortie:
    """The work of one battery: a course, and where the UAV takes off and lands."""

    take_off: Point
    steps: Sequence[SortieStop]
    landing: Point

    def course(self, levels: Mapping[float, float]) -> list[Stop]:
        """From above the take-off to above the landing, with each height replaced by its level."""
        stops = [step.stop._replace(height=levels[step.stop.height]) for step in self.steps]
        first, last = stops[0], stops[-1]
        out = [] if first.position == self.take_off else [Stop(self.take_off, first.height)]
        back = [] if last.position == self.landing else [Stop(self.landing, last.height)]
        return [*out, *stops, *back]

    def from_pads(self, pads: Mapping[Point, Point]) -> "Sortie":
        """The same work, with the take-off and the landing moved to their pads."""
        moved = [base for base in (self.take_off, self.landing) if pads[base] != base]
        steps = [
            step
            for step in self.steps
            if step.is_work or all(math.dist(step.stop.position, b) > SAME_PLACE for b in moved)
        ]
        return Sortie(pads[self.take_off], steps or self.steps, pads[self.landing])

    def cuts(self) -> list[int]:
        """The steps after which it can go home, with some work done and some left."""
        work = [index for index, step in enumerate(self.steps) if step.is_work]
        return [i for i in work[:-1] if i > work[0] or self.steps[i].is_visit]

    def cut(self, index: int) -> tuple["Sortie", "Sortie"]:
        """Two sorties that together do all the work of this one, and search every leg."""
        done, left = self.steps[: index + 1], list(self.steps[index + 1 :])
        if left[0].task.sweeps:
            stop, task, _ = done[-1]
            left.insert(0, SortieStop(Stop(stop.position, stop.height), task, False))
        while not left[0].is_work:
            del left[0]
        return Sortie(self.take_off, done, self.take_off), Sortie(self.take_off, left, self.landing)


def sorties_of(crew: Crew, height: float, airspace: Airspace) -> Iterator[Sortie]:
    """`height` is in metres above the ground, and holds until a task has one of its own."""
    agent, take_off = crew.agent, crew.tasks[0].path[0]
    steps: list[SortieStop] = []
    for task in crew.tasks:
        height = task.altitude or height
        for step in _steps(task, height, STRAIGHTENING * agent.sensing_radius, airspace):
            if not steps or step.stop != steps[-1].stop or (step.is_visit and steps[-1].is_visit):
                steps.append(step)
            elif step.is_work and not steps[-1].is_visit:
                steps[-1] = step
        if task.kind is Kind.RECHARGE or task is crew.tasks[-1]:
            landing = task.path[-1] if task.kind is Kind.RECHARGE else agent.home or agent.position
            if steps[1:] or steps[0].is_visit:
                yield Sortie(take_off, steps, landing)
            take_off, steps = landing, []


def _steps(task: Task, height: float, straightening: float, airspace: Airspace) -> list[SortieStop]:
    path: Sequence[Point] = task.path
    if task.kind in (Kind.SWEEP, Kind.DROP) and len(path) > 2:
        path = list(LineString(path).simplify(straightening, preserve_topology=False).coords)
    if task.sweeps:
        path = [path[0], *(point for leg in pairwise(path) for point in _in_parts(*leg, airspace))]
    hold = 0.0 if task.kind is Kind.RECHARGE else task.duration
    last = Stop(task.path[-1], height, hold, task.kind is Kind.DROP)
    return [
        *(SortieStop(Stop(p, height), task, False) for p in path[:-1]),
        SortieStop(last, task, True),
    ]


def _in_parts(start: Point, end: Point, airspace: Airspace) -> list[Point]:
    """A long lane gets stops on its way, at which a flight can be cut."""
    count = math.ceil(math.dist(start, end) / LONGEST_LEG)
    stops = (between(start, end, part / count) for part in range(1, count))
    return [*filter(airspace.is_open, stops), end]
