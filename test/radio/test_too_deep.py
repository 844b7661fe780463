import numpy as np
import pytest
from bunker import RADIO, bunker_in, robot
from storeys import storeys_in
from support import scenario_in

from rescue_planner.mission.commands import Notice
from rescue_planner.mission.settings import Settings
from rescue_planner.model.events import Order, Verb
from rescue_planner.rescue.plan import Reason
from rescue_planner.simulation.run import Simulation
from rescue_planner.terrain.depth import seconds_from

SHORT = {"agents": [robot("r1", [2, 2])], "radio": RADIO | {"longest_silence": 50}}


def run(scenario):
    """Returns the simulation once it has ended by itself, and all that the base says."""
    simulation, said = Simulation(scenario, Settings(time_limit=0.02)), []
    simulation.runner.watch(
        lambda _, __, commands: said.extend(c.text for c in commands if isinstance(c, Notice))
    )
    simulation.run(600)
    assert simulation.world.now < 300
    return simulation, said


def test_floor_beyond_the_longest_silence_is_given_up_until_more_is_allowed(tmp_path):
    simulation, said = run(bunker_in(tmp_path, 6, explore={"end": 900}, **SHORT))
    search = simulation.runner.mission.phases["explore"]
    assert any("too far from radio cover" in text for text in said)
    assert search.coverage.patches()[0].position[0] > 28
    simulation.runner.take(Order(Verb.LIMIT_SILENCE, duration="300"))
    simulation.run(600)
    assert not simulation.runner.mission.phases["explore"].coverage.patches()


@pytest.mark.parametrize("has_map", [True, False])
def test_a_robot_sets_out_only_once_for_someone_who_is_too_deep(tmp_path, has_map):
    rescue = {"survivors": [{"id": "far", "position": [40, 6], "deadline": 900}]}
    if has_map:
        scenario = bunker_in(tmp_path, 7, rescue=rescue, explore=None, **SHORT)
    else:
        radio = SHORT["radio"] | {"budget": 60}
        scenario = scenario_in(tmp_path, rescue=rescue, **SHORT | {"radio": radio})
    simulation, _ = run(scenario)
    assert simulation.runner.mission.situation.cases["far"].reason is Reason.TOO_DEEP
    assert simulation.world.now < 90


def test_the_operator_is_told_once_of_an_order_that_leads_too_deep(tmp_path):
    events = [
        {"at": 2, "order": {"verb": "assign", "agent": "r1", "position": [40, 6]}},
        {"at": 130, "order": {"verb": "release", "agent": "r1"}},
    ]
    _, said = run(bunker_in(tmp_path, 7, explore={"end": 130}, events=events, **SHORT))
    assert sum("too short for r1's order" in text for text in said) == 1


def test_depth_goes_round_walls_and_up_the_stairs(tmp_path):
    scenario = storeys_in(tmp_path, walls=[(8, 0, 8.3, 6)])
    upstairs = scenario.building.place((14, 2), "L2")
    points = np.array([(2, 2), (7, 2), (14, 6), upstairs])
    seconds = seconds_from(points[:1], points, scenario.agents[0], scenario.site)
    assert seconds == pytest.approx([0, 5, 13.5, 13.5 + 10 + 4], abs=1)
