"""Exported flights, checked along every metre by code that shares nothing with the export."""

import json
import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter, map_coordinates
from shapely.geometry import LineString, Point, Polygon, box
from support import EXAMPLES

from rescue_planner import Agent, Budget, InputError, read_scenario, team_search
from rescue_planner.formats.exports import qgc
from rescue_planner.formats.exports.routes import in_stages
from rescue_planner.formats.geo.projection import Frame
from rescue_planner.mavlink.autopilots import ARDUPILOT
from rescue_planner.model.flight import Waypoint, flight_seconds
from rescue_planner.model.geometry import path_length
from rescue_planner.model.land import GeoPoint, Raster
from rescue_planner.model.scene import Crew, Role, Scene
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.views.backdrop import area
from rescue_planner.views.plans import backdrop_for, scene_of

pytest.importorskip("pyproj")
ORIGIN = GeoPoint(46.5, 10.5)
UAV = Agent("uav", (0.0, 0.0), 12.0, "uav", climb_rate=3.0, battery_life=86_400.0)


def hills(seed, cell):
    """Smooth hills with a few spires of one cell each."""
    random, side = np.random.default_rng(seed), int(3000 / cell)
    heights = gaussian_filter(random.normal(size=(side, side)), 150 / cell)
    heights *= random.uniform(5, 120) / heights.std()
    heights[tuple(random.integers(0, side, (2, 30)))] += 80
    return Raster((heights + 1000).astype(np.float32), (-1500.0, -1500.0), cell)


def scene_with(path, elevation=None, zones=(), height=60.0, kind=Kind.SURVEY):
    task = Task("t", kind, ((0.0, 0.0), *path), 0, 100, altitude=height)
    shapes = tuple(area(Role.KEEP_OUT, zone) for zone in zones)
    crews = (Crew(UAV, (task,)),)
    scene = Scene("search", origin=ORIGIN, shapes=shapes, crews=crews, elevation=elevation)
    return replace(scene, level=elevation is None)


def exported(scene, folder, **options):
    return [json.loads(path.read_text()) for path in qgc.export(scene, folder, 60, **options)]


def locate(lat, lon, origin=ORIGIN):
    frame = Frame(origin)
    return frame.locate(GeoPoint(lat, lon))


def line_of(plan):
    """Rows of x, y and the altitude above the sea."""
    mission = plan["mission"]
    places = (item["params"][4:] for item in mission["items"] if item["command"] in (16, 22))
    home = mission["plannedHomePosition"][2]
    return np.array([(*locate(lat, lon), home + height) for lat, lon, height in places])


def least_height(line, elevation):
    points = np.vstack([np.linspace(a, b, 2 + int(math.dist(a, b))) for a, b in pairwise(line)])
    cells = ((points[:, :2] - elevation.corner) / elevation.cell - 0.5).T[::-1]
    smooth = map_coordinates(elevation.values, cells, order=1, mode="nearest")
    return (points[:, 2] - np.maximum(smooth, elevation.at(points[:, :2]))).min()


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from([8.0, 30.0, 90.0]), st.floats(10, 70))
def test_no_leg_over_random_hills_is_below_its_clearance(tmp_path_factory, seed, cell, clearance):
    elevation, random = hills(seed, cell), np.random.default_rng(seed)
    zone = Point(600, 300).buffer(random.uniform(50, 300), 40)
    path = [tuple(p) for p in random.uniform(-1400, 1400, (6, 2)).tolist()]
    path = [point for point in path if not zone.contains(Point(point))]
    scene = scene_with(path, elevation, [zone], random.uniform(20, 120))
    scene = replace(scene, ceiling=500.0)
    for plan in exported(scene, tmp_path_factory.mktemp("hills"), clearance=clearance):
        line = line_of(plan)
        assert least_height(line, elevation) >= plan["safety"]["clearance"] == clearance
        assert line[[0, -1], :2] == pytest.approx(np.zeros((2, 2)), abs=0.01)
        assert np.hypot(*np.diff(line[:, :2], axis=0).T).max() < 900

        (outline,) = (fence["polygon"] for fence in plan["geoFence"]["polygons"])
        fence = Polygon([locate(*corner) for corner in outline])
        assert len(outline) <= 64 and fence.contains(zone)
        assert not fence.intersects(LineString(line[:, :2]))

        altitude = plan["mission"]["plannedHomePosition"][2] + plan["safety"]["returnHeight"]
        for share in random.random(5):
            x, y = LineString(line[:, :2]).interpolate(share, normalized=True).coords[0]
            assert least_height([(x, y, altitude), (0, 0, altitude)], elevation) >= clearance


