"""Robots and people whom one rule of the radio could leave waiting for another."""

from dataclasses import replace

import pytest
from bunker import RADIO, bunker_in, hidden, robot
from stations import Post
from storeys import storeys_in

from rescue_planner.mission.command.remote import in_words, orders_lacking
from rescue_planner.mission.settings import Settings
from rescue_planner.model.events import (
    AgentLeft,
    AreaClosed,
    Charging,
    Order,
    Outcome,
    Record,
    Result,
    Sighting,
    TeamNews,
    Tick,
    Verb,
)
from rescue_planner.model.events.radio import Source, Stream
from rescue_planner.model.radio import BASE
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.simulation.run import Simulation

RESCUE = {"service_time": 2, "reach": 0.8}
CARRY = RESCUE | {
    "survivors": [{"id": "far", "position": [22, 6], "carry": True}],
    "exits": [{"id": "door", "position": [1, 6]}],
}


class Lone:
    """A mission of one robot, to which a test can bring the base's news out of range."""

    def __init__(self, folder, silence, rescue, **more):
        agents = [robot("r1", [2, 2], capabilities=["carry"], **more)]
        radio = RADIO | {"longest_silence": silence}
        scenario = bunker_in(folder, agents=agents, rescue=rescue, radio=radio)
        self.simulation = Simulation(scenario, Settings(time_limit=0.02))
        self.simulation.link.hear_robots()
        self.runner = self.simulation.link.on_board["r1"].runner
        self.on_board = self.runner.mission.situation.members["r1"]
        self.at_base = self.simulation.runner.mission.situation.members["r1"]

    def wait_until(self, is_done, latest):
        simulation = self.simulation
        while not is_done():
            assert simulation.world.now < latest
            simulation.runner.take(Tick())
            simulation.runner.take_plans()
            simulation.link.advance(simulation.world.step)

    def bring(self, event):
        assert self.simulation.runner.take(event) == ""
        ledger = self.simulation.runner.mission.situation.exchange.ledger
        self.runner.take(*ledger.beyond(self.runner.mission.situation.exchange.ledger.digest))


@pytest.mark.parametrize("trouble", ["a person on board", "a low battery"])
def test_a_paused_robot_comes_to_hear_of_the_resume_in_spite_of(tmp_path, trouble):
    lone = Lone(tmp_path, 80, CARRY)
    if trouble == "a person on board":
        lone.wait_until(lambda: lone.on_board.carrying, 60)
    else:
        lone.wait_until(lambda: lone.on_board.last_position[0] > 18, 60)
        lone.runner.take(Charging("r1"))
    lone.bring(Order(Verb.PAUSE))
    assert lone.at_base.is_away
    lone.wait_until(lambda: not lone.at_base.is_away, 140)
    assert lone.simulation.world.now > 80


def test_a_carrier_with_no_way_to_an_exit_comes_to_say_so(tmp_path):
    lone = Lone(tmp_path, 600, CARRY)
    lone.wait_until(lambda: lone.on_board.carrying, 60)
    lone.bring(
        AreaClosed(lone.simulation.world.now, "door shut", ((-1, 3.5), (4, 3.5), (4, 9), (-1, 9)))
    )
    lone.wait_until(lambda: not lone.at_base.is_away, 120)
    assert lone.at_base.carrying == "far"


def test_a_robot_stays_at_its_end_though_two_finds_out_of_range_were_one(tmp_path):
    lone = Lone(tmp_path, 600, RESCUE | {"survivors": [hidden("far", [22, 6])]}, end=[21, 2])
    cases = lone.runner.mission.situation.cases
    lone.wait_until(lambda: cases.get("far"), 60)
    source, now = Source("r2", "1", Stream.NEWS), lone.simulation.world.now
    echo = Sighting(now, (22, 3), by="r1", names=("person-r2.1.1",))
    lone.runner.take(Record(source, 0, 1, 1, echo))
    lone.wait_until(lambda: lone.simulation.world.now > now + 2, 60)
    both = replace(echo, names=("far", "person-r2.1.1"), position=(22, 6))
    lone.runner.take(Record(source, 1, 2, 2, both))
    assert len(list(cases)) == 1
    lone.simulation.run(until=160)
    assert lone.simulation.world.now < 160
    assert lone.on_board.last_position == pytest.approx((21, 2), abs=0.5)


