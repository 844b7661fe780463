"""The shortest way to a place where a robot can expect a link with the base."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rescue_planner.model.agent import Agent
from rescue_planner.model.climbs import climbs_for, metres_driven, stretches_of
from rescue_planner.model.geometry import Point, path_length, path_up_to, samples_along
from rescue_planner.model.land import Raster
from rescue_planner.model.site import Site
from rescue_planner.rescue.plan import Route
from rescue_planner.solving.arrays import Flags, Floats
from rescue_planner.terrain.level_router import LevelRouter
from rescue_planner.terrain.pathfinder import CLEARANCE
from rescue_planner.terrain.router import RouterCache

GOOD_LINK = 2.0
"""Decibels to spare, from which a predicted link is worth driving to."""
STEP = 0.5
"""Metres between the points of a way at which the cover is looked up."""
STEPS_INSIDE = 4
"""A way ends after so many covered points in a row, so that it ends at no edge or narrow beam."""
OFF_THE_MARK = 0.2 * np.array([(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)])
"""Metres by which a robot may stop beside its goal."""
CANDIDATES, APART = 4, 6.0
"""So many places of each kind are tried, so many metres apart, as the nearest may be walled off."""
ROUND_A_MISS = 3.0
"""Metres round a place without a link, in which no prediction is believed."""


@dataclass(frozen=True, eq=False)
class Prospects:
    """Where links are expected. It never changes, so a planning thread may have it."""

    base: Point
    cover: Raster | None = None
    """The decibels to spare, as predicted. It is too coarse to show the shadow of a pillar."""
    spare_at: Callable[[Floats], Floats] | None = None
    """The same for exact points, by each of the radios that lead to the base."""
    hits: tuple[Point, ...] = ()
    """Where a robot has had a link that was not predicted."""
    misses: tuple[Point, ...] = ()
    """Where one has waited for a link in vain."""

    def places_near(self, here: Point) -> list[Point]:
        """A few of those with a link, among which is likely to be the nearest to drive to."""
        hits = np.reshape(self.hits, (-1, 2))
        places = _spread_out(hits[~self._is_missed(hits)], here)
        if self.cover is not None:
            inside = well_inside(self.cover)
            places += _spread_out(inside, here, lambda place: bool(self.is_covered([place])[0]))
        return places

    def is_covered(self, points: Sequence[Point]) -> Flags:
        """Whether a good link is predicted at each, and has not been found wanting."""
        if self.spare_at is None:
            return np.zeros(len(points), bool)
        places = np.array(points)
        spare = self.spare_at(places[:, None, None] + OFF_THE_MARK[:, None]).max(axis=2)
        return np.asarray((spare.min(axis=1) >= GOOD_LINK) & ~self._is_missed(places))

    def _is_missed(self, points: Floats) -> Flags:
        gaps = np.linalg.norm(points[:, None] - np.reshape(self.misses, (-1, 2)), axis=2)
        return np.asarray((gaps < ROUND_A_MISS).any(axis=1))


def well_inside(cover: Raster) -> Floats:
    """Rows of the points that have a good link, and lie at no edge or narrow beam."""
    from scipy.ndimage import binary_erosion  # Slow to import.

    return np.asarray(cover.centres()[binary_erosion(cover.values >= GOOD_LINK)])


def way_back(
    agent: Agent, home: Point, site: Site, prospects: Prospects, leaves: float, routers: RouterCache
) -> Route:
    """Its `return_path` is empty if there is none. `home` stands in for a base out of reach."""
    climbs = climbs_for(agent, site).values()
    router = LevelRouter(routers.router(site, agent.radius), climbs, agent.speed)
    places = agent.position, home, prospects.base, *prospects.places_near(agent.position)
    start, at_home, *goals = map(router.free_space.entry, places)
    ways: list[tuple[float, tuple[Point, ...]]] = []
    if start is not None:
        cells = [cell for cell in (start, at_home, *goals) if cell is not None]
        reached = zip(cells, router.distances(cells)[0].tolist(), strict=True)
        metres = {cell: length for cell, length in reached if length < np.inf}
        for goal in goals if metres.keys() & set(goals) else [at_home]:
            if goal is not None and goal in metres:
                whole = agent.position, *router.path(start, goal, CLEARANCE)
                path = _into_cover(whole, prospects, site)
                saved = metres_driven(whole, site.building) - metres_driven(path, site.building)
                ways.append((max(metres[goal] - saved, 0.0), path))
    length, path = min(ways, default=(0.0, ()))
    return Route(agent.id, (), leaves + length / agent.speed, path, leaves)


def _into_cover(path: tuple[Point, ...], prospects: Prospects, site: Site) -> tuple[Point, ...]:
    """The path, as far as it is first well inside the cover."""
    before: tuple[Point, ...] = ()
    for stretch in stretches_of(path, site.building):
        points, inside = samples_along(stretch, STEP), 0
        for index, is_covered in enumerate(prospects.is_covered(points)):
            inside = inside + 1 if is_covered else 0
            if inside == STEPS_INSIDE:
                return before + path_up_to(stretch, path_length(points[: index + 1]))
        before += stretch
    return path


def _spread_out(points: Floats, here: Point, is_fit: Callable[[Point], bool] = bool) -> list[Point]:
    """The nearest as the crow flies, then the nearest of those `APART` from it, and so on."""
    chosen: list[Point] = []
    while len(points) and len(chosen) < CANDIDATES:
        x, y = points[np.linalg.norm(points - here, axis=1).argmin()].tolist()
        if is_chosen := is_fit((x, y)):
            chosen.append((x, y))
        points = points[np.linalg.norm(points - (x, y), axis=1) > (APART if is_chosen else STEP)]
    return chosen
