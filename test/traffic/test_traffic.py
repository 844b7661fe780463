import heapq
import math
from dataclasses import replace
from itertools import count
from random import Random

import numpy as np
import pytest
from indoors import RADIUS, Run, building, robots
from scipy.ndimage import label
from scipy.spatial.distance import cdist
from shapely.geometry import LineString
from support import rescue_scenario

from rescue_planner import Survivor
from rescue_planner.model.events import TeamPosition
from rescue_planner.model.link import Dispatch, Hold
from rescue_planner.model.scenario import Breakdown, Discovery
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.onboard.drive import Limits
from rescue_planner.onboard.executor import Executor
from rescue_planner.traffic.control import TrafficControl
from rescue_planner.traffic.crossings import crossings_of, gap_between
from rescue_planner.traffic.way import RobotState, way_of

ONE_LANE = building(
    "################",
    "#....######....#",
    "#..............#",
    "#....######....#",
    "################",
)
TWO_WAYS = building(
    "################",
    "#..............#",
    *["#.############.#"] * 5,
    "#..............#",
    "################",
)
OFFICES = building(
    "###############",
    "#...#.....#...#",
    "#.............#",
    "#...#.....#...#",
    "##.####.#######",
    "#...#.....#...#",
    "#...#.........#",
    "#...#.....#...#",
    "###############",
)
HALL = building("#" * 14, *["#" + "." * 12 + "#"] * 12, "#" * 14)
WEST, EAST = (2.0, 2.5), (14.0, 2.5)


def errands(site, trips, events=(), service_time=2):
    """Each robot is the only one that can help the people at its own stops."""
    agents = robots(*(start for start, *_ in trips))
    agents = [replace(agent, capabilities=frozenset({agent.id})) for agent in agents]
    people = [
        Survivor(f"{agent.id}.{n}", stop, service_time=service_time, needs=agent.capabilities)
        for agent, (_, *stops) in zip(agents, trips, strict=True)
        for n, stop in enumerate(stops)
    ]
    return rescue_scenario(agents, people, site, events, reach=0.3)


def assert_all_went_well(run, people):
    assert len(run.saved) == people, run.said
    assert run.emergency_stops == 0 and run.least_gap > 2 * RADIUS


def vehicle(name, *path):
    tasks = (Task(name, Kind.MOVE, path, 0, 1),) if len(path) > 1 else ()
    return RobotState(name, path[0], RADIUS, 0.5, tasks, sent=1, holds=2)


@pytest.mark.parametrize(
    "trips",
    [
        pytest.param([(WEST, EAST), (EAST, WEST)], id="swap ends"),
        pytest.param([((7.0, 2.5), EAST), ((9.0, 2.5), WEST)], id="meet head-on in the lane"),
        pytest.param([(WEST, EAST), ((8.0, 2.5),)], id="one is parked in the lane"),
        pytest.param([(WEST, (13.0, 2.5)), ((2.0, 1.5), (13.2, 2.5))], id="close goals"),
        pytest.param([(WEST, EAST), ((2.46, 2.5), (1.5, 1.5))], id="start too close"),
        pytest.param(
            [(WEST, EAST), ((3.0, 2.5), (13.0, 1.5)), (EAST, WEST), ((13.0, 2.5), (3.0, 3.5))],
            id="two each way",
        ),
    ],
)
def test_robots_get_past_each_other(trips):
    assert_all_went_well(Run(errands(ONE_LANE, trips)), sum(len(trip) - 1 for trip in trips))


def test_without_traffic_control_solid_robots_block_each_other():
    scenario = errands(ONE_LANE, [((7.0, 2.5), EAST), ((9.0, 2.5), WEST)])
    run = Run(scenario, release_ahead=0)
    assert not run.saved and run.emergency_stops and run.least_gap >= 2 * RADIUS


def test_a_new_plan_turns_a_robot_round_in_mid_corridor_with_another_behind_it():
    urgent = Survivor("urgent", (1.5, 1.5), deadline=60, needs=frozenset({"r1"}))
    trips = [((4.0, 2.5), EAST), (WEST, (13.0, 1.5))]
    run = Run(errands(ONE_LANE, trips, [Discovery(8, urgent)]))
    assert_all_went_well(run, 3)
    assert not run.mission.situation.cases["urgent"].rescue.late


