"""How much it is worth to see each spot."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import distance_transform_edt, label

from rescue_planner.explore.problem import ExploreProblem, Prior
from rescue_planner.explore.solver import settings
from rescue_planner.explore.solver.spots import SPOT, Spots
from rescue_planner.explore.solver.viewpoint_graph import ViewpointGraph
from rescue_planner.solving.arrays import Flags, Floats, Ints
from rescue_planner.terrain.free_space import obstacles_of
from rescue_planner.terrain.painting import inside

WIDEST_DOOR = 1.3  # Metres. A wider opening does not end a room.


def weights_of(problem: ExploreProblem, graph: ViewpointGraph, spots: Spots) -> Floats:
    """For each spot: 1 on main floor, times its prior."""
    entrances = problem.entrances or [agent.position for agent in problem.agents]
    is_main = spots.sample(graph.main_floor(entrances), 0) > 0
    weights = np.where(is_main, 1.0, settings.FRINGE * (spots.is_floor | spots.is_unknown))
    if spots.is_unknown.any():
        is_near = distance_transform_edt(~is_main) * SPOT <= settings.FRONTIER_DEPTH
        weights[spots.is_unknown & is_near] = settings.FRONTIER
    priors = np.ones(spots.shape)
    for prior, is_under in _areas(problem.priors, graph, spots):
        priors[is_under] = prior.weight
    return np.asarray(weights * priors)


def _areas(
    priors: tuple[Prior, ...], graph: ViewpointGraph, spots: Spots
) -> Iterator[tuple[Prior, Flags]]:
    """A room that has not been mapped yet has no spots."""
    rooms = None
    for prior in priors:
        if prior.polygon is not None:
            yield prior, inside(prior.polygon, spots.points.reshape(-1, 2)).reshape(spots.shape)
        elif prior.room is not None and (cell := graph.site.grid.cell_at(prior.room)):
            rooms = _rooms_of(graph) if rooms is None else rooms
            if rooms[cell]:
                yield prior, spots.sample(rooms, 0) == rooms[cell]


def _rooms_of(graph: ViewpointGraph) -> Ints:
    """A number for each cell of floor, that of the nearest space which is wider than a door."""
    is_open = ~obstacles_of(graph.site)
    clearance = distance_transform_edt(is_open) * graph.site.grid.resolution
    cores, _ = label(clearance > WIDEST_DOOR / 2)
    nearest = distance_transform_edt(cores == 0, return_distances=False, return_indices=True)
    return np.asarray(cores[tuple(nearest)] * is_open)
