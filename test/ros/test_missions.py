"""Whole missions over DDS."""

import json

import rescue_planner.msg as msg
from rescue_planner.srv import ReportProgress
from rig import Puppet
from std_msgs.msg import String
from support import BUILDING, run, touches_a_wall, written
from test_coordinator import Station
from test_simulate import assert_building_was_cleared
from test_subareas import TEAM, square

from rescue_planner import read_scenario
from rescue_planner.ros.conversions import point_message
from rescue_planner.ros.node import LATCHED


def report_of(scenario, folder, *options):
    assert run("simulate", scenario, "--ros", "--output", folder / "report.json", *options) == 0
    return json.loads((folder / "report.json").read_text())


def test_the_demo(tmp_path):
    assert_building_was_cleared(report_of(BUILDING, tmp_path, "--speed", 10))


def test_a_survivor_added_midway_in_a_real_hospital_is_rescued(referee, tmp_path):
    case = referee[1]["map-hospital"]
    late = {"id": "late", "position": case["agents"][1]["start"], "deadline": 400}
    scenario = written(tmp_path, case | {"events": [{"at": 150, "survivor": late}]})
    report, grid = report_of(scenario, tmp_path), read_scenario(scenario).site.grid
    assert (
        "late" in [entry["survivor"] for entry in report["rescued"]]
        and len(report["rescued"]) >= 25
    )
    assert not any(
        touches_a_wall(grid, [row[1:] for row in route["track"]]) for route in report["tracks"]
    )


def test_search_drops_clue_replan_detection_and_rescue(tmp_path, capfd):
    """The walker barely moves, so that the outcome does not hang on the timing of messages."""
    target = {"speed": {"mean": 0.012, "std": 0}, "wander": 0.1, "max_leg": 50}
    sensors = {"count": 3, "radius": 2, "last_drop": 8100}
    search = {
        "last_known_position": [0, 0],
        "start": 8000,
        "end": 9500,
        "target": target,
        "sensors": sensors,
        "clue_spacing": 1e4,
    }
    agents = [{"id": "a1", "start": [0, 0], "speed": 1.0, "sensing_radius": 12}]
    scenario = {
        "version": 1,
        "agents": agents,
        "search": search,
        "events": [{"at": 8105, "clue": [0.5, 0]}],
    }
    report = report_of(
        written(tmp_path, scenario), tmp_path, "--speed", 250, "--seed", 1, "--time-limit", 0.3
    )
    assert (
        report["drops"]
        and report["clues"]
        and "planning: a clue was found" in capfd.readouterr().err
    )
    assert report["drops"][0]["time"] < report["clues"][0]["time"] < report["rescued"][0]["time"]


def test_assignment_negative_report_detection_and_arrival(bench):
    """The team is people, who read their list and use the service."""
    uav = {
        "id": "uav",
        "kind": "uav",
        "start": [50, 50],
        "speed": 10,
        "modes": [{"name": "low", "altitude": 40, "search_rate": 500, "detection": 0.9}],
    }
    section = {
        "horizon": 9000,
        "subareas": [square(0, prior=0.5), square(100, prior=0.2), square(200, prior=0.3)],
    }
    scenario = written(
        bench.folder,
        {"version": 1, "agents": [TEAM | {"start": [50, 50]}, uav], "team_search": section},
    )
    lists, flyer = (
        bench.heard(String, "coordinator/assignments", LATCHED),
        Puppet(bench, "uav", (50, 50)),
    )
    station = Station(bench, scenario=str(scenario))
    bench.until(lambda: flyer.goals and "Search z" in lists[-1].data.partition("uav")[0])
    assert flyer.goals[0][0].request.poses[-1].pose.position.z == 40

    assert (
        "unknown sub-area"
        in bench.call(ReportProgress, "report_progress", team="t", subject="z9").message
    )
    assert bench.call(ReportProgress, "report_progress", team="t", subject="z0").success
    bench.until(
        lambda: (
            "planning: t has searched z0" in bench.log
            and "Search z0" not in lists[-1].data.partition("uav")[0]
        )
    )

    found = msg.Survivor(id="hiker", position=point_message((250, 60)))
    bench.insist(
        "uav/survivors", found, lambda: "Rescue hiker" in lists[-1].data.partition("uav")[0]
    )
    assert bench.call(ReportProgress, "report_progress", team="t", subject="hiker").success
    bench.until(lambda: station.people["hiker"].state == "rescued")
    assert station.people["hiker"].agent == "t"


def test_the_stand_in_detector_sees_only_those_in_sight(bench):
    seen = bench.heard(msg.Survivor, "r1/survivors")
    Puppet(bench, offset=(12, 11))
    bench.start("detector", "r1", scenario=str(BUILDING), range=4)
    bench.until(lambda: seen)
    assert [survivor.id for survivor in seen] == ["s8"]
