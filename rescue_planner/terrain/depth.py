"""How far each part of a building is from the nearest of many places."""

import math

import numpy as np

from rescue_planner.model.agent import Agent
from rescue_planner.model.climbs import climbs_for
from rescue_planner.model.site import Site
from rescue_planner.solving.arrays import Flags, Floats, Ints
from rescue_planner.terrain.free_space import obstacles_of

BLOCK = 0.25
"""The most metres along a block of cells that is one node. Any door is still open then."""
STEPS = (0, 1), (1, 0), (1, 1), (1, -1)


def seconds_from(sources: Floats, points: Floats, agent: Agent, site: Site) -> Floats:
    """For each row of `points`, about how long the agent takes from the nearest of `sources`.

    Its size is left out. A point to which no way leads counts as the nearest to which one does.
    """
    from scipy.sparse import coo_matrix  # Slow to import.
    from scipy.sparse.csgraph import dijkstra

    grid = site.grid
    size = max(int(BLOCK / grid.resolution), 1)
    walls = obstacles_of(site)
    for axis in (0, 1):
        walls = np.logical_or.reduceat(walls, np.arange(0, walls.shape[axis], size), axis)

    nodes = np.where(walls, -1, np.arange(walls.size).reshape(walls.shape))
    nearest_open = nodes[_nearest_outside(walls)]

    def blocks_at(places: Floats) -> Ints:
        rows, columns = grid.cells_at(places)
        return np.asarray(nearest_open[rows // size, columns // size])

    padded, edges = np.pad(nodes, 1, constant_values=-1), []
    for step in STEPS:
        beside = np.roll(padded, np.negative(step), (0, 1))[1:-1, 1:-1]
        is_way = (nodes >= 0) & (beside >= 0)
        seconds = math.hypot(*step) * size * grid.resolution / agent.speed
        edges.append((nodes[is_way], beside[is_way], np.full(is_way.sum(), seconds)))
    for climb in climbs_for(agent, site).values():
        ends = blocks_at(np.array([climb.entry, climb.way_out]))
        edges.append((ends[:1], ends[1:], np.array([climb.seconds])))
    ones, others, lengths = map(np.concatenate, zip(*edges, strict=True))
    graph = coo_matrix((lengths, (ones, others)), (walls.size, walls.size))
    starts = np.unique(blocks_at(sources))
    times = dijkstra(graph, directed=False, indices=starts, min_only=True).reshape(walls.shape)
    return np.asarray(times[_nearest_outside(np.isinf(times))].flat[blocks_at(points)])


def _nearest_outside(marked: Flags) -> tuple[Ints, ...]:
    """For each block, the row and the column of the nearest that is not marked."""
    from scipy.ndimage import distance_transform_edt  # Slow to import.

    return tuple(distance_transform_edt(marked, return_distances=False, return_indices=True))
