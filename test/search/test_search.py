import math
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely.geometry import LineString, Point, box
from support import site_of, touches_a_wall

from rescue_planner import Agent, Budget, Fix, InputError, SearchProblem, Sensors, Walker, search
from rescue_planner.model.events import ClueFound
from rescue_planner.model.flight import DROP_SECONDS, Waypoint, leg_seconds, take_off_seconds
from rescue_planner.model.land import Land, Raster
from rescue_planner.search.belief.clues import with_clues
from rescue_planner.search.belief.density import Belief
from rescue_planner.search.belief.detection import Tracks, detection_times
from rescue_planner.search.belief.particles import CHOOSING, PLANNING, particles
from rescue_planner.search.papers.network import SensorNetwork
from rescue_planner.search.problem import Watch
from rescue_planner.search.solver.assessment import assess
from rescue_planner.search.solver.context import Draft, SolverContext
from rescue_planner.search.solver.curves import balanced, bottleneck_assignment
from rescue_planner.search.solver.evolution import Evolution
from rescue_planner.search.solver.fence import Fence
from rescue_planner.search.solver.lanes import allocate
from rescue_planner.search.solver.legs import positions_at
from rescue_planner.search.solver.sensor_detections import caught
from rescue_planner.search.solver.sensor_probability import catch_chances, polar_legs
from rescue_planner.search.solver.steering import Steering
from rescue_planner.solving.threads import ThreadPool
from rescue_planner.terrain.outdoor_grid import tobler

AGENTS = tuple(Agent(f"a{n}", (0.0, 0.0), 2.0, sensing_radius=8) for n in range(2))
WALKER = Walker(0.25, 0.08, math.pi / 3, 100)
PROBLEM = SearchProblem(AGENTS, WALKER, 1500, 4500, Fix((0.0, 0.0)), Sensors(8, 15, 3500))
METHODS = ["auto", "iso-curves", "sensor-centric"]


def solve(problem, **options):
    return search.solve(problem, Budget(iterations=8), **options)


def belief_of(problem, people=4000):
    return Belief(problem, particles(problem, 0, PLANNING, people))


def assert_followable(problem, plan):
    for agent, route in zip(problem.agents, plan.routes, strict=True):
        steps = np.diff(route.trajectory, axis=0)
        assert route.trajectory[0].tolist() == [problem.start, *agent.start]
        assert route.trajectory[-1, 0] <= min(problem.end, agent.endurance) + 1e-6
        assert (np.hypot(steps[:, 1], steps[:, 2]) <= agent.speed * steps[:, 0] + 1e-6).all()
        assert route.drops == pytest.approx(positions_at(route.trajectory, route.drops[:, 0]))
        assert (route.drops[:, 0] <= problem.last_drop + 1e-6).all()
    assert sum(len(route.drops) for route in plan.routes) <= problem.sensors.count


@pytest.mark.parametrize(("slope", "speed"), [(-0.5, 1.24), (-0.05, 6.0), (0.2, 2.5)])
def test_toblers_function(slope, speed):
    assert 5.037 * tobler(slope) == pytest.approx(speed, abs=0.01)


@given(st.integers(0, 10**6))
def test_detection_agrees_with_fine_sampling(seed):
    random = np.random.default_rng(seed)
    one, other = (
        np.column_stack((np.sort(random.uniform(0, 100, 12)), random.uniform(0, 60, (12, 2))))
        for _ in range(2)
    )
    (met,) = detection_times(Tracks(one, np.array([0]), np.array([12])), [Watch(other, 5)], 100)
    times = np.linspace(max(one[0, 0], other[0, 0]), min(one[-1, 0], other[-1, 0], met), 20_000)
    gaps = np.hypot(*(positions_at(one, times) - positions_at(other, times))[:, 1:].T)
    assert (gaps[:-1] > 5).all() or met == times[0]
    assert met == math.inf or gaps[-1] <= 5 + 1e-6


