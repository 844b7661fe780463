"""Ways between two points, on each kind of ground."""

import math

import pytest
from shapely.geometry import LineString, box
from support import site_of, touches_a_wall

from rescue_planner import Agent
from rescue_planner.extend import Land, Pathfinder

WALKER = Agent("r", (0.0, 0.0), 2.0)


def test_open_ground_is_crossed_straight():
    assert Pathfinder(None, Land()).way(WALKER, (0, 0), (6, 8)) == (((0, 0), (6, 8)), 5.0)


def test_a_wall_is_gone_round_and_a_shut_room_has_no_way():
    site = site_of(".....#.", "..#..#.", "..#..#.")
    pathfinder = Pathfinder(site, Land())
    path, seconds = pathfinder.way(WALKER, (0.4, 0.5), (4.5, 0.5))
    assert (path[0], path[-1]) == ((0.4, 0.5), (4.5, 0.5)) and seconds > 4.1 / 2
    assert not touches_a_wall(site.grid, path)
    assert pathfinder.way(WALKER, (0.5, 0.5), (0.5, 0.5)) == (((0.5, 0.5),), 0.0)
    for end in ((6.5, 0.5), (50.0, 0.5)):
        assert pathfinder.way(WALKER, (0.5, 0.5), end) == ((), math.inf)


def test_water_is_walked_round_and_flown_over():
    lake = box(40, -50, 60, 50)
    pathfinder = Pathfinder(None, Land(water=(lake,)))
    assert not LineString(pathfinder.way(WALKER, (0, 0), (100, 0))[0]).crosses(lake)
    uav = Agent("u", (0.0, 0.0), 10.0, "uav")
    assert pathfinder.way(uav, (0, 0), (100, 0))[1] == pytest.approx(10)
