"""Phases side by side, and outcomes that must not be wrong."""

import json
import math
from dataclasses import replace

import pytest
from mission.test_mission import EAST, PEOPLE, WEST, Desk, searching, surveying
from shapely.geometry import LineString, box
from simulation.test_simulate import simulated
from support import rescue_scenario, row_of_areas, run, site_of, written
from test_search import PROBLEM

from rescue_planner import Agent, InputError, Survivor
from rescue_planner.model.events import (
    AreaClosed,
    AreaReopened,
    HelpCall,
    Order,
    Outcome,
    Result,
    Sighting,
    TeamNews,
    TeamPosition,
    Tick,
    Verb,
)
from rescue_planner.model.land import Land
from rescue_planner.model.link import Dispatch
from rescue_planner.model.scenario import Discovery, FalseAlarm
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.onboard.drive import Limits
from rescue_planner.onboard.executor import Executor
from rescue_planner.rescue.plan import Reason
from rescue_planner.runtime.journal import JournalReader
from rescue_planner.views.missions import people_of

FALSE_ALARM = {
    "version": 1,
    "agents": [
        {"id": "a1", "start": [-260, 0], "speed": 2, "sensing_radius": 30},
        {"id": "a2", "start": [420, 0], "speed": 2, "sensing_radius": 30},
    ],
    "search": {
        "last_known_position": [0, 0],
        "start": 0,
        "end": 900,
        "target": {"speed": {"mean": 0.05}, "wander": 1, "max_leg": 10},
    },
    "rescue": {"service_time": 5},
    "events": [{"at": 10, "false_alarm": [400, 30]}],
}


def assert_phantom_was_checked_while_the_search_went_on(report, journal):
    events = [entry.event for entry in JournalReader(journal).entries()]
    ended = [event for event in events if isinstance(event, Outcome)]
    (check,) = [outcome for outcome in ended if outcome.result is Result.NOBODY]
    (found,) = report["found"]
    tracks = {route["agent"]: route["track"] for route in report["tracks"]}

    def gap(agent, time):
        return math.hypot(*min(tracks[agent], key=lambda row: abs(row[0] - time))[1:])

    assert check.agent == "a2" and report["false_alarms"] == 1
    assert gap("a1", check.at) < gap("a1", 10) - 10, "the other one kept searching"
    assert gap("a2", found["time"]) < gap("a2", check.at) - 50, "it came back to the search"
    assert check.at < found["time"] and found["survivor"] == "missing-person"
    assert [entry["survivor"] for entry in report["rescued"]] == ["missing-person"]


def test_a_false_alarm_is_dismissed_and_the_real_person_found(tmp_path):
    scenario, journal = written(tmp_path, FALSE_ALARM), tmp_path / "j.jsonl"
    options = "--time-limit", 0.2, "--journal", journal, "--output", tmp_path / "r.json"
    assert run("simulate", scenario, *options) == 0
    report = json.loads((tmp_path / "r.json").read_text())
    assert_phantom_was_checked_while_the_search_went_on(report, journal)


def test_a_phantom_on_the_way_to_a_real_person_is_told_from_them():
    events = [FalseAlarm(0, (5.0, 0.0))]
    scenario = rescue_scenario([WEST], [Survivor("real", (20.0, 0.0))], events=events)
    cases = simulated(scenario).mission.situation.cases
    assert [(bool(case.rescue), case.dismissed) for case in cases] == [(True, False), (False, True)]


def jobs(desk):
    return sorted(member.phase for member in desk.members.values() if member.tasks)


def visitor(desk, name):
    return next(agent for agent in desk.members if name in desk.stops(agent))


def test_a_phantom_that_was_called_rescued_can_be_dismissed_and_the_search_resumes():
    desk = searching()
    desk.tell(Sighting(0, (50.0, 0.0), "deer"))
    assert jobs(desk) == ["rescue", "search"] and not people_of(desk.mission)[0].confirmed
    desk.finish(visitor(desk, "deer"), Result.DONE)
    assert jobs(desk) == []
    desk.tell(Order(Verb.DISMISS, "deer"))
    assert jobs(desk) == ["search", "search"] and people_of(desk.mission) == ()


def test_the_operators_confirmation_ends_the_search_at_once():
    desk = searching()
    desk.tell(Sighting(0, (50.0, 0.0), "hiker"))
    desk.tell(Order(Verb.CONFIRM, "hiker"))
    assert jobs(desk) == ["rescue"]