def test_an_iso_curve_holds_its_share_and_bends_with_a_slope():
    flat = belief_of(PROBLEM)
    assert (np.hypot(*flat.positions[0].T) < flat.radii(0.3)[0].mean()).mean() == pytest.approx(
        0.3, abs=0.02
    )
    east_wall = Raster(
        np.tile(np.maximum(np.arange(-50, 50), 0) * 6, (100, 1)).astype(np.float32),
        (-1000, -1000),
        20,
    )
    radii = belief_of(replace(PROBLEM, land=Land(east_wall))).radii(0.5)[0]
    assert radii[0] < 0.7 * radii[len(radii) // 2]


def test_walkers_go_round_water():
    lake = box(50, -80, 150, 80)
    problem = replace(PROBLEM, land=Land(water=(lake,)))
    people = next(particles(problem, 0, PLANNING, 300))
    lines = [
        LineString(people.rows[a:b, 1:]) for a, b in zip(people.first, people.stop, strict=True)
    ]
    assert not any(line.intersects(lake) for line in lines)
    assert sum(line.intersects(box(170, -120, 400, 120)) for line in lines) > 10


def test_trails_draw_walkers():
    def share_near(land):
        _, y = belief_of(replace(PROBLEM, land=land)).positions[0].T
        return (abs(y - 60) < 5).mean()

    assert share_near(Land(trails=(LineString([(-900, 60), (900, 60)]),))) > 3 * share_near(Land())


def test_searched_ground_lowers_the_belief():
    sweep = Watch(np.array([(1400, 200, -400), (1500, 200, 400)], float), 60)
    before, after = (belief_of(replace(PROBLEM, watched=w)).density(0) for w in ((), (sweep,)))
    assert after.at((200, 0)) < 0.3 * before.at((200, 0))
    assert after.values.sum() == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("method", METHODS)
def test_unlike_agents_keep_to_speed_endurance_and_keep_outs(method):
    zone = box(100, -150, 300, 150)
    agents = (
        replace(AGENTS[0], end=(0.0, 0.0), endurance=3000),
        Agent("u", (500.0, 0.0), 9.0, "uav", sensing_radius=20, capacity=1),
    )
    problem = replace(PROBLEM, agents=agents, land=Land(keep_out=(zone,)))
    plan = solve(problem, method=method)
    assert_followable(problem, plan)
    assert not any(LineString(route.trajectory[:, 1:]).intersects(zone) for route in plan.routes)
    assert plan.routes[0].trajectory[-1, 1:].tolist() == [0, 0]
    assert len(plan.routes[1].drops) <= 1
    assert plan.interval[0] < plan.score < plan.interval[1]
    assert plan.detection_curve[-1, 1] == pytest.approx(plan.score)


def test_agents_avoid_the_walls_of_a_map():
    site = site_of(
        *["." * 40] * 12, *["." * 22 + "####" + "." * 14] * 16, *["." * 40] * 12, cell=20.0
    )
    agents = tuple(replace(agent, start=(400.0, 400.0)) for agent in AGENTS)
    plan = solve(replace(PROBLEM, agents=agents, fix=Fix((400.0, 400.0)), site=site))
    assert plan.score > 0.2
    assert not any(touches_a_wall(site.grid, route.trajectory[:, 1:]) for route in plan.routes)


def test_the_default_beats_the_papers_methods_and_compare_picks_it():
    plan = search.solve(PROBLEM, Budget(iterations=60), method="compare")
    assert plan.figures["auto"] > max(plan.figures["iso-curves"], plan.figures["sensor-centric"])
    assert plan.score == pytest.approx(plan.figures["auto"], abs=0.03)


def test_a_fence_is_tuned_to_a_better_one():
    problem = replace(PROBLEM, sensors=Sensors(16, 6, 3500))
    context, judge = SolverContext(problem, 0, 4000), SolverContext(problem, 1, 30_000)
    fence = Fence(context)
    fence._evolution._parents[0][:5] = 0.45, 0.0, 0.0, 1.0, 1.0
    before = judge.trial(next(fence.drafts())).mean()
    for _ in range(12):
        fence.improve(ThreadPool(1))
    assert judge.trial(next(fence.drafts())).mean() > 1.05 * before


def test_evolution_climbs_through_noise():
    evolution, random = Evolution([0, 0], [1, 1], [-9, -9], [9, 2], 0), np.random.default_rng(0)
    for _ in range(60):
        offspring = evolution.offspring()
        evolution.select(random.normal(0, 2, len(offspring)) - ((offspring - 4) ** 2).sum(axis=1))
    assert evolution.best == pytest.approx([4, 2], abs=0.4)


def test_a_trial_agrees_with_the_exact_assessment():
    context, plan = SolverContext(PROBLEM, 0, 3000), solve(PROBLEM)
    exact = assess(PROBLEM, plan.routes, particles(PROBLEM, 0, CHOOSING, 1000))
    assert (context.trial(Draft(plan.routes)) == np.isfinite(exact.times)).all()


def test_a_plan_that_is_stopped_at_once_is_already_a_good_one():
    budget = Budget(60.0)
    budget.stop.set()
    plan = search.solve(PROBLEM, budget)
    assert_followable(PROBLEM, plan)
    assert plan.stats.iterations == 0
    assert plan.score > 0.85 * search.solve(PROBLEM, Budget(iterations=20)).score


@pytest.mark.parametrize("height", [0.0, 60.0])
def test_a_real_uav_gets_the_time_that_its_take_off_turns_and_drops_take(height):
    uav = Agent("u", (0.0, 0.0), 10.0, "uav", sensing_radius=10, climb_rate=3)
    problem = replace(PROBLEM, agents=(uav,), end=2100, sensors=Sensors(4, 15, 2000))
    plan = solve(replace(problem, take_off_heights={"u": height}))
    (route,) = plan.routes
    stops = {(x, y): DROP_SECONDS for _, x, y in route.drops.tolist()}
    waypoints = [Waypoint((x, y), 0.0, stops.get((x, y), 0.0)) for _, x, y in route.trajectory]
    standing = len(stops) * DROP_SECONDS + (take_off_seconds(uav, height) if height else 0.0)
    assert_followable(problem, plan)
    assert len(stops) == 4
    assert standing + sum(leg_seconds(uav, waypoints)) == pytest.approx(600, rel=0.02)


@pytest.mark.parametrize("dropped", [1500.0, 3000.0])
def test_the_odds_of_meeting_a_sensor_agree_with_exact_catches(dropped):
    angles = np.linspace(2, 5, 12)
    drops = np.column_stack((np.full(12, dropped), 350 * np.cos(angles), 350 * np.sin(angles)))
    (people,) = particles(PROBLEM, 0, PLANNING, 4000)
    walks = polar_legs(people, np.zeros(2), (1500.0, 4500.0), (335.0, 365.0))
    odds = catch_chances(walks, np.zeros(2), drops, 15, 4500).mean()
    exact = [caught(batch, drops, 15, 4500) for batch in particles(PROBLEM, 0, PLANNING, 40_000)]
    assert odds == pytest.approx(np.concatenate(exact).mean(), rel=0.1)


def test_work_that_a_plan_can_do_without_is_abandoned_when_time_is_up():
    budget = Budget(60.0)
    context = SolverContext(PROBLEM, 0, 600, budget=budget)
    budget.stop.set()
    drafts = [next(Steering(context).drafts())]
    with context.while_time_lasts():
        drafts.append(next(Steering(context).drafts()))
    assert len(drafts) == 1


def test_held_back_sensors_are_paced():
    plan = solve(replace(PROBLEM, sensors=Sensors(8, 15, 3500, held_back=1.0)))
    times = np.sort(np.concatenate([route.drops[:, 0] for route in plan.routes]))
    assert (times >= 1500 + 250 * (np.arange(8) + 0.5) - 1e-6).all()


@pytest.mark.parametrize("method", METHODS)
def test_a_replan_respects_each_agents_stock(method):
    plan = solve(replace(PROBLEM, loads={"a0": 0, "a1": 3}), method=method)
    assert [len(route.drops) for route in plan.routes] == [0, 3]


def test_the_deployment_error_prefers_an_even_network():
    network = SensorNetwork(SolverContext(PROBLEM, 0, 8000))
    times = network.even_times(20)
    ideal = np.array([(t, *network.ideal_position(t, n * 0.618 % 1)) for n, t in enumerate(times)])
    good, bad = network.errors(ideal), network.errors(np.tile((1500.0, 30.0, 1.0), (20, 1)))
    assert all(
        good[term] < 0.15 < bad[term]
        for term in ("detection_error", "angular_error", "temporal_error")
    )


@given(st.integers(0, 10**6))
def test_bottleneck_assignment_is_optimal(seed):
    costs, rows = np.random.default_rng(seed).random((4, 4)), np.arange(4)
    assert costs[rows, bottleneck_assignment(costs)].max() == min(
        costs[rows, p].max() for p in permutations(rows)
    )


def test_effort_is_balanced_and_allocated_as_theory_says():
    assert balanced(np.array([1.0, 3.0]), 4) == [1, 3]
    assert allocate(np.array([0.5, 0.3, 0.2]), np.ones(3), 3.0) == pytest.approx(
        [1.4757, 0.9649, 0.5594], abs=1e-3
    )


def test_a_clue_centres_the_cloud_and_a_fresher_one_wins():
    clues = [ClueFound(1500, (200.0, 0.0)), ClueFound(1500, (0.0, 40.0))]
    belief = belief_of(with_clues(PROBLEM, clues))
    assert belief.centre.tolist() == [200, 0]
    assert abs(belief.positions[0].mean(axis=0)).max() < 10
    assert with_clues(PROBLEM, [*clues, ClueFound(1500, (9.0, 9.0), 1490)]).fix.position == (9, 9)


@pytest.mark.parametrize("method", METHODS)
def test_a_raster_takes_the_walkers_place(method):
    values = np.zeros((20, 20), np.float32)
    values[12:18, 12:18] = 1
    problem = replace(PROBLEM, target=Raster(values, (0, 0), 20), fix=None)
    plan = solve(problem, method=method)
    assert_followable(problem, plan)
    assert plan.score > (0.95 if method == "auto" else 0.2)


def test_a_good_earlier_plan_is_kept():
    good = search.solve(PROBLEM, Budget(iterations=30))
    assert solve(PROBLEM, start_from=good, method="sensor-centric").routes == good.routes


@pytest.mark.parametrize("method", METHODS)
def test_no_sensors_and_agents_slower_than_the_walker_still_get_a_plan(method):
    problem = replace(PROBLEM, agents=(replace(AGENTS[0], speed=0.05),), sensors=Sensors())
    plan = solve(problem, method=method)
    assert_followable(problem, plan)
    assert Point(plan.routes[0].trajectory[-1, 1:]).distance(Point(0, 0)) > 0


def test_an_all_zero_raster_is_refused():
    with pytest.raises(InputError, match="zero everywhere"):
        replace(PROBLEM, target=Raster(np.zeros((3, 3), np.float32), (0, 0), 10))


@pytest.mark.parametrize("method", search.METHODS)
def test_a_search_with_only_a_rounding_error_of_time_left_still_has_a_plan(method):
    problem = replace(PROBLEM, start=math.nextafter(PROBLEM.end, 0))
    plan = search.solve(problem, Budget(iterations=1), method=method)
    assert [route.agent for route in plan.routes] == [agent.id for agent in problem.agents]
    assert all(np.isfinite(route.trajectory).all() for route in plan.routes)
