import logging
from itertools import pairwise

import pytest
from bunker import RADIO, bunker_in, hidden, robot

from rescue_planner import Agent
from rescue_planner.mission.commands import Notice
from rescue_planner.mission.reporting.way_back import Prospects, way_back
from rescue_planner.mission.settings import Settings
from rescue_planner.model.events import Order, Tick, Verb
from rescue_planner.model.radio import BASE
from rescue_planner.simulation.run import Simulation
from rescue_planner.terrain.router import RouterCache

ALONE = [robot("r1", [2, 2])]


def simulation_of(folder, rooms=4, people=(), **content):
    rescue = {"service_time": 2, "reach": 0.8, "survivors": list(people)}
    scenario = bunker_in(folder, rooms, **{"agents": ALONE, "rescue": rescue} | content)
    return Simulation(scenario, Settings(time_limit=0.02))


def situation_of(simulation):
    return simulation.runner.mission.situation


def silences_of(simulation, name="r1", until=300):
    """Runs it to its end. Returns when each silence began and ended, as the base heard it."""
    heard = [0.0]
    simulation.runner.watch(
        lambda *_: heard.append(situation_of(simulation).members[name].heard_at)
    )
    simulation.run(until)
    return [(last, now) for last, now in pairwise(heard) if now - last > 3]


def test_a_robot_with_no_work_left_brings_its_news_into_the_cover_and_stays(tmp_path):
    people = [{"id": "known", "position": [21, 4]}, hidden("far", [22, 6])]
    simulation = simulation_of(tmp_path, people=people, explore=None)
    assert len(silences_of(simulation)) == 1
    assert situation_of(simulation).cases["far"].rescue
    assert not situation_of(simulation).members["r1"].is_away
    assert simulation.world.now < 120


def test_the_longest_silence_is_kept_even_under_an_order_to_wait_out_of_range(tmp_path):
    order = {"verb": "assign", "agent": "r1", "position": [21, 4], "locked": True}
    radio, events = RADIO | {"longest_silence": 60}, [{"at": 2, "order": order}]
    simulation = simulation_of(tmp_path, radio=radio, events=events)
    ((began, ended),) = silences_of(simulation)
    assert 30 < ended - began <= 60
    assert str(situation_of(simulation).members["r1"].order) == "hold"


def test_the_operator_learns_that_the_silence_is_too_short_and_allows_more(tmp_path):
    events = [{"at": 75, "order": {"verb": "limit_silence", "duration": 300}}]
    person = {"id": "far", "position": [40, 6], "deadline": 300}
    radio = RADIO | {"longest_silence": 50}
    simulation = simulation_of(tmp_path, 7, [person], radio=radio, events=events)
    said = []
    simulation.runner.watch(lambda _, __, commands: said.extend(commands))
    assert "30 s or more" in simulation.runner.take(Order(Verb.LIMIT_SILENCE, duration="5"))
    first, *_, last = (ended - began for began, ended in silences_of(simulation))
    assert first <= 50 < last
    assert situation_of(simulation).cases["far"].rescue
    assert sum(isinstance(c, Notice) and "had to turn back" in c.text for c in said) == 1


def test_a_robot_is_back_before_the_search_ends(tmp_path):
    simulation = simulation_of(tmp_path, rooms=8, explore={"end": 70})
    ((_, ended),) = silences_of(simulation)
    assert 45 < ended <= 70


@pytest.mark.parametrize(("deadline", "goes_back"), [(110, True), (35, False)])
def test_a_find_is_taken_back_only_if_other_help_can_come_in_time(tmp_path, deadline, goes_back):
    agents = [robot("r1", [4, 2]), robot("medic", [2, 2], sensing_radius=0, capabilities=["aid"])]
    person = hidden("hurt", [21, 6], needs=["aid"], deadline=deadline)
    simulation = simulation_of(tmp_path, rooms=9, agents=agents, people=[person])
    simulation.run(until=85)
    case = situation_of(simulation).cases.get("hurt")
    assert (case.rescue.agent == "medic") if goes_back else (case is None)


def test_a_robot_goes_on_to_the_base_if_it_has_no_link_where_it_expects_one(tmp_path):
    simulation = simulation_of(tmp_path)
    simulation.run(until=20)
    simulation.link.interference.cut(BASE, "r1")
    simulation.run(until=120)
    assert simulation.world.robots["r1"].pose.position == pytest.approx((2, 2), abs=1)


