import math

import numpy as np
import pytest
from storeys import storeys_in

from rescue_planner.model.grid import OCCUPIED, UNKNOWN, Grid
from rescue_planner.model.radio import Radio
from rescue_planner.model.site import Site
from rescue_planner.terrain.radio import MANY, paths_between, spare_between

RADIO = Radio((0, 0), budget=90, wall=10, floor=18)


def test_a_link_loses_by_distance_and_by_each_run_of_solid_cells():
    cells = np.zeros((3, 120), np.int8)
    cells[:, 20:30] = cells[:, 60] = OCCUPIED
    spare = spare_between((0.5, 0.15), [(1, 0.15), (10.5, 0.15)], RADIO, Site(Grid(cells, 0.1)))
    assert spare.tolist() == pytest.approx([50, 50 - 20 - 2 * 10])


def test_between_levels_the_walls_of_the_lower_one_count(tmp_path):
    site = storeys_in(tmp_path, count=3, walls=[(6, 0, 6.3, 5)]).site
    below, above = site.building.place((2, 2), "L1"), site.building.place((12, 2), "L3")
    for ends in ((below, above), (above, below)):
        assert paths_between(*ends, site).losses(RADIO) == pytest.approx(40 + 20 + 10 + 2 * 18)


def test_unmapped_ground_hides_a_wall_for_each_room():
    cells = np.zeros((3, 200), np.int8)
    cells[:, 20:130] = UNKNOWN
    ends, site = ((0.5, 0.15), (19, 0.15)), Site(Grid(cells, 0.1))
    assert paths_between(*ends, site).walls == 1
    assert paths_between(*ends, site, is_partial=True).walls == math.ceil(11 / 4)


@pytest.mark.parametrize("is_partial", [False, True])
def test_many_lines_at_once_count_the_same_walls_as_few(is_partial):
    random = np.random.default_rng(0)
    cells = random.choice([0, OCCUPIED, UNKNOWN], (90, 120), p=[0.99, 0.007, 0.003])
    site = Site(Grid(cells.astype(np.int8), 0.1))
    ends = random.uniform(-2, 13, (2, 2 * MANY, 2))
    halves = [paths_between(*half, site, is_partial).walls for half in np.split(ends, 2, axis=1)]
    walls = paths_between(*ends, site, is_partial).walls
    assert walls.max() > 2
    assert walls.tolist() == np.concatenate(halves).tolist()
