"""Missions in which people are carried out."""

import json
import math
from dataclasses import replace
from random import Random

import pytest
from mission.test_mission import Desk
from storeys import storeys_file
from support import rescue_scenario, run

from rescue_planner import Agent, Budget, Survivor
from rescue_planner.mission.commands import PlanRequest
from rescue_planner.model.events import (
    AreaClosed,
    AreaReopened,
    Charging,
    Order,
    Outcome,
    Restart,
    Result,
    Shutdown,
    Sighting,
    TeamNews,
    Tick,
    Verb,
)
from rescue_planner.model.link import Dispatch
from rescue_planner.model.tasks import Kind
from rescue_planner.onboard.drive import Limits
from rescue_planner.onboard.executor import Executor
from rescue_planner.onboard.stays import HANDLING
from rescue_planner.rescue.plan import Reason
from rescue_planner.rescue.problem import Exit

CAN = frozenset({"carry"})
NEAR = Agent("near", (0.0, 0.0), 1.0, capabilities=CAN)
FAR = Agent("far", (0.0, 90.0), 1.0, capabilities=CAN)
ANA = Survivor("ana", (10.0, 0.0), 1000, service_time=5, carry=True)
EXITS = Exit("west", (0.0, 0.0)), Exit("east", (40.0, 0.0))
ON_THE_WAY = replace(NEAR, start=(6.0, 0.0))


def desk_with(agents=(NEAR, FAR), people=(ANA,), exits=EXITS):
    return Desk(rescue_scenario(agents, people, exits=exits))


def carrying(**more):
    """`near` has picked up Ana, and is on its way to the west exit."""
    desk = desk_with(**more)
    desk.finish("near", Result.DONE, 15)
    desk.report(ON_THE_WAY)
    return desk


def work(desk, agent="near"):
    return [(task.kind.value, task.subject) for task in desk.members[agent].tasks if task.subject]


