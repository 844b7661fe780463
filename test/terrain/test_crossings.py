import math
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from shapely.geometry import LineString, Point, box

from rescue_planner import Agent, Budget, InputError, RescueProblem, Survivor, rescue
from rescue_planner.model.land import Land, Raster
from rescue_planner.solving.threads import ThreadPool
from rescue_planner.terrain.crossings import Crossings
from rescue_planner.terrain.outdoor_grid import DRIVING, outdoor_grid_of
from rescue_planner.terrain.wayfinder import Overland

MOAT = Point(60, 240).buffer(30).difference(Point(60, 240).buffer(20))
LAND = Land(
    elevation=Raster(np.tile(np.arange(30, dtype=np.float32), (30, 1)), (0.0, 0.0), 10.0),
    water=(Point(200, 80).buffer(50), MOAT),
    keep_out=(box(120, 150, 130, 300), box(120, 150, 260, 160)),
)


def table_of(points):
    overland = Overland(outdoor_grid_of(LAND), DRIVING)
    crossings = Crossings(overland, points)
    metres = np.empty((len(points), len(points)))
    crossings.measure(metres)
    return overland, crossings, metres


@pytest.mark.parametrize("few", [0, 100])
def test_every_way_is_clear_takes_its_effort_and_matches_one_found_alone(monkeypatch, few):
    monkeypatch.setattr("rescue_planner.terrain.crossings.FEW_PLACES", few)
    places = map(tuple, np.random.default_rng(0).uniform(-60, 360, (24, 2)).tolist())
    shut = [*LAND.water, *LAND.keep_out, MOAT.convex_hull]
    points = [p for p in places if min(area.distance(Point(p)) for area in shut) > 3]
    points += [(-3000.0, 100.0), (4000.0, 210.0)]
    overland, crossings, metres = table_of(points)
    ratios = []
    for one, other in product(range(len(points)), repeat=2):
        if one != other:
            path = crossings.path(one, other)
            assert (path[0], path[-1]) == (points[one], points[other])
            assert not any(LineString(path).intersects(area) for area in shut)
            effort = sum(overland.effort(*leg) for leg in pairwise(path))
            assert metres[one, other] == pytest.approx(effort)
            ratios.append(effort / overland.way(points[one], points[other])[1])
    assert np.mean(ratios) < 1.005 and np.quantile(ratios, 0.95) < 1.02
    assert (metres > 1.2 * metres.T).any()


def test_an_island_is_cut_off_and_a_swimmer_is_reached_from_the_shore():
    points = [(0.0, 80.0), (60.0, 240.0), (160.0, 80.0), (160.0, 80.0)]
    overland, crossings, metres = table_of(points)
    assert metres[0, 1] == metres[1, 0] == math.inf and not crossings.path(0, 1)
    assert metres[2, 3] == 0 and not metres.diagonal().any()
    for one, other in ((0, 2), (3, 0)):
        path, effort = overland.way(points[one], points[other])
        assert crossings.path(one, other) == path
        assert metres[one, other] == pytest.approx(effort)


def test_terrain_takes_as_many_places_as_a_map():
    places = np.random.default_rng(1).uniform(0, 110, (3001, 2)).tolist()
    survivors = tuple(Survivor(f"s{n}", (x, y)) for n, (x, y) in enumerate(places))
    problem = RescueProblem((Agent("r", (200.0, 200.0), 1.0),), survivors[:400], land=LAND)
    assert rescue.solve(problem, Budget(iterations=10)).score == 400
    with pytest.raises(InputError, match="the limit on `terrain` is 3,000"):
        rescue.solve(replace(problem, survivors=survivors))


def test_threads_can_share_the_ways_over_one_terrain():
    overland = Overland(outdoor_grid_of(LAND), DRIVING)
    trips = [((140.0, 60.0 + n), (270.0, 100.0 - n)) for n in range(0, 40, 2)] * 10
    alone = [overland.way(*trip) for trip in trips]
    assert all(len(path) > 2 for path, _ in alone)
    with ThreadPool(4) as pool:
        assert pool.map(lambda trip: overland.way(*trip), trips) == alone
