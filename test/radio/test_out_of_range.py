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
