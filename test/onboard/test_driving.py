"""An agent's driving, against a simulated robot that has Nav2's habits."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import rescue_scenario, site_of

from rescue_planner import Agent
from rescue_planner.model.events import Result
from rescue_planner.model.flight import Waypoint, flight_seconds
from rescue_planner.model.geometry import Pose, corners_of, distance_to_leg, path_length
from rescue_planner.model.link import Dispatch
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.onboard.drive import Limits
from rescue_planner.onboard.goal import Goal
from rescue_planner.onboard.lookahead import Lookahead
from rescue_planner.simulation.follower import Follower
from rescue_planner.simulation.robot import Robot
from rescue_planner.simulation.world import World

LINE = tuple((0.2 * step, 0.0) for step in range(101))
LOOP = (0.0, 0.0), (8.0, 0.0), (8.0, 4.0), (4.0, 4.0), (4.0, 0.1)
SPIRAL = tuple(
    ((1 + turn / 3) * math.cos(turn) - 1, (1 + turn / 3) * math.sin(turn))
    for turn in (step / 15 for step in range(280))
)


class Trip:
    def __init__(self, task, speed=0.5, site=None):
        agent = Agent("r", task.path[0], speed)
        self.world = World(rescue_scenario([agent], [], site), 0)
        self.robot = Robot(self.world.robots["r"], self.world)
        self.robot.executor.take_route(Dispatch("m", "r", 1, (task,)), 0)
        self.track = [task.path[0]]

    def run(self, seconds=600):
        """Returns the outcome, if there is one by then."""
        news, end = (), self.world.now + seconds
        while not news and self.world.now < end:
            self.robot.step()
            news = self.robot.executor.memory.news
            self.world.advance(0.1)
            self.track.append(self.robot.body.pose.position)
        return news[0] if news else None


def sweep(path):
    return Task("sweep", Kind.SWEEP, path, 0, 100)


def left_to_itself(path, seconds, costmap_range=math.inf):
    body = Follower(Agent("r", path[0], 0.5), lambda _, start, goal: [goal])
    body.costmap_range = costmap_range
    goal, track = body.start([Pose(*point) for point in path[1:]], through=True), []
    for _ in range(seconds * 10):
        body.advance(0.1)
        track.append(body.pose.position)
    return goal, track


def test_given_a_whole_path_the_robot_turns_back_ends_early_or_refuses():
    _, track = left_to_itself(LINE, 40)
    assert any(after[0] < before[0] for before, after in pairwise(track))
    goal, track = left_to_itself(LOOP, 60)
    assert goal.ended and not goal.aborted and max(x for x, _ in track) < 4.1
    goal, _ = left_to_itself(((0.0, 0.0), (60.0, 0.0)), 1, costmap_range=25)
    assert (goal.aborted, goal.code) == (True, 304)


def test_a_real_uav_takes_as_long_as_its_flight_is_planned_to():
    uav = Agent("u", (0.0, 0.0), 10.0, "uav", climb_rate=3)
    path = [uav.position, (100.0, 0.0), (100.0, 30.0), (0.0, 30.0)]
    body = Follower(uav, lambda _, start, goal: [goal])
    body.has_inertia = True
    goal = body.start([Pose(*point) for point in path], through=True)
    seconds = flight_seconds(uav, [Waypoint(point, 0.0) for point in path])
    body.advance(seconds - 0.1)
    assert seconds > 1.2 * path_length(path) / uav.speed and not goal.ended
    body.advance(0.2)
    assert goal.ended and body.pose.position == path[-1]


@pytest.mark.parametrize("speed", [0.2, 0.5, 2.0])
def test_a_sweep_never_turns_back_at_any_speed(speed):
    trip = Trip(sweep(LINE), speed)
    outcome = trip.run()
    assert outcome.result is Result.DONE and outcome.seconds < 20 / speed + 1.5
    assert all(after[0] >= before[0] for before, after in pairwise(trip.track))


@pytest.mark.parametrize("path", [LOOP, SPIRAL, (*LOOP, (0.0, 0.0))])
def test_a_sweep_that_passes_its_own_end_is_driven_whole(path):
    outcome = Trip(sweep(path)).run()
    legs = list(pairwise(row[1:] for row in outcome.track))
    assert outcome.result is Result.DONE
    assert max(min(distance_to_leg(point, *leg) for leg in legs) for point in path) <= 0.85
    assert math.dist(outcome.position, path[-1]) <= 0.4


def test_a_far_stop_is_reached_on_a_rolling_costmap():
    outcome = Trip(Task("far", Kind.MOVE, ((0.0, 0.0), (120.0, 0.0)), 0, 60), speed=2.0).run()
    assert outcome.result is Result.DONE and outcome.seconds < 61


def test_a_smaller_costmap_is_learned_from_the_refusal():
    lookahead, far = Lookahead(Limits()), Goal((Pose(18.0, 0.0),), through=False, any_way=True)
    assert lookahead.stretch(far, (0.0, 0.0)).poses == far.poses
    assert lookahead.shorten()
    assert lookahead.stretch(far, (0.0, 0.0)).poses[-1].x <= 9
    assert lookahead.stretch(replace(far), (1.0, 0.0)).poses[-1].x <= 10


def test_corners_cost_no_stop():
    zigzag = tuple((2.0 * step, 0.3 * (step % 2)) for step in range(9))
    outcome = Trip(Task("t", Kind.RESCUE, zigzag, 0, 30)).run()
    assert outcome.seconds < path_length(zigzag) / 0.5 + 1


def test_arrival_does_not_wait_for_the_turn_to_the_survivor():
    task = Task("t", Kind.RESCUE, ((0.0, 0.0), (5.0, 0.0)), 0, 10, facing=(4.0, 0.1), duration=5)
    trip = Trip(task)
    assert trip.run().started < 10.5
    assert abs(trip.robot.body.pose.yaw) > 3


def test_a_drive_waits_through_an_outage_and_teaches_no_pace():
    trip = Trip(Task("t", Kind.RESCUE, ((0.0, 0.0), (10.0, 0.0)), 0, 20))
    trip.run(5)
    trip.robot.body.active = False
    assert trip.run(120) is None and trip.robot.status().report.fault
    trip.robot.body.active = True
    outcome = trip.run()
    assert (outcome.result, outcome.metres) == (Result.DONE, 0)


def test_a_failed_sweep_reports_only_the_ground_that_it_covered_and_where_it_stopped():
    hall = site_of(*["." * 14 + "#" + "." * 5] * 3)
    outcome = Trip(sweep(tuple((x + 0.5, 1.5) for x in range(20))), site=hall).run()
    assert outcome.result is Result.FAILED
    assert 11 < outcome.track[-1][1] < 14
    assert outcome.blocked[0][0] < 14 < outcome.blocked[-1][0]


@given(st.lists(st.tuples(st.floats(-9, 9), st.floats(-9, 9)), min_size=2, max_size=30))
def test_a_thinned_track_stays_near_the_true_one(path):
    legs = list(pairwise(path[index] for index in corners_of(path, 0.5)))
    assert all(min(distance_to_leg(point, *leg) for leg in legs) <= 0.5 for point in path)


def test_a_stretch_ends_clear_of_the_lane_before():
    poses = tuple(Pose(*point) for point in SPIRAL[1:])
    stretch = Lookahead(Limits()).stretch(Goal(poses, through=True), SPIRAL[0])
    gaps = [math.dist(pose.position, stretch.poses[-1].position) for pose in stretch.poses]
    assert len(gaps) > 3 and min(gaps[:-2]) > 1.4


def test_a_long_way_round_is_reported_with_the_place_that_was_shut():
    rooms = site_of("." * 12, *["." * 6 + "#" + "." * 5] * 5)
    straight = Task("t", Kind.RESCUE, ((0.5, 0.5), (8.5, 0.5)), 0, 16, any_way=True)
    trip = Trip(straight, site=site_of(*["." * 12] * 6))
    trip.run(7)
    trip.world.site = trip.world.known_site = rooms
    trip.robot.body.rethink()
    outcome = trip.run()
    assert (outcome.result, outcome.metres) == (Result.DONE, 0)
    assert outcome.blocked[0][0] < 6 < outcome.blocked[-1][0]
