import pytest
from bunker import bunker_in, hidden, robot

from rescue_planner.mission.settings import Settings
from rescue_planner.simulation.run import Simulation


def test_a_robot_out_of_range_searches_on_and_helps_whom_it_finds(tmp_path):
    people = {"service_time": 2, "reach": 0.8, "survivors": [hidden("far", [22, 6])]}
    scenario = bunker_in(tmp_path, agents=[robot("r1", [2, 2])], rescue=people)
    simulation = Simulation(scenario, Settings(time_limit=0.05))
    simulation.run(until=1)
    own = simulation.link.on_board["r1"].runner.mission.situation.cases
    for second in range(2, 200):
        simulation.run(until=second)
        if (case := own.get("far")) and case.rescue:
            break
    assert own["far"].rescue.agent == "r1"
    assert simulation.runner.mission.situation.cases.get("far") is None


def under_way(folder, journal=None, **content):
    """A lone robot, whose whole route is released, on its way to someone far off."""
    people = {"reach": 0.8, "survivors": [{"id": "far", "position": [22, 6]}]}
    agents = [robot("r1", [2, 2])]
    scenario = bunker_in(folder, agents=agents, rescue=people, explore=None, **content)
    simulation = Simulation(scenario, Settings(time_limit=0.02, link_timeout=2))
    simulation.link.journals = journal
    simulation.run(until=5)
    return simulation


@pytest.mark.parametrize("hazards", [[], [{"id": "fire", "position": [1, 7], "speed": 0.01}]])
def test_a_robot_whose_station_has_died_stands_unless_a_hazard_may_come(tmp_path, hazards):
    simulation = under_way(tmp_path, hazards=hazards)
    body, fleet = simulation.world.robots["r1"], simulation.fleet
    while simulation.world.now < 20:
        fleet.advance(simulation.world.step)
        fleet.statuses()
    assert body.pose.x > 12 if hazards else body.pose.x < 9
    simulation.link.restart("r1")
    simulation.link.hear_robots()
    for _ in range(10):  # A simulation that has come to rest does not wait for a link.
        simulation.link.advance(1.0)
    simulation.run(until=120)
    assert simulation.runner.mission.situation.cases["far"].rescue


def test_a_robot_whose_disk_has_failed_drives_on_and_keeps_its_news(tmp_path):
    simulation = under_way(tmp_path, journal=tmp_path)
    journal = simulation.link.on_board["r1"].runner.journal
    journal.commit, journal.failure = lambda: None, "the disk is full"
    simulation.run(until=60)
    assert simulation.runner.mission.situation.cases["far"].rescue
    assert simulation.fleet.robots["r1"].executor.memory.news
