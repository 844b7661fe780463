import math

import pytest
import yaml
from flat import flat_scenario
from shapely.geometry import LineString, Point, box

from rescue_planner.model.agent import BERTH

AREA = box(2.5, 0.0, 3.5, 2.5)
PERSON = (8.0, 1.6)
STEERING = 0.1
"""Metres of a berth that a controller may cut."""


@pytest.mark.parametrize("has_filter", [False, True], ids=["plain", "with_the_filter"])
def test_a_robot_drives_round_a_keep_out_area_and_a_person(arena, tmp_path, has_filter):
    path = flat_scenario(tmp_path, {"far": (10.5, 1.6), "between": PERSON}, starts=[(1, 1.6)])
    scenario = yaml.safe_load(path.read_text())
    scenario["rescue"]["survivors"][1]["needs"] = ["stretcher"]
    scenario["terrain"] = {"keep_out": [[list(corner) for corner in AREA.exterior.coords[:-1]]]}
    path.write_text(yaml.safe_dump(scenario))
    arena.has_keep_out_filter = has_filter
    (robot,) = arena.robots(path, "pure_pursuit")
    arena.begin()
    arena.until(lambda: arena.rescued == ["far"])
    track = LineString(robot.track)
    to_area, to_person = track.distance(AREA), track.distance(Point(PERSON))
    print(f"{to_area:.2f} m from the area, {to_person:.2f} m from the person")
    assert to_area > 0 and to_person > robot.agent.radius + BERTH - STEERING
    assert ("Received filter mask" in arena.log) == has_filter
    assert math.dist(robot.position, (10.5, 1.6)) < 1
