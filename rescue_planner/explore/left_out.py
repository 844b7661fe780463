"""The floor that a search leaves out, with the reason and what the operator can do."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import Enum
from typing import NamedTuple

import numpy as np

from rescue_planner.explore.coverage import Coverage, Patch
from rescue_planner.explore.problem import ExploreProblem
from rescue_planner.explore.solver.spots import Spots, nearest_region
from rescue_planner.explore.solver.weights import priors_of
from rescue_planner.mission.situation import Situation
from rescue_planner.model.agent import Agent
from rescue_planner.model.climbs import climbs_for, levels_open_to
from rescue_planner.model.geometry import Point
from rescue_planner.model.grid import FREE
from rescue_planner.model.site import Site
from rescue_planner.solving.arrays import Flags
from rescue_planner.terrain.free_space import FreeSpace
from rescue_planner.terrain.level_router import regions_from
from rescue_planner.terrain.painting import inside
from rescue_planner.terrain.sheet import level_map


class Cause(Enum):
    """Why floor has not been searched, and what would get it searched."""

    CLOSED = "it is unreachable, in or behind a closed area", "Reopen the area, or send a team"
    NO_WAY = "it is unreachable, as no robot has a way in", "Clear a way, or send a team"
    NO_CONNECTOR = (
        "it is unreachable, as no open connector that a robot can use leads to its level",
        "Open one, add a robot that can use one, or send a team",
    )
    HAZARD = "a hazard has taken it, or the way out of it", "Put it out, or send a protected team"
    UNWANTED = "the scenario gives it a weight of 0", "Send a team if someone may be there"
    GIVEN_UP = "the robots failed to get there", "Clear the way and replan, or send a team"
    TIME = "the time for the search ran out", "Search on with a later `end`, or send a team"
    RANGE = "it is beyond the robots' battery or endurance", "Add a robot nearby, or send a team"
    TOO_DEEP = (
        "it is too far from radio cover for the longest silence",
        "Allow a longer silence, or send a team",
    )
    UNREPORTED = (
        "it is the share of a robot that has not reported since",
        "Wait for that robot to come into radio range",
    )
    OUT_OF_SIGHT = "no robot can get a view of it", "Have a team look"


class LeftOut(NamedTuple):
    """One patch of such floor."""

    area: float
    position: Point
    cause: Cause
    where: str
    """The position as users know it."""

    @property
    def name(self) -> str:
        """Its size and place, since rooms have no names."""
        return f"{self.area:,.0f} m² at {self.where}"

    @property
    def note(self) -> str:
        """For the operator."""
        return "Not searched: {}. {}.".format(*self.cause.value)


def closed_off(situation: Situation, coverage: Coverage, robots: Sequence[Agent]) -> list[LeftOut]:
    """What closed areas keep the robots from, while the search goes on elsewhere."""
    if situation.site is None or not situation.closed_areas:
        return []
    is_closed, _ = _unreachable(situation.site, coverage.spots, robots)
    named, patches = situation.site.building.named, coverage.patches(is_closed)
    return [LeftOut(*patch, Cause.CLOSED, named(patch.position)) for patch in patches]


def left_at_the_end(
    site: Site,
    problem: ExploreProblem,
    coverage: Coverage,
    robots: Sequence[Agent],
    rest: Cause,
    is_lost: Flags,
    is_others: Flags,
) -> Iterator[LeftOut]:
    """Each patch has the first cause that holds for most of it, or else the cause `rest`."""
    is_closed, has_no_way = _unreachable(site, coverage.spots, robots)
    building = site.building
    in_reach = {level for robot in robots for level in levels_open_to(robot, site)}
    levels = building.locate_all(coverage.spots.points)[1].reshape(coverage.spots.shape)
    causes = {
        Cause.UNWANTED: priors_of(problem.priors, site, coverage.spots) == 0,
        Cause.CLOSED: is_closed,
        Cause.HAZARD: is_lost,
        Cause.NO_CONNECTOR: ~np.isin(levels, list(in_reach)),
        Cause.NO_WAY: is_closed | has_no_way | coverage.is_buried,
        Cause.TOO_DEEP: coverage.is_too_deep,
        Cause.UNREPORTED: is_others,
        Cause.GIVEN_UP: coverage.is_given_up,
    }
    # A closed ward keeps its own entry, even if the corridor before it is unsearched too.
    is_open = ~(is_closed | is_lost)
    for part in (is_closed, is_lost & ~is_closed, is_open & is_others, is_open & ~is_others):
        for patch, spots in coverage.patches_with_spots(part):
            holding = (cause for cause, holds in causes.items() if holds.flat[spots].mean() > 0.5)
            yield LeftOut(*patch, next(holding, rest), building.named(patch.position))
    for level, patch in _unmapped_levels(site, problem):
        cause = Cause.NO_WAY if rest is Cause.OUT_OF_SIGHT else rest
        cause = cause if level in in_reach else Cause.NO_CONNECTOR
        yield LeftOut(*patch, cause, building.named(patch.position))


def _unmapped_levels(site: Site, problem: ExploreProblem) -> Iterator[tuple[int, Patch]]:
    """Those on which no robot has been, each as all that is within its outline."""
    building = site.building
    for index, level in enumerate(() if problem.known_map else building.levels):
        grid = level_map(site.grid, building, index)
        if (grid.cells < FREE).all():
            x, y = (np.mean(building.outline, axis=0) + level.shift).tolist()
            yield index, Patch(grid.cells.size * grid.resolution**2, (x, y))


def _unreachable(site: Site, spots: Spots, robots: Sequence[Agent]) -> tuple[Flags, Flags]:
    """The spots that closed areas keep every robot from, and those that the walls alone do."""
    has_no_way = ~_reached(replace(site, zones=()), spots, robots)
    if not site.keep_out:
        return np.zeros(spots.shape, bool), has_no_way
    is_closed = ~_reached(site, spots, robots) & ~has_no_way
    for polygon in site.keep_out:
        is_closed |= inside(polygon, spots.points.reshape(-1, 2)).reshape(spots.shape)
    return is_closed, has_no_way


def _reached(site: Site, spots: Spots, robots: Sequence[Agent]) -> Flags:
    """Marks each spot whose nearest drivable floor some robot gets to, each by its own size."""
    is_reached = np.zeros(spots.shape, bool)
    for radius in {robot.radius for robot in robots}:
        space = FreeSpace(site, radius)
        nearest = nearest_region(spots, space.regions[1:-1, 1:-1])
        for robot in robots:
            if robot.radius == radius and (cell := space.entry(robot.position)) is not None:
                own = regions_from(space, [cell], climbs_for(robot, site).values())
                is_reached |= np.isin(nearest, list(own))
    return is_reached
