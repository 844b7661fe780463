import math
import time

import numpy as np
import yaml
from flat import flat_map
from PIL import Image

from rescue_planner import Agent
from rescue_planner.formats.maps.nav2_map import read_map
from rescue_planner.model.geometry import Pose
from rescue_planner.model.grid import FREE, OCCUPIED
from rescue_planner.simulation.follower import Follower
from rescue_planner.simulation.senses import Mapper

START = (3.0, 1.6)
SENSING = 3.0


class Slam:
    """Stands in for it: maps the true flat within 4 m of wherever the robot is."""

    def __init__(self, truth):
        self.truth = read_map(truth)
        self.mapper = Mapper(self.truth)
        self.body = Follower(Agent("r1", START, 0.45, mapping_radius=4), None)
        self.maps = []
        self.scan(START)

    def scan(self, position):
        self.body.pose = Pose(*position)
        grid = self.mapper.advance([self.body], self.truth, time.monotonic())
        self.maps += [grid] if grid else []
        return grid

    def saved(self, path):
        grid = self.maps[-1]
        pixels = np.select([grid.cells == FREE, grid.cells == OCCUPIED], [254, 0], 205)
        Image.fromarray(pixels.astype(np.uint8)[::-1]).save(path.with_suffix(".pgm"))
        header = {"image": path.with_suffix(".pgm").name, "resolution": grid.resolution}
        rules = {"negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}
        path.write_text(yaml.safe_dump(header | rules | {"origin": list(grid.origin)}))
        return path.name


def test_a_robot_searches_a_flat_from_a_growing_map_and_goes_home(arena, tmp_path):
    """Nav2 and the coordinator both have only the map so far."""
    from std_msgs.msg import Header

    from rescue_planner.ros.conversions import grid_message

    truth = flat_map(tmp_path)
    slam = Slam(truth)
    agent = {"id": "r1", "start": list(START), "end": list(START), "speed": 0.45, "radius": 0.22}
    content = {
        "version": 1,
        "map": slam.saved(tmp_path / "first.yaml"),
        "agents": [agent | {"sensing_radius": SENSING, "field_of_view": 6.28}],
        "explore": {"known_map": False},
    }
    scenario = tmp_path / "scenario.yaml"
    scenario.write_text(yaml.safe_dump(content))
    (robot,) = arena.robots(scenario, "pure_pursuit", truth=truth)

    def publish(grid):
        for topic in ("map", "r1/map") if grid else ():
            arena.publish(topic, grid_message(grid, Header(frame_id="map")), latched=True)

    publish(slam.maps[0])
    arena.node.create_timer(0.5, lambda: publish(slam.scan(robot.position)))
    arena.begin()
    began = time.monotonic()
    arena.until(lambda: robot.position[0] > 7)
    arena.until(lambda: "all searched" in arena.log, patience=600)  # It takes about four minutes.
    print(f"searched in {time.monotonic() - began:.0f} s, from {len(slam.maps)} maps")
    arena.until_over()
    mapped = slam.maps[-1].counts()["free"] / slam.truth.counts()["free"]
    print(f"{mapped:.1%} mapped;", [line for line in arena.log.splitlines() if "searched:" in line])
    assert mapped > 0.98 and slam.maps[0].cells.shape != slam.maps[-1].cells.shape
    for corner in (1, 1), (11, 1), (11, 5), (1, 5.3):
        assert min(math.dist(corner, point) for point in robot.track) < SENSING
    assert math.dist(robot.position, START) < 1
