"""A robot stops short of a keep-out area, whichever way its navigator takes."""

import pytest
from shapely.geometry import LineString, box
from support import rescue_scenario

from rescue_planner import Agent
from rescue_planner.model.events import Result
from rescue_planner.model.geometry import samples_along
from rescue_planner.model.link import Area, Dispatch
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.onboard.drive import Limits
from rescue_planner.onboard.executor import Executor
from rescue_planner.simulation.robot import Robot
from rescue_planner.simulation.world import World

PIT = Area(((4.0, -5.0), (6.0, -5.0), (6.0, 2.0), (4.0, 2.0)))
SPEED = 0.5
ROBOT = Agent("r", (0.0, 0.0), SPEED, radius=0.22)


def round_the_pit(gap):
    west, east, north = 4 - gap, 6 + gap, 2 + gap
    return ((0.0, 0.0), (west, 0.0), (west, north), (east, north), (east, -3.0))


def route(path, areas=(PIT,), sequence=1, kind=Kind.MOVE):
    return Dispatch("m", "r", sequence, (Task("t", kind, tuple(path), 0, 30),), keep_out=areas)


def driven(planned, way, areas=(PIT,)):
    """Returns the executor, and where the robot was when its goal was taken from it."""
    executor = Executor(ROBOT, Limits())
    executor.take_route(route(planned, areas), 0)
    for step, position in enumerate(samples_along(way, 0.05)):
        executor.step(step * 0.05 / SPEED, position)
        if executor.goal is None:
            break
    return executor, position


def results(executor):
    return [news.result for news in executor.memory.news]


@pytest.mark.parametrize("shortcut", [[(8.0, 0.0)], [(3.0, 0.0), (3.0, 1.0), (6.0, 2.0)]])
def test_a_robot_that_takes_a_short_cut_is_stopped_in_time(shortcut):
    planned = ((0.0, 0.0), (3.5, 2.5), (6.5, 2.5), (8.0, 0.0))
    executor, (x, _) = driven(planned, [(0.0, 0.0), *shortcut])
    (outcome,) = executor.memory.news
    assert outcome.result is Result.FAILED and "keep-out" in outcome.detail
    assert 3.0 < x < 4 - ROBOT.radius and not outcome.blocked


@pytest.mark.parametrize(("gap", "error"), [(0.22, 0.0), (0.22, 0.1), (0.0, 0.0), (0.0, 0.1)])
def test_a_path_that_passes_close_or_touches_is_driven_to_its_end(gap, error):
    executor, _ = driven(round_the_pit(gap), round_the_pit(gap - error))
    assert results(executor) == [Result.DONE]


def test_a_stop_at_the_very_edge_is_reached():
    executor, _ = driven([(0.0, 0.0), (3.78, 0.0)], [(0.0, 0.0), (1.0, 0.15), (3.78, 0.1)])
    assert results(executor) == [Result.DONE]


def test_an_area_that_closes_ahead_halts_the_robot_until_it_has_a_way_round():
    straight = [(0.0, 0.0), (8.0, 0.0)]
    executor, here = driven(straight, [(0.0, 0.0), (1.0, 0.0)], areas=())
    executor.take_route(route(straight, sequence=2), 2)
    executor.step(2, here)
    assert executor.goal is None and not results(executor)
    executor.take_route(route([here, *round_the_pit(0.3)[1:]], sequence=3), 3)
    executor.step(3, here)
    assert executor.goal is not None


def test_an_area_that_closes_behind_the_robot_does_not_stop_it():
    straight = [(0.0, 0.0), (20.0, 0.0)]
    executor, here = driven(straight, [(0.0, 0.0), (7.0, 0.0)], areas=())
    executor.take_route(route(straight, sequence=2), 14)
    executor.step(14, here)
    assert executor.goal is not None


@pytest.mark.parametrize(
    ("onward", "may_go"),
    [([(8.0, 0.0)], True), ([(5.0, -3.0)], False), ([(8.0, 0.0), (0.0, 1.0)], False)],
)
def test_a_robot_inside_may_only_leave(onward, may_go):
    path = [(5.0, 0.0), *onward]
    executor, _ = driven(path, path)
    assert results(executor) == [Result.DONE] * may_go


def test_the_hole_of_an_area_is_open_ground():
    moat = Area(tuple(box(-9, -9, 9, 9).exterior.coords[:-1]), (PIT.outline,))
    path = [(5.0, -4.0), (5.0, 1.0)]
    assert results(driven(path, path, (moat,))[0]) == [Result.DONE]


@pytest.mark.parametrize("gap", [0.0, 0.22, 0.57])
@pytest.mark.parametrize("kind", [Kind.MOVE, Kind.SWEEP])
def test_a_navigator_that_knows_of_no_area_is_led_round_its_corners(gap, kind):
    world = World(rescue_scenario([ROBOT], ()), 0)
    robot = Robot(world.robots["r"], world)
    robot.executor.take_route(route(round_the_pit(gap), kind=kind), 0)
    track = []
    while not robot.executor.memory.news:
        robot.step()
        world.advance(0.1)
        track.append(robot.body.pose.position)
    assert results(robot.executor) == [Result.DONE]
    assert not LineString(track).intersects(box(4, -5, 6, 2).buffer(-0.01))


def test_where_nav2_cannot_reach_beyond_a_corner_it_is_sent_to_the_corner_itself():
    executor, here = driven(round_the_pit(0.22), [(0.0, 0.0), (3.78, 0.0), (3.78, 1.0)])
    assert executor.goal.poses[1].y > 2.3
    executor.goal_ended(executor.goal, 10, "there is no way")
    executor.step(12, here)
    assert executor.goal.poses[0].position == (3.78, 2.22) and not results(executor)
