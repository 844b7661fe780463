import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from rescue_planner.explore.division import share_of, times_of
from rescue_planner.explore.problem import ExploreRoute
from rescue_planner.explore.solver.spots import Spots
from rescue_planner.model.events.radio import SHARE_STEP
from rescue_planner.model.geometry import Pose
from rescue_planner.model.grid import Grid

metres = st.floats(-6, 6)


def spots_at(x, y):
    return Spots(Grid(np.zeros((50, 70), np.int8), 0.1, Pose(x, y)), known_map=True)


@given(metres, metres, metres, metres, st.integers(0, 1000))
def test_a_share_means_the_same_floor_on_a_map_of_another_extent(x, y, other_x, other_y, seed):
    own, other, random = spots_at(x, y), spots_at(other_x, other_y), np.random.default_rng(seed)
    times = np.where(random.random(own.shape) < 0.3, random.uniform(101, 900, own.shape), math.inf)
    heard = times_of(share_of(ExploreRoute("r1", ()), times, own, {}, now=100.0), other)

    west, south, east, north = own.raster(times).bounds
    is_on = ((other.points > (west, south)) & (other.points < (east, north))).all(axis=-1)
    planned = np.where(is_on, own.raster(times).at(other.points), math.inf)
    is_own = np.isfinite(planned)
    assert np.array_equal(np.isfinite(heard), is_own)
    assert (np.abs(heard[is_own] - planned[is_own] - SHARE_STEP / 2) <= SHARE_STEP / 2 + 1e-3).all()
