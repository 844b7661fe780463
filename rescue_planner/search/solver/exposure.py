"""Each person's chance of escaping the agents, from how much of the ground round them is swept.

It is far less noisy than asking whom exactly the agents meet, and so can tell near rivals apart.
It takes sweeps to overlap at random, which holds for smooth paths and people who keep moving.
"""

import math
from collections.abc import Sequence

import numpy as np

from rescue_planner.search.belief.density import CELLS, Singles, cell_in
from rescue_planner.search.belief.detection import Tracks, leg_at, position_at
from rescue_planner.search.problem import Track
from rescue_planner.search.solver.context import SolverContext
from rescue_planner.solving.arrays import Floats
from rescue_planner.solving.compiled import allocating_kernel


def escape_chances(
    context: SolverContext, trajectories: Sequence[Track], positions: Singles
) -> Singles:
    """`positions` is indexed [moment, person, axis], as the belief's own are."""
    belief = context.belief
    stops = np.cumsum([0, *map(len, trajectories)])
    agents = Tracks(np.concatenate(trajectories) - (0, *belief.centre), stops[:-1], stops[1:])
    widths = np.array([2.0 * agent.sensing_radius for agent in context.problem.agents])
    return np.exp(-_exposures(agents, widths, belief.times, belief.frames, positions))


@allocating_kernel
def _exposures(
    agents: Tracks, widths: Floats, times: Floats, frames: Floats, positions: Singles
) -> Singles:
    exposures = np.zeros(positions.shape[1], np.float32)
    swept = np.zeros(CELLS * CELLS + 1, np.float32)  # The last stands for all that is outside.
    for moment in range(len(times)):
        west, south, cell = frames[moment]
        since = (times[max(moment - 1, 0)] + times[moment]) / 2
        until = (times[moment] + times[min(moment + 1, len(times) - 1)]) / 2
        swept[:] = 0
        for agent, width in enumerate(widths):
            track = agents.rows[agents.first[agent] : agents.stop[agent]]
            leg = leg_at(track, 0, since)
            while leg < len(track) - 1 and track[leg, 0] < until:
                x, y = position_at(track, leg, since)
                far_x, far_y = position_at(track, leg, until)
                length = math.hypot(far_x - x, far_y - y)
                parts = min(int(3 * length / cell) + 1, 3 * CELLS)
                for part in range(parts):
                    share = (part + 0.5) / parts
                    east, north = x + share * (far_x - x), y + share * (far_y - y)
                    index = cell_in(CELLS, west, south, cell, east, north)
                    swept[index] += width * length / parts / cell**2
                leg += 1
        scale = 1 / cell
        for person in range(len(exposures)):
            across = (positions[moment, person, 0] - west) * scale
            up = (positions[moment, person, 1] - south) * scale
            if 0 <= across < CELLS and 0 <= up < CELLS:
                exposures[person] += swept[int(up) * CELLS + int(across)]
    return exposures
