import math
from itertools import pairwise

import pytest
from flat import CUPBOARD_DOOR, SOUTH_DOOR, flat_map, flat_scenario

from rescue_planner.model.events import Result
from rescue_planner.model.geometry import angle_between, bearing


@pytest.mark.parametrize("controller", ["stock", "pure_pursuit"])
def test_a_whole_rescue_in_a_house(arena, shared, controller):
    (robot,) = arena.robots(shared / "nav2-cases/house.yaml", controller)
    arena.begin()
    arena.until(lambda: len(arena.rescued) == 7 or arena.latest_deadline < -10)
    print(arena.states, [f"{leg.seconds:.1f} s" for leg in robot.outcomes])
    assert len(arena.rescued) >= 6


def test_a_new_survivor_in_mid_drive_then_pause_and_resume(arena, tmp_path):
    import rescue_planner.msg as msg
    from std_srvs.srv import Trigger

    (robot,) = arena.robots(flat_scenario(tmp_path, {"far": (10, 1.6)}))
    arena.begin()
    arena.until(lambda: robot.has_gone(1.0))
    urgent = msg.Survivor(id="urgent", time_left=25.0)
    urgent.position.x, urgent.position.y = 1.5, 2.5
    arena.insist("survivors", urgent, lambda: "urgent" in arena.states)
    arena.until(lambda: arena.rescued)
    assert arena.rescued == ["urgent"]

    arena.until(lambda: robot.position[0] > 3)
    assert arena.call(Trigger, "pause").success
    arena.after_more(robot.statuses, 3)
    paused_at = robot.position
    arena.after_more(robot.statuses, 6)
    assert math.dist(robot.position, paused_at) < 0.02
    assert arena.call(Trigger, "resume").success
    arena.until(lambda: arena.rescued == ["far", "urgent"])


def test_an_unreachable_goal_is_given_up_and_the_others_are_saved(arena, tmp_path):
    scenario = flat_scenario(tmp_path, {"shut in": (1, 5.3), "free": (8, 1.6)})
    (robot,) = arena.robots(scenario, "pure_pursuit", truth=flat_map(tmp_path, CUPBOARD_DOOR))
    arena.begin()
    arena.until(lambda: arena.rescued)
    failure, rescue = robot.outcomes[:2]
    assert (failure.task.subject, failure.result) == ("shut in", Result.FAILED)
    assert "no path" in failure.detail
    assert (rescue.task.subject, arena.states["shut in"]) == ("free", "missed")


def test_a_shut_door_is_learned_and_the_way_back_is_planned_round_it(arena, tmp_path):
    import rescue_planner.msg as msg

    scenario = flat_scenario(tmp_path, {"behind": (7.5, 1.6)}, starts=[(1, 1.6)])
    (robot,) = arena.robots(scenario, "pure_pursuit", truth=flat_map(tmp_path, SOUTH_DOOR))
    arena.begin()
    arena.until(lambda: arena.rescued)
    later = msg.Survivor(id="later")
    later.position.x, later.position.y = 4.5, 1.6
    arena.insist("survivors", later, lambda: "later" in arena.states)
    arena.until(lambda: len(arena.rescued) == 2)
    assert max(y for _, y in robot.as_planned(robot.outcomes[-1]).path) > 4.3


def test_a_sweep_finishes_without_turning_back(arena, shared):
    (robot,) = arena.robots(shared / "nav2-cases/sweep.yaml")
    arena.begin()
    arena.until(lambda: robot.outcomes, patience=400)
    arena.until(lambda: arena.plans[-1].idle, patience=400)
    sweeps = [outcome for outcome in robot.outcomes if outcome.task.sweeps]
    print([(s.result.value, s.detail, f"{s.metres:.0f} m in {s.seconds:.0f} s") for s in sweeps])
    assert {sweep.result for sweep in sweeps} == {Result.DONE}
    for sweep in sweeps:
        assert _about_turns([row[1:] for row in sweep.track]) <= _about_turns(sweep.task.path)


def test_two_robots_share_a_rescue(arena, tmp_path):
    people = {"a": (1.5, 1), "b": (4, 4.5), "c": (10.5, 1), "d": (8, 5)}
    scenario = flat_scenario(tmp_path, people, starts=[(4, 1.6), (8, 1.6)])
    robots = arena.robots(scenario, "pure_pursuit")
    arena.begin()
    arena.until_over()
    assert arena.rescued == list(people)
    assert all(robot.outcomes for robot in robots)


def _about_turns(path):
    """How often the heading changes by over 150 degrees from one half metre to the next."""
    kept = [path[0]]
    for point in path:
        kept += [point] * (math.dist(point, kept[-1]) >= 0.5)
    yaws = [bearing(*leg) for leg in pairwise(kept)]
    return sum(abs(angle_between(*pair)) > math.radians(150) for pair in pairwise(yaws))
