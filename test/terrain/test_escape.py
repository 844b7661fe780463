"""How hazards spread, and the latest times that follow from that."""

import importlib
import math
import sys

import numpy as np
import pytest
from burning import ROBOT, Watched, fire, person, ring_in
from hypothesis import given, settings
from hypothesis import strategies as st
from storeys import storeys_in
from support import site_of

from rescue_planner import Agent, Budget, InputError, rescue
from rescue_planner.model.geometry import samples_along
from rescue_planner.model.grid import FREE, OCCUPIED, Grid
from rescue_planner.model.hazard import Havens, Hazard
from rescue_planner.model.site import Site
from rescue_planner.rescue.plan import Reason
from rescue_planner.terrain.escape import PLANNED, escape_for
from rescue_planner.terrain.fronts import front_of
from rescue_planner.terrain.spread import arrival_at, arrival_times


def test_a_hazard_goes_round_a_wall_and_not_between_two_corners():
    site = site_of("...#.", ".#.#.", ".##..")
    hazard = Hazard("gas", (0.5, 0.5), speed=0.5, start=10)
    times = arrival_at(site, [(0.5, 0.5), (2.5, 1.5), (3.5, 0.5)], [hazard])
    assert times.tolist() == pytest.approx([10, 10 + 2 * (1 + 2 * math.sqrt(2)), math.inf])


def test_it_spreads_as_the_referee_does(shared, monkeypatch):
    monkeypatch.syspath_prepend(str(shared / "referee"))
    for name in ("mission", "building"):  # Our tests have a folder called `mission`.
        monkeypatch.setitem(sys.modules, name, None)
        del sys.modules[name]
    spread = importlib.import_module("building").cells_from.py_func
    is_free = np.random.default_rng(1).random((30, 40)) > 0.3
    is_free[12, 20] = True
    site = Site(Grid(np.where(is_free, FREE, OCCUPIED).astype(np.int8), 0.1))
    ours = arrival_times(site, [Hazard("fire", (2.05, 1.25), 0.1)])
    assert np.isfinite(ours).sum() > 500 and np.allclose(ours, spread(is_free, 12, 20))


def test_the_front_is_drawn_where_the_hazard_is(tmp_path):
    site = ring_in(tmp_path, hazards=[fire([10, 1.3], 0.1, start=5)]).site
    assert not front_of(site.hazards[0], site, 4)
    (front,) = front_of(site.hazards[0], site, 55)
    assert front.bounds == pytest.approx((5, 0.2, 15, 2.5), abs=0.3)


def test_a_robot_must_leave_a_dead_end_before_its_mouth_closes(tmp_path):
    site = ring_in(tmp_path, walls=[(0, 2.5, 9, 10), (11, 2.5, 20, 10)]).site
    site = Site(site.grid, hazards=(Hazard("fire", (10, 9), 0.02),))
    escape = escape_for(Agent("r", (1, 1), 1.0, radius=0.2), site, Havens(((1, 1),)))
    closes = arrival_at(site, (10, 0.5))[0] - (0.2 + PLANNED.metres) / 0.02 - PLANNED.seconds
    assert escape.latest_at((19, 0.5)) == pytest.approx(closes - 1.25 * 9, abs=8)


def test_the_ways_out_of_a_mixed_fleet_are_worked_out_once():
    site, havens = site_of("...", "..."), Havens(((0.5, 0.5),))
    fleet = [Agent(f"r{n}", (1, 1), 1.0, radius=0.1 + n // 2 / 100) for n in range(40)]
    first, again = ([escape_for(robot, site, havens) for robot in fleet] for _ in range(2))
    assert first == again and len(set(first)) == 20


@pytest.mark.parametrize(("radius", "fits"), [(0.2, True), (0.5, False)])
def test_stairs_are_no_way_out_for_a_robot_that_is_too_wide_for_them(tmp_path, radius, fits):
    niche = [(13.4, 5.4, 13.6, 8), (14.4, 5.4, 14.6, 8)]
    site = storeys_in(tmp_path, walls=niche, hazards=[fire([2, 6], 0.01, level="L2")]).site
    upstairs = site.building.place((8, 2), "L2")
    robot = Agent("r", upstairs, 1.0, radius=radius)
    assert escape_for(robot, site, Havens(((2, 2),))).has_way_out(upstairs) == fits


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ({"hazards": [fire([30, 1])]}, "fire is off the map"),
        ({"hazards": [fire([5, 1], 0)]}, "speed"),
        ({"hazards": [fire([5, 1], kind="lava")]}, "kind of hazard"),
        ({"hazards": [fire([5, 1])] * 2}, "hazards"),
        ({"events": [{"at": 5, "hazard_out": "fire"}]}, "at 5 s there is no hazard 'fire'"),
    ],
)
def test_a_bad_hazard_is_refused(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        ring_in(tmp_path, **content)


def test_a_plan_serves_first_whom_the_hazard_threatens_and_says_whom_it_takes(tmp_path):
    people = [person("near", [3, 1.3], service_time=100), person("far", [15, 1.3])]
    people.append(person("lost", [18.5, 1.3]))
    scenario = ring_in(tmp_path, people, [(0, 2.5, 20, 10)], hazards=[fire([19, 1.3], 0.04)])
    plan = rescue.solve(scenario.rescue, Budget(iterations=200))
    assert [visit.id for visit in plan.routes[0].visits] == ["far", "near"]
    (miss,) = plan.missed
    assert miss.reason is Reason.HAZARD and "fire reaches them" in miss.detail
    assert math.dist(plan.routes[0].return_path[-1], ROBOT["start"]) < 0.3


ON_THE_RING = st.one_of(
    st.tuples(st.integers(4, 19), st.sampled_from([1.3, 8.7])),
    st.tuples(st.sampled_from([1.5, 18.5]), st.integers(4, 9)),
)


@settings(max_examples=4)
@given(ON_THE_RING, st.sampled_from([0.02, 0.1]), st.sets(ON_THE_RING, min_size=3, max_size=5))
def test_no_plan_or_mission_is_ever_in_a_hazard(tmp_path_factory, seat, speed, places):
    people = [person(f"s{n}", place, carry=n % 2 == 0) for n, place in enumerate(sorted(places))]
    carrier, door = ROBOT | {"capabilities": ["carry"]}, {"id": "door", "position": [1.5, 1.3]}
    content = {"exits": [door], "agents": [carrier], "hazards": [fire(seat, speed)]}
    scenario = ring_in(tmp_path_factory.mktemp("ring"), people, **content)
    (route,) = rescue.solve(scenario.rescue, Budget(iterations=200)).routes
    left = 0.0
    for visit in route.visits:
        for path, *times in (
            (visit.path, left, visit.arrival),
            (visit.exit_path or visit.path[-1:] * 2, visit.departure, visit.done_at),
        ):
            points = samples_along(path, 0.1)
            assert (np.linspace(*times, len(points)) < arrival_at(scenario.site, points)).all()
        left = visit.done_at
    assert Watched(scenario).run(until=120).least_lead > 0
