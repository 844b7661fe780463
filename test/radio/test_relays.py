import math
from dataclasses import replace
from itertools import combinations

import pytest
from bunker import RADIO, bunker_in, robot
from storeys import storeys_in

from rescue_planner.mission.core import Mission
from rescue_planner.mission.relays.network import Relay
from rescue_planner.mission.settings import Settings
from rescue_planner.model.checks import InputError
from rescue_planner.model.events import RadioOn, Signal
from rescue_planner.model.radio import BASE
from rescue_planner.radio.signal_meter import SignalMeter
from rescue_planner.runtime.journal import Journal
from rescue_planner.runtime.replay import replay
from rescue_planner.simulation.ether import Ether
from rescue_planner.simulation.run import Simulation
from rescue_planner.terrain.radio import spare_between

QUICK = Settings(time_limit=0.05)
IN_ROOM = [(3 + 6 * number, 4.0) for number in range(5)]
"""The middle of each. A link goes through one wall, and at this distance not through two."""


def carrier(name="r1", start=(2, 2), relays=3):
    return robot(name, list(start), relays=relays)


def simulated(folder, agents=None, journal=None, **content):
    scenario = bunker_in(folder, 5, agents=agents or [carrier()], **content)
    return Simulation(scenario, QUICK, journal=journal)


def network_of(simulation):
    return simulation.runner.mission.situation.network


def run_until(simulation, has_happened):
    for _ in range(800):
        simulation.run(until=simulation.world.now + 0.25)
        if has_happened():
            return
    pytest.fail("it did not happen")


def truly_linked(simulation, radio):
    """The ids of the relays that have a chain to the base, by this model."""
    world = simulation.world
    left = {name: at for name, at in world.relays.items() if name not in world.dead_relays}
    linked = {BASE: radio.base}
    for _ in world.relays:
        for name, place in left.items():
            if spare_between(place, [*linked.values()], radio, world.site).max() >= 0:
                linked[name] = place
    return set(linked) - {BASE}


def on_board(folder, relays, **content):
    """A robot's mission, with relays in these rooms."""
    mission = Mission(bunker_in(folder, 5, agents=[carrier()], **content), QUICK)
    mission.handle(RadioOn("r1", "0"), 0.0)
    for number, room in enumerate(relays, 1):
        mission.situation.network.add(Relay(f"r1/relay{number}", "r1", 0.0, IN_ROOM[room]))
    return mission


def stand(mission, room, seconds, hears_base, losses=()):
    """Returns what the operator is told."""
    told = []
    for _ in range(seconds):
        now = mission.situation.now + 1
        commands = mission.handle(Signal(now, "r1", IN_ROOM[room], hears_base, losses), now)
        told += [c.text for c in commands if "relay" in getattr(c, "text", "")]
    return told


def dead_in(mission):
    return [name for name, relay in mission.situation.network.relays.items() if not relay.is_alive]


def test_only_a_chain_of_live_relays_adds_cover(tmp_path):
    network = on_board(tmp_path, [1, 2]).situation.network
    assert network.uplinks() == {"r1/relay1": BASE, "r1/relay2": "r1/relay1"}
    assert (network.cover.at(IN_ROOM) >= 0).tolist() == [True, True, True, True, False]
    assert network.cover is network.cover

    network.set_alive("r1/relay1", False)
    assert network.uplinks() == {}
    assert (network.cover.at(IN_ROOM) >= 0).tolist() == [True, True, False, False, False]
    assert [network.is_linked(place) for place in IN_ROOM] == [True, True, False, False, False]


def test_two_robots_lay_one_chain_and_a_replay_agrees(tmp_path):
    journal = Journal(tmp_path / "base.jsonl", durable=False)
    simulation = simulated(tmp_path, [carrier(), carrier("r2", (4, 2))], journal)
    simulation.run(until=40)
    simulation.close()
    relays, network = simulation.world.relays, network_of(simulation)
    assert 2 <= len(relays) <= 3
    assert truly_linked(simulation, network.briefed) == set(relays)
    assert all(math.dist(*pair) > 2.5 for pair in combinations(relays.values(), 2))
    assert all(map(network.is_linked, IN_ROOM))
    assert {name: relay.position for name, relay in network.relays.items()} == relays
    assert replay(journal.path).mission.situation.network.relays == network.relays


def test_no_relay_is_spent_where_the_base_is_heard_everywhere(tmp_path):
    simulation = simulated(tmp_path, radio=RADIO | {"wall": 2})
    simulation.run(until=30)
    assert simulation.world.robots["r1"].pose.x > 12
    assert not simulation.world.relays


def test_a_relay_is_dropped_once_though_unconfirmed_and_forgotten(tmp_path):
    simulation = simulated(tmp_path, [carrier(relays=1)])
    world, link, released = simulation.world, simulation.link, []
    drop = world.drop
    world.drop = lambda agent, name: (released.append(name), drop(agent, name))
    simulation.fleet.robots["r1"].executor.stays.confirm_drop = lambda name: None
    run_until(simulation, lambda: released)
    link.interference.cut(BASE, "r1")
    link.switch_on("r1")
    link.restart(BASE)
    simulation.run(until=world.now + 25)
    assert released == ["r1/relay1"]
    assert list(link.on_board["r1"].runner.mission.situation.network.relays) == released