def test_robots_pass_in_the_open_with_little_delay():
    run = Run(errands(HALL, [((2.0, 7.0), (12.0, 7.0)), ((12.0, 7.0), (2.0, 7.0))]))
    assert_all_went_well(run, 2)
    assert max(case.rescue.time for case in run.mission.situation.cases) < 10 / 0.5 + 8


def test_robots_with_one_end_park_side_by_side():
    agents = robots((2.0, 2.0), (2.0, 12.0), (12.0, 2.0), (12.0, 12.0), end=(7.0, 7.0))
    run = Run(rescue_scenario(agents, (), HALL))
    assert_all_went_well(run, 0)
    assert all(math.dist(run.position(agent.id), agent.end) < 2.5 for agent in agents)


def test_a_silent_robot_is_an_obstacle_that_plans_go_round():
    trips = [((8.0, 1.5), (14.0, 1.5)), ((2.0, 1.5), (14.5, 4.0))]
    run = Run(errands(TWO_WAYS, trips, [Breakdown(0.5, "r1")]))
    assert_all_went_well(run, 1)
    assert "r1 has gone silent, and blocks the way of r2" in run.said
    assert run.history.track("r2")[:, 2].max() > 7


def test_a_silent_robots_stretch_is_closed_until_it_is_seen():
    # The person in the corner leaves room to pass, or r2 would rightly refuse to.
    trips = [((8.0, 1.5), (14.5, 1.5)), ((2.0, 1.5), (13.0, 1.5))]
    simulations = []
    run = Run(errands(TWO_WAYS, trips, [Breakdown(0.5, "r1")]), simulations.append)
    stretch = LineString(trips[0])
    assert not run.saved
    assert LineString(run.history.track("r2")[:, 1:]).distance(stretch) > 2 * RADIUS

    (simulation,) = simulations
    simulation.runner.take(TeamPosition(simulation.world.now, "r1", run.position("r1")))
    simulation.world.advance(1.0)
    simulation.run()
    assert_all_went_well(run, 1)


def test_the_later_robot_waits_at_a_crossing_and_is_released_by_progress_not_by_the_clock():
    control = TrafficControl(release_ahead=10)
    late = vehicle("late", (7.0, 4.0), (7.0, 12.0))

    def release_of_late(x, now):
        early = vehicle("early", (x, 7.0), (12.0, 7.0))
        early = replace(early, tasks=vehicle("early", (5.5, 7.0), (12.0, 7.0)).tasks)
        return control.direct(HALL, [early, late], now, f"at{now}")["late"]

    stops_at = [12 - release_of_late(5.5, now).hold.short_by for now in (0, 1, 2)]
    assert all(5.5 < y < 7 - 2 * RADIUS for y in stops_at)
    assert release_of_late(8.5, 2.5).hold == Hold("late", 0.0)


def test_a_stretch_that_is_taken_back_stays_closed_until_the_robot_has_heard():
    control = TrafficControl(release_ahead=10)
    first = vehicle("first", (2.0, 7.0), (12.0, 7.0))
    second = vehicle("second", (9.0, 5.0))
    control.direct(HALL, [first, second], 0, "a")
    second = vehicle("second", (9.0, 5.0), (9.0, 12.0))
    stopped = replace(first, tasks=(), is_rerouted=True, sent=2, holds=2)
    assert control.direct(HALL, [stopped, second], 1, "b")["second"].hold.short_by > 5
    stopped = replace(stopped, is_rerouted=False, sent=3, holds=3)
    assert control.direct(HALL, [stopped, second], 2, "c")["second"].hold.short_by == 0


