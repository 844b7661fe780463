"""Ways out of a conflict: to go round the other robot, to step aside for it, or to be shunted."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from rescue_planner.model.agent import BERTH
from rescue_planner.model.geometry import (
    Point,
    distance_to_path,
    path_ahead,
    path_length,
    samples_along,
)
from rescue_planner.model.grid import OCCUPIED
from rescue_planner.model.site import Site
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.solving.arrays import Flags, Floats
from rescue_planner.terrain.escape import HAZARD_TOLL, hazard_tolls
from rescue_planner.terrain.lattice import Lattice, Spread
from rescue_planner.traffic.crossings import MARGIN, gap_between
from rescue_planner.traffic.way import LANDING, LOOK_AHEAD, STEP, TURN_TIME, RobotState, Way

SPARE = 0.2
"""Metres that a manoeuvre keeps beyond the margin, where there is room."""
REJOIN = 1.5
"""Metres after the last conflict at which a detour is back on the path."""
DETOUR_ROOM = 4.0  # Metres to each side of its path within which a robot looks for a detour.
REFUGE_RANGES = (4.0, 12.0, 40.0)
"""Metres within which a place to step aside is looked for, in turn."""
RIM = 0.8  # Metres at the edge of such a range in which no place is chosen.
YARD = 10.0
"""Metres round a way within which the robots of a jam are shunted."""
ON_PATH = 0.3
"""Metres from its path within which a robot needs no way back to it."""
FACE_TO_FACE = 3.0
"""Metres. A robot that is driving and farther off will be elsewhere when a detour gets there."""
WALL_ROOM = 0.15  # Metres to spare beside a wall, below which `WALL_TOLL` is due.
# What a metre costs more: near a wall, in the other's way, near a robot, and through one.
WALL_TOLL = 0.5
LANE_TOLL = 3.0
NEAR_TOLL = 4.0
PUSH_TOLL = 10.0
PERSON_TOLL = 1000.0
"""The same for each metre into someone's berth, which only a lack of room can be worth."""
NEARER_THE_FRONT = 0.1
"""Metres by which a robot within the margin of a hazard may go deeper, as no path is that exact."""
IN_A_WAY = 4.0
"""Metres that a robot would drive on, to find a refuge that is in nobody else's way either."""


@dataclass(frozen=True)
class Diversion:
    """Moves that come before a robot's next task, and the path of that task after them.

    Each move is straight and a task of its own, since Nav2 cuts the corners of a longer path.
    """

    moves: tuple[Task, ...]
    task: Task | None
    """As it was planned. None for a robot that has no work."""
    path: tuple[Point, ...]
    yields_to: str = ""
    """The robot that it steps aside for."""
    exact_corners: tuple[Point, ...] = ()
    """Besides those of the task."""
    suspends: bool = False
    """Whether the robot's own route waits, whatever it is, so that it stands after the moves."""

    def fits(self, tasks: Sequence[Task]) -> bool:
        """Whether it is still of use to a robot with this route."""
        if self.suspends:
            return True
        if self.task is None or not tasks:
            return self.task is None and not tasks and bool(self.moves)
        if not self.moves:
            return tasks[0].id == self.task.id and tasks[0].path == self.task.path
        return tasks[0].id == self.task.id and tasks[0].path[-1] == self.task.path[-1]

    def applied_to(self, tasks: Sequence[Task]) -> tuple[Task, ...]:
        """The route with the diversion in it."""
        if self.suspends:
            return self.moves
        diverted = (
            replace(task, path=self.path, exact_corners=(*self.exact_corners, *task.exact_corners))
            for task in tasks[:1]
        )
        return (*self.moves, *diverted, *tasks[1:])


STAND = Diversion((), None, (), suspends=True)


class _Reach(NamedTuple):
    """The cheapest ways from a robot's node to all others within some metres."""

    metres: float
    lattice: Lattice
    start: int
    tolls: Floats
    spread: Spread

    def corners_to(self, node: int) -> list[Point]:
        return self.lattice.straightened(self.spread.nodes_to(node), self.tolls)


class _WayBack(NamedTuple):
    rest: tuple[Point, ...]
    lattice: Lattice
    corners: Sequence[Point]


def is_walled_off(ahead: Sequence[Point], site: Site, radius: float) -> bool:
    """Whether the first leg cuts so far into a wall that Nav2 would take some other way."""
    corners = np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)]) * radius / 2
    body = np.array(samples_along(ahead[:2], STEP))[:, None] + corners
    return bool((site.grid.cells[site.grid.cells_at(body.reshape(-1, 2))] >= OCCUPIED).any())


def nears_a_hazard(points: Floats, position: Point, site: Site, now: float) -> Flags:
    """For each point, whether it is within the margin of a hazard, and deeper than `position`."""
    own = float(hazard_tolls(site, np.array([position]), now)[0])
    return hazard_tolls(site, points, now) > own + NEARER_THE_FRONT * HAZARD_TOLL