def test_relays_are_linked_on_a_growing_map(tmp_path):
    simulation = simulated(tmp_path, explore={"end": 400, "known_map": False})
    run_until(simulation, lambda: len(simulation.world.relays) == 2)
    assert len(truly_linked(simulation, network_of(simulation).briefed)) == 2


def test_a_relay_carries_the_link_to_other_levels(tmp_path):
    radio = {"base": {"position": [2, 2]}, "floor": 32}
    scenario = storeys_in(tmp_path, 2, agents=[carrier()], radio=radio, explore={"end": 300})
    simulation = Simulation(scenario, QUICK)
    far = scenario.building.place((14, 4), "L2")
    assert not network_of(simulation).is_linked(far)
    run_until(simulation, lambda: network_of(simulation).is_linked(far))
    assert truly_linked(simulation, scenario.radio) == set(simulation.world.relays)


@pytest.mark.parametrize("briefed", [7, 32])
def test_measured_signals_correct_a_wrong_briefing(tmp_path, briefed):
    simulation = simulated(tmp_path, radio=RADIO | {"wall": briefed})
    truth = replace(simulation.world.scenario.radio, wall=20)
    simulation.link.ether = Ether(simulation.world, truth)
    simulation.run(until=45)
    network = network_of(simulation)
    assert network.radio.wall == pytest.approx(20, abs=3)
    assert len(simulation.world.relays) >= 2
    assert truly_linked(simulation, truth) == set(network.uplinks()) == set(simulation.world.relays)


def test_lost_links_alone_correct_a_wrong_briefing(tmp_path):
    simulation = simulated(tmp_path, [carrier(relays=0)], radio=RADIO | {"wall": 7})
    truth = replace(simulation.world.scenario.radio, wall=20)
    ether = simulation.link.ether = Ether(simulation.world, truth)
    ether.readings_of = lambda name: {}
    assert network_of(simulation).is_linked(IN_ROOM[2])
    simulation.run(until=200)
    is_linked = [network_of(simulation).is_linked(place) for place in IN_ROOM]
    assert is_linked == [True, True, False, False, False]


def test_the_base_is_told_of_a_dead_relay(tmp_path):
    simulation = simulated(tmp_path, events=[{"at": 0, "relay_lost": "r1/relay1"}])
    told = []
    simulation.runner.watch(lambda _, __, commands: told.extend(map(repr, commands)))
    run_until(simulation, lambda: any("no link through r1/relay1" in text for text in told))
    assert not network_of(simulation).relays["r1/relay1"].is_alive
    assert "r1/relay1" not in network_of(simulation).uplinks()


def test_a_dead_relay_is_replaced(tmp_path):
    simulation = simulated(tmp_path, [carrier(relays=2)])
    network_of(simulation).add(Relay("other/relay1", "other", 0.0, (11.0, 2.0)))
    network_of(simulation).set_alive("other/relay1", False)
    run_until(simulation, lambda: network_of(simulation).is_linked(IN_ROOM[2]))
    assert list(network_of(simulation).uplinks()) == ["r1/relay1"]


def test_a_relay_is_dead_while_its_link_is_missing(tmp_path):
    mission = on_board(tmp_path, [1])
    assert not stand(mission, 2, 6, hears_base=False) + stand(mission, 2, 6, hears_base=True)
    assert len(stand(mission, 2, 20, hears_base=False)) == 1
    assert dead_in(mission) == ["r1/relay1"]
    stand(mission, 0, 10, hears_base=True)
    assert dead_in(mission) == ["r1/relay1"]
    assert stand(mission, 2, 10, hears_base=True) == ["r1 has a link through r1/relay1 again"]
    assert not dead_in(mission)


def test_a_measured_relay_is_not_blamed_for_the_one_before_it(tmp_path):
    mission = on_board(tmp_path, [1, 2])
    stand(mission, 3, 10, hears_base=False, losses=(("r1/relay2", 76.0),))
    assert dead_in(mission) == ["r1/relay1"]


def test_no_relay_is_blamed_for_a_silent_base(tmp_path):
    mission = on_board(tmp_path, [1])
    stand(mission, 1, 20, hears_base=False)
    assert not dead_in(mission)


def test_a_robot_may_have_the_id_of_a_relay(tmp_path):
    agents = [carrier(), robot("r1/relay1", list(IN_ROOM[2]))]
    world = simulated(tmp_path, agents).world
    world.relays["r1/relay1"] = IN_ROOM[1]
    ether = Ether(world, world.scenario.radio)
    ether.measure()
    assert sorted(ether.listeners_of(BASE)) == ["r1", "r1/relay1"]


def test_an_unknown_relay_cannot_be_lost(tmp_path):
    with pytest.raises(InputError, match="r1/relay4"):
        simulated(tmp_path, events=[{"at": 5, "relay_lost": "r1/relay4"}])


@pytest.mark.parametrize("loss", [-60.0, math.nan, math.inf])
def test_a_reading_that_is_no_loss_is_refused(loss):
    with pytest.raises(InputError, match="loss must be above 0"):
        SignalMeter().read({BASE: loss}, 0.0)
