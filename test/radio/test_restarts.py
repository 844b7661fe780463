import pytest
from bunker import bunker_in, hidden, robot

from rescue_planner.mission.settings import Settings
from rescue_planner.model.events import Sighting
from rescue_planner.model.radio import BASE
from rescue_planner.runtime.journal import Journal
from rescue_planner.runtime.planning import InlinePlanning
from rescue_planner.runtime.runner import Runner
from rescue_planner.simulation.fleet import SimulatedFleet
from rescue_planner.simulation.link import link_for
from rescue_planner.simulation.run import Simulation

PEOPLE = {"service_time": 2, "reach": 0.8, "survivors": [hidden("near", [9, 6])]}


def journalled(folder):
    scenario = bunker_in(folder, rooms=2, rescue=PEOPLE)
    journal = Journal(folder / "base.jsonl", durable=False)
    simulation = Simulation(scenario, Settings(time_limit=0.02), journal=journal)
    simulation.link.journals = folder
    return simulation


@pytest.mark.parametrize("name", [BASE, "r1"])
def test_a_find_outlasts_a_cut_link_and_a_restart(tmp_path, name):
    simulation = journalled(tmp_path)
    link = simulation.link
    simulation.run(until=2)
    for other in link.on_board:
        link.interference.cut(BASE, other)
    simulation.run(until=30)
    assert link.on_board["r1"].runner.mission.situation.cases.get("near")
    link.restart(name)
    simulation.run(until=32)
    assert simulation.runner.mission.situation.cases.get("near") is None

    link.interference.restore(BASE, "r1")
    link.interference.loss = 0.2
    for _ in range(30):  # A simulation that has come to rest does not wait for a link.
        link.advance(1.0)
    simulation.run(until=200)
    assert simulation.runner.mission.situation.cases["near"].rescue


def test_a_visit_whose_outcome_was_lost_with_a_journal_is_made_again(tmp_path):
    people = {"service_time": 1, "reach": 0.8, "survivors": [{"id": "p", "position": [4, 6]}]}
    alone = [robot("r1", [2, 2])]
    scenario = bunker_in(tmp_path, rooms=1, agents=alone, rescue=people, explore=None)
    simulation = Simulation(scenario, Settings(time_limit=0.02))
    link = simulation.link
    simulation.run(until=2)
    link.interference.cut(BASE, "r1")
    simulation.run(until=12)
    assert link.on_board["r1"].runner.mission.situation.cases["p"].rescue
    link.switch_on("r1")
    link.interference.restore(BASE, "r1")
    simulation.run(until=60)
    assert simulation.runner.mission.situation.cases["p"].rescue


def test_the_robots_of_a_resumed_simulation_are_heard_though_they_begin_afresh(tmp_path):
    scenario = bunker_in(tmp_path, rooms=1, agents=[robot("r1", [2, 2])], explore=None)
    runner = Simulation(scenario, Settings(time_limit=0.02)).runner
    for place in ((5, 7), (1, 7)):
        runner, fleet = (
            Runner(runner.state, runner.clock, InlinePlanning()),
            SimulatedFleet(scenario, 0),
        )
        link = link_for(runner, fleet)
        fleet.robots["r1"].executor.post(Sighting(runner.clock.now(), place))
        link.hear_robots()
        for _ in range(3):
            link.advance(1.0)
    assert len(list(runner.mission.situation.cases)) == 2