def test_a_phantom_stays_dismissed_but_someone_who_walked_on_is_visited_again():
    desk = searching()
    desk.tell(Sighting(0, (50.0, 0.0), "hiker"))
    desk.finish(visitor(desk, "hiker"), Result.NOBODY)
    assert not desk.tell(Sighting(2, (50.2, 0.0)), 1) and jobs(desk) == ["search", "search"]
    desk.tell(Sighting(3, (90.0, 0.0), "hiker"), 1)
    assert desk.members[visitor(desk, "hiker")].tasks[0].path[-1] == (90.0, 0.0)


def test_known_survivors_take_only_the_agents_that_they_need():
    known = Survivor("known", (30.0, 0.0))
    desk = Desk(replace(rescue_scenario(PROBLEM.agents, [known]), search=PROBLEM))
    assert jobs(desk) == ["rescue", "search"]
    desk.finish(visitor(desk, "known"), Result.DONE)
    assert jobs(desk) == ["search", "search"]


def test_after_a_find_the_uav_flies_home_at_a_height():
    desk = surveying()
    uav = desk.members["uav"]
    desk.report(replace(uav.agent, start=(1500.0, 0.0)), 1)
    desk.tell(Sighting(1, (1900.0, 0.0), "found"))
    assert uav.phase == "team_search"
    desk.tell(TeamNews(200, "far", "found"), 199)
    (way,) = uav.tasks
    assert (way.path[0], way.path[-1], way.altitude) == ((1500.0, 0.0), (0.0, 0.0), 50)


def test_a_team_goes_to_a_find_round_the_lake():
    problem, lake = row_of_areas([1, 1, 1], 20_000), box(800, -300, 1200, 300)
    scenario = rescue_scenario(problem.agents[:1], ())
    desk = Desk(replace(scenario, team_search=problem, land=Land(water=(lake,))))
    desk.tell(Sighting(0, (2000.0, 0.0), "found"))
    (task,) = desk.members["team"].tasks
    assert not LineString(task.path).intersects(lake) and 2100 < task.due < 2300


def test_no_task_of_a_searching_uav_has_altitude_zero():
    uavs = tuple(replace(agent, kind="uav") for agent in PROBLEM.agents)
    desk = Desk(replace(rescue_scenario(uavs, ()), search=replace(PROBLEM, agents=uavs)))
    levels = [{task.altitude for task in member.tasks} for member in desk.members.values()]
    assert levels == [{60}, {75}, {45}][: len(uavs)]


def test_a_failed_trip_to_swap_a_battery_is_planned_again():
    problem = row_of_areas([1] * 8, 20_000, team_at=7)
    team, uav = problem.agents
    uav = replace(uav, speed=100.0, endurance=400, swap_time=10)
    problem = replace(problem, agents=(team, uav))
    desk = Desk(replace(rescue_scenario(problem.agents, ()), team_search=problem), link_timeout=1e6)
    member = desk.members["uav"]
    while member.tasks[0].kind is not Kind.RECHARGE:
        task = member.tasks[0]
        desk.report(replace(member.agent, start=task.path[-1]), max(task.done_at - desk.now, 0))
        desk.finish("uav", Result.DONE, after=0)
    failed = desk.finish("uav", Result.FAILED, detail="no link")
    assert failed.task.altitude == 50 and "uav did not swap its battery: no link" in desk.said
    assert member.tasks[0].kind is Kind.RECHARGE and member.tasks[0].id != failed.task.id


def test_a_failed_sweep_is_replanned_at_once_and_a_second_after_a_pause():
    desk = searching()
    plans = []
    for _ in range(2):
        while not desk.members["a0"].tasks[0].sweeps:
            desk.finish("a0", Result.DONE, after=0)
        desk.finish("a0", Result.FAILED, after=0.1)
        plans.append(desk.mission.plans)
    assert plans == [2, 2] and desk.tell(Tick(), 2)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("is_rescued", [False, True])
def test_a_frame_that_shows_two_people_parts_them_though_one_was_seen_first(order, is_rescued):
    desk = Desk(rescue_scenario((WEST,), ()))
    desk.tell(Sighting(1, (5.0, 1.0)), 1)
    if is_rescued:
        desk.finish("west", Result.DONE)
    for at in (3, 4):
        for position in [(5.0, 1.0), (5.6, 1.0)][::order]:
            desk.tell(Sighting(at, position), 1)
        assert [case.survivor.position for case in desk.cases] == [(5.0, 1.0), (5.6, 1.0)]