def test_a_robot_stops_at_its_hold_for_as_long_as_it_hears_nothing_and_does_not_fail():
    executor = Executor(robots((0.0, 0.0))[0], Limits())
    tasks = (Task("far", Kind.MOVE, ((0.0, 0.0), (20.0, 0.0)), 0, 40),)
    executor.take_route(Dispatch("m", "r1", 1, tasks, hold=Hold("far", 12.0)), 0)
    executor.step(0, (7.9, 0.0))
    assert executor.goal is not None
    for now in range(1, 200):
        executor.step(now, (8.1, 0.0))
        assert executor.goal is None and not executor.memory.news
    executor.take_route(Dispatch("m", "r1", 2, tasks, hold=Hold("far")), 200)
    executor.step(200, (8.1, 0.0))
    assert executor.goal.poses[-1].position == (20.0, 0.0)


def test_a_wait_counts_in_the_next_plan():
    waits = []

    def meddle(simulation):
        members = simulation.runner.mission.situation.members
        advance = simulation.world.advance

        def watched(seconds):
            waits.append(members["r2"].ready_at(simulation.world.now) - simulation.world.now)
            return advance(seconds)

        simulation.world.advance = watched

    trips = [((6.0, 2.5), (7.0, 2.5), EAST), (WEST, (13.0, 1.5))]
    assert_all_went_well(Run(errands(ONE_LANE, trips, service_time=30), meddle), 3)
    assert max(waits) > 10


class Mishaps:
    """Delays, loses and reorders what passes over the link, and stalls robots."""

    def __init__(self, seed):
        self.random = Random(seed)
        self.order = count()
        self.routes = []
        self.statuses = []

    def __call__(self, simulation):
        fleet = simulation.fleet
        self.world = fleet.world
        self.take_route, self.due_statuses = fleet.take_route, fleet.statuses
        simulation.runner.start(lambda route: self.post(self.routes, route))
        fleet.statuses = self.exchange

    def post(self, queue, message):
        if self.random.random() > 0.1:
            delay = self.random.choice((0, 0, 0.25, 0.5, 1, 2))
            heapq.heappush(queue, (self.world.now + delay, next(self.order), message))

    def arrived(self, queue):
        while queue and queue[0][0] <= self.world.now:
            yield heapq.heappop(queue)[-1]

    def exchange(self):
        for route in self.arrived(self.routes):
            self.take_route(route)
        for body in self.world.robots.values():
            if self.random.random() < 0.002:
                # Stalls that added up to 30 s would be a failed drive, and no matter of traffic.
                body._resting = max(body._resting, self.random.uniform(1, 12))
        for status in self.due_statuses():
            self.post(self.statuses, status)
        return list(self.arrived(self.statuses))


def disturbed_run(seed):
    random = Random(seed)
    free = [(x + 0.5, y + 0.5) for y in range(9) for x in range(15)]
    free = [point for point in free if not OFFICES.grid.cells[OFFICES.grid.cell_at(point)]]
    trips = [(start, *random.sample(free, 2)) for start in random.sample(free, 4)]
    return Run(errands(OFFICES, trips), Mishaps(seed))


@pytest.mark.parametrize("seed", range(6))
def test_random_delays_and_stalls_cause_no_collision_and_no_deadlock(seed):
    run = disturbed_run(seed)
    assert len(run.saved) == 8, run.said
    assert run.least_gap >= 2 * RADIUS


@pytest.mark.parametrize("seed", range(10))
def test_crossings_are_the_connected_sets_of_close_points(seed):
    dice = Random(seed)
    paths = [tuple((dice.uniform(0, 6), dice.uniform(0, 6)) for _ in range(5)) for _ in "ab"]
    one, other = (
        way_of(RobotState(str(path), path[0], RADIUS, 0.5, (Task("t", Kind.MOVE, path, 0, 9),)))
        for path in paths
    )
    is_close = cdist(one.points, other.points) < gap_between(one.robot, other.robot)
    stretches, _ = label(is_close, np.ones((3, 3)))
    crossings = list(crossings_of(one, other))
    assert len(crossings) == stretches.max()
    for number, (our_wait, their_wait) in enumerate(crossings, 1):
        ours, theirs = np.nonzero(stretches == number)
        assert (our_wait.entry, their_wait.entry) == (ours.min(), theirs.min())
        longest = (other.leaves[theirs] - one.arrives[ours]).max()
        assert our_wait.seconds == (longest if ours.min() else math.inf)
