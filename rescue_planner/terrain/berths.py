"""Bends a robot's path round the people whom it would pass too closely.

Planners route as if nobody lay on the floor, which lets them keep their tables of distances. Each
path that comes near someone is then searched again.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import compress, pairwise

import numpy as np

from rescue_planner.model.access import closed_to
from rescue_planner.model.agent import Agent
from rescue_planner.model.geometry import (
    Point,
    Pose,
    corners_of,
    distance_to_leg,
    distance_to_path,
    in_box_round,
    path_length,
    path_up_to,
    samples_along,
)
from rescue_planner.model.grid import Grid
from rescue_planner.model.land import Land
from rescue_planner.model.site import Site, Zone
from rescue_planner.solving.arrays import Flags, Floats
from rescue_planner.terrain.free_space import FreeSpace
from rescue_planner.terrain.neighbours import gaps_to_legs
from rescue_planner.terrain.stretch_search import ROUGHNESS, SPARE, StretchSearch, Wariness

CELL = 0.1
"""Metres. A coarser map is split into cells of about this size, and open ground is given them."""
STRAYING = 1.0  # Metres by which a robot may leave its path where Nav2's planner leads it.
LEAD = 1.25  # Metres before and after a person within which a detour may change the path.
ROOM = 1.0  # Metres to either side of a berth within which a detour is looked for.
STEP = 0.25  # Metres between the points at which a detour may leave the path.
STRAIGHT = 0.07  # Metres by which a line may miss a point that it stands in for.
WINDOW, OVERLAP = 12.0, 2.5
"""Metres of a long path that are searched at a time, and by which the next search goes back."""
MOVED_ASIDE = 0.55
"""Metres by which the end of a move may be shifted to be off someone, and still serve."""
PATHS_REMEMBERED = 4096  # Each replan asks for much the same paths as the one before.


class Berths:
    """The room that one robot leaves to `people`, on a map or else on open `land`.

    A bent path ends within `reach` of `person`, on the near side. With no person, it ends within
    `reach` of its old end. Where there is no room, it keeps as far off everyone as it can.
    """

    def __init__(
        self,
        agent: Agent,
        site: Site | None,
        land: Land | None,
        people: Sequence[Point],
        wariness: Wariness,
    ) -> None:
        self._agent = agent
        self._wariness = wariness
        self.site = site
        self.land = land
        self._people = np.array(people, float).reshape(-1, 2)
        self.berth = agent.berth
        """Metres between the middles of the robot and a person."""
        self.round_people = lru_cache(maxsize=PATHS_REMEMBERED)(self._round_people)
        self.redrawn = lru_cache(maxsize=PATHS_REMEMBERED)(self._redrawn)

    def near(self, path: Sequence[Point]) -> frozenset[Point]:
        """The people whom a robot might touch if it cut the corners of `path`."""
        people = self._within(path, self.berth + STRAYING)
        is_near = gaps_to_legs(path, people).min(axis=0) < self.berth + STRAYING
        return frozenset((x, y) for x, y in people[is_near].tolist())

    def around(self, position: Point, metres: float) -> frozenset[Point]:
        """The people within so many metres."""
        is_near = np.hypot(*(self._people - position).T) < metres
        return frozenset((x, y) for x, y in self._people[is_near].tolist())

    def exact_corners(self, path: Sequence[Point], person: Point | None) -> tuple[Point, ...]:
        """The ends of the legs that pass someone. A last leg that leads up to `person` does not."""
        people = self._within(path, self.berth + STRAYING)
        is_near = gaps_to_legs(path, people) < self.berth + STRAYING
        if person is not None:
            is_near[-1, (people == person).all(axis=1)] = False
        return tuple(compress(path[1:], np.any(is_near, axis=1).tolist()))

    def _round_people(
        self, path: tuple[Point, ...], person: Point | None = None, reach: float = 0.0
    ) -> tuple[Point, ...]:
        """The path with a detour wherever it comes too near someone."""
        if not len(people := self._within(path, self.berth + SPARE)):
            return path
        points = samples_along(path, STEP)
        is_tight = gaps_to_legs(points, people).min(axis=1) < self.berth + SPARE
        is_kept = _corners_among_samples(path)
        bent = []
        done = 0
        for first, last in _spans(is_tight, len(points)):
            is_end = last == len(points) - 1
            stretch = points[first : last + 1]
            if detour := self._searched(stretch, person if is_end else None, reach * is_end):
                bent += [*compress(points[done:first], is_kept[done:first]), *detour]
                done = last + 1
        bent += compress(points[done:], is_kept[done:])
        return _without_needless_corners(bent, set(points).difference(compress(points, is_kept)))

    def _redrawn(
        self, path: tuple[Point, ...], person: Point | None = None, reach: float = 0.0
    ) -> tuple[Point, ...]:
        """All of the path anew, since a controller that follows it needs room from walls too."""
        points = samples_along(path, STEP)
        window, overlap = round(WINDOW / STEP), round(OVERLAP / STEP)
        curve = [points.pop(0)]
        while len(points) > window + overlap:
            stretch = [curve.pop(), *points[:window]]
            way = self._searched(stretch, None, MOVED_ASIDE) or stretch
            curve += path_up_to(way, path_length(way) - OVERLAP)
            del points[: window - overlap]
        stretch = [curve.pop(), *points]
        curve += self._searched(stretch, person, reach) or stretch
        return tuple(curve[index] for index in corners_of(curve, ROUGHNESS / 2))

    def _within(self, points: Sequence[Point], margin: float) -> Floats:
        """The people in the box round the points."""
        box = np.array(points)
        low, high = box.min(axis=0) - margin, box.max(axis=0) + margin
        return np.asarray(self._people[((self._people > low) & (self._people < high)).all(axis=1)])

    def _searched(
        self, stretch: Sequence[Point], person: Point | None, reach: float
    ) -> list[Point]:
        margin = ROOM + self.berth
        people = self._within(stretch, margin + self.berth)
        floor = self._floor(stretch, margin)
        return StretchSearch(stretch, floor, people, self.berth, self._wariness).way(person, reach)

    def _floor(self, stretch: Sequence[Point], margin: float) -> FreeSpace:
        if self.site is None:
            zones = (Zone(area, keep_out=True) for area in closed_to(self._agent, self.land))
            site = Site(_open_ground(stretch, margin), tuple(zones))
        else:
            site = replace(self.site, grid=_finely(self.site.grid, stretch, margin))
        return FreeSpace(site, self._agent.radius)


def passes_within(path: Sequence[Point], people: Iterable[Point], metres: float) -> bool:
    """For a few people, it is quicker than asking `Berths`."""
    boxed = in_box_round(path, people, metres)
    return any(distance_to_path(person, path) < metres for person in boxed)


def _without_needless_corners(
    path: Sequence[Point], joints: Collection[Point]
) -> tuple[Point, ...]:
    """A robot slows down for each. The `joints` are where detours leave the path and rejoin it."""
    kept = [path[0]]
    for corner, after in pairwise(path[1:]):
        is_straight = corner in joints and distance_to_leg(corner, kept[-1], after) < STRAIGHT
        if corner != kept[-1] and not is_straight:
            kept.append(corner)
    return (*kept, path[-1]) if path[-1] != kept[-1] else tuple(kept)


def _finely(grid: Grid, points: Sequence[Point], margin: float) -> Grid:
    """The map round the points, in cells of about `CELL`, however coarse its own are."""
    part = grid.around(points, max(margin, grid.resolution))
    split = max(round(part.resolution / CELL), 1)
    cell, corners = part.resolution / split, part.to_grid(points) * split
    size, span = np.multiply(part.cells.shape[::-1], split), (margin + ROOM) / cell
    low = np.clip(corners.min(axis=0) - span, 0, size - 1).astype(int)
    high = np.clip(np.ceil(corners.max(axis=0) + span), low + 1, size).astype(int)
    columns, rows = (np.arange(*ends) // split for ends in zip(low, high, strict=True))
    x, y = part.to_map(low / split).tolist()
    return Grid(part.cells[np.ix_(rows, columns)], cell, Pose(x, y, part.origin.yaw))


def _open_ground(points: Sequence[Point], margin: float) -> Grid:
    low = (np.min(points, axis=0) - margin) // CELL * CELL  # The same cells for every search.
    high = np.max(points, axis=0) + margin
    width, height = np.ceil((high - low) / CELL).astype(int)
    return Grid(np.zeros((height, width), np.int8), CELL, Pose(*low.tolist()))


def _corners_among_samples(path: Sequence[Point]) -> list[bool]:
    marks = [True]
    for leg in pairwise(path):
        steps = math.ceil(math.dist(*leg) / STEP)
        marks += [step == steps - 1 for step in range(steps)]
    return marks


def _spans(is_tight: Flags, points: int) -> Iterator[tuple[int, int]]:
    """The first and last point of each stretch that is to be searched again."""
    lead = round(LEAD / STEP)
    legs = np.flatnonzero(is_tight)
    for group in np.split(legs, np.flatnonzero(np.diff(legs) > 2 * lead + 1) + 1):
        if len(group):
            yield max(int(group[0]) - lead, 0), min(int(group[-1]) + 1 + lead, points - 1)
