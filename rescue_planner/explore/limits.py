"""The largest building search that fits in memory, told before any of that memory is taken."""

import math
from collections.abc import Sequence

import numpy as np

from rescue_planner.explore.solver import settings
from rescue_planner.model.agent import Agent
from rescue_planner.model.checks import require
from rescue_planner.model.grid import FREE, OCCUPIED
from rescue_planner.model.site import Site

LARGEST_EXTENT = 1e6
"""Square metres of a map, floor or not. What has been seen is recorded for all of it."""
LONGEST_SIGHT = 100.0
"""Metres. The work of one view grows with the cube of its radius, up to the size of the map."""
MEMORY = 2e9
"""Bytes for the graph of the floor."""
BYTES_A_NODE = 340
BYTES_A_VIEWPOINT = 30_000
"""Both as measured on open floor. A viewpoint's share is mostly its ways to the stops, of which
each size of robot has its own."""
NODE_SPACING = 0.1
"""Metres, to the nearest whole cell, as in a `Lattice`."""

_CURE = "crop the map to the part that is to be searched"


def require_searchable(site: Site | None, agents: Sequence[Agent]) -> None:
    """Raises InputError if these robots cannot be planned for on so much floor."""
    sights = {agent.id: agent.sensing_radius for agent in agents if agent.sensing_radius > 0}
    if site is None or not sights:
        return
    grid = site.grid
    height, width = grid.cells.shape
    corners = grid.corners()
    require_extent(*np.ptp(corners, axis=0).tolist())
    across = math.hypot(width, height) * grid.resolution
    for name, sight in sights.items():
        require(
            min(sight, across) <= LONGEST_SIGHT,
            f"{name} has a sensing_radius of {sight:g} m; in a building of this size the limit "
            f"is {LONGEST_SIGHT:g} m",
        )
    is_floor = (grid.cells < OCCUPIED) & (site.allow_unknown or grid.cells >= FREE)
    floor = np.count_nonzero(is_floor) * grid.resolution**2
    graphs = min(len({agent.radius for agent in agents if agent.id in sights}), settings.MOST_SIZES)
    most = _most_floor(grid.resolution, min(sights.values()), graphs)
    require(
        floor <= most,
        f"the map has {floor:,.0f} m² of floor; with its resolution and the robots' "
        f"radii, a building search takes up to {most:,.0f} m², so {_CURE}",
    )


def require_extent(width: float, height: float) -> None:
    """The same for the metres that a map spans, east and north."""
    require(
        width * height <= LARGEST_EXTENT,
        f"the map spans {width:,.0f} by {height:,.0f} m, and a building search takes up to "
        f"{LARGEST_EXTENT / 1e6:g} km²; check that its `resolution` is the metres of one cell "
        f"(0.05 for 5 cm), or {_CURE}",
    )


def _most_floor(resolution: float, sight: float, graphs: int) -> float:
    """In square metres."""
    nodes = max(round(NODE_SPACING / resolution), 1) * resolution
    viewpoints = settings.viewpoint_spacing(sight)
    bytes_a_square_metre = BYTES_A_NODE / nodes**2 + graphs * BYTES_A_VIEWPOINT / viewpoints**2
    # Half of a graph's memory is needed only while it is built, and they are built in turn.
    return round(MEMORY / bytes_a_square_metre / ((1 + graphs) / 2), -3)
