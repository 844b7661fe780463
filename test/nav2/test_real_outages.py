"""Nav2's outages are the robot's fault, and never count against a survivor."""

import pytest
from flat import flat_scenario

from rescue_planner.model.events import Result

SOON = 12
"""Statuses, at two a second, within which a fault must show."""


@pytest.fixture
def scenario(tmp_path):
    return flat_scenario(tmp_path, {"far": (10, 1.6)})


def saves_them_all_the_same(arena, robot):
    arena.until(lambda: arena.rescued)
    assert [outcome.result for outcome in robot.outcomes] == [Result.DONE]


def shows_a_fault_soon(arena, robot):
    before = len(robot.statuses)
    print(arena.until(lambda: robot.fault), "after", len(robot.statuses) - before, "statuses")
    assert len(robot.statuses) - before <= SOON


def test_the_controller_crashes_and_comes_back(arena, scenario):
    (robot,) = arena.robots(scenario, "pure_pursuit", crashable=True)
    arena.begin()
    arena.until(lambda: robot.has_gone(1.0))
    robot.crash("controller_server")
    shows_a_fault_soon(arena, robot)
    saves_them_all_the_same(arena, robot)


def test_all_of_nav2_restarts(arena, scenario):
    (robot,) = arena.robots(scenario, "pure_pursuit")
    arena.begin()
    arena.until(lambda: robot.has_gone(1.0))
    arena.kill(robot.nav2)
    robot.start_nav2()
    shows_a_fault_soon(arena, robot)
    saves_them_all_the_same(arena, robot)


def test_nav2_is_inactive_at_first_and_paused_later(arena, scenario):
    from nav2_msgs.srv import ManageLifecycleNodes

    (robot,) = arena.robots(scenario, "pure_pursuit", autostart=False)
    manager = arena.node.create_client(
        ManageLifecycleNodes, "r1/lifecycle_manager_navigation/manage_nodes"
    )

    def order(name):
        request = ManageLifecycleNodes.Request(command=getattr(ManageLifecycleNodes.Request, name))
        arena.until(manager.service_is_ready)
        return manager.call_async(request)

    arena.begin()
    assert "unconfigured" in arena.after_more(robot.statuses, 10).fault
    assert arena.states == {"far": "waiting"}
    order("STARTUP")
    arena.until(lambda: robot.has_gone(1.0))
    paused = order("PAUSE")
    shows_a_fault_soon(arena, robot)
    arena.until(paused.done)
    order("RESUME")
    saves_them_all_the_same(arena, robot)
