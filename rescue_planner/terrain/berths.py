"""Bends a robot's path round the people whom it would pass too closely.

Planners route as if nobody lay on the floor, which lets them keep their tables of distances. Each
path is then searched again, but only where it comes near someone.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import compress, pairwise

import numpy as np
from scipy.ndimage import maximum_filter

from rescue_planner.model.access import closed_to
from rescue_planner.model.agent import Agent
from rescue_planner.model.geometry import (
    Point,
    Pose,
    angle_between,
    bearing,
    between,
    distance_to_leg,
    samples_along,
)
from rescue_planner.model.grid import Grid
from rescue_planner.model.land import Land
from rescue_planner.model.site import Site, Zone
from rescue_planner.rescue.problem import BERTH
from rescue_planner.solving.arrays import Flags, Floats, Ints
from rescue_planner.terrain.berth_corners import Cornering, corners_along
from rescue_planner.terrain.berth_search import add_tolls, cheapest_way
from rescue_planner.terrain.cost_grid import BLOCKED
from rescue_planner.terrain.free_space import FreeSpace
from rescue_planner.terrain.neighbours import gaps_to_legs

CELL = 0.1
"""Metres. A coarser map is split into cells of about this size, and open ground is given them."""
SPARE = 0.2
"""Metres beyond the berth that a detour keeps where there is room, as no robot steers exactly."""
STRAYING = 1.0  # Metres by which a robot may leave its path where it is free to cut corners.
SWING = 0.45  # The same where the path is straight, and Nav2 only keeps off a wall.
LEAD = 1.25  # Metres before and after a person within which the path may change.
ROOM = 1.0  # Metres to either side of the path within which a detour is looked for.
STEP = 0.25  # Metres between the points at which a detour may leave the path.
STRAIGHT = 0.07  # Metres by which a line may miss a point that it stands in for.
TURN_SPACING = 0.1  # Metres between the places that are tried as turns.
SHORTEST_LEG = 0.08  # Metres between two turns.
CORNER_TOLL = 0.6  # Metres of driving that one corner fewer is worth.
GRAZING_TOLL = 50.0
"""The same for a leg that may touch a wall. Nav2 then swings wide, and so towards the person."""
RIM_TOLL = 3.0  # What a step costs more in the last cell before a wall.
PATHS_REMEMBERED = 4096  # Each replan asks for much the same paths as the one before.
ASIDE_TOLL = 5.0
"""Metres of driving that it is worth to stop one metre nearer to where the path leads."""
STANDING = 10  # Standing in a cell counts as much as driving through so many like it.


class Berths:
    """The room that one robot leaves to `people`, on a map or else on open `land`."""

    def __init__(
        self,
        agent: Agent,
        site: Site | None,
        land: Land | None,
        people: Sequence[Point],
        cut: float = 0.0,
    ) -> None:
        """`cut` is the metres before an exact corner at which the robot turns for the next."""
        self._cut = cut
        self._agent = agent
        self.site = site
        self.land = land
        self._people = np.array(people, float).reshape(-1, 2)
        self.berth = agent.radius + BERTH
        """Metres between the middles of the robot and a person."""
        self.round_people = lru_cache(maxsize=PATHS_REMEMBERED)(self._round_people)

    def near(self, path: Sequence[Point]) -> frozenset[Point]:
        """The people whom a robot might touch if it cut the corners of `path`."""
        people = self._within(path, self.berth + STRAYING)
        is_near = gaps_to_legs(path, people).min(axis=0) < self.berth + STRAYING
        return frozenset((x, y) for x, y in people[is_near].tolist())

    def exact_corners(self, path: Sequence[Point]) -> tuple[Point, ...]:
        """Those at which a robot might meet someone if it turned early, or left them out."""
        people = self._within(path, self.berth + STRAYING)
        spare = gaps_to_legs(path, people).min(axis=1, initial=math.inf) - self.berth
        exact = []
        for leg, (before, corner, after) in enumerate(zip(path, path[1:], path[2:], strict=False)):
            turn = abs(angle_between(bearing(before, corner), bearing(corner, after)))
            straying = SWING + (STRAYING - SWING) * math.sin(min(turn, math.pi / 2))
            is_left_out = math.dist(before, corner) < STRAYING and spare[leg] < STRAYING
            is_cut = spare[leg + 1] < straying
            if is_left_out or (
                is_cut and not (leg == len(path) - 3 and self._heads_in(*path[-3:]))
            ):
                exact.append(corner)
        return tuple(exact)

    def _heads_in(self, before: Point, corner: Point, stop: Point) -> bool:
        """Whether a last leg only leads up to people, even if its corner is cut."""
        early = between(corner, before, STRAYING / max(math.dist(before, corner), STRAYING))
        people = self._within((early, corner, stop), self.berth + STRAYING)
        allowed = np.minimum(gaps_to_legs((stop,), people), self.berth + STRAYING) - 0.01
        return bool((gaps_to_legs((early, stop, corner), people) >= allowed).all())

    def _round_people(
        self, path: tuple[Point, ...], person: Point | None = None, reach: float = 0.0
    ) -> tuple[Point, ...]:
        """The path with its detours. Where there is no room, it keeps as far off as it can.

        It ends within `reach` of `person`, on the near side. With no person, it ends within
        `reach` of its old end.
        """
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
            detour = self._detour(stretch, person if is_end else None, reach * is_end)
            if detour:
                bent += [*compress(points[done:first], is_kept[done:first]), *detour]
                done = last + 1
        bent += compress(points[done:], is_kept[done:])
        return _without_needless_corners(bent, set(points).difference(compress(points, is_kept)))

    def _within(self, points: Sequence[Point], margin: float) -> Floats:
        """The people in the box round the points."""
        box = np.array(points)
        low, high = box.min(axis=0) - margin, box.max(axis=0) + margin
        return np.asarray(self._people[((self._people > low) & (self._people < high)).all(axis=1)])

    def _detour(self, stretch: Sequence[Point], person: Point | None, reach: float) -> list[Point]:
        """From the start of the stretch to its end. Empty if it is off the floor."""
        space = self._free_space_around(stretch)
        cell = space.grid.resolution
        start, end = space.entry(stretch[0]), space.entry(stretch[-1])
        if start is None or end is None:
            return []
        # The floor has a border, and a cell's position is that of its middle.
        people = space.grid.to_grid(self._within(stretch, ROOM + 2 * self.berth)) + 0.5
        tolls = np.ones(space.drivable.shape)
        add_tolls(tolls, people, self.berth / cell, SPARE / cell)
        ends = self._ends(space, tolls.ravel(), stretch, person, reach)
        ends[end] = STANDING * tolls.flat[end] + (ASIDE_TOLL * self.berth / cell if person else 0)
        if self._cut:
            tolls += RIM_TOLL * maximum_filter(~space.drivable, 3)
        way = cheapest_way(space.cost_grid, tolls.ravel(), start, ends)
        if not len(way):
            return []
        cells = self._corners(space, tolls.ravel(), way)
        first = cells[0] == space.cell_at(stretch[0]) and len(cells) > 1
        corners = [stretch[0], *map(space.centre, cells[first:])]
        if cells[-1] == space.cell_at(stretch[-1]):
            corners[-1] = stretch[-1]
        return corners

    def _corners(self, space: FreeSpace, tolls: Floats, way: Ints) -> list[int]:
        """Where there is no room to aim beyond the turns, the robot is left to cut them."""
        cost_grid, cell = space.cost_grid, space.grid.resolution
        steps = np.hypot(*np.diff(np.divmod(way, cost_grid.width)))
        cost = float(steps @ tolls[way[1:]]) + CORNER_TOLL / cell
        bounds = [cost + count * CORNER_TOLL / cell for count in (0.1, 1.5, 4)]
        tries = [(self._cut, most) for most in bounds]
        tries += [(cut, math.inf) for cut in (self._cut, self._cut / 2, 0.0)]
        places = _places_beside(space, way)
        for cut, most in tries:
            metres = cut, SHORTEST_LEG * bool(cut), CORNER_TOLL, GRAZING_TOLL * bool(self._cut)
            cornering = Cornering(*(length / cell for length in metres))
            if len(corners := corners_along(cost_grid, tolls, places, cornering, most)):
                return list(corners.tolist())
        return list(way.tolist())

    def _ends(
        self,
        space: FreeSpace,
        tolls: Floats,
        stretch: Sequence[Point],
        person: Point | None,
        reach: float,
    ) -> Floats:
        """What it costs to stop in each cell."""
        cell = space.grid.resolution
        if person is None:
            natural = stretch[-1]
            cells = space.cells_near(natural, reach)[0].tolist()
        else:
            # A stop may be a cell outside the berth, but never beyond a shorter reach.
            farthest = reach if reach < self.berth else self.berth + 1.5 * cell
            outside = (p for p in reversed(stretch) if math.dist(p, person) > farthest)
            approach = next(outside, stretch[0])
            natural = between(person, approach, farthest / max(math.dist(person, approach), cell))
            cells = space.stands(person, farthest, least=farthest - 1.5 * cell)
        aside = np.column_stack(np.divmod(cells, space.cost_grid.width)[::-1]) - 0.5
        aside = np.linalg.norm(aside - space.grid.to_grid(natural), axis=1)
        ends = np.full(len(tolls), math.inf)
        ends[cells] = STANDING * tolls[cells] + ASIDE_TOLL * aside
        return ends

    def _free_space_around(self, stretch: Sequence[Point]) -> FreeSpace:
        margin = ROOM + self.berth
        if self.site is None:
            zones = (Zone(area, keep_out=True) for area in closed_to(self._agent, self.land))
            site = Site(_open_ground(stretch, margin), tuple(zones))
        else:
            part = self.site.grid.around(stretch, margin)
            split = max(round(part.resolution / CELL), 1)
            cells = part.cells.repeat(split, axis=0).repeat(split, axis=1)
            site = replace(self.site, grid=Grid(cells, part.resolution / split, part.origin))
        return FreeSpace(site, self._agent.radius)


def _places_beside(space: FreeSpace, way: Ints) -> Ints:
    """The cells at which a robot might turn: on the way and near it, in its order."""
    cost_grid = space.cost_grid
    stride = max(round(TURN_SPACING / space.grid.resolution), 1)
    steps = np.array([0, 1, -1, cost_grid.width, -cost_grid.width])
    near = way[1:-1, None] + np.concatenate((steps, (1 + stride) * steps[1:]))
    near = near.clip(0, len(cost_grid.surface) - 1)
    near = np.concatenate((near[::stride].ravel(), way[-1:]))
    places = near[np.sort(np.unique(near, return_index=True)[1])]
    is_open = cost_grid.surface[places] != BLOCKED
    places = places[is_open & (places != way[0]) & (places != way[-1])]
    return np.concatenate((way[:1], places, way[-1:]))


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
