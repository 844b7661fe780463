"""Scenarios go in and files come out, which are judged by geometry that is not the product's."""

import json
import math
import re
from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter, map_coordinates
from scipy.spatial import cKDTree
from support import EXAMPLES, run, written

pyproj = pytest.importorskip("pyproj")
rasterio = pytest.importorskip("rasterio")

ORIGIN = {"lat": 46.5, "lon": 10.5}
LOCAL = pyproj.Proj("+proj=aeqd +lat_0=46.5 +lon_0=10.5 +datum=WGS84")
UTM = pyproj.Proj("EPSG:32632")
HALF = 1200.0
TAKE_OFF, WAYPOINT, RETURN, LAND = 22, 16, 20, 21
UAV = {"id": "uav", "kind": "uav", "start": [0, 0], "speed": 10, "battery_life": 1800}


class Ground:
    """A tile as its file has it, with NaN for voids: in local metres, or in UTM."""

    def __init__(self, heights, is_utm=False):
        self.heights, self.is_utm, self.cell = heights, is_utm, 2 * HALF / len(heights)
        self.middle = np.array(UTM(10.5, 46.5) if is_utm else (0.0, 0.0))

    def saved_in(self, folder):
        west, north = self.middle + (-HALF, HALF)
        placement = rasterio.Affine(self.cell, 0, west, 0, -self.cell, north)
        side, crs = len(self.heights), "EPSG:32632" if self.is_utm else None
        with rasterio.open(
            folder / "dem.tif", "w", "GTiff", side, side, 1, crs, placement, "float32", -32768
        ) as file:
            file.write(np.nan_to_num(self.heights[::-1], nan=-32768).astype("float32"), 1)
        return "dem.tif"

    def under(self, points):
        """Two readings: of the cell, and between the middles of cells. NaN off the tile."""
        xy = np.array(points, float)[:, :2]
        if self.is_utm:
            xy = np.column_stack(UTM(*LOCAL(*xy.T, inverse=True))) - self.middle
        cells = ((xy + HALF) / self.cell - 0.5).T[::-1]
        both = [map_coordinates(self.heights, cells, order=n, mode="nearest") for n in (0, 1)]
        return np.where((abs(xy) <= HALF).all(axis=1), both, np.nan)


LEVEL = Ground(np.zeros((2, 2)))


class Written:
    """A .plan file as an autopilot would fly it, from the true ground at its take-off."""

    def __init__(self, path, ground):
        document = json.loads(path.read_text())
        self.name, self.safety = path.stem, document["safety"]
        self.agent = self.name.split("-")[0]
        items = document["mission"]["items"]
        assert items[0]["command"] == TAKE_OFF and items[-1]["command"] in (RETURN, LAND)
        flown = [item["params"] for item in items if item["command"] in (TAKE_OFF, WAYPOINT)]
        self.corners = np.array([(*LOCAL(lon, lat), up) for *_, lat, lon, up in flown])
        self.holds = sum(params[0] for params in flown)
        first, last = ground.under(self.corners[[0, -1]])[0]
        self.corners[:, 2] += first
        self.whole = np.array(
            [(*self.corners[0, :2], first), *self.corners, (*self.corners[-1, :2], last)]
        )

    def least_seconds(self, speed):
        """With no time to turn, to gather speed, or to land gently."""
        east, north, up = np.diff(self.whole, axis=0).T
        return self.holds + np.max((np.hypot(east, north) / speed, up / 2.5, -up / 1.5), 0).sum()

    def passes(self, place, metres):
        return np.hypot(*(every_metre(self.corners)[:, :2] - place).T).min() <= metres


def every_metre(corners):
    return np.vstack([np.linspace(a, b, 2 + int(math.dist(a, b))) for a, b in pairwise(corners)])


def meet(one, other):
    """Whether any two points of them are within 20 m across and 10 m in height."""
    ours, theirs = every_metre(one.whole)[::2], every_metre(other.whole)[::2]
    pairs = cKDTree(ours[:, :2]).sparse_distance_matrix(
        cKDTree(theirs[:, :2]), 20, output_type="ndarray"
    )
    return (abs(ours[pairs["i"], 2] - theirs[pairs["j"], 2]) < 10).any()


def is_inside(corners, points):
    """For a convex polygon whose corners run anticlockwise."""
    sides = pairwise(np.array([*corners, corners[0]]))
    x, y = points[:, :2].T
    return np.all([(b[0] - a[0]) * (y - a[1]) >= (b[1] - a[1]) * (x - a[0]) for a, b in sides], 0)


