"""Nobody enters an area that is closed to them. Shapely judges, by the stated outlines."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from indoors import Run, building, robots
from shapely.geometry import LineString, Point, Polygon, box
from support import rescue_scenario, run, scenario_in, written

from rescue_planner import Budget, InputError, Survivor, read_scenario, rescue
from rescue_planner.mission.core import Mission
from rescue_planner.mission.keeping_out import kept_out
from rescue_planner.mission.settings import Settings
from rescue_planner.model.events import AreaClosed, MapChange, Report
from rescue_planner.model.link import Dispatch
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.registry import planner
from rescue_planner.rescue.plan import Reason

SQUARE = [[100, -100], [300, -100], [300, 100], [100, 100]]
SIDE = 600


def goes_into(path, polygon):
    line = LineString([path[0], *path])
    return line.intersects(polygon.buffer(-1e-3))


def planned(scenario):
    return rescue.solve(scenario.rescue, Budget(iterations=2_000))


@pytest.mark.parametrize("kind", ["keep_out", "water"])
def test_someone_in_a_closed_area_is_listed_and_not_driven_to(tmp_path, kind):
    people = [{"id": "in", "position": [200, 0]}, {"id": "beside", "position": [99.5, 0]}]
    plan = planned(scenario_in(tmp_path, terrain={kind: [SQUARE]}, rescue={"survivors": people}))
    assert [(miss.survivor, miss.reason.value) for miss in plan.missed] == [("in", "keep_out")]
    assert [visit.id for visit in plan.routes[0].visits] == ["beside"]


def test_a_uav_among_robots_reaches_someone_in_the_water(tmp_path):
    agents = [
        {"id": "robot", "start": [0, 0], "speed": 5},
        {"id": "uav", "kind": "uav", "start": [0, 0], "speed": 1},
    ]
    section = {"survivors": [{"id": "in", "position": [200, 0]}]}
    plan = planned(
        scenario_in(tmp_path, agents=agents, terrain={"water": [SQUARE]}, rescue=section)
    )
    assert [len(route.visits) for route in plan.routes] == [0, 1]


def test_an_agent_inside_leaves_and_one_that_must_end_there_is_refused(tmp_path):
    agent = {"id": "r1", "start": [110, 0], "speed": 1}
    keys = {"terrain": {"keep_out": [SQUARE]}}
    keys["rescue"] = {"survivors": [{"id": "far side", "position": [310, 0]}]}
    path = planned(scenario_in(tmp_path, agents=[agent], **keys)).routes[0].visits[0].path
    assert LineString(path).intersection(Polygon(SQUARE)).length < 10.5
    with pytest.raises(InputError, match=r"end.*keep-out area"):
        scenario_in(tmp_path, agents=[{**agent, "end": [120, 0]}], **keys)


def test_a_mission_raises_an_alert_for_someone_in_a_keep_out_area(tmp_path):
    section = {"survivors": [{"id": "in", "position": [200, 0]}]}
    mission = Run(scenario_in(tmp_path, terrain={"keep_out": [SQUARE]}, rescue=section))
    assert mission.position("r1") == (0, 0)
    assert any("closed area" in text for text in mission.said)


def test_the_terrain_binds_on_a_map_that_comes_later(tmp_path):
    mission = Mission(scenario_in(tmp_path, terrain={"water": [SQUARE]}, rescue={}), Settings())
    mission.handle(MapChange(building("...").grid), 0.0)
    assert [zone.polygon for zone in mission.situation.site.zones] == [Polygon(SQUARE)]


def test_every_agent_hears_at_once_of_an_area_that_is_closed():
    (agent,) = robots((0.5, 0.5))
    mission = Mission(rescue_scenario([agent], (), building("....")), Settings())
    mission.handle(Report(0.0, agent), 0.0)
    outline = (2.0, 0.0), (3.0, 0.0), (3.0, 1.0)
    commands = mission.handle(AreaClosed(1.0, "fire", outline), 1.0)
    (route,) = (command for command in commands if isinstance(command, Dispatch))
    assert [area.outline for area in route.keep_out] == [outline]


def test_a_robot_drives_out_of_an_area_that_is_closed_over_it():
    site = building(*["." * 12] * 8)
    scenario = rescue_scenario(robots((3.0, 4.0)), [Survivor("s", (11.0, 4.0))], site)
    closure = AreaClosed(0.0, "gas", box(0, 0, 6, 8).exterior.coords[:-1])
    mission = Mission(scenario, Settings())
    mission.handle(closure, 0.0)
    problem = replace(scenario.rescue, site=mission.situation.site)
    assert rescue.solve(problem, Budget(iterations=10)).saved == 1


def test_a_team_that_has_walked_on_is_led_round_from_where_it_is(tmp_path):
    team = {"id": "t", "kind": "team", "start": [0, 0], "speed": 1}
    scenario = scenario_in(tmp_path, agents=[team], terrain={"keep_out": [SQUARE]}, rescue={})
    situation = Mission(scenario, Settings()).situation
    stale = Task("go", Kind.MOVE, ((400.0, 300.0), (400.0, 0.0)), 0.0, 300.0)
    (task,) = kept_out(situation.members["t"], (stale,), situation)
    assert (task.path[0], task.path[-1]) == ((0, 0), (400, 0))
    assert not goes_into(task.path, Polygon(SQUARE))


def random_outline(rng):
    """A star, which is often concave and sometimes a sliver."""
    angles = np.sort(rng.uniform(0, 2 * np.pi, rng.integers(3, 9)))
    radii = rng.uniform(10, 130, len(angles))
    corners = rng.uniform(0, SIDE, 2) + radii[:, None] * np.c_[np.cos(angles), np.sin(angles)]
    polygon = Polygon(corners.round(1))
    return polygon if polygon.is_valid and polygon.area > 1 else random_outline(rng)


def random_scenario(rng, planner_name):
    areas = [random_outline(rng) for _ in range(rng.integers(1, 6))]
    water = int(rng.integers(0, len(areas)))

    def open_place():
        place = rng.uniform(0, SIDE, 2).round(1).tolist()
        return open_place() if any(area.intersects(Point(place)) for area in areas) else place

    agents = [
        {"id": f"a{n}", "kind": kind, "start": open_place(), "speed": 2, "sensing_radius": 15}
        | {"modes": [{"name": "m", "search_rate": 60, "detection": 0.8, "altitude": 40 * n}]}
        | ({"capabilities": ["first_aid"]} if planner_name == "rescue" else {})
        | ({"end": open_place()} if rng.random() < 0.5 else {})
        for n, kind in enumerate(("team" if planner_name == "team_search" else "robot", "uav"))
    ]
    outlines = [[list(corner) for corner in area.exterior.coords] for area in areas]
    on_edges = [
        (area.boundary.interpolate(rng.random(), normalized=True).coords[0]) for area in areas
    ]
    places = [*rng.uniform(0, SIDE, (8, 2)), *(on_edges + rng.normal(0, 1, (len(areas), 2)))]
    squares = [box(x, y, x + 200, y + 200) for x in (0, 200, 400) for y in (0, 200, 400)]
    sections = {
        "rescue": {
            "survivors": [{"id": f"s{n}", "position": p.tolist()} for n, p in enumerate(places)]
        },
        "search": {
            "last_known_position": open_place(),
            "start": 300,
            "end": 900,
            "target": {"speed": {"mean": 0.3, "std": 0.1}, "wander": 1.0, "max_leg": 100},
        },
        "team_search": {
            "horizon": 6_000,
            "subareas": [
                {
                    "id": f"z{n}",
                    "polygon": [list(c) for c in square.exterior.coords],
                    "prior": 1 / 9,
                }
                for n, square in enumerate(squares)
            ],
        },
    }
    terrain = {"keep_out": outlines[water:], "level": True}
    terrain |= {"water": outlines[:water]} if water else {}
    content = {"version": 1, "agents": agents, "terrain": terrain}
    return content | {planner_name: sections[planner_name]}, {"a0": areas, "a1": areas[water:]}


def paths_in(route):
    if "trajectory" in route:
        yield [row[1:] for row in route["trajectory"]]
    yield route.get("return_path")
    for visit in route.get("visits", ()):
        yield from (visit.get(key) for key in ("path", "sweep", "path_to_base"))


@pytest.mark.parametrize("name", ["rescue", "search", "team_search"])
@settings(max_examples=settings().max_examples // 4)
@given(seed=st.integers(0, 10**6))
def test_no_route_enters_an_area_that_is_closed_to_its_agent(tmp_path_factory, name, seed):
    content, closed = random_scenario(np.random.default_rng(seed), name)
    scenario = read_scenario(written(tmp_path_factory.mktemp("case"), content))
    problem = scenario.problems[name]
    plan = planner(name).solve(problem, Budget(iterations=50))
    routes = planner(name).to_record(plan, problem)["routes"]
    paths = [(route["agent"], path) for route in routes for path in paths_in(route) if path]
    assert paths
    for agent, path in paths:
        assert not any(goes_into(path, area) for area in closed[agent]), (agent, path)
    for miss in plan.missed if name == "rescue" else ():
        place = Point(next(s.position for s in problem.survivors if s.id == miss.survivor))
        is_inside = any(area.contains(place) for area in closed["a1"])
        assert is_inside == (miss.reason is Reason.KEEP_OUT)


@pytest.mark.parametrize("name", ["rescue", "search", "team_search"])
@pytest.mark.parametrize("seed", range(2))
def test_no_simulated_agent_enters_one(tmp_path, name, seed):
    content, closed = random_scenario(np.random.default_rng(seed), name)
    report = tmp_path / "report.json"
    assert (
        run("simulate", written(tmp_path, content), "--time-limit", 0.01, "--output", report) == 0
    )
    for entry in json.loads(report.read_text())["tracks"]:
        track = [row[1:] for row in entry["track"]]
        assert not any(goes_into(track, area) for area in closed[entry["agent"]])
