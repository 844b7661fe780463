"""Near people, the controller gets our very path, which a simulated robot follows as Nav2 does."""

import math

import pytest
from indoors import RADIUS, building
from shapely.geometry import LineString, Point
from support import rescue_scenario

from rescue_planner import Agent
from rescue_planner.model.events import Result
from rescue_planner.model.link import Dispatch
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.simulation.robot import Robot
from rescue_planner.simulation.world import World


def followed(path, site=None, people=(), kind=Kind.MOVE):
    """Returns the outcome, and the track."""
    world = World(rescue_scenario([Agent("r", path[0], 0.5, radius=RADIUS)], [], site), 0)
    robot = Robot(world.robots["r"], world)
    task = Task("t", kind, path, 0, 100, exact_corners=path[1:])
    robot.executor.take_route(Dispatch("m", "r", 1, (task,), people=people), 0)
    track = [path[0]]
    while not robot.executor.memory.news:
        robot.step()
        world.advance(0.1)
        track.append(robot.body.pose.position)
    return robot.executor.memory.news[0], LineString(track)


def test_a_long_path_is_renewed_with_no_halt():
    outcome, _ = followed(((0.0, 0.0), (100.0, 0.0)))
    assert outcome.result is Result.DONE and outcome.seconds == pytest.approx(200, abs=1)


@pytest.mark.parametrize(
    "path",
    [
        ((0.0, 0.0), (8.0, 0.0), (8.0, 4.0), (4.0, 4.0), (4.0, 0.1)),
        ((0.0, 0.0), (8.0, 0.0), (1.0, 0.0)),
    ],
    ids=["a loop", "a hairpin"],
)
def test_a_path_that_passes_its_own_end_is_driven_whole(path):
    outcome, track = followed(path, kind=Kind.SWEEP)
    assert outcome.result is Result.DONE
    assert max(track.distance(Point(corner)) for corner in path) < 0.65


def test_a_robot_that_faces_someone_turns_before_it_drives_round_them():
    person = (0.6, 0.0)
    angles = (math.pi - step * math.pi / 12 for step in range(7))
    path = (*((0.6 + 0.6 * math.cos(a), 0.6 * math.sin(a)) for a in angles), (4.0, 0.6))
    _, unwarned = followed(path)
    outcome, track = followed(path, people=(person,))
    assert outcome.result is Result.DONE
    assert track.distance(Point(person)) > 0.5 > 0.45 > unwarned.distance(Point(person))


def test_in_a_squeeze_the_controller_cuts_less_of_a_bend():
    person = (3.0, 0.0)
    angles = (math.pi / 2 - step * math.pi / 12 for step in range(7))
    bend = ((3.0 + 0.53 * math.cos(a), 0.53 * math.sin(a)) for a in angles)
    path = ((0.0, 0.53), *bend, (3.53, -3.0))
    _, unwarned = followed(path)
    outcome, track = followed(path, people=(person,))
    assert outcome.result is Result.DONE
    assert track.distance(Point(person)) > 0.47 > unwarned.distance(Point(person))


def test_where_a_wall_blocks_the_path_the_planner_finds_a_way_round():
    site = building("........", "....#...", "........")
    outcome, track = followed(((0.5, 1.5), (7.5, 1.5)), site)
    assert outcome.result is Result.DONE and track.distance(Point(4.5, 1.5)) > 0.5 + RADIUS - 0.05


def test_in_a_squeeze_the_planner_does_not_swing_the_robot_from_a_wall_to_someone():
    site = building("........", "....#...", "........")
    person, path = (3.9, 1.15), ((0.5, 1.7), (3.5, 1.7), (7.5, 1.5))
    outcome, track = followed(path, site, people=(person,))
    assert outcome.result is Result.FAILED and outcome.blocked
    assert track.distance(Point(person)) > 0.5