def test_gentle_ground_is_followed_at_the_height_asked_for(tmp_path):
    slope = Raster(np.tile(np.arange(100, dtype=np.float32), (100, 1)), (-1000.0, -1000.0), 20.0)
    (plan,) = exported(scene_with([(800.0, 0.0)], slope), tmp_path)
    line = line_of(plan)
    assert line[:, 2] - slope.at(line[:, :2]) == pytest.approx(60, abs=1)


@pytest.mark.parametrize(
    ("scene", "message"),
    [
        (
            scene_with([(500.0, 0.0)], zones=[box(400, -50, 600, 50)]),
            r"\(500, 0\) is in a keep-out",
        ),
        (scene_with([(1600.0, 0.0)], hills(0, 90)), r"beyond the elevation tile \(latitude 46.5"),
        (
            scene_with([(500.0, 0.0)], zones=[box(300, -200, 700, 200) - box(400, -99, 600, 99)]),
            "cut off by keep-out areas|hemmed in",
        ),
        (replace(scene_with([(9.0, 0.0)]), relief=hills(0, 8)), "thinned copy of the ground"),
    ],
)
def test_an_unsafe_flight_is_refused_and_nothing_is_written(tmp_path, scene, message):
    with pytest.raises(InputError, match=message):
        exported(scene, tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_flight_with_too_many_items_is_cut_into_flights_that_each_come_home(tmp_path):
    zigzag = [(float(n), 100.0 + 50 * (n % 2)) for n in range(800)]
    plans = exported(scene_with(zigzag), tmp_path, autopilot=ARDUPILOT)
    assert [plan["mission"]["firmwareType"] for plan in plans] == [3, 3]
    assert all(len(plan["mission"]["items"]) < 650 for plan in plans)
    flown = {(round(x), round(y)) for plan in plans for x, y, _ in line_of(plan)}
    assert flown == {(0, 0), *zigzag}


def test_a_drop_works_the_gripper_while_the_uav_hovers(tmp_path):
    (plan,) = exported(scene_with([(200.0, 0.0)], kind=Kind.DROP), tmp_path)
    items = [(item["command"], *item["params"][:2]) for item in plan["mission"]["items"]]
    assert items[-6:-2] == [(16, 2, 0), (211, 1, 0), (16, 2, 0), (211, 1, 1)]


@pytest.mark.parametrize("count", [0, 250, 251, 499, 500])
def test_a_garmin_route_has_at_most_250_points_and_loses_no_leg(count):
    stages = in_stages(range(count))
    assert all(1 < len(stage) <= 250 for stage in stages)
    assert [leg for stage in stages for leg in pairwise(stage)] == list(pairwise(range(count)))


def test_turns_and_steep_ground_take_time():
    def seconds(*points):
        return flight_seconds(UAV, [Waypoint((x, y), z) for x, y, z in points])

    straight = seconds((0, 0, 0), (600, 0, 0), (1200, 0, 0))
    assert 100 < straight == pytest.approx(seconds((0, 0, 0), (1200, 0, 0)))
    assert straight + 2 < seconds((0, 0, 0), (600, 0, 0), (600, 600, 0)) < straight + 8
    assert seconds(*((x, 0, 0) for x in range(0, 1201, 15))) == pytest.approx(80 * 4, rel=0.05)
    assert seconds((0, 0, 0), (1200, 0, 600)) == pytest.approx(200, rel=0.03)
    assert seconds((0, 0, 600), (1200, 0, 0)) == pytest.approx(400, rel=0.03)


def test_the_example_is_planned_with_the_times_of_its_exported_flights(tmp_path):
    pytest.importorskip("rasterio")
    scenario = read_scenario(EXAMPLES / "field" / "scenario.yaml")
    plan = team_search.solve(scenario.team_search, Budget(iterations=2000))
    flights = qgc.export(scene_of(plan, backdrop_for(plan, scenario)), tmp_path, 60)
    assert all(flight.seconds <= 0.8 * 2400 for flight in flights.values())
    for route in plan.routes[2:]:
        lands = next(visit.swap[0] for visit in route.visits if visit.swap)
        assert flights[tmp_path / f"{route.agent}-1.plan"].seconds == pytest.approx(lands, rel=0.03)
        assert all(path_length(v.sweep) / 12 < v.end - v.start for v in route.visits)
