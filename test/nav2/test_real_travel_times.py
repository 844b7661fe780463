import math
from dataclasses import replace

import numpy as np
import pytest
import yaml
from shapely.geometry import LineString, Point

from rescue_planner import read_scenario
from rescue_planner.model.events import Result
from rescue_planner.model.link import Dispatch
from rescue_planner.simulation.robot import Robot
from rescue_planner.simulation.world import World
from rescue_planner.terrain.free_space import FreeSpace

LEGS, LEARNING = 25, 5
NAV2_SPEED = 0.5


@pytest.fixture
def tour(shared, tmp_path):
    """A house with nobody in it yet, and random places in it."""
    scenario = yaml.safe_load((shared / "nav2-cases/house.yaml").read_text())
    house = read_scenario(shared / "nav2-cases/house.yaml")
    scenario["map"] = str(shared / "nav2-cases" / scenario["map"])
    floor, random = FreeSpace(house.site, 0.4), np.random.default_rng(2)
    home = floor.region_of(floor.entry(house.agents[0].position))
    cells = [cell for cell in np.flatnonzero(floor.drivable) if floor.region_of(cell) == home]
    places = [floor.centre(int(cell)) for cell in random.choice(cells, LEGS)]
    scenario["rescue"] = {"service_time": 2, "survivors": []}
    (tmp_path / "tour.yaml").write_text(yaml.safe_dump(scenario))
    return tmp_path / "tour.yaml", places


@pytest.mark.parametrize("controller", ["pure_pursuit", "stock"])
def test_legs_take_as_long_as_planned_and_as_simulated(arena, tour, controller):
    import rescue_planner.msg as msg

    scenario, places = tour
    (robot,) = arena.robots(scenario, controller)
    arena.begin()
    passes = []
    for number, (x, y) in enumerate(places):
        set_out = len(robot.track) - 1
        survivor = msg.Survivor(id=f"s{number}")
        survivor.position.x, survivor.position.y = x, y
        arena.insist("survivors", survivor, lambda name=survivor.id: name in arena.states)
        arena.until(lambda count=number: len(arena.rescued) > count)
        passes += _passes(robot.track[set_out:], places[:number])
    legs = [leg for leg in robot.outcomes if leg.result is Result.DONE]
    tasks = [robot.as_planned(leg) for leg in legs]
    real = np.array([leg.seconds for leg in legs])
    planned = np.array([task.due - task.leave_at for task in tasks])
    simulated = np.array(list(_simulate(scenario, tasks, places)))
    for row in zip(legs, planned, simulated, strict=True):
        print(
            "{0.metres:5.1f} m {0.turning:4.1f} rad {0.seconds:5.1f} s {1:5.1f} {2:5.1f}".format(
                *row
            )
        )
    on_time = (abs(real - planned) <= np.maximum(0.1 * planned, 3.0))[LEARNING:]
    errors = abs(simulated - real) / np.maximum(real, 1.0)  # One place is where the robot starts.
    print(f"on time: {on_time.sum()} of {len(on_time)}")
    print(f"simulator: mean error {errors.mean():.1%}, {(errors <= 0.1).sum()} legs within 10%")
    print("passes:", " ".join(f"{gap:.2f}" for gap in sorted(passes) if gap < 1))
    print("stops:", sum("stopped" in leg.detail for leg in robot.outcomes))
    assert min(passes) > robot.agent.radius
    assert real[LEARNING:].sum() == pytest.approx(planned[LEARNING:].sum(), rel=0.1)
    if controller == "pure_pursuit":  # MPPI samples at random, and its legs vary far more.
        assert on_time.mean() >= 0.9
        assert errors.mean() <= 0.1 and (errors <= 0.1).mean() >= 0.8


def _passes(track, people):
    """How near the robot came to each person, unless it only drove away from them."""
    gaps = (LineString([track[0], *track]).distance(Point(person)) for person in people)
    return [
        gap for gap, at in zip(gaps, people, strict=True) if gap < math.dist(at, track[0]) - 0.05
    ]


def _simulate(path, tasks, people):
    """The seconds that our own simulator takes for each."""
    scenario = read_scenario(path)
    agent = replace(scenario.agents[0], speed=NAV2_SPEED)
    world = World(replace(scenario, agents=(agent,)), 0)
    robot = Robot(world.robots[agent.id], world)
    for number, task in enumerate(tasks, 1):
        timeless = replace(task, not_before=0.0)
        route = Dispatch("m", agent.id, number, (timeless,), people=tuple(people[:number]))
        robot.executor.take_route(route, world.now)
        while len(robot.executor.memory.news) < number:
            robot.step()
            world.advance(0.1)
        yield robot.executor.memory.news[-1].seconds
