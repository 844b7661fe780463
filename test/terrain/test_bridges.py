"""A trail across a river is a bridge. One along its bank, or through a flood, is not."""

import math

import pytest
from shapely.affinity import rotate
from shapely.geometry import LineString, Point, box

from rescue_planner import Agent
from rescue_planner.model.access import enters
from rescue_planner.model.land import Land
from rescue_planner.terrain.bridges import with_bridges
from rescue_planner.terrain.pathfinder import Pathfinder

RIVER = box(-20, -3000, 20, 3000)
TEAM = Agent("t", (0.0, 0.0), 1.0, "team")


@pytest.mark.parametrize("degrees", [0, 20, 45])
def test_a_way_crosses_by_the_bridge_and_stays_dry(degrees):
    def turned(shape):
        return rotate(shape, degrees, origin=(0, 0))

    halves = box(-20, -3000, 20, 110), box(-20, 110, 20, 3000)
    pieces = LineString([(-300, 100), (0, 100)]), LineString([(0, 100), (300, 100)])
    water, trails = tuple(map(turned, halves)), tuple(map(turned, pieces))
    land, _ = with_bridges(Land(water=water, trails=trails))
    start, end = turned(LineString([(-300, 0), (300, 0)])).coords
    path, seconds = Pathfinder(None, land).way(TEAM, start, end)
    assert seconds == pytest.approx(2 * math.hypot(280, 100) + 40, abs=10)
    assert not any(enters(*path[n : n + 2], land.water) for n in range(len(path) - 1))


@pytest.mark.parametrize(
    ("water", "trail"),
    [
        (RIVER, [(-30, 0), (-15, 50), (-30, 100)]),
        (RIVER, [(-100, 0), (5, 0)]),
        (box(-500, -9000, 500, 9000), [(-600, 0), (600, 0)]),
        (Point(0, 0).buffer(100), [(-300, 0), (300, 0)]),
    ],
    ids=["bank", "jetty", "ferry", "flood"],
)
def test_other_trails_leave_the_water_whole(water, trail):
    land, bridges = with_bridges(Land(water=(water,), trails=(LineString(trail),)))
    assert not bridges and land.water == (water,)
