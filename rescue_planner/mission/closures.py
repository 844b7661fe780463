"""Passages that a robot has found shut, though the map shows them open."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from shapely.geometry import LineString, Polygon
from shapely.geometry import Point as Spot

from rescue_planner.mission.obstacles import closed_at
from rescue_planner.mission.situation import Situation
from rescue_planner.model.events import AreaClosed, AreaReopened, Event, Outcome, Result, Tick
from rescue_planner.model.geometry import Point, bearing, path_ahead, path_length, path_up_to
from rescue_planner.model.site import Site

FIRST_WAIT, LONGEST_WAIT = 60.0, 960.0
"""Seconds before a passage is tried again. They double each time that it is still shut."""
PATIENT_WAIT = 240.0
"""Seconds. A passage that is shut for longer has had three tries, and keeps no mission open."""
WIDEST_PASSAGE = 3.0
"""Metres. An obstacle in a wider place leaves a way round, which Nav2 finds by itself."""
SAME_PASSAGE = 1.5
"""Metres within which two blockages are one passage: half of the widest."""
STANDOFF = 0.1
"""Metres by which a robot is taken to have stopped short of another."""
DIRECTIONS = np.linspace(-math.pi / 3, math.pi / 3, 9)
"""Radians from square to the path, in which a passage is measured, as a path may cross aslant."""


@dataclass
class _Passage:
    name: str
    middle: Point
    wait: float = FIRST_WAIT / 2
    shut_until: float = math.inf


class Closures:
    """Closes each from wall to wall, but only for a while, since doors open again."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self._passages: list[_Passage] = []

    @property
    def is_awaited(self) -> bool:
        """Whether a passage will soon be tried again, and someone may be behind it."""
        situation = self._situation
        is_sought = (case.waiting or case.carrier for case in situation.cases)
        return any(
            passage.wait <= PATIENT_WAIT and passage.name in situation.closed_areas
            for passage in self._passages
        ) and ("explore" in situation.scenario.problems or any(is_sought))

    def take(self, event: Event) -> None:
        situation = self._situation
        if isinstance(event, Outcome) and event.blocked and situation.site is not None:
            self._shut_narrowest(situation.site, event.blocked, event.agent)
        elif isinstance(event, Outcome) and self._may_have_met_a_robot(event):
            self._shut_ahead(event)
        elif isinstance(event, Tick):
            for passage in self._passages:
                if situation.now >= passage.shut_until and passage.name in situation.closed_areas:
                    situation.inferred.append(AreaReopened(passage.name))

    def _shut_narrowest(self, site: Site, stretch: Sequence[Point], finder: str) -> None:
        crossings = [_crossing(site, end, bearing(start, end)) for start, end in pairwise(stretch)]
        narrowest = min(crossings, key=lambda line: line.length, default=None)
        if narrowest is None or not 0 < narrowest.length <= WIDEST_PASSAGE:
            return
        self._shut(narrowest.buffer(site.grid.resolution / 2, cap_style=2), finder)

    def _may_have_met_a_robot(self, outcome: Outcome) -> bool:
        """Whether a drive has failed, while traffic control here cannot place every robot."""
        members = self._situation.members
        is_drive = outcome.seconds > 0 and not outcome.task.way_out
        if outcome.result is not Result.FAILED or not is_drive or self._situation.site is None:
            return False
        is_ours = outcome.agent in members and not members[outcome.agent].is_away
        return is_ours and any(member.is_out_of_range for member in members.values())

    def _shut_ahead(self, outcome: Outcome) -> None:
        """Two robots that cannot hear each other would try the same paths for ever."""
        radius = self._situation.members[outcome.agent].agent.radius
        ahead, metres = path_ahead(outcome.task.path, outcome.position), 2 * radius + STANDOFF
        if path_length(ahead) > metres + 2 * radius:  # Or its stop would be closed too.
            self._shut(
                Spot(path_up_to(ahead, metres)[-1]).buffer(radius + STANDOFF, 3), outcome.agent
            )

    def _shut(self, barrier: Polygon, finder: str) -> None:
        situation = self._situation
        passage = self._passage_at((barrier.centroid.x, barrier.centroid.y))
        passage.wait = min(2 * passage.wait, LONGEST_WAIT)
        passage.shut_until = situation.now + passage.wait
        outline = tuple(barrier.exterior.coords[:-1])
        situation.inferred.append(AreaClosed(situation.now, passage.name, outline))
        situation.warn(f"{finder} found {passage.name} shut; avoiding it for {passage.wait:.0f} s")

    def _passage_at(self, middle: Point) -> _Passage:
        for passage in self._passages:
            if math.dist(passage.middle, middle) <= SAME_PASSAGE:
                return passage
        where = self._situation.scenario.building.named(middle)
        self._passages.append(_Passage(f"the passage at {where}", middle))
        return self._passages[-1]


def _crossing(site: Site, point: Point, yaw: float) -> LineString:
    """The shortest line from wall to wall through `point`, across a path that heads `yaw`."""
    metres = np.arange(0.0, WIDEST_PASSAGE + 1, site.grid.resolution / 2)
    yaws = yaw + math.pi / 2 + DIRECTIONS
    rays = np.array([1, -1])[:, None, None] * np.column_stack((np.cos(yaws), np.sin(yaws)))
    points = np.asarray(point) + rays[:, :, None] * metres[:, None]
    is_wall = closed_at(site, points.reshape(-1, 2)).reshape(points.shape[:3])
    is_wall[:, :, -1] = True
    hits = is_wall.argmax(axis=2)
    best = int(hits.sum(axis=0).argmin())
    return LineString([points[side, best, hits[side, best]] for side in (0, 1)])
