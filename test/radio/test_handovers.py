import math
from dataclasses import replace

import pytest
from bunker import RADIO, bunker_in, robot
from hypothesis import given
from hypothesis import strategies as st

from rescue_planner.mission.commands import PlanRequest, refusal_in
from rescue_planner.mission.core import Mission
from rescue_planner.mission.settings import Settings
from rescue_planner.model.agent import Agent
from rescue_planner.model.events import (
    AgentJoined,
    Intent,
    Order,
    Outcome,
    RadioOn,
    Report,
    Result,
    Tick,
    Verb,
)
from rescue_planner.model.geometry import path_length
from rescue_planner.model.link import Dispatch, Hold
from rescue_planner.model.radio import BASE
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.onboard.drive import Limits
from rescue_planner.onboard.executor import Executor
from rescue_planner.radio.handover import Handover
from rescue_planner.radio.neighbours import STEADY, Neighbours
from rescue_planner.radio.packets import Beacon

HERE = (2.0, 2.0)
ROBOT = Agent("r1", HERE, 1.0)


def move(name, *path):
    return Task(name, Kind.MOVE, path, 0.0, path_length(path))


def report_of(name, position, at=0.0, **more):
    return Report(at, Agent(name, position, 1.0), **more)


def routes_from(mission, *events, now=0.0):
    commands = [command for event in events for command in mission.handle(event, now)]
    return {route.agent: route for route in commands if isinstance(route, Dispatch)}


@given(st.lists(st.sampled_from(["new", "again", "switch", "stand down", "restart"]), max_size=25))
def test_a_leader_is_told_that_the_robot_holds_a_route_only_if_it_does(steps):
    executor, handover, leader = Executor(ROBOT, Limits()), Handover(), BASE
    numbers = {BASE: 500, "r1": 1}
    handover.follow(leader)
    for step in steps:
        if step == "switch":
            handover.follow(leader := "r1" if leader == BASE else BASE)
        elif step == "restart":
            (handover := Handover()).follow(leader)
        elif step == "stand down":
            executor.stand_down()
        numbers[leader] += step == "new"
        tasks = (move(f"{leader}{numbers[leader]}", HERE, (5.0, 2.0)),)
        route = Dispatch("m", "r1", numbers[leader], tasks)
        for _ in range(2):  # After a restart, the first try comes before the executor's status.
            if own := handover.for_robot(leader, route):
                executor.take_route(own, 0.0)
            told = handover.for_leader(executor.status(0.0, HERE).report).sequence
            assert told != route.sequence or executor.memory.tasks == tasks
        assert told == route.sequence


@pytest.mark.parametrize(
    ("hold", "end", "kind"),
    [
        (None, (8, 2), Kind.CLIMB),
        (Hold("up", 1.5), (6.5, 2), Kind.MOVE),
        (Hold("a", 1.0), (4, 2), Kind.MOVE),
    ],
)
def test_a_report_says_how_far_the_last_leader_has_released_the_robot(hold, end, kind):
    climb = replace(move("up", (5, 2), (8, 2)), kind=Kind.CLIMB, way_out=(38, 2))
    tasks = move("a", (1, 2), (5, 2)), climb, move("b", (38, 2), (39, 2))
    handover = Handover()
    handover.follow(BASE)
    handover.for_leader(Report(0.0, ROBOT))
    own = handover.for_robot(BASE, Dispatch("m", "r1", 9, tasks, hold=hold))
    handover.follow("r0")
    released = handover.for_leader(Report(1.0, ROBOT, own.sequence, "a")).released
    assert (released.path[0], released.path[-1], released.kind) == (HERE, pytest.approx(end), kind)


def test_a_new_leader_keeps_off_what_the_last_has_released_until_the_robot_has_heard(tmp_path):
    agents = [robot("r1", [1, 4]), robot("r2", [4, 1])]
    mission = Mission(bunker_in(tmp_path, rooms=1, agents=agents), Settings())
    across, old = move("across", (1.0, 4.0), (5.0, 4.0)), move("", (4.0, 1.0), (4.0, 7.0))
    first = routes_from(
        mission,
        RadioOn("r1", "1"),
        Intent(0.0, "r1", "", (across,)),
        report_of("r2", (4.0, 1.0), released=old),
        report_of("r1", (1.0, 4.0), task="across", leader="r1"),
    )
    assert first.keys() == {"r1"}
    assert first["r1"].hold.short_by > 1.5
    stop = routes_from(mission, report_of("r2", (4.0, 1.0), leader="r1", released=old), Tick())
    assert "r1" not in stop or stop["r1"].hold.short_by > 1.5
    heard = report_of("r2", (4.0, 1.0), 1.0, leader="r1", sequence=stop["r2"].sequence)
    assert routes_from(mission, heard, Tick(), now=1.0)["r1"].hold.short_by == 0


@pytest.mark.parametrize(
    ("order", "goes_on"),
    [(Verb.REPLAN, True), (Verb.PAUSE, False), (Order(Verb.WITHDRAW, agent="r1"), False)],
)
def test_a_robot_keeps_its_route_unless_it_was_stopped_while_it_was_away(tmp_path, order, goes_on):
    mission = Mission(bunker_in(tmp_path, rooms=1, agents=[robot("r1", HERE)]), Settings())
    tasks = move("done", (1.0, 1.0), HERE), move("next", HERE, (5.0, 2.0))
    order = order if isinstance(order, Order) else Order(order)
    routes_from(mission, order, Intent(0.0, "r1", "", tasks))
    route = routes_from(mission, report_of("r1", HERE, task="next"))["r1"]
    assert route.tasks == (tasks[1:] if goes_on else ())