def test_overdue_people_are_visited_after_everyone_in_time_and_reported_as_late(tmp_path):
    survivors = [
        {"id": "overdue", "position": [15, 0], "deadline": 1},
        {"id": "far", "position": [30, 0], "deadline": 100},
    ]
    agents = [{"id": "r1", "start": [0, 0], "speed": 1}]
    rescue = {"survivors": survivors, "service_time": 5}
    scenario = written(tmp_path, {"version": 1, "agents": agents, "rescue": rescue})
    assert run("simulate", scenario, "--time-limit", 0.1, "--output", tmp_path / "r.json") == 0
    report = json.loads((tmp_path / "r.json").read_text())
    (saved,), (late,) = report["rescued"], report["reached_late"]
    assert (saved["survivor"], late["survivor"]) == ("far", "overdue")
    assert saved["time"] < late["time"]
    assert report["missed"] == [{"survivor": "overdue", "reason": "too_late"}]


def test_someone_new_who_can_be_saved_comes_before_an_overdue_visit():
    desk = Desk(rescue_scenario((WEST,), [Survivor("overdue", (30.0, 1.5), 1, service_time=50)]))
    assert desk.stops("west") == ["overdue"]
    desk.tell(Sighting(1, (-20.0, 1.5), "new", deadline=500), 1)
    assert desk.stops("west") == ["new", "overdue"]


@pytest.mark.parametrize(("next_deadline", "stops"), [(100, ["a", "b"]), (24, ["b", "a"])])
def test_a_robot_that_is_seconds_late_stays_unless_that_loses_another(next_deadline, stops):
    people = replace(PEOPLE[0], deadline=6), replace(PEOPLE[1], deadline=next_deadline)
    desk = Desk(rescue_scenario((WEST,), people), margin=0)
    desk.report(replace(WEST, start=(4.0, 1.5)), 9)
    desk.tell(desk.news())
    assert desk.stops("west") == stops
    assert desk.cases["a"].reason is Reason.DELAYED


def at_work(*tasks, answer_timeout=0.0):
    executor = Executor(Agent("r", (0.0, 0.0), 1.0), Limits())
    executor.stays.answer_timeout = answer_timeout
    executor.take_route(Dispatch("m", "r", 1, tasks), 0)
    executor.step(10, (0.0, 0.0))
    return executor


HERE = Task("rescue:a", Kind.RESCUE, ((0.0, 0.0),), 0, 0, "a", deadline=8, duration=5)


def test_a_robot_that_arrives_after_the_deadline_helps():
    executor = at_work(HERE)
    executor.step(15, (0.0, 0.0))
    assert [news.result for news in executor.memory.news] == [Result.DONE]


def test_hardware_has_the_last_word_where_it_is_waited_for():
    executor = at_work(HERE, answer_timeout=20)
    executor.step(30, (0.0, 0.0))
    with pytest.raises(InputError, match="not at work on rescue:b"):
        executor.answer("rescue:b", Result.DONE, 31)
    executor.answer("rescue:a", Result.FAILED, 31, "the arm is stuck")
    executor.take_route(Dispatch("m", "r", 2, (HERE,)), 40)
    for now in (40, 65):
        executor.step(now, (0.0, 0.0))
    details = [news.detail for news in executor.memory.news if news.result is Result.FAILED]
    assert details == ["the arm is stuck", "the robot did not say how the rescue went"]


def test_the_operators_done_frees_the_robot_and_counts_from_its_arrival():
    desk = Desk(rescue_scenario((WEST,), [replace(PEOPLE[0], deadline=5)]))
    desk.report(replace(WEST, start=PEOPLE[0].position), 4, task="rescue:a", busy_until=9.0)
    desk.tell(desk.news())
    assert [(p.agent, p.helping) for p in people_of(desk.mission)] == [("west", True)]
    commands = desk.mission.handle(Order(Verb.COMPLETE, "a"), 7.0)
    assert [(p.saved, p.reached_at) for p in people_of(desk.mission)] == [(True, 4.0)]
    executor = at_work(HERE)
    executor.take_route(
        replace(next(c for c in commands if isinstance(c, Dispatch)), mission="m"), 11
    )
    assert executor.memory.stay is None


def test_the_operators_failed_has_a_rescue_done_again_under_a_new_id():
    desk = Desk(rescue_scenario((WEST,), PEOPLE[:1]))
    first = desk.finish("west", Result.DONE)
    desk.tell(Order(Verb.FAIL, "a"))
    desk.tell(Tick(), 2)
    assert desk.stops("west") == ["a"] and desk.members["west"].tasks[0].id != first.task.id
    desk.tell(replace(first, at=2.5))
    assert desk.cases["a"].waiting


def test_retries_back_off_and_an_idle_robot_never_gives_up():
    desk, pauses = Desk(rescue_scenario((WEST,), [Survivor("a", (4.5, 1.5))]), link_timeout=1e6), []
    for _ in range(6):
        failed_at = desk.finish("west", Result.FAILED).at
        while not desk.stops("west"):
            desk.tell(Tick(), 1)
        pauses.append(desk.now - failed_at)
    assert pauses == [2, 6, 18, 54, 120, 120]


