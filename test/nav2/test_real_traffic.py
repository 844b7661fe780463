import math

import yaml
from flat import CELL, flat_map

WEST, EAST = (2.5, 1.6), (9.5, 1.6)
RADIUS = 0.22
LANE_WALLS = (4, 0, 8, 1.1), (4, 2.1, 8, 6)
"""They leave one corridor between the two rooms, 4 m long and 1 m wide."""


def test_two_robots_swap_the_ends_of_a_one_lane_corridor(arena, tmp_path):
    """Neither robot's laser shows it the other, so only traffic control keeps them apart."""
    agents = [
        {"id": name, "start": list(start), "end": list(end), "speed": 0.45, "radius": RADIUS}
        for name, start, end in (("r1", WEST, EAST), ("r2", EAST, WEST))
    ]
    floor_plan = flat_map(tmp_path, *LANE_WALLS).name
    scenario = tmp_path / "scenario.yaml"
    content = {"version": 1, "map": floor_plan, "agents": agents, "rescue": {}}
    scenario.write_text(yaml.safe_dump(content))
    one, other = arena.robots(scenario, "pure_pursuit")
    gaps = []
    arena.node.create_timer(0.1, lambda: gaps.append(math.dist(one.position, other.position)))
    arena.begin()
    arena.until(lambda: one.position[0] > 8 or other.position[0] < 4)
    arena.until(lambda: one.position[0] > 8 and other.position[0] < 4)
    arena.until_over()
    print(f"{len(gaps) / 10:.0f} s, and never nearer than {min(gaps):.2f} m")
    assert math.dist(one.position, EAST) < 1 and math.dist(other.position, WEST) < 1
    assert min(gaps) > 2 * RADIUS + CELL
