from itertools import chain, permutations

import numpy as np
from bunker import bunker_in, robot

from rescue_planner.mission.core import Mission
from rescue_planner.mission.settings import Settings
from rescue_planner.model.events import MapChange, MapTile, RadioOn, Tick
from rescue_planner.model.geometry import Pose
from rescue_planner.model.grid import FREE, OCCUPIED, UNKNOWN, Grid
from rescue_planner.simulation.run import Simulation

UNMAPPED = {"end": 400, "known_map": False}


def tiles_in(mission):
    events = (record.event for record in mission.situation.exchange.ledger)
    return [event for event in events if isinstance(event, MapTile)]


def after_mapping(scenario, name, *grids):
    mission = Mission(scenario, Settings())
    for event in (RadioOn(name, "1"), *map(MapChange, grids), Tick()):
        mission.handle(event, 0.0)
    return mission


def value_at(mission, point):
    grid = mission.situation.site.grid
    cell = grid.cell_at(point)
    return grid.cells[cell] if cell else UNKNOWN


def patch(value, corner, side=40):
    return Grid(np.full((side, side), value, np.int8), 0.1, Pose(*corner))


def test_maps_merge_alike_in_any_order_and_an_obstacle_holds(tmp_path):
    scenario = bunker_in(tmp_path, explore=UNMAPPED)
    own = {"r1": patch(FREE, (-1, -1), 90), "r2": patch(OCCUPIED, (5, 5)), "r3": patch(0, (20, 0))}
    shared = [tiles_in(after_mapping(scenario, *each)) for each in own.items()]
    merged = []
    for order in permutations(shared):
        base = Mission(scenario, Settings())
        for event in (*chain(*order), *order[0], Tick()):
            base.handle(event, 0.0)
        merged.append(base.situation.site.grid)
    assert all(grid.same_as(merged[0]) for grid in merged)
    values = [value_at(base, point) for point in ((-0.5, 0), (6, 6), (21, 1), (15, 1))]
    assert values == [FREE, OCCUPIED, FREE, UNKNOWN]


def test_a_map_that_is_as_briefed_is_not_sent(tmp_path):
    scenario = bunker_in(tmp_path)
    assert tiles_in(after_mapping(scenario, "r1", scenario.site.grid)) == []


def test_an_obstacle_goes_when_the_robot_that_saw_it_sees_it_gone(tmp_path):
    scenario = bunker_in(tmp_path)
    rubble = patch(OCCUPIED, (8.03, 1.02), 10)
    assert value_at(after_mapping(scenario, "r1", rubble), (8.5, 1.5)) == OCCUPIED
    mission = after_mapping(scenario, "r1", rubble, scenario.site.grid)
    assert mission.situation.site.grid.same_as(scenario.site.grid)


def test_a_map_that_slam_redraws_does_not_flood_the_link(tmp_path):
    scenario = bunker_in(tmp_path, explore=UNMAPPED)
    mission = after_mapping(scenario, "r1", patch(FREE, (0, 0), 640))
    assert len(tiles_in(mission)) == 60
    mission.handle(Tick(), 10.0)
    assert len(tiles_in(mission)) == 100


def first_to_know(simulation, knows):
    for second in range(1, 200):
        simulation.run(until=second)
        if knows(simulation.link.on_board["r1"].runner.mission):
            return "both" if knows(simulation.runner.mission) else "r1"
    return "nobody"


def test_a_robot_maps_on_out_of_range(tmp_path):
    scenario = bunker_in(tmp_path, explore=UNMAPPED, agents=[robot("r1", [2, 2])])
    simulation = Simulation(scenario, Settings(time_limit=0.02))
    assert first_to_know(simulation, lambda mission: value_at(mission, (23, 1)) == FREE) == "r1"


def test_only_a_robot_that_sees_a_collapse_learns_of_it(tmp_path):
    collapse = {"at": 1, "blocked": [[21, 0], [22, 0], [22, 3], [21, 3]]}
    scenario = bunker_in(tmp_path, events=[collapse], agents=[robot("r1", [2, 2])])
    simulation = Simulation(scenario, Settings(time_limit=0.02))
    assert first_to_know(simulation, lambda mission: value_at(mission, (20.95, 2)) > 0) == "r1"
    assert simulation.world.robots["r1"].pose.x > 15