def test_a_robot_whose_end_is_out_of_range_reports_first_and_then_stays_there(tmp_path):
    agents = [robot("r1", [2, 2], end=[21, 2])]
    simulation = simulation_of(tmp_path, people=[hidden("far", [22, 6])], agents=agents)
    simulation.run(until=300)
    assert situation_of(simulation).cases["far"].rescue
    assert simulation.world.robots["r1"].pose.position == pytest.approx((21, 2), abs=0.5)


def test_a_robot_that_ran_low_out_of_range_works_there_again_once_it_has_charged(tmp_path):
    agents = [robot("r1", [2, 2], battery_life=100, swap_time=10)]
    simulation = simulation_of(tmp_path, rooms=5, agents=agents)
    member = situation_of(simulation).members["r1"]
    for second in range(1, 200):
        simulation.run(until=second)
        if member.charged_at and member.is_away:
            break
    own = simulation.link.on_board["r1"].runner.mission
    assert own.situation.members["r1"].charged_at == pytest.approx(member.charged_at, abs=2)
    assert not own.phases["home"].holds(own.situation.members["r1"])


def test_a_robot_goes_back_to_where_it_has_had_a_link_that_was_not_predicted(tmp_path):
    site = bunker_in(tmp_path).site
    agent = Agent("r1", (22, 6), speed=1, radius=0.22)

    def end_of_way(**experience):
        prospects = Prospects((2, 2), **experience)
        return way_back(agent, (2, 2), site, prospects, 0.0, RouterCache()).return_path[-1]

    assert end_of_way() == pytest.approx((2, 2), abs=0.2)
    assert end_of_way(hits=((15, 4),)) == pytest.approx((15, 4), abs=0.2)
    assert end_of_way(hits=((15, 4),), misses=((15, 5),)) == pytest.approx((2, 2), abs=0.2)


def test_an_overdue_robot_raises_one_alert_which_ends_when_it_is_heard(tmp_path):
    simulation = simulation_of(tmp_path, radio=RADIO | {"longest_silence": 30})
    said = []
    simulation.runner.watch(lambda _, __, commands: said.extend(commands))
    simulation.run(until=20)
    member = situation_of(simulation).members["r1"]
    simulation.link.interference.cut(BASE, "r1")

    def alerts_by(time):
        while simulation.world.now < time:
            simulation.link.advance(1.0)
            simulation.runner.take(Tick())
        return [c.text for c in said if isinstance(c, Notice) and c.level >= logging.WARNING]

    assert alerts_by(member.due_back + 55) == []
    assert len(alerts_by(member.due_back + 65)) == 1
    assert member.overdue_since is not None
    assert simulation.runner.take(Order(Verb.ACKNOWLEDGE, agent="r1")) == ""
    assert len(alerts_by(member.due_back + 75)) == 1
    assert member.overdue_since is None
    simulation.link.interference.restore(BASE, "r1")
    alerts_by(simulation.world.now + 10)
    assert Notice("r1 is in touch again") in said


def test_the_other_robots_learn_that_one_is_overdue(tmp_path):
    agents = [robot("r1", [2, 2]), robot("r2", [21, 4])]
    radio, events = RADIO | {"longest_silence": 30}, [{"at": 1, "agent_lost": "r2"}]
    simulation = simulation_of(tmp_path, agents=agents, radio=radio, events=events)
    simulation.runner.take(Order(Verb.HOLD, agent="r1"))
    simulation.link.hear_robots()
    lost = simulation.link.on_board["r1"].runner.mission.situation.members["r2"]
    while not lost.is_overdue and simulation.world.now < 120:
        simulation.link.advance(1.0)
        simulation.runner.take(Tick())
    assert 90 < simulation.world.now < 100


def test_a_base_that_never_hears_a_robot_says_so_long_before_it_is_overdue(tmp_path):
    simulation = simulation_of(tmp_path, radio=RADIO | {"base": {"position": [-500, 2]}})
    said = []
    simulation.runner.watch(lambda _, __, commands: said.extend(commands))
    simulation.run(until=40)
    assert sum(isinstance(c, Notice) and "r1 has never been heard" in c.text for c in said) == 1
