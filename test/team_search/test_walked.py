"""The ground that a team really walked is what lowers the belief."""

import random

import pytest
from serving import valley
from support import scenario_in

from rescue_planner.mission.commands import PlanRequest
from rescue_planner.mission.core import Mission
from rescue_planner.mission.settings import Settings
from rescue_planner.model.budget import Budget
from rescue_planner.model.events import Order, TeamNews, TeamPosition, Tick, Verb
from rescue_planner.model.scene import Role
from rescue_planner.views.missions import scene_now

SEARCH_ENDS = 3400.0
"""Alpha walks to the middle of A, and needs 3,200 s to search it with a detection of 0.8."""


@pytest.fixture
def mission(tmp_path):
    mission = Mission(scenario_in(tmp_path, **valley()), Settings())
    (request,) = [c for c in mission.handle(Tick(), 0.0) if isinstance(c, PlanRequest)]
    mission.handle(request.run(Budget(iterations=300)), 0.0)
    return mission


def lanes(*xs, team="alpha"):
    """Up and down the 400 m of a row of areas, for the whole time of a search."""
    points = [(x, y) for n, x in enumerate(xs) for y in range(0, 401, 20)[:: -1 if n % 2 else 1]]
    step = SEARCH_ENDS / (len(points) - 1)
    return [TeamPosition(n * step, team, point) for n, point in enumerate(points)]


def searched(mission, events):
    for event in events:
        mission.handle(event, SEARCH_ENDS)
    return {s.label: s.searched for s in scene_now(mission).with_role(Role.SUBAREA)}


def done(mission):
    task = next(task for task in mission.situation.member("alpha").tasks if task.subject == "A")
    return TeamNews(SEARCH_ENDS, "alpha", "A", task=task.id)


def test_a_walk_in_the_wrong_area_lowers_that_area_and_not_the_planned_one(mission):
    shares = searched(mission, [*lanes(450, 550, 650, 750), done(mission)])
    assert shares == pytest.approx({"A": 0, "B": 0.8, "C": 0, "D": 0}, abs=0.02)
    chances = {s.label: s.value for s in scene_now(mission).with_role(Role.SUBAREA)}
    assert chances["B"] == pytest.approx(0.2 * chances["C"], rel=0.1)


def test_half_an_area_counts_half_whatever_the_order_and_does_not_count_again_when_done(mission):
    walk = lanes(50, 150) * 2
    random.Random(0).shuffle(walk)
    assert searched(mission, walk)["A"] == pytest.approx(0.4, abs=0.03)
    assert searched(mission, [done(mission), *walk])["A"] == pytest.approx(0.4, abs=0.03)


def test_the_teams_word_counts_for_the_time_without_a_track(mission):
    until_the_screen_locked = lanes(50, 150, 250, 350)[:5]
    shares = searched(mission, [*until_the_screen_locked, done(mission)])
    assert shares["A"] == pytest.approx(0.8, abs=0.01)


def test_neither_a_gap_nor_a_drive_is_a_search(mission):
    gap = [TeamPosition(0, "alpha", (400, 200)), TeamPosition(1000, "alpha", (800, 200))]
    drive = [TeamPosition(1000 + n, "alpha", (800 + 40 * n, 200)) for n in range(1, 20)]
    assert not any(searched(mission, [*gap, *drive]).values())


def test_a_walk_empties_the_belief_of_a_search_along_trajectories(tmp_path):
    agents = [{"id": "t", "kind": "team", "start": [0, 0], "speed": 1, "sensing_radius": 40}]
    target = {"speed": {"mean": 0.1}, "wander": 1, "max_leg": 50, "range": {"median": 60}}
    search = {"last_known_position": [0, 0], "start": 2000, "end": 2400, "target": target}
    mission = Mission(scenario_in(tmp_path, agents=agents, search=search), Settings())
    mission.handle(Order(Verb.PAUSE), 2000.0)
    for n in range(11):
        mission.handle(TeamPosition(2000 + 20 * n, "t", (45, 20 * n - 100)), 2200.0)
    commands = mission.handle(Order(Verb.RESUME), 2200.0)
    (request,) = [c for c in commands if isinstance(c, PlanRequest)]
    belief = request.run(Budget(iterations=1)).plan.belief
    east = belief.centres()[..., 0]
    assert belief.values[abs(east - 45) < 25].sum() < 0.2 * belief.values[abs(east + 45) < 25].sum()
