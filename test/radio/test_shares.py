import json
import math
import zlib
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from bunker import bunker_in, hidden, robot
from storeys import connector, storeys_in

from rescue_planner.explore.division import area_of, times_of
from rescue_planner.explore.left_out import Cause
from rescue_planner.formats.records import encode
from rescue_planner.mission.commands import Notice
from rescue_planner.mission.radio import contact
from rescue_planner.mission.settings import Settings
from rescue_planner.model.events import Order, Sighting, Verb
from rescue_planner.model.radio import BASE
from rescue_planner.model.scene import Role
from rescue_planner.rescue.plan import Reason
from rescue_planner.simulation.run import Simulation

EVERYWHERE = {"base": {"position": [15, 4]}, "budget": 150}
"""Links last until a test cuts them."""
IN_THE_MIDDLE = [robot("r1", [14, 4]), robot("r2", [16, 4])]


@pytest.fixture(autouse=True)
def no_link_is_sure(monkeypatch):
    """Or a robot whose link is cut would be taken to have failed."""
    monkeypatch.setattr(contact, "SURELY_LINKED", math.inf)


def started(scenario):
    """Returns the simulation, and what each radio's mission has said, as it goes on."""
    simulation = Simulation(scenario, Settings(time_limit=0.05))
    simulation.run(until=0.1)
    said = {}
    for name, station in {BASE: simulation.link.base, **simulation.link.on_board}.items():
        own = said[name] = []
        station.runner.watch(
            lambda now, event, commands, own=own: own.extend(
                command.text for command in commands if isinstance(command, Notice)
            )
        )
    simulation.run(until=3)
    return simulation, said


def in_five_rooms(folder, **content):
    return started(bunker_in(folder, 5, **{"agents": IN_THE_MIDDLE, "radio": EVERYWHERE} | content))


def cut_off(simulation, *names, undo=False):
    link = simulation.link
    for pair in combinations([BASE, *link.on_board], 2):
        if set(pair) & set(names):
            (link.interference.restore if undo else link.interference.cut)(*pair)


def mission_at(simulation, name=BASE):
    return simulation.link.on_board[name].runner.mission if name else simulation.runner.mission


def floor_of(mission, name):
    """What is left of the robot's share, as this mission knows it."""
    coverage = mission.phases["explore"].coverage
    share = mission.situation.members[name].share
    return coverage.is_left & np.isfinite(times_of(share, coverage.spots))


def run_until(simulation, condition, latest=300):
    for second in range(int(simulation.world.now), latest):
        simulation.run(until=second)
        if condition():
            return
    pytest.fail("it has not come about")


def closings(words):
    return [text for text in words if "m² seen" in text]


def test_a_plan_divides_the_floor_and_every_radio_holds_the_shares(tmp_path):
    simulation, _ = in_five_rooms(tmp_path)
    for radio in (BASE, "r1", "r2"):
        mission = mission_at(simulation, radio)
        one, other = floor_of(mission, "r1"), floor_of(mission, "r2")
        is_left = mission.phases["explore"].coverage.is_left
        assert min(area_of(one), area_of(other)) > 50
        assert not (one & other).any()
        assert area_of(is_left & ~(one | other)) < 2
    share = mission.situation.members["r1"].share
    assert len(zlib.compress(json.dumps(encode(share)).encode())) < 1000


def test_robots_that_part_search_their_own_shares_and_help_nobody_twice(tmp_path):
    people = [hidden("west", [1.5, 6]), hidden("east", [28, 2])]
    simulation, said = in_five_rooms(tmp_path, rescue={"reach": 0.8, "survivors": people})
    cut_off(simulation, "r1", "r2")
    missions = [mission_at(simulation, name) for name in ("r1", "r2")]
    run_until(simulation, lambda: all(any(c.rescue for c in m.situation.cases) for m in missions))
    found = sorted([case.survivor.id for case in m.situation.cases] for m in missions)
    assert found == [["east"], ["west"]]
    simulation.run(until=90)
    assert not closings(said[BASE])
    assert not simulation.runner.mission.idle

    cut_off(simulation, "r1", "r2", undo=True)
    run_until(simulation, lambda: closings(said[BASE]))
    assert closings(said[BASE])[0].startswith("all searched:")


