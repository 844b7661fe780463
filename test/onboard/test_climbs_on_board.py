"""A climb is a stay that only the hardware ends."""

import pytest

from rescue_planner import Agent
from rescue_planner.formats.agent_memory import read_memory, write_memory
from rescue_planner.model.events import Result
from rescue_planner.model.link import Dispatch, Hold
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.onboard.drive import Limits
from rescue_planner.onboard.executor import Executor

START, FOOT, HEAD = (0.0, 0.0), (5.0, 0.0), (5.0, 100.0)
CLIMB = Task("up", Kind.CLIMB, (START, FOOT), 0, 5, "stairs", duration=10, way_out=HEAD)
RESCUE = Task("rescue:a", Kind.RESCUE, (HEAD, (0.0, 100.0)), 15, 20, "a")
DOWNSTAIRS = Task("back", Kind.MOVE, (FOOT, START), 5, 10)


def started(memory=None):
    executor = Executor(Agent("r", START, 1.0), Limits(), memory)
    executor.level_at = lambda point: point[1] > 50
    return executor


def at_the_stairs(hold=None):
    executor = started()
    executor.take_route(Dispatch("m", "r", 1, (CLIMB, RESCUE), hold=hold), 0)
    executor.step(0, START)
    executor.step(5, FOOT)
    return executor


def results(executor):
    return [(news.task.id, news.result) for news in executor.memory.news]


def test_the_robot_is_at_the_near_end_until_the_hardware_says_that_it_is_out():
    executor = at_the_stairs()
    executor.step(500, (7.0, 3.0))
    report = executor.status(500, (7.0, 3.0)).report
    assert (report.agent.position, report.task, executor.goal) == (FOOT, "up", None)
    executor.answer("up", Result.DONE, 501)
    executor.step(501, HEAD)
    assert results(executor) == [("up", Result.DONE)] and executor.task == RESCUE


@pytest.mark.parametrize(
    "route",
    [Dispatch("m", "r", 2, (DOWNSTAIRS,), called_off="up"), Dispatch("new", "r", 1, (DOWNSTAIRS,))],
)
def test_no_route_ends_a_climb_and_one_for_the_level_behind_is_not_driven(route):
    executor = at_the_stairs()
    assert executor.take_route(route, 9)
    executor.step(9, FOOT)
    assert executor.stays.climb == CLIMB
    executor.answer("up", Result.DONE, 15)
    executor.step(15, HEAD)
    assert executor.goal is None and results(executor) == [("up", Result.DONE)]


def test_a_climb_outlasts_a_restart_however_long(tmp_path):
    write_memory(tmp_path / "memory.json", at_the_stairs().memory)
    reborn = started(read_memory(tmp_path / "memory.json"))
    reborn.wake(9000)
    reborn.step(9000, FOOT)
    assert reborn.stays.climb == CLIMB


def test_a_failed_climb_is_told_from_a_failed_drive_and_both_end_the_route():
    climber, driver = at_the_stairs(), started()
    climber.answer("up", Result.FAILED, 8, "a step is missing")
    driver.take_route(Dispatch("m", "r", 1, (CLIMB, RESCUE)), 0)
    for now in (0, 40):
        driver.step(now, START)
    assert results(climber) == [("up", Result.IMPASSABLE)]
    assert results(driver) == [("up", Result.FAILED)]
    assert climber.memory.tasks == driver.memory.tasks == ()


def test_a_robot_that_is_held_short_does_not_go_in():
    assert at_the_stairs(Hold("up", 0.1)).stays.climb is None
    assert at_the_stairs(Hold("up", 0.0)).stays.climb == CLIMB