def without_near(desk, seconds):
    for _ in range(seconds // 2):
        desk.report(FAR, 2)
        desk.tell(Tick())


def around(x, y):
    return (x - 2, y - 2), (x + 2, y - 2), (x + 2, y + 2), (x - 2, y + 2)


def test_a_person_is_saved_only_at_the_exit():
    desk = carrying()
    case = desk.cases["ana"]
    assert (case.rescue, case.waiting, desk.members["near"].carrying) == (None, False, "ana")
    assert "near has ana on board, and is due at west" in desk.mission.why("ana")[0]
    desk.finish("near", Result.DONE, 10)
    assert (case.rescue.time, case.transport.delivered_at, case.transport.exit) == (0, 25, "west")
    assert desk.mission.idle and not desk.cases.positions


def test_an_urgent_find_waits_for_the_delivery():
    desk = carrying(agents=(NEAR,))
    desk.tell(Sighting(15, (7.0, 0.0), "bo", deadline=17, priority=100))
    assert work(desk) == [("deliver", "ana"), ("rescue", "bo")]


def test_a_plan_from_before_the_pick_up_does_not_take_the_delivery_away():
    desk = desk_with((NEAR,))
    find = Sighting(0, (-9.0, 0.0), "bo", deadline=10)
    (request,) = (c for c in desk.mission.handle(find, 0) if isinstance(c, PlanRequest))
    stale = request.run(Budget(iterations=200))
    task = desk.members["near"].tasks[0]
    desk.mission.handle(Outcome(1, "near", task, Result.DONE, task.path[-1], 0), 1)
    sent = [c for c in desk.mission.handle(stale, 1) if isinstance(c, Dispatch)]
    assert stale.plan.routes[0].visits[0].id == "bo" and not sent
    assert work(desk) == [("deliver", "ana")]


def test_a_replan_during_the_service_keeps_the_delivery():
    desk = desk_with((NEAR,))
    desk.report(replace(NEAR, start=ANA.position), 10, task="rescue:ana", busy_until=15)
    desk.tell(Sighting(10, (50.0, 0.0), "bo"))
    assert work(desk) == [("deliver", "ana"), ("rescue", "bo")]
    assert desk.members["near"].tasks[0].path[-1] == (40, 0)


def test_a_closed_exit_leads_to_another_and_none_to_an_alert():
    desk = carrying()
    desk.tell(AreaClosed(15, "a", around(0, 0)))
    assert desk.members["near"].tasks[0].path[-1] == (40, 0)
    desk.tell(AreaClosed(15, "b", around(40, 0)))
    assert not work(desk) and "near has ana on board, and no way" in desk.mission.alert
    desk.tell(AreaReopened("a"))
    assert work(desk) == [("deliver", "ana")] and not desk.mission.alert


def test_failed_drives_lead_to_another_exit_and_then_to_another_carrier():
    desk, ends = carrying(), []
    while desk.members["near"].carrying and len(ends) < 9:
        ends.append(desk.members["near"].tasks[0].path[-1][0])
        desk.finish("near", Result.FAILED)
        for _ in range(20 * bool(desk.members["near"].carrying)):
            desk.report(ON_THE_WAY, 1), desk.report(FAR), desk.tell(Tick())
    assert ends == [0, 40, 0] and work(desk, "far")[0] == ("rescue", "ana")


@pytest.mark.parametrize("verb", [Verb.STAND_DOWN, Verb.WITHDRAW, None])
def test_a_carrier_that_drops_out_leaves_its_person_where_it_stands(verb):
    desk = carrying()
    desk.tell(Order(verb, agent="near")) if verb else desk.report(ON_THE_WAY, 1, fault="no power")
    assert desk.cases["ana"].position == ON_THE_WAY.start and not desk.members["near"].carrying
    assert work(desk, "far") == [("rescue", "ana"), ("deliver", "ana")]
    desk.finish("far", Result.DONE), desk.finish("far", Result.DONE)
    assert desk.cases["ana"].rescue.agent == "far"


def robot_after(desk, *events):
    """`near`, with its hardware, once it has the last route that these events have caused."""
    routes, handle = [], desk.mission.handle

    def overhear(event, now):
        commands = handle(event, now)
        routes.extend(c for c in commands if isinstance(c, Dispatch) and c.agent == "near")
        return commands

    desk.mission.handle = overhear
    for event in events:
        desk.tell(event)
    robot = Executor(NEAR, Limits())
    robot.stays.answered, robot.stays.answer_timeout = tuple(Kind), 60
    robot.take_route(routes[-1], desk.now)
    robot.step(desk.now, (4.0, 0.0))
    return robot


def unloaded(desk, robot, result):
    task = robot.stays.announce()
    assert (task.kind, task.subject, robot.goal) == (Kind.UNLOAD, "ana", None)
    robot.answer(task.id, result, desk.now)
    robot.step(desk.now, (4.0, 0.0))
    desk.tell(robot.memory.news[0])


@pytest.mark.parametrize(
    "order",
    [
        Order(Verb.STAND_DOWN, agent="near"),
        Order(Verb.WITHDRAW, agent="near"),
        Order(Verb.FAIL, "ana"),
    ],
)
def test_a_robot_puts_down_the_person_whom_it_leaves_before_it_drives_on(order):
    desk = carrying()
    robot = robot_after(desk, order)
    unloaded(desk, robot, Result.DONE)
    assert desk.cases["ana"].position == (4, 0) and not desk.members["near"].unloading
    assert bool(robot.goal) or order.verb is not Verb.STAND_DOWN


def test_a_robot_that_cannot_unload_stays_where_it_is():
    desk = carrying()
    robot = robot_after(desk, Order(Verb.STAND_DOWN, agent="near"))
    unloaded(desk, robot, Result.FAILED)
    assert robot.goal is None and desk.members["near"].withdrawn
    assert work(desk, "far")[0] == ("rescue", "ana") and desk.cases["ana"].position == (4, 0)


@pytest.mark.parametrize("stop", [0, 1])
@pytest.mark.parametrize("is_heard", [False, True])
def test_by_default_a_robot_stands_while_its_hardware_moves_a_person(stop, is_heard):
    task = desk_with().members["near"].tasks[stop]
    robot = Executor(NEAR, Limits())
    robot.stays.answered = Kind.RESCUE, Kind.DELIVER
    robot.take_route(Dispatch("m", "near", 1, (replace(task, path=task.path[-1:]),)), 0)
    robot.step(0, task.path[-1])
    assert not is_heard or robot.stays.announce()
    robot.step(60, task.path[-1])
    assert bool(robot.memory.stay) == is_heard
    robot.step(60 + HANDLING, task.path[-1])
    assert robot.memory.news[0].result is (Result.FAILED if is_heard else Result.DONE)


def test_nobody_is_put_down_in_a_pause():
    desk = carrying()
    assert not robot_after(
        desk, Order(Verb.PAUSE), Order(Verb.WITHDRAW, agent="near")
    ).stays.announce()
    assert robot_after(desk, Order(Verb.RESUME)).stays.announce().kind is Kind.UNLOAD


def test_a_carrier_that_is_stood_down_too_late_has_still_brought_its_person_out():
    desk = carrying()
    delivery = desk.members["near"].tasks[0]
    desk.tell(Order(Verb.STAND_DOWN, agent="near"))
    desk.tell(Outcome(16, "near", delivery, Result.DONE, (0.0, 0.0), 16), 1)
    assert desk.cases["ana"].rescue and not work(desk, "far") and not desk.members["near"].unloading


def test_nobody_is_sent_after_a_silent_carrier_until_the_operator_is_told():
    desk = carrying()
    without_near(desk, 40)
    assert not work(desk, "far") and not desk.mission.idle
    assert any("near is silent with ana on board" in text for text in desk.said)
    without_near(desk, 60)
    assert any("ana may still be on near" in text for text in desk.said)
    assert work(desk, "far")[0] == ("rescue", "ana")


@pytest.mark.parametrize("has_arrived", [False, True])
def test_a_carrier_that_was_given_up_may_come_back(has_arrived):
    desk = carrying()
    without_near(desk, 100)
    if has_arrived:
        desk.finish("near", Result.DONE)
    desk.report(replace(NEAR, start=(1.0, 0.0)), 1)
    assert work(desk) == [("deliver", "ana")] * (not has_arrived) and not work(desk, "far")
    assert bool(desk.cases["ana"].rescue) == has_arrived


def test_someone_who_is_not_where_a_silent_carrier_was_is_not_dismissed():
    desk = carrying()
    without_near(desk, 100)
    desk.finish("far", Result.NOBODY)
    without_near(desk, 100)
    assert (desk.cases["ana"].dismissed, desk.cases["ana"].carrier) == (False, "near")


def test_orders_and_a_low_battery_wait_for_the_delivery_but_a_hold_does_not():
    desk = carrying(agents=(replace(NEAR, end=(0.0, 20.0)), FAR))
    desk.tell(Order(Verb.HOLD, agent="near"))
    assert not work(desk) and not work(desk, "far") and desk.members["near"].carrying
    desk.tell(Order(Verb.RECALL, agent="near"))
    desk.tell(Charging("near"))
    assert [task.kind for task in desk.members["near"].tasks] == [Kind.DELIVER]
    desk.finish("near", Result.DONE)
    assert desk.members["near"].tasks[-1].path[-1] == (0, 20)


def test_a_locked_order_lasts_until_the_exit():
    desk = desk_with()
    desk.tell(Order(Verb.ASSIGN, "ana", agent="near", locked=True))
    desk.finish("near", Result.DONE)
    desk.tell(desk.news())
    assert work(desk) == [("deliver", "ana")]


def test_the_delivery_outlasts_a_restart():
    desk = carrying()
    desk.tell(Shutdown()), desk.tell(Restart(), 500)
    desk.report(ON_THE_WAY), desk.report(FAR), desk.tell(Tick())
    assert work(desk) == [("deliver", "ana")] and not work(desk, "far")


def test_the_hardware_may_say_that_a_timed_pick_up_has_failed():
    desk = desk_with()
    timed = desk.finish("near", Result.DONE, by_timer=True)
    desk.tell(replace(timed, at=2, result=Result.FAILED, by_timer=False), 1)
    assert desk.cases["ana"].waiting and ("deliver", "ana") not in work(desk)


@pytest.mark.parametrize("verb", [Verb.COMPLETE, Verb.FAIL, Verb.DISMISS])
def test_the_operator_may_end_a_carry(verb):
    desk = carrying()
    desk.tell(Order(verb, "ana"))
    case = desk.cases["ana"]
    states = {Verb.COMPLETE: case.rescue, Verb.FAIL: case.waiting, Verb.DISMISS: case.dismissed}
    assert [each for each, holds in states.items() if holds] == [verb] and not work(desk)


def test_a_report_from_the_field_may_ask_for_a_carry():
    walker = Agent("walker", (9.0, 0.0), 1.0)
    desk = desk_with((walker, FAR), (replace(ANA, carry=False),))
    desk.tell(Sighting(1, ANA.position, "ana", carry=True), 1)
    assert not work(desk, "walker") and work(desk, "far")[1] == ("deliver", "ana")
    desk = desk_with((NEAR,), (), exits=())
    desk.tell(Sighting(1, ANA.position, "bo", carry=True), 1)
    assert (
        desk.cases["bo"].reason is Reason.NO_EXIT and "bo at (10.0, 0.0) is kept" in desk.said[-1]
    )


def test_someone_is_on_board_only_if_the_robot_was_told_to_lift_them():
    desk = desk_with((NEAR,), (replace(ANA, carry=False),))
    (service,) = desk.members["near"].tasks
    desk.report(replace(NEAR, start=ANA.position), 10, task=service.id, busy_until=15)
    desk.tell(Sighting(11, ANA.position, "ana", carry=True), 1)
    desk.tell(Outcome(15, "near", service, Result.DONE, ANA.position, 10), 4)
    assert not desk.members["near"].carrying and desk.members["near"].tasks[0].carry
    assert work(desk) == [("rescue", "ana"), ("deliver", "ana")]


def test_someone_who_has_been_helped_may_turn_out_to_need_a_carry():
    desk = desk_with((NEAR,), (replace(ANA, carry=False),))
    desk.finish("near", Result.DONE)
    desk.tell(Sighting(2, ANA.position, "ana", carry=True), 1)
    assert work(desk) == [("rescue", "ana"), ("deliver", "ana")]


@pytest.mark.parametrize("seed", range(10))
def test_whatever_happens_everyone_is_in_one_place_and_is_brought_out_in_the_end(seed):
    random = Random(seed)
    people = [replace(ANA, id=f"p{n}", position=(10.0 * n, 20.0), carry=n < 3) for n in range(4)]
    desk = desk_with(people=people)
    members, troubles = desk.members, {}

    def wait(seconds):
        for _ in range(seconds):
            for member in members.values():
                if (fault := troubles.get(member.id, "")) != "silent":
                    desk.report(replace(member.agent, start=member.last_position), fault=fault)
            desk.tell(Tick(), 4)

    def drive(name, result):
        if members[name].available and members[name].tasks:
            end = desk.finish(name, result).position
            desk.report(replace(members[name].agent, start=end))

    for _ in range(40):
        name, person = random.choice(list(members)), random.choice(people).id
        verb = random.choice([Verb.HOLD, Verb.STAND_DOWN, Verb.WITHDRAW, *[Verb.RELEASE] * 4])
        match random.randrange(10):
            case 0:
                troubles[name] = random.choice(["silent", "no power", "", ""])
            case 1:
                desk.tell(Order(verb, agent=name))
            case 2:
                desk.tell(Order(random.choice([Verb.FAIL, Verb.COMPLETE]), person))
            case 3:
                wait(20)
            case 4:
                drive(name, Result.FAILED)
            case _:
                drive(name, Result.DONE)
        wait(1)
        on_board = {case.survivor.id: case.carrier for case in desk.cases if case.carrier}
        assert on_board == {m.carrying: m.id for m in members.values() if m.carrying}
        for person, carrier in on_board.items():
            if members[carrier].available:
                assert work(desk, carrier)[:1] in ([], [("deliver", person)])
    troubles.clear()
    for name in members:
        desk.tell(Order(Verb.RELEASE, agent=name))
    for _ in range(20):
        wait(3), drive("near", Result.DONE), drive("far", Result.DONE)
    for case in desk.cases:
        assert case.rescue and (case.transport.delivered_at is not None) == case.survivor.carry


def test_a_team_reports_the_pick_up_and_then_the_exit():
    desk = desk_with((replace(NEAR, kind="team"),))
    desk.tell(Tick())
    desk.tell(TeamNews(15, "near", subject="ana"), 15)
    assert work(desk) == [("deliver", "ana")]
    desk.tell(TeamNews(25, "near", subject="ana"), 10)
    assert desk.cases["ana"].transport.delivered_at == 25


@pytest.mark.parametrize(("failing", "left"), [(0, ["rescue:bo"]), (1, [])])
def test_a_robot_by_itself_neither_carries_nobody_nor_stops_with_someone(failing, left):
    people = replace(ANA, deadline=11), Survivor("bo", (-20.0, 0.0))
    tasks = desk_with((NEAR,), people).members["near"].tasks
    executor = Executor(NEAR, Limits())
    executor.take_route(Dispatch("m", "near", 1, tasks[failing:]), 0)
    for second in range(600):  # It never moves, and so gives up.
        executor.step(second, (5.0, 0.0))
        if executor.memory.news:
            break
    assert [task.id for task in executor.memory.tasks] == left


@pytest.mark.parametrize("breaks_down", [False, True])
def test_simulated_robots_carry_people_down_the_stairs(tmp_path, breaks_down):
    robot = {"speed": 1, "radius": 0.2, "capabilities": ["carry"]}
    scenario = storeys_file(
        tmp_path,
        agents=[{"id": "r1", "start": [12, 5], **robot}, {"id": "r2", "start": [2, 2], **robot}],
        rescue={
            "survivors": [{"id": "a", "position": [6, 4], "level": "L2", "carry": True}],
            "exits": [{"id": "door", "position": [2, 6]}],
        },
        events=[{"at": 25, "agent_lost": "r1"}] * breaks_down,
    )
    assert run("simulate", scenario, "--output", tmp_path / "report.json") == 0
    report = json.loads((tmp_path / "report.json").read_text())
    (entry,) = report["rescued"]
    track = next(each["track"] for each in report["tracks"] if each["agent"] == entry["agent"])
    *_, (_, x, y, level) = (row for row in track if row[0] <= entry["delivered"] + 0.5)
    assert entry["agent"] == ("r2" if breaks_down else "r1")
    assert level == 0 and math.dist((x, y), (2, 6)) < 1


def test_people_found_by_a_search_are_carried_out_even_if_a_carrier_stands_down(tmp_path):
    robot = {"speed": 1, "radius": 0.2, "sensing_radius": 4, "capabilities": ["carry"]}
    person = {"id": "a", "position": [13, 2], "carry": True, "hidden": True, "service_time": 2}
    scenario = storeys_file(
        tmp_path,
        count=1,
        connectors=[],
        agents=[{"id": "r1", "start": [10, 2], **robot}, {"id": "r2", "start": [2, 2], **robot}],
        rescue={"survivors": [person], "exits": [{"id": "door", "position": [2, 6]}]},
        explore={"end": 300},
        events=[{"at": 11, "order": {"verb": "stand_down", "agent": "r1"}}],
    )
    assert run("simulate", scenario, "--output", tmp_path / "report.json") == 0
    (entry,) = json.loads((tmp_path / "report.json").read_text())["rescued"]
    assert entry["agent"] == "r2" and entry["delivered"] > entry["time"]