def export(folder, scenario, *options, ground=LEVEL):
    """The flights that are written, or None if the export is refused."""
    path = written(folder, {"version": 1, "origin": ORIGIN, **scenario})
    plan, flights = folder / "plan.json", folder / "flights"
    iterations = 2 if "search" in scenario else 200
    assert run("plan", path, "--iterations", iterations, "--threads", 1, "--output", plan) == 0
    before = sorted(flights.glob("*"))
    if (code := run("export", plan, "--format", "qgc", "--output", flights, *options)) == 0:
        return [Written(file, ground) for file in sorted(flights.glob("uav*.plan"))]
    assert code == 2 and sorted(flights.glob("*")) == before
    return None


def rescue(*places, agents=(UAV,), terrain=None, **person):
    people = [{"id": f"s{n}", "position": list(p), **person} for n, p in enumerate(places)]
    terrain = {"level": True} if terrain is None else terrain
    return {"agents": list(agents), "terrain": terrain, "rescue": {"survivors": people}}


def random_case(seed, folder):
    random = np.random.default_rng(seed)
    side = int(random.choice([30, 80, 200]))
    heights = gaussian_filter(random.normal(size=(side, side)), side / 12)
    heights = 1000 + heights * random.uniform(2, 45) / heights.std()
    heights[tuple(random.integers(0, side, (2, 10)))] += random.uniform(0, 50)
    for row, column in random.integers(0, side, (random.integers(0, 4), 2)):
        heights[row : row + side // 12, column : column + side // 12] = np.nan
    ground = Ground(heights, is_utm=random.random() < 0.5)
    terrain = {"elevation": ground.saved_in(folder), "keep_out": []}
    if random.random() < 0.3:
        terrain["ceiling"] = float(random.choice([90, 200]))
    for bearing in random.uniform(0, math.tau, random.integers(0, 4)):
        centre = random.uniform(350, 800) * np.array((math.cos(bearing), math.sin(bearing)))
        turns = random.uniform(0, 1) + np.linspace(0, math.tau, random.integers(3, 7), False)
        rim = random.uniform(40, 180) * np.column_stack((np.cos(turns), np.sin(turns)))
        terrain["keep_out"].append((centre + rim).round(1).tolist())
    modes = [
        {"name": name, "altitude": height, "search_rate": 20 * height, "detection": chance}
        for name, height, chance in (("low", 60, 0.9), ("high", 110, 0.6))
    ]
    agents = [
        {
            **UAV,
            "id": f"uav{number}",
            "start": [0, 0] if random.random() < 0.6 else random.uniform(-90, 90, 2).tolist(),
            "speed": random.uniform(8, 15),
            "battery_life": random.uniform(450, 1500),
            "sensing_radius": 40,
            "modes": modes,
        }
        for number in range(random.integers(1, 5))
    ]
    scenario = {"agents": agents, "terrain": terrain}
    if seed % 3 == 0:
        people = rescue(*random.uniform(-900, 900, (6, 2)).tolist(), service_time=45)["rescue"]
        medics = [{**agent, "capabilities": ["first_aid"]} for agent in agents]
        return ground, {**scenario, "agents": medics, "rescue": people}
    if seed % 3 == 1:
        boundary = [[-700, -500], [700, -600], [600, 700], [-600, 600]]
        areas = {"horizon": 1500, "boundary": boundary, "size": 200_000}
        return ground, {**scenario, "team_search": areas}
    target = {"speed": {"mean": 0.15, "std": 0.05}, "wander": 1, "max_leg": 50}
    search = {"last_known_position": [100, 100], "start": 900, "end": 1700, "target": target}
    return ground, {**scenario, "search": search}


def assert_safe(flights, scenario, ground):
    agents, terrain = {agent["id"]: agent for agent in scenario["agents"]}, scenario["terrain"]
    for flight in flights:
        points, agent = every_metre(flight.corners), agents[flight.agent]
        above = points[:, 2] - ground.under(points)
        above = above[1] if ground.is_utm and ground.cell > 50 else above  # No terraces.
        assert not np.isnan(above).any(), "over unknown ground"
        assert above.min() >= flight.safety["clearance"] >= 22.5
        assert above.max() <= terrain.get("ceiling", 120)
        assert not any(is_inside(area, points).any() for area in terrain.get("keep_out", ()))
        seconds = flight.least_seconds(agent["speed"])
        assert seconds <= flight.safety["seconds"] <= math.ceil(0.8 * agent["battery_life"])
    for one, other in combinations(flights, 2):
        if one.agent != other.agent and meet(one, other):
            first, second = sorted((one.safety, other.safety), key=lambda s: s["takeOffAt"])
            assert second["takeOffAt"] >= first["takeOffAt"] + first["seconds"] + 590
            assert one.name in other.safety["notWith"] and other.name in one.safety["notWith"]


def test_no_written_flight_breaks_a_rule_and_most_are_written(tmp_path_factory):
    fleets = []
    for seed in range(24):
        folder = tmp_path_factory.mktemp(f"case{seed}-")
        ground, scenario = random_case(seed, folder)
        if flights := export(folder, scenario, ground=ground):
            assert_safe(flights, scenario, ground)
            fleets.append({flight.agent for flight in flights})
    assert len(fleets) >= 13 and sum(len(fleet) > 1 for fleet in fleets) >= 9


def ridge(void):
    heights = np.full((80, 80), 1000.0)
    heights[void, 50:55] = np.nan
    return Ground(heights)


def test_a_flight_goes_round_a_void(tmp_path):
    ground = ridge(slice(30, 50))
    scenario = rescue((900, 0), terrain={"elevation": ground.saved_in(tmp_path)})
    (flight,) = export(tmp_path, scenario, ground=ground)
    assert_safe([flight], scenario, ground)
    assert flight.passes((900, 0), 0.1)


@pytest.mark.parametrize("place", [(900, 0), (370, 0)], ids=["beyond", "within"])
def test_a_void_that_cannot_be_gone_round_is_named(tmp_path, capsys, place):
    terrain = {"elevation": ridge(slice(None)).saved_in(tmp_path)}
    assert export(tmp_path, rescue(place, terrain=terrain)) is None
    assert "void in the elevation" in capsys.readouterr().err


def test_a_plan_that_kept_no_record_of_voids_needs_its_tile_again(tmp_path, capsys):
    terrain = {"elevation": ridge(slice(0)).saved_in(tmp_path)}
    assert export(tmp_path, rescue((900, 0), terrain=terrain))
    plan = json.loads((tmp_path / "plan.json").read_text())
    del plan["scene"]["elevation"]["highest"]
    command = "export", written(tmp_path, plan, "old.json"), "--format", "qgc", "--output", tmp_path
    assert run(*command) == 2 and "--elevation FILE" in capsys.readouterr().err
    assert run(*command, "--elevation", tmp_path / "dem.tif") == 0


def test_a_steep_ridge_in_coarse_cells_is_crossed_under_the_ceiling(tmp_path):
    across = np.linspace(-HALF, HALF, 27)
    ground = Ground(np.tile(1000 + 400 * np.exp(-((across / 450) ** 2)), (27, 1)), is_utm=True)
    terrain = {"elevation": ground.saved_in(tmp_path)}
    scenario = rescue((1000, 0), agents=[{**UAV, "start": [-1000, 0]}], terrain=terrain)
    assert_safe(export(tmp_path, scenario, ground=ground), scenario, ground)


def test_a_mast_of_one_cell_is_cleared_when_the_tile_is_coarsened(tmp_path, monkeypatch):
    monkeypatch.setattr("rescue_planner.formats.maps.rasters.warping.LONGEST_SIDE", 60)
    heights = np.full((480, 480), 1000.0)
    heights[239:243, 340] += 70
    ground = Ground(heights, is_utm=True)
    scenario = rescue((900, 0), terrain={"elevation": ground.saved_in(tmp_path)})
    (flight,) = export(tmp_path, scenario, ground=ground)
    assert_safe([flight], scenario, ground)
    assert flight.corners[:, 2].max() >= 1100


@pytest.mark.parametrize(
    ("scenario", "options", "advice"),
    [
        (rescue((500, 0), terrain={}), (), "`terrain: {level: true}`"),
        (rescue((500, 0), agents=[{**UAV, "battery_life": None}]), (), "`battery_life`"),
        (rescue((500, 0), agents=[{**UAV, "battery_life": 200}]), (), "reserve of 20%"),
        (rescue((500, 0)), ("--altitude", 130), "`terrain.ceiling`"),
        (rescue((500, 0)), ("--clearance", 125), "`terrain.ceiling`"),
    ],
    ids=["no elevation", "no battery", "out of range", "too high", "too much clearance"],
)
def test_a_refusal_says_what_to_state(tmp_path, capsys, scenario, options, advice):
    assert export(tmp_path, scenario, *options) is None
    assert advice in capsys.readouterr().err


def test_a_stated_ceiling_allows_more_height(tmp_path):
    scenario = rescue((500, 0), terrain={"level": True, "ceiling": 150})
    (flight,) = export(tmp_path, scenario, "--altitude", 130)
    assert flight.corners[:, 2] == pytest.approx(130, abs=0.2)


FAR_APART = [(1100, 0), (0, 1100), (-1100, 0), (0, -1100)]


def test_a_route_that_is_longer_than_a_battery_is_split(tmp_path):
    scenario = rescue(*FAR_APART, agents=[{**UAV, "battery_life": 600}], service_time=100)
    flights = export(tmp_path, scenario)
    assert_safe(flights, scenario, LEVEL)
    assert [sum(flight.passes(place, 0.1) for flight in flights) for place in FAR_APART] == [1] * 4
    assert sum(flight.holds for flight in flights) == 400


def test_a_split_that_would_make_a_rescue_late_is_refused(tmp_path, capsys):
    agents = [{**UAV, "battery_life": 600}]
    scenario = rescue(*FAR_APART, agents=agents, service_time=100, deadline=900)
    assert export(tmp_path, scenario) is None
    assert "comes too late" in capsys.readouterr().err


def two_uavs():
    agents = [{**UAV, "id": name, "capabilities": [name]} for name in ("uav1", "uav2")]
    scenario = rescue((600, 0), (600, 5), agents=agents)
    for person, agent in zip(scenario["rescue"]["survivors"], agents, strict=True):
        person["needs"] = [agent["id"]]
    return scenario


def test_flights_with_no_room_to_pass_are_put_at_different_times(tmp_path):
    """Under this ceiling there is one level, and their second flights cross."""
    agents = [
        {**UAV, "id": name, "start": [0, y], "battery_life": 600, "capabilities": [name]}
        for name, y in (("uav1", 300), ("uav2", -300))
    ]
    visits = [("uav1", (0, 400), 0), ("uav1", (600, -600), 2000)]
    visits += [("uav2", (0, -400), 0), ("uav2", (600, 600), 2000)]
    people = [
        {"id": f"s{n}", "position": place, "needs": [name], "available_from": opens}
        for n, (name, place, opens) in enumerate(visits)
    ]
    terrain = {"level": True, "ceiling": 30}
    section = {"survivors": people, "service_time": 140}
    scenario = {"agents": agents, "terrain": terrain, "rescue": section}
    flights = export(tmp_path, scenario, "--clearance", 25)
    assert_safe(flights, scenario, LEVEL)
    assert [flight.safety["notWith"] for flight in flights] == [[], ["uav2-2"], [], ["uav1-2"]]


def test_two_uavs_from_one_point_get_their_own_pads_and_heights(tmp_path):
    one, other = export(tmp_path, two_uavs())
    assert not meet(one, other)
    assert math.dist(one.corners[0, :2], other.corners[0, :2]) == pytest.approx(50, abs=0.1)
    (alone,) = export(tmp_path, two_uavs(), "--agent", "uav2")
    assert alone.corners == pytest.approx(other.corners)


@pytest.mark.parametrize(("format_", "suffix"), [("qgc", ".plan"), ("nav2", ".yaml")])
@pytest.mark.parametrize("is_folder", [True, False], ids=["in a folder", "side by side"])
def test_fewer_flights_leave_no_stale_one_and_remove_nothing_else(
    tmp_path, format_, suffix, is_folder
):
    export(tmp_path, two_uavs())
    folder = tmp_path / "out"
    output = folder if is_folder else folder / f"f{suffix}"
    command = "export", tmp_path / "plan.json", "--format", format_, "--output"
    assert run(*command, output) == 0
    kept = {folder / f"f-mine{suffix}", folder / "notes.txt"}
    for file in kept:
        file.write_text('{"fileType": "Plan", "groundStation": "QGroundControl"}')
    if not is_folder:
        assert run(*command, folder / f"f-other{suffix}", "--agent", "uav1") == 0
        kept.add(folder / f"f-other{suffix}")
    assert run(*command, output, "--agent", "uav2") == 0
    assert set(folder.iterdir()) == {*kept, folder / f"uav2{suffix}" if is_folder else output}


def test_the_return_height_is_given_in_each_parameters_unit(tmp_path, capsys):
    (flight,) = export(tmp_path, rescue((500, 0)), "--autopilot", "ardupilot")
    said = dict(re.findall(r"(RTL_ALT\w*)\D+(\d+)", capsys.readouterr().out))
    metres = flight.safety["returnHeight"]
    assert said == {"RTL_ALT": str(100 * metres), "RTL_ALT_M": str(metres)}


def test_the_field_example_keeps_its_reserve_and_its_uavs_apart(tmp_path):
    plan = tmp_path / "plan.json"
    assert (
        run("plan", EXAMPLES / "field/scenario.yaml", "--iterations", 2000, "--output", plan) == 0
    )
    assert run("export", plan, "--format", "qgc", "--output", tmp_path) == 0
    flights = [Written(path, Ground(np.zeros((2, 2)))) for path in tmp_path.glob("uav*.plan")]
    homes = {f.agent: f.corners[0, :2] for f in flights}
    assert math.dist(homes["uav1"], homes["uav2"]) > 40
    assert all(f.safety["seconds"] <= 0.8 * 2400 and not f.safety["notWith"] for f in flights)
