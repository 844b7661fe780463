"""Levels, hazards and carrying, as the coordinator and the simulator speak of them."""

import numpy as np
import rescue_planner.msg as msg
from geometry_msgs.msg import PointStamped
from nav_msgs.msg import OccupancyGrid
from rescue_planner.srv import Select
from rig import Puppet
from ros.coordinator.test_coordinator import Station
from ros.test_missions import report_of
from ros.test_policy_fits_nodes import uses_of
from security_policy import grants, refused
from std_msgs.msg import Header
from storeys import connector, storeys_file, storeys_in
from support import written
from visualization_msgs.msg import MarkerArray

from rescue_planner import read_scenario
from rescue_planner.model.grid import OCCUPIED
from rescue_planner.model.link import Area, Dispatch
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.onboard.whereabouts import Whereabouts
from rescue_planner.ros.conversions import (
    grid_from,
    grid_message,
    point_message,
    route_from,
    route_message,
)
from rescue_planner.ros.names import enclave_of
from rescue_planner.ros.node import LATCHED
from rescue_planner.terrain.sheet import level_map


def test_a_route_has_each_levels_own_coordinates_and_survives_a_robots_sheet(tmp_path):
    building = storeys_in(tmp_path).building
    up = [building.place(point, "L2") for point in ((14.0, 6.0), (3.0, 4.0), (3.0, 6.0))]
    climb = Task("c", Kind.CLIMB, ((2.0, 2.0), (14.0, 6.0)), 0, 9, "stairs", way_out=up[0])
    visit = Task("v", Kind.RESCUE, tuple(up[:2]), 0, 9, facing=up[2], exact_corners=(up[1],))
    more = {"keep_out": (Area(tuple(up)),), "people": (up[2],), "escape": (visit,)}
    sent = route_message(Dispatch("m", "r", 1, (climb, visit), **more), 0.0, building)
    assert (sent.tasks[1].level, sent.tasks[1].path[1]) == ("L2", point_message((3, 4)))
    assert [sent.tasks[0].way_out[0].level, sent.keep_out[0].level, sent.people[0].level] == [
        "L2"
    ] * 3
    robot = Whereabouts(levels=("L1",))
    held = route_from(sent, "r", 0.0, robot)
    assert robot.is_here(held.tasks[0].path[0]) and not robot.is_here(held.people[0])
    assert route_message(held, 0.0, robot) == sent


def test_a_person_is_carried_down_by_a_lift_and_the_stairs(tmp_path):
    ways = [connector("stairs", (5, 2), time=4), connector("lift", (8, 2), ("L2", "L3"), time=4)]
    person = {"id": "ana", "position": [10, 2], "level": "L3", "carry": True, "deadline": 5000}
    rescue = {
        "service_time": 1,
        "survivors": [person],
        "exits": [{"id": "door", "position": [2, 2]}],
    }
    agent = {"id": "r1", "start": [7, 2], "level": "L2", "speed": 1, "capabilities": ["carry"]}
    file = storeys_file(tmp_path, 3, connectors=ways, agents=[agent], rescue=rescue)
    report = report_of(file, tmp_path, "--speed", 10)
    assert [(entry["survivor"], entry["delivered"] > 0) for entry in report["rescued"]] == [
        ("ana", True)
    ]
    track = np.array(report["tracks"][0]["track"])
    assert [*track[np.flatnonzero(np.diff(track[:, 3])), 3], track[-1, 3]] == [1, 2, 1, 0]


