"""A robot stops short of a person, whichever way its navigator takes."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rescue_planner import Agent
from rescue_planner.model.events import Result
from rescue_planner.model.geometry import samples_along
from rescue_planner.model.link import Dispatch
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.onboard.drive import Limits
from rescue_planner.onboard.executor import Executor

ROBOT = Agent("r", (0.0, 0.0), 0.5, radius=0.22)
PERSON = (4.0, 0.0)
BRAKING = 0.1
"""Metres that a robot rolls on after its goal is cancelled."""


def passing_at(gap):
    return (0.0, 0.0), (3.0, gap), (5.0, gap), (8.0, 0.0)


def driven(planned, way):
    """Returns the outcome, and where the robot was when its goal was taken from it."""
    executor = Executor(ROBOT, Limits())
    task = Task("t", Kind.MOVE, planned, 0, 30)
    executor.take_route(Dispatch("m", "r", 1, (task,), people=(PERSON,)), 0)
    for step, position in enumerate(samples_along(way, 0.025)):
        executor.step(step * 0.025 / ROBOT.speed, position)
        if executor.goal is None:
            break
    (outcome,) = executor.memory.news
    return outcome, position


@given(st.floats(-0.3, 0.3), st.floats(0.0, 3.0))
def test_a_robot_that_is_led_over_someone_stops_before_it_touches_them(miss, leaves_at):
    way = (0.0, 0.0), (leaves_at, 0.7 * leaves_at / 3), (4.0, miss), (8.0, 0.0)
    outcome, position = driven(passing_at(0.7), way)
    assert outcome.result is Result.FAILED and "stopped at a person" in outcome.detail
    assert math.dist(position, PERSON) > ROBOT.radius + BRAKING and not outcome.blocked


@pytest.mark.parametrize(("gap", "error"), [(0.7, 0.25), (0.52, 0.1), (0.3, 0.0), (0.1, 0.0)])
def test_a_robot_may_steer_roughly_and_pass_as_near_as_a_narrow_place_demands(gap, error):
    outcome, _ = driven(passing_at(gap), passing_at(gap - error))
    assert outcome.result is Result.DONE


def test_a_robot_may_drive_up_to_someone_and_away_from_them():
    up_to, _ = driven(((0.0, 0.0), (3.48, 0.0)), ((0.0, 0.0), (2.0, 0.3), (3.48, 0.0)))
    away, _ = driven(((3.6, 0.0), (0.0, 0.0)), ((3.9, 0.1), (2.0, 0.3), (0.0, 0.0)))
    assert up_to.result is away.result is Result.DONE