def test_the_share_of_a_withdrawn_robot_lapses(tmp_path):
    simulation, _ = in_five_rooms(tmp_path)
    simulation.world.robots["r2"].broken = True
    simulation.run(until=8)
    base = mission_at(simulation)
    assert "left to it" in " ".join(base.why("r2"))
    assert area_of(floor_of(base, "r2") & ~floor_of(base, "r1")) > 50
    simulation.runner.take(Order(Verb.WITHDRAW, agent="r2"))
    simulation.run(until=10)
    assert area_of(floor_of(base, "r2") & ~floor_of(base, "r1")) < 5


def test_the_floor_of_an_overdue_robot_is_searched_though_the_alert_is_acknowledged(tmp_path):
    simulation, said = in_five_rooms(tmp_path, radio=EVERYWHERE | {"longest_silence": 30})
    base = mission_at(simulation)
    run_until(simulation, lambda: base.situation.members["r2"].last_position[0] > 20)
    simulation.world.robots["r2"].broken = True
    run_until(simulation, lambda: base.situation.members["r2"].overdue_since is not None)
    simulation.runner.take(Order(Verb.ACKNOWLEDGE, agent="r2"))
    assert not base.situation.members["r2"].works_alone
    run_until(simulation, lambda: closings(said[BASE]))
    assert area_of(floor_of(base, "r2")) < 2


def test_with_no_map_robots_that_part_keep_to_their_own_frontiers(tmp_path):
    simulation, _ = in_five_rooms(tmp_path, explore={"end": 400, "known_map": False})
    simulation.run(until=8)
    cut_off(simulation, "r1", "r2")
    simulation.run(until=30)
    west, east = sorted(body.pose.x for body in simulation.world.robots.values())
    assert west < 12
    assert east > 18


def test_a_robot_that_has_finished_takes_over_what_the_other_would_reach_last(tmp_path):
    simulation, said = in_five_rooms(tmp_path)
    base = mission_at(simulation)
    share = base.situation.members["r2"].share
    cut_off(simulation, "r2")
    simulation.run(until=8)
    simulation.runner.take(replace(share, at=8, steps=4 * share.steps))  # It has been held up.
    run_until(simulation, lambda: any("r1 takes over what r2" in text for text in said[BASE]))
    times = times_of(base.situation.members["r2"].share, base.phases["explore"].coverage.spots)
    taken = floor_of(base, "r2") & floor_of(base, "r1")
    assert area_of(taken) >= 5
    assert times[taken].min() >= times[floor_of(base, "r2") & ~taken].max(initial=0)


def test_the_base_corrects_its_closing_words_when_a_robot_reports_late(tmp_path):
    simulation, said = in_five_rooms(tmp_path, explore={"end": 30})
    cut_off(simulation, "r2")
    simulation.run(until=31)
    base = mission_at(simulation)
    assert Cause.UNREPORTED.value[0] in closings(said[BASE])[0]
    before = sum(s.value for s in simulation.runner.history.scene().shapes if s.role is Role.UNSEEN)
    assert not base.idle

    cut_off(simulation, "r2", undo=True)
    run_until(simulation, lambda: len(closings(said[BASE])) == 2)
    assert Cause.UNREPORTED.value[0] not in closings(said[BASE])[1]
    after = sum(s.value for s in simulation.runner.history.scene().shapes if s.role is Role.UNSEEN)
    assert after < before - 30


