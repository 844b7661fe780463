"""Rooms are marked when nobody can lie unseen in them, and routes are freed from the viewpoints."""

import math
from dataclasses import replace

import numpy as np
import pytest
from indoors import ROOMS, Run, robots, unsearched
from shapely.geometry import box

from rescue_planner import Budget
from rescue_planner.explore import solve
from rescue_planner.explore.problem import ExploreProblem
from rescue_planner.explore.solver.rooms import rooms_of
from rescue_planner.explore.solver.scraps import hiding_places, with_remnants_raised
from rescue_planner.explore.solver.spots import Spots
from rescue_planner.model.geometry import samples_along
from rescue_planner.model.grid import OCCUPIED, Grid
from rescue_planner.model.scenario import Collapse
from rescue_planner.model.scene import Role
from rescue_planner.terrain.free_space import FreeSpace


@pytest.mark.parametrize("fineness", [1, 2])
def test_each_room_reaches_its_own_corners_and_no_farther(fineness):
    cells = ROOMS.grid.cells.repeat(fineness, 0).repeat(fineness, 1)
    grid = replace(ROOMS.grid, cells=cells, resolution=0.1 / fineness)
    rooms = rooms_of(replace(ROOMS, grid=grid))
    corners = [[(x + 0.02, 4.02), (x + 4.98, 6.98)] for x in (1, 7, 13)] + [[(1.1, 1.1), (17, 2.9)]]
    numbers = [{rooms[grid.cell_at(corner)] for corner in pair} for pair in corners]
    assert [len(own) for own in numbers] == [1] * 4 and len(set().union(*numbers)) == 4
    assert np.array_equal(rooms > 0, cells == 0)


def test_only_a_piece_that_could_hide_someone_is_raised():
    spots = Spots(Grid(np.zeros((120, 120), np.int8), 0.1), known_map=True)
    weights = np.zeros(spots.shape)
    weights[0, :3] = weights[2, :4] = weights[10:, 10:] = 0.5
    scrap, remnant, hall = (0, 0), (2, 0), (20, 20)
    could_hide = hiding_places(spots, weights > 0)
    assert [could_hide[at] for at in (scrap, remnant, hall)] == [False, True, True]
    raised = with_remnants_raised(spots, weights)
    assert raised[scrap] == raised[hall] == 0.5 < raised[remnant]


@pytest.mark.parametrize(
    ("obstacle", "could_hide"),
    [(np.s_[:, 7], False), (np.s_[:4, 7], True), (np.s_[:, 8:], True)],
    ids=["a wall", "the end of one", "rubble on half of it"],
)
def test_only_a_wall_parts_a_piece_into_scraps(obstacle, could_hide):
    cells = np.zeros((20, 20), np.int8)
    cells[obstacle] = OCCUPIED
    spots = Spots(Grid(cells, 0.1), known_map=True)
    is_unseen = np.zeros(spots.shape, bool)
    is_unseen[:2, 1:3] = True
    assert hiding_places(spots, is_unseen).any() == could_hide


@pytest.mark.parametrize("known_map", [True, False])
def test_each_room_is_cleared_once_and_one_that_is_shut_is_not(known_map):
    agents = robots((2.0, 2.0), sensing_radius=3, mapping_radius=5)
    shut = Collapse(1, box(15, 3, 16, 4))
    run = Run(unsearched(agents, ROOMS, events=[shut], known_map=known_map))
    marks = [mark.rings[0][0] for mark in run.history.scene().with_role(Role.CLEARED)]
    assert len(marks) == 3
    for middle in (3.5, 5.5), (9.5, 5.5), (9.5, 2.0):
        assert min(math.dist(middle, mark) for mark in marks) < 1
    assert 1 <= sum(words.startswith("cleared the room at (") for words in run.said) <= 2
    (verdict,) = [words for words in run.said if words.startswith("all searched")]
    assert ("no robot has a way in" in verdict) == known_map


@pytest.mark.parametrize("field_of_view", [math.tau, 1.6])
@pytest.mark.parametrize("seed", range(3))
def test_polished_routes_leave_the_viewpoints_but_not_the_floor(seed, field_of_view):
    agents = robots((9.5, 2.0), (2.0, 2.0), sensing_radius=3, field_of_view=field_of_view)
    plan = solve(ExploreProblem(agents, ROOMS), Budget(iterations=2000), seed)
    legs = [leg for route in plan.routes for leg in route.legs]
    space = FreeSpace(ROOMS, agents[0].radius - 0.1)
    points = (point for leg in legs for point in samples_along(leg.path, 0.05))
    assert all(space.drivable.flat[space.cell_at(point)] for point in points)
    assert all(leg.leave_at <= leg.due for leg in legs)
    assert any(abs(leg.path[0][0] * 20 - round(leg.path[0][0] * 20)) > 1e-3 for leg in legs)