def test_someone_given_up_waits_until_the_robot_has_nothing_better_to_do():
    desk = Desk(rescue_scenario((WEST,), PEOPLE[:1]), attempts=1)
    desk.finish("west", Result.FAILED)
    desk.tell(Sighting(1, PEOPLE[1].position, "b"))
    desk.tell(Tick(), 5)
    assert desk.stops("west") == ["b"]
    desk.finish("west", Result.DONE)
    assert desk.stops("west") == ["a"]


def test_failures_around_a_fault_never_count_against_the_survivor():
    desk = Desk(rescue_scenario((WEST,), PEOPLE[:1]))
    before = desk.finish("west", Result.FAILED)
    desk.report(WEST, 1, fault="Nav2 is not active")
    desk.tell(replace(before, at=3), 1)
    desk.report(WEST, 0.1)
    assert desk.stops("west") == ["a"] and not desk.cases["a"].failures["west"]


def test_a_robot_that_runs_low_charges_in_time_by_the_real_way_home_and_carries_on():
    """Home is just behind the wall, but a long drive round it."""
    site = site_of("." * 60, "#" * 57 + "...", "." * 60)
    robot = Agent("r", (0.5, 0.5), 1.0, battery_life=420, swap_time=30)
    calls = [Discovery(35 * n, Survivor(f"s{n}", (3.5 + 25 * (n % 2), 2.5))) for n in range(14)]
    chronicle = simulated(rescue_scenario([robot], (), site, calls))
    member = chronicle.mission.situation.members["r"]
    assert not member.silent and member.odometer > 420 * 0.9 and member.charged_at
    assert all(person.saved for person in chronicle.scene().people)


def test_a_battery_at_its_reserve_sends_the_robot_home_until_it_has_charged():
    desk = Desk()
    desk.report(replace(WEST, start=(3.0, 1.5)), 1, battery=0.08)
    desk.tell(Tick())
    assert desk.members["west"].tasks[0].path[-1] == WEST.start
    assert sorted(desk.stops("east")) == ["a", "b"]
    desk.finish("west", Result.DONE)
    for charge, stops in ((0.5, []), (0.95, ["c"])):
        desk.report(WEST, 1, battery=charge)
        desk.tell(Tick())
        desk.tell(Sighting(desk.now, (-1.0, 1.5), "c", deadline=desk.now + 5))
        assert [stop for stop in desk.stops("west") if stop == "c"] == stops


def test_a_robot_on_its_way_home_keeps_going_while_its_battery_is_checked():
    robot = replace(WEST, start=(100.0, 1.5), end=WEST.start)
    desk = Desk(rescue_scenario((robot,), ()))
    for x, charge in ((100.0, 1.0), (97.0, 0.99), (94.0, 0.978)):
        desk.report(replace(robot, start=(x, 1.5)), 3, battery=charge)
        desk.tell(Tick())
    (way,) = desk.members["west"].tasks
    assert way.path == ((94.0, 1.5), WEST.start) and not any("must charge" in s for s in desk.said)


def test_a_closed_area_is_avoided_until_it_is_reopened():
    desk = Desk(rescue_scenario((EAST,), PEOPLE[:1], site_of(*["." * 20] * 6)))
    assert desk.tell(AreaClosed(0, "rubble", ((9, 0), (11, 0), (11, 4), (9, 4))))
    assert max(y for _, y in desk.members["east"].tasks[0].path) > 4
    desk.tell(AreaReopened("rubble"))
    assert max(y for _, y in desk.members["east"].tasks[0].path) < 2
    with pytest.raises(InputError, match="not cross itself"):
        AreaClosed(0, "bow", ((0, 0), (1, 1), (1, 0), (0, 1)))


def test_a_team_reports_by_phone_and_gets_no_work_while_it_needs_help():
    desk = surveying()
    team = desk.members["team"]
    for at, x in ((20, 40.0), (10, 20.0), (20, 40.0)):
        desk.tell(TeamPosition(at, "team", (x, 0.0)), 10)
    assert len(team.fixes.rows()) == 2 and team.position(desk.now) == (40.0, 0.0)
    search = next(task for task in team.tasks if task.kind is Kind.SURVEY)
    assert search.subject in desk.mission.why("team")[0]
    desk.tell(TeamNews(30, "team", "", task=search.id))
    assert f"planning: team has searched {search.subject} (team_search)" in desk.said
    desk.tell(HelpCall(31, "team", note="a sprained ankle"))
    assert not team.tasks and "called for help" in desk.mission.why("team")[0]
    desk.tell(Order(Verb.ACKNOWLEDGE, agent="team"))
    assert team.available
