"""A search is still planned where the elevation has a void, or ends."""

from dataclasses import replace

import numpy as np
import pytest
from test_search import PROBLEM

from rescue_planner import Agent, Budget, search
from rescue_planner.model.land import Land, Raster


@pytest.mark.parametrize("kind", ["uav", "robot"])
def test_times_are_finite_over_a_void_and_beyond_the_tile(kind):
    heights = np.tile(np.arange(20, dtype=np.float32), (20, 1))
    highest = heights.copy()
    highest[12:17, 3:17] = np.nan
    land = Land(Raster(heights, (-200.0, -200.0), 20.0, highest))
    agent = Agent("a", (0.0, 0.0), 4.0, kind, end=(900.0, 900.0), sensing_radius=20)
    plan = search.solve(replace(PROBLEM, agents=(agent,), land=land), Budget(iterations=2))
    assert np.isfinite(plan.routes[0].trajectory).all() and 0 < plan.score <= 1
    assert plan.routes[0].trajectory[-1, 1:].tolist() == [900, 900]
