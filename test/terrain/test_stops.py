"""Where a robot stops to help someone."""

import math
import tracemalloc

import numpy as np

from rescue_planner import Agent
from rescue_planner.model.geometry import distance_to_path
from rescue_planner.model.grid import OCCUPIED, Grid
from rescue_planner.model.site import Site
from rescue_planner.simulation.pursuit import room_at
from rescue_planner.terrain.berths import Berths
from rescue_planner.terrain.stretch_search import DRIVEN

ROBOT = Agent("r", (0.0, 0.0), 0.5, radius=0.22)


def test_a_robot_does_not_wedge_itself_between_two_chairs_to_reach_someone():
    cells = np.zeros((100, 100), np.int8)
    cells[36:46, 38:44] = cells[36:46, 56:62] = OCCUPIED  # The gap is 0.6 m wide.
    grid, person = Grid(cells, 0.05), (2.5, 1.45)
    berths = Berths(ROBOT, Site(grid), None, [person], DRIVEN)
    stop = berths.redrawn(((2.5, 4.5), (2.5, 1.95)), person, ROBOT.berth)[-1]
    assert room_at(grid, stop) > 0.35 and math.dist(stop, person) < 0.65


def test_a_map_with_cells_of_50_m_is_refined_only_along_the_way():
    site, person = Site(Grid(np.zeros((200, 200), np.int8), 50.0)), (100.0, 100.0)
    berths = Berths(ROBOT, site, None, [person], DRIVEN)
    berths.redrawn(((99.0, 90.0), (101.0, 90.0)))  # Loads the kernels.
    tracemalloc.start()
    path = berths.redrawn(((95.0, 100.0), (105.0, 100.0)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert distance_to_path(person, path) > ROBOT.berth and peak < 5e6
