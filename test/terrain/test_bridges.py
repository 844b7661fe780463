"""A trail across a river is a bridge. One along its bank, or through a flood, is not."""

import math
from dataclasses import replace
from pathlib import Path

import pytest
from shapely.affinity import rotate
from shapely.geometry import LineString, Point, box

from rescue_planner import Agent
from rescue_planner.formats.fields import Field
from rescue_planner.formats.records import decode, encode
from rescue_planner.model.access import enters
from rescue_planner.model.land import Land
from rescue_planner.terrain.bridges import with_bridges
from rescue_planner.terrain.crossings import Crossings
from rescue_planner.terrain.pathfinder import Pathfinder
from rescue_planner.terrain.wayfinder import Overland

RIVER = box(-20, -3000, 20, 3000)
LONG_RIVER = box(-20, -10_000, 20, 10_000)
ROAD = LineString([(-100, 0), (100, 0)])
TEAM = Agent("t", (0.0, 0.0), 1.0, "team")


@pytest.mark.parametrize("degrees", [0, 20, 45])
def test_a_way_crosses_by_the_bridge_and_stays_dry(degrees):
    def turned(shape):
        return rotate(shape, degrees, origin=(0, 0))

    halves = box(-20, -3000, 20, 110), box(-20, 110, 20, 3000)
    pieces = LineString([(-300, 100), (0, 100)]), LineString([(0, 100), (300, 100)])
    water, trails = tuple(map(turned, halves)), tuple(map(turned, pieces))
    land = with_bridges(Land(water=water, trails=trails))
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
    land = with_bridges(Land(water=(water,), trails=(LineString(trail),)))
    assert not land.bridges and land.water == (water,)


@pytest.mark.parametrize("degrees", [0, 30, 90])
@pytest.mark.parametrize("north", [25, 400])
def test_a_coarse_grid_opens_no_ford_beside_the_bridge(degrees, north):
    trip = LineString([(-300, north), (300, north)])
    river, road, trip = (rotate(one, degrees, origin=(0, 0)) for one in (LONG_RIVER, ROAD, trip))
    overland = Overland.of(TEAM, with_bridges(Land(water=(river,), trails=(road,))))
    ends = list(trip.coords)
    for path in (overland.way(*ends)[0], Crossings(overland, ends).path(1, 0)):
        assert road.buffer(10).contains(LineString(path) & river)


@pytest.mark.parametrize("kind", ["keep_out", "water"])
def test_a_small_area_over_a_bridge_closes_its_whole_gap(kind):
    land = with_bridges(Land(water=(LONG_RIVER,), trails=(ROAD,)))
    land = replace(land, **{kind: (*getattr(land, kind), box(-2, -2, 2, 2))})
    path, _ = Pathfinder(None, land).way(TEAM, (-300.0, 0.0), (300.0, 0.0))
    assert not LineString(path).intersects(LONG_RIVER)


def test_another_arm_of_the_river_gets_no_gap():
    arm = box(30, -10_000, 40, 10_000)
    water = LONG_RIVER, arm, box(0, 9000, 40, 9100)
    land = with_bridges(Land(water=water, trails=(LineString([(-100, 0), (25, 0)]),)))
    assert len(land.bridges) == 1 and arm in land.water
    assert decode(Field(encode(land), Path()), Land) == land
