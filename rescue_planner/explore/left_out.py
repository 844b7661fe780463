"""The floor that a search leaves out, with the reason and what the operator can do."""

from collections.abc import Iterator, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from rescue_planner.explore.coverage import Coverage
from rescue_planner.explore.problem import ExploreProblem
from rescue_planner.explore.solver.spots import Spots
from rescue_planner.explore.solver.weights import priors_of
from rescue_planner.mission.situation import Situation
from rescue_planner.model.agent import Agent
from rescue_planner.model.geometry import Point
from rescue_planner.model.site import Site
from rescue_planner.solving.arrays import Flags
from rescue_planner.terrain.free_space import FreeSpace
from rescue_planner.terrain.painting import inside


class Cause(Enum):
    """Why floor has not been searched, and what would get it searched."""

    CLOSED = "it is unreachable, in or behind a closed area", "Reopen the area, or send a team"
    NO_WAY = "it is unreachable, as no robot has a way in", "Clear a way, or send a team"
    UNWANTED = "the scenario gives it a weight of 0", "Send a team if someone may be there"
    GIVEN_UP = "the robots failed to get there", "Clear the way and replan, or send a team"
    TIME = "the time for the search ran out", "Search on with a later `end`, or send a team"
    RANGE = "it is beyond the robots' battery or endurance", "Add a robot nearby, or send a team"
    OUT_OF_SIGHT = "no robot can get a view of it", "Have a team look"


class LeftOut(NamedTuple):
    """One patch of such floor."""

    area: float
    position: Point
    cause: Cause

    @property
    def name(self) -> str:
        """Its size and place, since rooms have no names."""
        return "{:,.0f} m² at ({:.1f}, {:.1f})".format(self.area, *self.position)

    @property
    def note(self) -> str:
        """For the operator."""
        return "Not searched: {}. {}.".format(*self.cause.value)


def closed_off(situation: Situation, coverage: Coverage, robots: Sequence[Agent]) -> list[LeftOut]:
    """What closed areas keep the robots from, while the search goes on elsewhere."""
    if situation.site is None or not situation.closed_areas:
        return []
    is_closed, _ = _unreachable(situation.site, coverage.spots, robots)
    return [LeftOut(*patch, Cause.CLOSED) for patch in coverage.patches(is_closed)]


def left_at_the_end(
    site: Site, problem: ExploreProblem, coverage: Coverage, robots: Sequence[Agent], rest: Cause
) -> Iterator[LeftOut]:
    """Each patch has the first cause that holds for most of it, or else the cause `rest`."""
    is_closed, has_no_way = _unreachable(site, coverage.spots, robots)
    causes = {
        Cause.UNWANTED: priors_of(problem.priors, site, coverage.spots) == 0,
        Cause.CLOSED: is_closed,
        Cause.NO_WAY: is_closed | has_no_way | coverage.is_buried,
        Cause.GIVEN_UP: coverage.is_given_up,
    }
    # A closed ward keeps its own entry, even if the corridor before it is unsearched too.
    for part in (is_closed, ~is_closed):
        for patch, spots in coverage.patches_with_spots(part):
            holding = (cause for cause, holds in causes.items() if holds.flat[spots].mean() > 0.5)
            yield LeftOut(*patch, next(holding, rest))


def _unreachable(site: Site, spots: Spots, robots: Sequence[Agent]) -> tuple[Flags, Flags]:
    """The spots that closed areas keep every robot from, and those that the walls alone do."""
    has_no_way = ~_reached(Site(site.grid, (), site.allow_unknown), spots, robots)
    if not site.keep_out:
        return np.zeros(spots.shape, bool), has_no_way
    is_closed = ~_reached(site, spots, robots) & ~has_no_way
    for polygon in site.keep_out:
        is_closed |= inside(polygon, spots.points.reshape(-1, 2)).reshape(spots.shape)
    return is_closed, has_no_way


def _reached(site: Site, spots: Spots, robots: Sequence[Agent]) -> Flags:
    """Marks each spot whose nearest drivable floor is joined to where a robot is."""
    from scipy.ndimage import distance_transform_edt, label  # Slow to import.

    space = FreeSpace(site, min((robot.radius for robot in robots), default=0.0))
    regions, _ = label(space.drivable)
    cells = (space.entry(robot.position) for robot in robots)
    own = [regions.flat[cell] for cell in cells if cell is not None]
    at_spots = spots.sample(regions[1:-1, 1:-1], 0)
    nearest = distance_transform_edt(at_spots == 0, return_distances=False, return_indices=True)
    return np.isin(at_spots[tuple(nearest)], own)