def test_robots_hear_whom_a_team_has_helped(tmp_path):
    agents = [robot("r1", [2, 2]), {"id": "team", "kind": "team", "start": [2, 4], "speed": 1}]
    rescue = RESCUE | {"survivors": [{"id": "far", "position": [22, 6]}]}
    scenario = bunker_in(tmp_path, agents=agents, rescue=rescue)
    base, on_board = Post(scenario, BASE), Post(scenario, "r1")
    assert base.take(TeamNews(5, "team", "far"), at=5) == ""
    on_board.hear(base)
    assert on_board.person("far").rescue == base.person("far").rescue is not None


def test_a_robot_that_is_signed_out_is_shown_to_lack_that(tmp_path):
    base = Post(bunker_in(tmp_path), BASE)
    assert base.take(AgentLeft("r1")) == ""
    r1, r2 = base.situation.members.values()
    assert [in_words(each) for each in orders_lacking(r1, base.situation)] == ["sign out r1"]
    assert orders_lacking(r2, base.situation) == []


def test_a_second_failure_on_the_spot_is_news_unless_the_station_has_restarted(tmp_path):
    rescue = RESCUE | {"survivors": [{"id": "far", "position": [22, 6]}]}
    post = Post(bunker_in(tmp_path, rescue=rescue), "r1")
    first = post.help("far", 1, Result.FAILED)
    second = replace(first, at=first.at + 5, started=first.started + 5)
    assert post.situation.exchange.as_first_heard(second) == second
    post.restart()
    assert post.situation.exchange.as_first_heard(second) == first


def test_a_lock_that_comes_late_is_to_the_person_whom_the_operator_saw(tmp_path):
    people = [{"id": "near", "position": [16, 6]}, {"id": "far", "position": [22, 1]}]
    lone = Lone(tmp_path, 600, RESCUE | {"survivors": people})
    lone.wait_until(lambda: lone.runner.mission.situation.cases["near"].rescue, 60)
    lone.bring(Order(Verb.LOCK, agent="r1"))
    assert lone.at_base.order.subject == "near"
    assert str(lone.on_board.order) == "hold"


def hear_the_base_first(post, base):
    sources = sorted(base.ledger.digest)
    post.take(*(record for source in sources for record in base.ledger.since(source, 0)))


def test_someone_who_is_restored_stays_so_when_their_absence_is_heard_of_later(tmp_path):
    rescue = RESCUE | {"survivors": [{"id": "far", "position": [22, 6]}]}
    base, r1, r2 = (Post(bunker_in(tmp_path, rescue=rescue), name) for name in (BASE, "r1", "r2"))
    r1.help("far", 1, Result.NOBODY)
    base.hear(r1)
    assert base.take(Order(Verb.RESTORE, "far")) == ""
    hear_the_base_first(r2, base)
    assert r2.person("far").waiting


@pytest.mark.parametrize("verbs", [[Verb.REOPEN], [Verb.REOPEN, Verb.CLOSE]])
def test_stairs_are_as_last_ordered_when_a_failed_climb_is_heard_of_later(tmp_path, verbs):
    scenario = storeys_in(tmp_path, agents=[robot("r1", [2, 2]), robot("r2", [4, 2])], radio=RADIO)
    base, r1, r2 = (Post(scenario, name) for name in (BASE, "r1", "r2"))
    stairs = scenario.building.connectors[0]
    foot, head = stairs.ends[:2]
    climb = Task("up", Kind.CLIMB, (foot,), 0, 0, stairs.id, way_out=head)
    r1.take(Outcome(2, "r1", climb, Result.IMPASSABLE, foot, 1))
    base.hear(r1)
    for verb in verbs:
        assert base.take(Order(verb, connector=stairs.id)) == ""
    hear_the_base_first(r2, base)
    assert r2.situation.closed_connectors == base.situation.closed_connectors