class Manoeuvres:
    """Plans detours and side-steps for one robot. `tasks` is its route without earlier ones.

    The robot's own `tasks` are as they were planned.
    """

    def __init__(
        self,
        site: Site,
        people: Sequence[Point],
        robot: RobotState,
        tasks: Sequence[Task],
        others: Sequence[Way],
        now: float,
        label: str,
    ) -> None:
        self._now = now
        self._site = site
        self._people = KDTree(people) if people else None
        self._robot = robot
        self._task = tasks[0] if tasks else None
        self._others = others
        self._label = label

    def detour(self, other: Way) -> Diversion | None:
        """Keeps as far as it can out of the other's way, and rejoins the path after it."""
        robot = self._robot
        if self._task is None:
            return None
        ahead = self._ahead_on(self._task.path)
        samples = samples_along(ahead, STEP)[: round(LOOK_AHEAD / STEP)]
        is_shared = self._gaps(np.array(samples), other, other.points) < 0
        last_shared = int(np.flatnonzero(is_shared).max(initial=0))
        samples = samples[: last_shared + round(REJOIN / STEP) + 1]
        lattice = Lattice.around(self._site, robot.radius, samples, DETOUR_ROOM)
        start = lattice.node_near(robot.position)
        end = lattice.node_near(samples[-1])
        if start is None or end is None or start == end:
            return None
        tolls = self._tolls(lattice, other, may_push=False)
        tolls += LANE_TOLL * _closeness(self._gaps(lattice.points, other, other.points))
        spread = lattice.spread([start], tolls)
        if spread.costs[end] == math.inf:
            return None
        corners = lattice.straightened(spread.nodes_to(end), tolls)
        return self._onto(path_ahead(ahead, samples[-1]), lattice, corners)

    def retreat(self, other: Way) -> Diversion | None:
        """Goes to the nearest place that is off the other's way, and comes back if it has work."""
        robot = self._robot
        for reach in self._reaches(other):
            lattice = reach.lattice
            costs = reach.spread.costs + self._drawbacks(lattice, other)
            # The rim of the lattice is like a wall, which would keep moves from their full length.
            metres = np.abs(lattice.points - robot.position).max(axis=1)
            costs[metres > reach.metres - RIM] = math.inf
            if costs.min() < math.inf:
                break
        else:
            return None
        if (refuge := int(costs.argmin())) == reach.start:
            return None
        corners = reach.corners_to(refuge)
        if self._task is None:
            return Diversion(self._moves(lattice, corners), None, (), other.robot.id)
        moves = self._moves(lattice, corners + corners[-2::-1])
        return Diversion(moves, self._task, self._ahead_on(self._task.path), other.robot.id)

    def shunt(self, place: Point) -> Diversion | None:
        """Goes as near to the place as the other robots let it, and stands there."""
        robot = self._robot
        lattice = Lattice.around(self._site, robot.radius, [robot.position, place], YARD)
        if (start := lattice.node_near(robot.position)) is None:
            return None
        tolls = self._tolls(lattice, None, may_push=False)
        spread = lattice.spread([start], tolls)
        misses = np.where(spread.costs < math.inf, np.hypot(*(lattice.points - place).T), math.inf)
        if (end := int(misses.argmin())) == start:
            return None
        corners = lattice.straightened(spread.nodes_to(end), tolls)
        return replace(STAND, moves=self._moves(lattice, corners))

    def rejoin(self) -> Diversion | None:
        """The way back to its planned path. None if it is on that, or cannot get there."""
        robot = self._robot
        way_back = self._way_back(robot.tasks[0].path) if robot.tasks else None
        return self._onto(*way_back) if way_back else None

    def _ahead_on(self, path: tuple[Point, ...]) -> tuple[Point, ...]:
        """What is left of the path. A robot in mid-manoeuvre may first have to get back to it."""
        ahead = path_ahead(path, self._robot.position)
        is_cut_off = is_walled_off(ahead, self._site, self._robot.radius)
        if is_cut_off and (way_back := self._way_back(path)):
            return ahead[0], *way_back.corners[1:-1], *way_back.rest
        return ahead

    def _way_back(self, path: tuple[Point, ...]) -> _WayBack | None:
        robot = self._robot
        if distance_to_path(robot.position, path) < ON_PATH:
            return None
        samples = samples_along(path, STEP)
        for reach in self._reaches(None):
            nodes = KDTree(reach.lattice.points)
            gaps, ends = nodes.query(samples, distance_upper_bound=ON_PATH / 2)
            costs = np.append(reach.spread.costs, math.inf)[ends] + gaps
            # Of two places that are about as near, the one that is farther along.
            best = int((costs - STEP / 2 * np.arange(len(samples))).argmin())
            if costs[best] < math.inf:
                corners = reach.corners_to(int(ends[best]))
                return _WayBack(path_ahead(path, samples[best]), reach.lattice, corners)
        return None

    def _reaches(self, other: Way | None) -> Iterator[_Reach]:
        """Where the robot can get to, within ever wider ranges, if others step aside for it."""
        robot = self._robot
        for metres in REFUGE_RANGES:
            lattice = Lattice.around(self._site, robot.radius, robot.position, metres)
            if (start := lattice.node_near(robot.position)) is None:
                return
            tolls = self._tolls(lattice, other, may_push=True)
            yield _Reach(metres, lattice, start, tolls, lattice.spread([start], tolls))

    def _onto(
        self, rest: tuple[Point, ...], lattice: Lattice, corners: Sequence[Point]
    ) -> Diversion:
        """Goes by these corners to what is left of its path."""
        is_near_someone = self._people and self._people.query(rest[0])[0] < DETOUR_ROOM
        return Diversion(
            self._moves(lattice, corners[:-1]),
            self._task,
            (corners[-2], *rest),
            exact_corners=rest[:1] if is_near_someone else (),
        )

    def _tolls(self, lattice: Lattice, other: Way | None, may_push: bool) -> Floats:
        """The cost of each node. Standing robots are obstacles, unless they can step aside."""
        tolls = 1 + WALL_TOLL * (lattice.room < WALL_ROOM + lattice.spacing)
        spare = self._spare_beside_people(lattice.points)
        tolls += NEAR_TOLL * _closeness(spare) + PERSON_TOLL * np.maximum(-spare, 0.0)
        tolls += hazard_tolls(self._site, lattice.points, self._now)
        tolls[nears_a_hazard(lattice.points, self._robot.position, self._site, self._now)] = (
            math.inf
        )
        for way in self._others:
            is_near = math.dist(way.robot.position, self._robot.position) < FACE_TO_FACE
            if way.leaves[0] <= TURN_TIME and not (way is other and (is_near or may_push)):
                continue
            apart = KDTree(way.standing).query(lattice.points)[0]
            is_pushed = may_push and way is not other and way.robot.obeys
            tolls += NEAR_TOLL * _closeness(apart - self._margin_to(way))
            tolls[apart < gap_between(self._robot, way.robot)] += (
                PUSH_TOLL if is_pushed else math.inf
            )
        return np.asarray(tolls)

    def _drawbacks(self, lattice: Lattice, other: Way) -> Floats:
        """How poor each node is as a place to step aside, in metres of extra driving."""
        gaps = self._gaps(lattice.points, other, other.points)
        drawbacks = np.where(gaps < STEP / 2, math.inf, IN_A_WAY * _closeness(gaps))
        drawbacks[self._spare_beside_people(lattice.points) < 0] = math.inf
        drawbacks[hazard_tolls(self._site, lattice.points, self._now) > 0] = math.inf
        drawbacks += lattice.room < WALL_ROOM + lattice.spacing
        if ends := [end for connector in self._site.building.connectors for end in connector.ends]:
            drawbacks += IN_A_WAY * (KDTree(ends).query(lattice.points)[0] < LANDING)
        for way in self._others:
            if way is not other:
                drawbacks += IN_A_WAY * (self._gaps(lattice.points, way, way.points[::3]) < 0)
        return np.asarray(drawbacks)

    def _gaps(self, places: Floats, way: Way, points: Floats) -> Floats:
        """The metres beyond the margin from each place to a robot at the nearest of `points`."""
        margin = self._margin_to(way)
        reach = margin + SPARE
        (west, south), (east, north) = points.min(axis=0) - reach, points.max(axis=0) + reach
        xs, ys = places.T
        near = np.flatnonzero((west < xs) & (xs < east) & (south < ys) & (ys < north))
        apart = np.full(len(places), math.inf)
        apart[near] = KDTree(points).query(places[near], distance_upper_bound=reach)[0]
        return np.asarray(apart - margin)

    def _spare_beside_people(self, places: Floats) -> Floats:
        """The metres by which each place is outside everyone's berth."""
        berth = self._robot.radius + BERTH
        if self._people is None:
            return np.full(len(places), math.inf)
        return np.asarray(self._people.query(places, distance_upper_bound=berth + SPARE)[0] - berth)

    def _margin_to(self, way: Way) -> float:
        return self._robot.radius + way.robot.radius + MARGIN

    def _moves(self, lattice: Lattice, corners: Sequence[Point]) -> tuple[Task, ...]:
        moves = []
        start = self._robot.position
        for number, corner in enumerate(corners[1:]):
            path = start, lattice.aim_for(corner, start)
            seconds = path_length(path) / self._robot.speed
            moves.append(Task(f"{self._label}.{number}", Kind.MOVE, path, 0.0, seconds))
            start = corner
        return tuple(moves)


def _closeness(gaps: Floats) -> Floats:
    """From 1 within the margin to 0 where there is room to spare."""
    return np.asarray(np.clip(1 - gaps / SPARE, 0, 1))