def test_a_person_is_left_to_the_robot_that_is_going_to_them_until_it_is_withdrawn(tmp_path):
    people = {"reach": 0.8, "survivors": [{"id": "east", "position": [28, 2]}]}
    simulation, _ = in_five_rooms(tmp_path, rescue=people)
    simulation.world.robots["r2"].broken = True
    simulation.run(until=10)
    base = mission_at(simulation)
    r1 = base.situation.members["r1"]
    assert base.why("east") == ["east is left to r2, which is out of radio range."]
    assert all(task.subject != "east" for task in r1.tasks)
    simulation.runner.take(Order(Verb.WITHDRAW, agent="r2"))
    simulation.run(until=11)
    assert any(task.subject == "east" for task in r1.tasks)


def test_a_person_who_can_wait_still_does_when_their_robot_takes_command(tmp_path):
    simulation, _ = in_five_rooms(tmp_path)
    simulation.runner.take(Sighting(3, (28, 2), "patient", deadline=300))
    simulation.run(until=6)
    assert mission_at(simulation).situation.cases["patient"].postponed
    cut_off(simulation, "r1", "r2")
    simulation.run(until=12)
    cases = [mission_at(simulation, name).situation.cases["patient"] for name in (BASE, "r1", "r2")]
    (holder,) = [name for name, case in zip(("r1", "r2"), cases[1:], strict=True) if case.postponed]
    assert sorted(case.left_to for case in cases) == ["", holder, holder]


def test_people_left_to_another_robot_do_not_make_a_robot_break_off_its_search(tmp_path):
    simulation, _ = in_five_rooms(tmp_path, explore={"end": 200})
    simulation.runner.take(Sighting(3, (2, 2), "west", deadline=190))
    for number in range(6):
        place = 25.5 + 1.5 * (number % 3), 2 + 4 * (number // 3)
        simulation.runner.take(Sighting(3, place, f"east{number}", deadline=220))
    simulation.run(until=6)
    cut_off(simulation, "r1", "r2")
    simulation.run(until=14)
    situations = [mission_at(simulation, name).situation for name in ("r1", "r2")]
    (cases,) = [each.cases for each in situations if not each.cases["west"].left_to]
    assert sum(bool(case.left_to) for case in cases) >= 5
    assert cases["west"].postponed


def test_a_person_whom_the_group_cannot_help_waits_for_the_robot_that_can(tmp_path):
    agents = [robot("r1", [14, 4]), robot("r2", [16, 4], capabilities=["cutter"])]
    simulation, _ = in_five_rooms(tmp_path, agents=agents)
    cut_off(simulation, "r2")
    simulation.run(until=8)
    simulation.runner.take(Sighting(8, (15, 6), "trapped", needs=frozenset({"cutter"})))
    simulation.run(until=9)
    case = mission_at(simulation).situation.cases["trapped"]
    assert case.reason is Reason.OUT_OF_TOUCH
    cut_off(simulation, "r2", undo=True)
    run_until(simulation, lambda: case.rescue)
    assert (case.rescue.agent, case.why_missed(simulation.world.now)) == ("r2", None)


def test_a_level_that_no_robot_has_reached_yet_stays_with_one_robot(tmp_path):
    scenario = storeys_in(
        tmp_path,
        count=3,
        agents=[robot("r1", [11, 6]), robot("r2", [2, 2])],
        connectors=[connector(levels=("L1", "L2", "L3"), time=3)],
        explore={"end": 400},
        radio={"base": {"position": [2, 2]}, "budget": 200},
    )
    simulation, _ = started(scenario)
    cut_off(simulation, "r1", "r2")
    simulation.run(until=10)
    one, other = (floor_of(mission_at(simulation, name), name) for name in ("r1", "r2"))
    assert area_of(one & other) < 5
    assert area_of(one | other) > 200
    is_left = [mission_at(simulation, n).phases["explore"].coverage.is_left for n in ("r1", "r2")]
    assert area_of(np.all(is_left, axis=0) & ~(one | other)) < 5