def test_a_carrier_that_is_withdrawn_unloads_and_its_person_waits_there(bench):
    agent = {"id": "r1", "start": [0, 0], "speed": 1, "capabilities": ["carry"]}
    person = {"id": "ana", "position": [2, 0], "carry": True}
    rescue = {"survivors": [person], "exits": [{"id": "door", "position": [50, 0]}], "reach": 0.6}
    file = written(bench.folder, {"version": 1, "agents": [agent], "rescue": rescue})
    begun = bench.heard(msg.Task, "r1/rescue")
    robot = Puppet(bench, capabilities="carry", rescue_timeout=3600)
    bench.until(lambda: bench.node.count_publishers("/r1/rescue"))
    routes = bench.heard(msg.Route, "r1/route")
    station = Station(bench, scenario=str(file), link_timeout=3600)

    def work_on(kind):
        return bench.until(lambda: (s := robot.statuses[-1]).busy_until and kind in s.task and s)

    def answer(status):
        done = msg.RescueResult(task=status.task, result="done")
        bench.insist("r1/rescue_result", done, lambda: robot.statuses[-1].task != status.task)

    bench.until(lambda: robot.goals)
    robot.position = robot.target()
    robot.end()

    answer(work_on("rescue"))
    bench.until_logged("r1 has picked up ana")
    robot.position = (6.0, 0.0)
    bench.until(lambda: robot.statuses[-1].position.x == 6 and not robot.goals[-1][1].done())
    assert bench.call(Select, "withdraw", agent="r1").success
    unloading = work_on("unload")
    task = bench.until(lambda: next((task for task in begun if task.kind == "unload"), None))
    assert (task.id, task.subject) == (unloading.task, "ana")
    bench.until(lambda: robot.goals[-1][1].done())
    answer(unloading)
    bench.until(lambda: routes and not routes[-1].tasks)
    bench.until(lambda: abs(station.people["ana"].position.x - 6) < 1)
    assert bench.call(Select, "reinstate", agent="r1").success
    bench.until(lambda: routes[-1].tasks)
    again = routes[-1].tasks[0]
    assert (again.kind, again.carry) == ("rescue", True) and abs(again.path[-1].x - 6) < 2
    assert [task.kind for task in begun].count("unload") == 1


def test_all_that_the_coordinator_hears_and_shows_is_on_its_level(bench):
    zone = {"polygon": [[8, 1], [9, 1], [9, 2], [8, 2]], "keep_out": True, "level": "L2"}
    agent = {"id": "r1", "start": [2, 2], "level": "L2", "speed": 1}
    file = storeys_file(bench.folder, agents=[agent], zones=[zone])
    site = read_scenario(file).site
    robot, station = Puppet(bench, offset=(2, 2)), Station(bench, scenario=str(file))
    drawn = bench.heard(MarkerArray, "coordinator/markers", LATCHED)
    masks = bench.heard(OccupancyGrid, "r1/keep_out_mask", LATCHED)
    plans = bench.heard(OccupancyGrid, "coordinator/floor_plans", LATCHED)

    station.sight("ana", 5, 3, level="L2", carry=True)
    click = PointStamped(point=point_message(site.building.place((11, 5), "L2")))
    click.header.stamp.sec = 1
    bench.insist("coordinator/add_survivor", click, lambda: len(station.people) == 2)
    people = {(p.level, p.position.x, p.position.y, p.carry) for p in station.people.values()}
    assert people == {("L2", 5, 3, True), ("L2", 11, 5, False)}
    bench.until(lambda: robot.goals and robot.statuses[-1].level == "L2")
    assert robot.target()[0] < 16 and robot.target()[1] < 8

    mask = grid_from(bench.until(lambda: masks)[-1])
    assert mask.cells.shape == (80, 160) and mask.cells[mask.cell_at((8.5, 1.5))] == OCCUPIED

    def upstairs():
        return level_map(grid_from(plans[-1]), site.building, 1)

    live = level_map(site.grid, site.building, 1)
    live.cells[70:74, 10:14] = OCCUPIED
    bench.publish("levels/L2/map", grid_message(live, Header(frame_id="map")), latched=True)
    bench.until(lambda: plans and np.array_equal(upstairs().cells, live.cells))
    assert level_map(grid_from(plans[-1]), site.building, 0).cells[72, 12] != OCCUPIED

    def sources():
        places = (m.pose.position for m in drawn[-1].markers if m.ns == "hazard_source")
        return [site.building.locate((place.x, place.y)) for place in places]

    bench.until(lambda: drawn)
    fire = msg.Hazard(id="f", position=point_message((13, 2)), level="L2", speed=0.001)
    bench.insist("hazards", fire, lambda: sources() == [((13, 2), "L2")])
    assert {"connector", "threat"} <= {marker.ns for marker in drawn[-1].markers}
    assert {"L1", "L2", "stairs"} <= {marker.text for marker in drawn[-1].markers}
    moved = msg.Hazard(id="f", position=point_message((14, 2)))
    bench.insist("hazards", moved, lambda: sources() == [((14, 2), "L2")])
    bench.insist("hazards", msg.Hazard(id="f", out=True), lambda: not sources())

    bench.until(lambda: ("publish", "/r1/initialpose") in uses_of(bench.node, "agent", "/r1"))
    for node in (("coordinator", "/"), ("agent", "/r1")):
        granted = grants()[enclave_of(*node)]
        assert [use for use in uses_of(bench.node, *node) if refused(granted, *use)] == []
