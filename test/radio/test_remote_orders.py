import pytest
from bunker import RADIO, bunker_in, hidden, robot

from rescue_planner.mission.command.remote import orders_lacking
from rescue_planner.mission.commands import Notice
from rescue_planner.mission.lifecycle import State
from rescue_planner.mission.settings import Settings
from rescue_planner.model.events import Order, Restart, Shutdown, Tick, Verb
from rescue_planner.model.radio import BASE
from rescue_planner.runtime.entries import Entry
from rescue_planner.simulation.run import Simulation


def simulation_of(folder, autostart=True, **content):
    scenario = bunker_in(folder, **{"agents": [robot("r1", [2, 2])]} | content)
    return Simulation(scenario, Settings(time_limit=0.02, autostart=autostart))


def wait(simulation, seconds):
    """Unlike `run`, it goes on in a pause."""
    until = simulation.world.now + seconds
    simulation.link.hear_robots()
    while simulation.world.now < until:
        simulation.runner.take(Tick())
        simulation.runner.take_plans()
        simulation.link.advance(simulation.world.step)


def on_board(simulation):
    return simulation.link.on_board["r1"].runner.mission


def place(simulation):
    return simulation.world.robots["r1"].pose.position


def lacking(simulation):
    situation = simulation.runner.mission.situation
    return orders_lacking(situation.members["r1"], situation)


def test_an_order_waits_at_the_base_for_the_link_and_is_carried_out_once(tmp_path):
    simulation = simulation_of(tmp_path)
    simulation.run(until=28)
    order = Order(Verb.ASSIGN, agent="r1", line=((8, 4), (21, 4)))
    assert simulation.runner.take(order) == ""
    simulation.run(until=31)
    assert lacking(simulation) == [order]
    assert simulation.runner.mission.situation.members["r1"].order_alert == ""
    simulation.run(until=300)
    assert lacking(simulation) == []
    track = simulation.runner.history.track("r1")
    is_deep = track[:, 1] > 20
    assert (is_deep[1:] & ~is_deep[:-1]).sum() == 2
    for mission in (simulation.runner.mission, on_board(simulation)):
        assert mission.situation.members["r1"].order is None


def test_a_simulation_goes_on_until_a_robot_out_of_range_has_heard_the_abort(tmp_path):
    rescue = {"service_time": 2, "reach": 0.8, "survivors": [hidden("far", [22, 6])]}
    events = [{"at": 28, "order": {"verb": "abort"}}]
    simulation = simulation_of(tmp_path, rescue=rescue, events=events)
    simulation.run(until=300)
    assert on_board(simulation).state is State.ABORTED
    assert simulation.runner.mission.situation.cases.get("far")
    assert simulation.world.now < 100


def test_orders_keep_their_order_across_restarts_of_the_base(tmp_path):
    simulation = simulation_of(tmp_path)
    simulation.run(until=3)
    simulation.link.interference.cut(BASE, "r1")
    for verbs in ((Verb.PAUSE, Verb.HOLD), (Verb.RESUME, Verb.RECALL), (Verb.RELEASE, Verb.PAUSE)):
        for verb in verbs:
            agent = "" if verb in (Verb.PAUSE, Verb.RESUME) else "r1"
            assert simulation.runner.take(Order(verb, agent=agent)) == ""
        simulation.link.restart(BASE)
    simulation.link.interference.restore(BASE, "r1")
    wait(simulation, 5)
    assert on_board(simulation).state is State.PAUSED
    assert on_board(simulation).situation.members["r1"].order is None


def test_robots_stand_while_the_base_is_shut_down_and_until_it_resumes(tmp_path):
    simulation = simulation_of(tmp_path, radio=RADIO | {"longest_silence": 30})
    simulation.run(until=5)
    simulation.runner.take(Shutdown())
    simulation.link.advance(1.0)
    simulation.link.interference.cut(BASE, "r1")
    wait(simulation, 2)
    stop = place(simulation)
    wait(simulation, 40)
    simulation.runner.take(Restart("It was stopped."))
    simulation.link.restart(BASE)
    simulation.link.interference.restore(BASE, "r1")
    wait(simulation, 8)
    assert place(simulation) == stop
    simulation.runner.take(Order(Verb.RESUME))
    wait(simulation, 5)
    assert on_board(simulation).state is State.RUNNING
    assert place(simulation) != stop


def test_an_order_that_is_set_aside_pauses_the_robots_too(tmp_path):
    simulation = simulation_of(tmp_path)
    simulation.run(until=3)
    entry = Entry(3.0, Order(Verb.RECALL, agent="r1"), 0.0, fault="KeyError")
    simulation.runner.state.apply(entry)
    wait(simulation, 2)
    assert on_board(simulation).state is State.PAUSED


def test_a_robot_stands_until_the_start_with_a_link_or_without(tmp_path):
    simulation = simulation_of(tmp_path, autostart=False, radio=RADIO | {"longest_silence": 30})
    simulation.link.interference.cut(BASE, "r1")
    wait(simulation, 40)
    simulation.runner.take(Order(Verb.START))
    wait(simulation, 2)
    assert place(simulation) == pytest.approx((2, 2))
    simulation.link.interference.restore(BASE, "r1")
    simulation.run(until=300)
    assert simulation.runner.history.track("r1")[:, 1].max() > 20


def test_a_paused_robot_out_of_range_stands_and_then_only_drives_into_range(tmp_path):
    simulation = simulation_of(tmp_path, radio=RADIO | {"longest_silence": 60})
    simulation.run(until=28)
    pause = Order(Verb.PAUSE)
    simulation.runner.take(pause)
    records = simulation.runner.mission.situation.exchange.ledger
    brought = [record for record in records if record.event == pause]
    simulation.link.on_board["r1"].runner.take(*brought)
    wait(simulation, 2)
    stop = place(simulation)
    wait(simulation, 40)
    assert place(simulation) == stop
    wait(simulation, 40)
    assert not simulation.runner.mission.situation.members["r1"].is_away
    stop = place(simulation)
    wait(simulation, 5)
    assert place(simulation) == stop


def test_the_operator_hears_once_of_an_order_that_is_refused_on_board(tmp_path):
    rescue = {"service_time": 2, "reach": 0.8, "survivors": [{"id": "far", "position": [22, 6]}]}
    simulation = simulation_of(tmp_path, rescue=rescue)
    said = []
    simulation.runner.watch(lambda _, __, commands: said.extend(commands))
    simulation.run(until=24)
    assert simulation.runner.take(Order(Verb.PIN, survivor="far", agent="r1")) == ""
    simulation.run(until=300)
    assert [each.text for each in said if isinstance(each, Notice) and "take" in each.text] == [
        "r1 did not take `pin far r1`: far has been rescued already"
    ]