def test_an_idle_robot_makes_way_for_one_that_follows_another_leader(tmp_path):
    agents = [robot("r1", [1, 4]), robot("r2", [3, 4])]
    mission = Mission(bunker_in(tmp_path, rooms=1, agents=agents), Settings())
    across = move("", (1.0, 4.0), (5.0, 4.0))
    deaf = report_of("r1", (1.0, 4.0), leader="r1", released=across)
    routes_from(mission, deaf, report_of("r2", (3.0, 4.0)))
    routes_from(mission, Tick(), now=0.5)
    idle = report_of("r2", (3.0, 4.0), 1.0)
    routes = routes_from(mission, idle, Tick(), now=2.0)
    assert routes.keys() == {"r2"}
    assert abs(routes["r2"].tasks[-1].ends_at[1] - 4.0) > 0.5


def test_late_word_of_a_route_brings_back_no_task_that_has_ended(tmp_path):
    mission = Mission(bunker_in(tmp_path, rooms=1, agents=[robot("r1", HERE)]), Settings())
    tasks = move("done", (1.0, 1.0), HERE), move("next", HERE, (5.0, 2.0))
    ended = Outcome(2.0, "r1", tasks[0], Result.DONE, HERE, 2.0)
    routes_from(mission, ended, Intent(0.0, "r1", "", tasks), now=2.0)
    route = routes_from(mission, report_of("r1", HERE, 1.5, task="done"), now=2.0)["r1"]
    assert tasks[0] not in route.tasks


def test_a_robot_plans_for_no_team_that_reports_by_hand(tmp_path):
    agents = [robot("r1", HERE), {"id": "team", "kind": "team", "start": [4, 4], "speed": 1}]
    rescue = {"survivors": [{"id": "hurt", "position": [4, 5]}]}
    scenario = bunker_in(tmp_path, rooms=1, agents=agents, rescue=rescue)
    for radio, expected in ((BASE, {"r1", "team"}), ("r1", {"r1"})):
        mission = Mission(scenario, Settings())
        events = RadioOn(radio, "1"), report_of("r1", HERE, leader=radio)
        commands = [command for event in events for command in mission.handle(event, 0.0)]
        requests = [command for command in commands if isinstance(command, PlanRequest)]
        assert {name for request in requests for name in request.agents} == expected


def test_a_robot_may_be_heard_on_board_before_the_word_that_it_has_joined(tmp_path):
    mission, late = Mission(bunker_in(tmp_path, rooms=1), Settings()), Agent("r3", HERE, 1.0)
    routes_from(mission, RadioOn("r1", "1"), Report(0.0, late))
    assert not refusal_in(mission.handle(AgentJoined(late), 0.0))
    assert late in mission.situation.scenario.agents


def test_a_time_out_of_range_makes_no_battery_seem_better_and_no_way_home_shorter(tmp_path):
    mission = Mission(bunker_in(tmp_path, radio=RADIO | {"budget": 45}), Settings())
    member = mission.situation.members["r1"]
    for second in range(4):
        report = report_of("r1", (2.0 + second, 2.0), second, battery=1 - second / 100)
        mission.handle(report, second)
    mission.handle(Tick(), 10.0)
    mission.handle(report_of("r1", (5.0, 3.0), 103.0, battery=0.9), 103.0)
    assert member.battery.seconds_until(0.0) == pytest.approx(90)
    assert member.odometer > 100


class TestAFlappingLink:
    def leaders(self, heard_at, report=None, until=30, runs=()):
        neighbours, leaders = Neighbours("r1", -math.inf), []
        neighbours.position = HERE
        for second in range(until):
            if second in heard_at:
                run, known = str(sum(second >= at for at in runs)), frozenset({"r1"})
                known = frozenset() if second in runs else known
                neighbours.note(Beacon(BASE, run, second, BASE, known, known, ()), second)
                if report:
                    beacon = Beacon("r2", "1", second, BASE, known, known, (), report)
                    neighbours.note(beacon, second)
            neighbours.forget_the_silent(second)
            leaders.append(neighbours.leader(second))
        return leaders

    def test_changes_the_leader_only_once_it_is_steady(self):
        leaders = self.leaders({0, 6, 7, 13, *range(20, 30)})
        assert leaders.index("r1") == 4
        assert leaders.index(BASE, 4) == 20 + STEADY

    @pytest.mark.parametrize(("other", "joins_at"), [((5.0, 2.0), 6), ((25.0, 2.0), 6 + STEADY)])
    def test_is_taken_at_once_near_a_robot_of_that_leader(self, other, joins_at):
        leaders = self.leaders({0, *range(6, 30)}, report_of("r2", other))
        assert leaders.index(BASE, 4) == joins_at

    def test_is_not_what_a_quick_restart_is_taken_for(self):
        assert set(self.leaders(set(range(30)), runs=[10])) == {BASE}
