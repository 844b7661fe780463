"""What nobody can reach changes nothing."""

from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import LineString, box
from support import EXAMPLES

from rescue_planner import Budget, read_scenario, search
from rescue_planner.model.land import Raster
from rescue_planner.search.belief.particles import outdoor_grid_for
from rescue_planner.terrain.outdoor_grid import DRIVING
from rescue_planner.terrain.wayfinder import Overland

PROBLEM = read_scenario(EXAMPLES / "search.yaml").search


def with_more(**features):
    more = {kind: (*getattr(PROBLEM.land, kind), *shapes) for kind, shapes in features.items()}
    return replace(PROBLEM, land=replace(PROBLEM.land, **more))


def test_a_far_pond_leaves_the_chance_of_detection_as_it_is():
    problems = [PROBLEM, *(with_more(water=[box(x, 0, x + 100, 100)]) for x in (1e5, 5e5))]
    assert len({search.solve(problem, Budget(iterations=2)).score for problem in problems}) == 1


@pytest.mark.parametrize(
    "features",
    [
        {"water": [box(9000, 0, 9100, 100)]},
        {"water": [box(-9e4, -9e4, 9e4, -5e4)]},
        {"keep_out": [box(0, -2e5, 100, -1.99e5)]},
        {"trails": [LineString([(1e5, 0), (1e5, 900)])]},
    ],
)
def test_no_kind_of_far_feature_coarsens_the_ground(features):
    assert np.array_equal(
        outdoor_grid_for(with_more(**features)).closed, outdoor_grid_for(PROBLEM).closed
    )


def test_a_trail_counts_as_far_as_the_person_can_walk():
    short, long = (
        outdoor_grid_for(with_more(trails=[LineString([(0, -300), (east, -300)])]))
        for east in (2e4, 5e5)
    )
    assert short.cell == long.cell < 10


def test_a_wide_tile_with_a_far_cliff_does_not_coarsen_the_ground():
    heights = np.zeros((1000, 1000), np.float32)
    heights[:5] = 900
    land = replace(PROBLEM.land, elevation=Raster(heights, (-5e4, -5e4), 100.0))
    assert outdoor_grid_for(replace(PROBLEM, land=land)).cell == outdoor_grid_for(PROBLEM).cell


def test_an_area_that_only_a_detour_meets_still_counts():
    wall, plug = box(-6000, 1000, 6000, 1100), box(5900, 900, 9000, 1200)
    ways = Overland(outdoor_grid_for(with_more(keep_out=[wall, plug])), DRIVING)
    path, _ = ways.way((3000.0, 0.0), (3000.0, 2000.0))
    assert not LineString(path).intersects(wall | plug)
