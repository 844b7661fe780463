"""An outage of Nav2 is told from a drive that fails, by the servers' lifecycle states."""

from dataclasses import replace

import pytest
from action_msgs.msg import GoalStatus
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from nav2_msgs.action import FollowWaypoints, NavigateThroughPoses
from rig import Puppet, rescue

from rescue_planner.model.geometry import Pose
from rescue_planner.ros.navigators.nav2.results import result_of
from rescue_planner.ros.simulator.robot import missed_entry

ACTIVE = State(id=State.PRIMARY_STATE_ACTIVE, label="active")
INACTIVE = State(id=State.PRIMARY_STATE_INACTIVE, label="inactive")


class Controller:
    """The lifecycle of one of Nav2's servers."""

    def __init__(self, bench):
        self.bench, self.state, self.asked = bench, ACTIVE, 0
        self.start()
        bench.until(lambda: self.asked)

    def start(self):
        self.service = self.bench.node.create_service(
            GetState, "r1/controller_server/get_state", self._answer
        )

    def crash(self):
        self.bench.node.destroy_service(self.service)

    def _answer(self, _, response):
        self.asked += 1
        response.current_state = self.state
        return response


def test_goals_that_fail_in_an_outage_are_sent_again_and_count_against_nobody(bench):
    robot = Puppet(bench)
    controller = Controller(bench)
    robot.send(rescue("a", 5.0, 0.0))
    for count, (begin, fault) in enumerate(
        [
            (controller.crash, "does not answer"),
            (lambda: setattr(controller, "state", INACTIVE), "is inactive"),
        ],
        1,
    ):
        bench.until(lambda count=count: len(robot.goals) == count)
        begin()
        robot.end(missed_waypoints=[missed_entry(0, Pose(5.0, 0.0))])
        bench.until(lambda fault=fault: fault in robot.statuses[-1].fault)
        assert bench.after_more(robot.statuses, 10).fault == f"Nav2's controller_server {fault}"
        controller.state = ACTIVE
        if count == 1:
            controller.start()
    bench.until(lambda: len(robot.goals) == 3)
    assert (robot.outcomes, bench.after_more(robot.statuses).fault) == ([], "")

    robot.end(missed_waypoints=[missed_entry(0, Pose(5.0, 0.0))])
    assert bench.until(lambda: robot.outcomes) == [("a", "failed")]


def test_success_at_the_end_of_the_path_before_is_no_result(bench):
    robot = Puppet(bench)
    for count, task in enumerate((rescue("a", 5.0, 0.0), rescue("b", 0.0, 5.0)), 1):
        robot.send(task)
        bench.until(lambda count=count: len(robot.goals) == count)
    robot.end(0, "abort")
    robot.end(1)
    bench.until(lambda: len(robot.goals) == 3)
    assert (robot.target(), robot.outcomes) == ((0, 5), [])


@pytest.mark.skipif(not hasattr(FollowWaypoints.Result, "error_code"), reason="Humble has no codes")
def test_a_goal_beyond_a_rolling_costmap_is_sent_in_stretches(bench):
    robot = Puppet(bench)
    robot.send(replace(rescue("far", 60.0, 0.0), any_way=True))
    bench.until(lambda: robot.goals)
    assert robot.target() == (60, 0)
    robot.end(missed_waypoints=[missed_entry(0, Pose(60.0, 0.0), 204)])
    bench.until(lambda: len(robot.goals) == 2)
    assert (robot.target(), robot.outcomes) == ((20, 0), [])


@pytest.mark.skipif(not hasattr(FollowWaypoints.Result, "error_code"), reason="Humble has no codes")
@pytest.mark.parametrize(
    ("code", "words"),
    [
        (103, "bad path"),
        (107, "timed out"),
        (308, "no path"),
        (309, "no poses"),
        (9102, "transform"),
    ],
)
def test_error_codes_have_names(code, words):
    result = NavigateThroughPoses.Result(error_code=code)
    assert words in result_of(GoalStatus.STATUS_ABORTED, result, []).text


def test_a_nav2_with_only_the_waypoint_follower_still_gets_the_corners(bench):
    robot = Puppet(bench, actions=1)
    robot.send(replace(rescue("a", 0, 0), path=((0.0, 0.0), (3.0, 3.0), (6.0, 0.0))))
    bench.until(lambda: robot.goals)
    assert [position.y for position in robot.poses()] == [3, 0]
