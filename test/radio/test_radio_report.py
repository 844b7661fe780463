"""The report of a mission with a radio says what happened, and when the base heard of it."""

import json

import pytest
from bunker import bunker_in, hidden, robot

from rescue_planner.cli.results import print_reporting
from rescue_planner.formats.mission_report import write_report
from rescue_planner.mission.settings import Settings
from rescue_planner.simulation.run import Simulation


def report_of(history, folder):
    write_report(folder / "report.json", history)
    return json.loads((folder / "report.json").read_text())


@pytest.fixture
def helping(tmp_path):
    """A lone robot has just helped someone in the last room, far out of range."""
    rescue = {"service_time": 2, "reach": 0.8, "survivors": [hidden("ana", [22, 4], deadline=90)]}
    scenario = bunker_in(tmp_path, agents=[robot("r1", [2, 2])], rescue=rescue)
    simulation = Simulation(scenario, Settings(time_limit=0.05))
    simulation.run(1)
    on_board = simulation.link.on_board["r1"].runner
    while not any(case.rescue for case in on_board.mission.situation.cases):
        assert simulation.world.now < 300
        simulation.run(simulation.world.now + 1)
    assert not list(simulation.runner.mission.situation.cases)
    return simulation


def test_a_late_find_has_both_its_times(helping, tmp_path):
    helped_by = helping.world.now
    helping.run(600)
    (find,) = report_of(helping.history(), tmp_path)["found"]
    assert find["time"] < helped_by < find["reported"]
    assert report_of(helping.runner.history, tmp_path)["found"] == [find]


def test_what_a_robot_did_before_it_died_out_of_range_is_told(helping, tmp_path, capsys):
    body = helping.world.robots["r1"]
    body.broken, died_at = True, body.pose.position
    helping.run(helping.world.now + 5)
    report = report_of(history := helping.history(), tmp_path)
    assert [(find["survivor"], find["reported"]) for find in report["found"]] == [("ana", None)]
    assert [(each["survivor"], each["agent"]) for each in report["rescued"]] == [("ana", "r1")]
    assert report["tracks"][0]["track"][-1][1:] == pytest.approx(died_at, abs=0.6)
    print_reporting(history)
    assert "never reported to the base: ana" in capsys.readouterr().out
    assert not report_of(helping.runner.history, tmp_path)["found"]
