"""A plan times the shortest way. The curve that the robot drives may be too long for a deadline."""

from dataclasses import replace

import pytest
from mission.test_mission import WEST, Desk
from support import rescue_scenario

from rescue_planner import Survivor
from rescue_planner.model.events import Tick


@pytest.mark.parametrize(("overrun", "stops"), [(0.5, ["near", "far"]), (4.0, ["far", "near"])])
def test_someone_whom_the_curve_makes_it_late_for_comes_after_the_others(overrun, stops):
    near = Survivor("near", (6.5, 1.5), 9, priority=2, service_time=20)
    desk = Desk(rescue_scenario((WEST,), (near, Survivor("far", (16.5, 1.5), 25))))
    robot = desk.members[WEST.id]
    first, *rest = robot.tasks
    assert desk.stops(WEST.id) == ["near", "far"]
    robot.tasks = replace(first, due=first.deadline + overrun, exact_corners=first.path[1:]), *rest
    desk.tell(Tick())
    assert desk.stops(WEST.id) == stops
