"""What turns and stops cost in a plan, and how a robot's drives teach that."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import rescue_scenario, site_of, touches_a_wall

from rescue_planner import Agent, Budget, RescueProblem, Survivor, rescue
from rescue_planner.mission.commands import PlanRequest
from rescue_planner.mission.core import Mission
from rescue_planner.mission.pace import Pace
from rescue_planner.mission.settings import Settings
from rescue_planner.model.events import Outcome, Report, Result, Tick
from rescue_planner.model.geometry import path_length, samples_along, turning_of
from rescue_planner.model.link import Dispatch
from rescue_planner.model.tasks import Kind, Task

ROBOT = Agent("r", (0.5, 0.5), 0.5)
ROUND_A_WALL = site_of(*["." * 40] * 15, *["." * 20 + "#" + "." * 19] * 25, cell=0.1)
TWO_DOORS = site_of(
    *[
        "." * 20 + ("." if row in (3, 4, 5, 6, 15, 16, 17, 18) else "#") + "." * 19
        for row in range(22)
    ],
    cell=0.25,
)


def visit_of(agent, site=ROUND_A_WALL, position=(3.5, 0.5), **more):
    plan = rescue.solve(RescueProblem((agent,), (Survivor("s", position),), site, **more))
    return plan.routes[0].visits[0]


def drive(metres, turning, seconds):
    task = Task("t", Kind.RESCUE, ((0.0, 0.0),), 0, 0)
    return Outcome(0, "r", task, Result.DONE, (0.0, 0.0), 0, metres, seconds, turning=turning)


def test_turns_and_stops_cost_nothing_unless_they_are_stated():
    plain = visit_of(ROBOT)
    assert plain.arrival == pytest.approx(path_length(plain.path) / 0.5)
    slow = visit_of(replace(ROBOT, turn_rate=0.5, stop_time=3.0))
    assert slow.arrival == pytest.approx(plain.arrival + turning_of(plain.path) / 0.5 + 3, abs=0.2)


def test_the_robot_that_turns_faster_is_sent_where_it_matters():
    robots = replace(ROBOT, id="slow", turn_rate=0.1), replace(ROBOT, id="nimble", speed=0.45)
    problem = RescueProblem(robots, (Survivor("s", (3.5, 0.5), deadline=15),), ROUND_A_WALL)
    assert [len(route.visits) for route in rescue.solve(problem).routes] == [0, 1]


def test_a_path_keeps_off_a_corner_where_there_is_room():
    def gap(visit):
        return min(math.dist(point, (2.05, 2.5)) for point in samples_along(visit.path, 0.02))

    assert gap(visit_of(ROBOT)) < 0.1
    assert gap(visit_of(ROBOT, clearance=0.35)) > 0.3


@given(st.integers(0, 10_000))
def test_keeping_off_one_wall_never_leads_through_another(seed):
    cells = np.random.default_rng(seed).random((20, 20)) < 0.12
    cells[0, 0] = cells[-1, -1] = False
    site = site_of(*("".join("#" if wall else "." for wall in row) for row in cells), cell=0.2)
    agent = replace(ROBOT, start=(0.1, 3.9))
    problem = RescueProblem((agent,), (Survivor("s", (3.9, 0.1)),), site, clearance=0.5)
    visits = rescue.solve(problem).routes[0].visits
    assert not any(touches_a_wall(site.grid, visit.path) for visit in visits)


@pytest.mark.parametrize("seed", range(3))
def test_a_pace_is_learned_and_the_margin_follows_the_noise(seed):
    margins = []
    for noise in (0.01, 0.15):
        pace, random = Pace(ROBOT), np.random.default_rng(seed)
        for metres, turning in random.uniform((2, 0), (20, 5), (60, 2)):
            seconds = (metres / 0.4 + turning * 1.2 + 4) * random.normal(1, noise)
            pace.learn(drive(metres, turning, seconds))
        learned = pace.applied_to(ROBOT)
        expected = 10 / learned.speed + 3 / learned.turn_rate + learned.stop_time
        assert expected == pytest.approx(10 / 0.4 + 3 * 1.2 + 4, rel=0.03 + noise / 2)
        margins.append(pace.margin)
    assert margins[0] < 0.05 < 0.1 < margins[1] < 0.25


def test_one_drive_that_was_held_up_does_not_spoil_the_pace():
    pace = Pace(ROBOT)
    for seconds in [21.0] * 10 + [200.0]:
        pace.learn(drive(10, 0, seconds))
    learned = pace.applied_to(ROBOT)
    assert 10 / learned.speed + learned.stop_time == pytest.approx(21, abs=1)


class Door:
    """A mission in which a robot reports that it came no further than the south door."""

    def __init__(self):
        self.agent = replace(ROBOT, start=(2.0, 1.25), radius=0.2)
        scenario = rescue_scenario([self.agent], [Survivor("s", (8.0, 1.25))], TWO_DOORS)
        self.mission = Mission(scenario, Settings(link_timeout=1e6))
        self.tell(Report(0, self.agent), 0)

    def tell(self, event, now):
        commands = self.mission.handle(event, now)
        for command in commands:
            if isinstance(command, Dispatch) and command.tasks:
                self.task = command.tasks[0]
        for command in commands:
            if isinstance(command, PlanRequest):
                self.tell(command.run(Budget(iterations=100)), now)

    def fail(self, stretch, now):
        blocked = tuple(samples_along(stretch, 0.25))
        self.tell(
            Outcome(now, "r", self.task, Result.FAILED, stretch[0], now, blocked=blocked), now
        )

    def goes_round_at(self, now):
        self.tell(Tick(), now)
        return max(y for _, y in self.task.path) > 3


def test_a_shut_door_is_avoided_for_longer_each_time():
    door = Door()
    assert not door.goes_round_at(0) and door.task.any_way
    for now, wait in ((10, 60), (100, 120)):
        door.fail(((3.0, 1.25), (6.0, 1.25)), now)
        assert door.goes_round_at(now + wait - 1) and not door.task.any_way
        assert not door.goes_round_at(now + wait)


def test_a_failure_in_the_open_shuts_nothing():
    door = Door()
    door.fail(((2.0, 2.75), (3.0, 2.75)), 10)
    assert not door.mission.situation.closed_areas
