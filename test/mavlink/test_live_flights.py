"""What keeps a live flight safe: the right vehicle, closed areas, the battery and the check."""

import logging
import math
from dataclasses import replace

import pytest
from shapely.geometry import LineString, Point, box

pytest.importorskip("pymavlink")
pytest.importorskip("pyproj")

from autopilot import common
from mavlink.test_mavlink import UAV, Rig, both

from rescue_planner import InputError
from rescue_planner.mavlink.autopilots import ARDUPILOT, PX4
from rescue_planner.mavlink.pilot import FlightGoal
from rescue_planner.model.link import Area

ARM = 400
BRIEF = replace(UAV, battery_life=300)
PATROL = [(-400.0, -300.0), (-400.0, 0.0)] * 30


def close(rig, *polygons):
    rig.pilot.keep_out_of(tuple(Area(tuple(p.exterior.coords[:-1])) for p in polygons))


def track_of(rig, since=0):
    return LineString([row[:2] for row in rig.uav.track[since:]])


def another_is_heard(rig):
    common.MAVLink(rig.down, 2, 1).heartbeat_send(2, 3, 1, 0, 4)


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        (ARDUPILOT, "RTL_ALT = 2000 (centimetres), or from Copter 4.7 RTL_ALT_M = 20 (metres)"),
        (PX4, "RTL_RETURN_ALT = 20 (metres)"),
    ],
)
def test_the_return_height_is_in_each_parameters_own_unit(kind, words, caplog):
    caplog.set_level(logging.INFO)
    Rig(kind).set_off((-100.0, 0.0))
    assert words in caplog.text


def test_one_of_several_vehicles_is_flown_only_by_its_id():
    rig = Rig()
    another_is_heard(rig)
    rig.run(1)
    with pytest.raises(InputError, match=r"several multirotors .*\(1, 2\).*system_id"):
        rig.pilot.permit_take_off()
    assert "several" in rig.pilot.fault
    named = Rig(system=1)
    another_is_heard(named)
    named.set_off((-100.0, 0.0))


def test_a_vehicle_that_is_heard_after_the_word_still_prevents_the_arming():
    rig = Rig()
    rig.pilot.goal = FlightGoal([(-100.0, 0.0)])
    rig.pilot.permit_take_off()
    rig.run(1)
    another_is_heard(rig)
    rig.run(60)
    assert ARM not in rig.uav.commands


def test_a_vehicle_that_is_not_at_the_start_is_flown_only_by_its_id():
    elsewhere = replace(UAV, start=(-300.0, 0.0))
    with pytest.raises(InputError, match=r"not at the start of uav.*system_id"):
        Rig(agent=elsewhere).pilot.permit_take_off()
    Rig(agent=elsewhere, system=1).set_off((-100.0, 0.0))


@both
@pytest.mark.parametrize("loss", [0.0, 0.15])
def test_it_goes_round_an_area_that_closes_just_ahead(kind, loss):
    rig, area = Rig(kind, loss), box(-300, -60, -200, 60)
    rig.set_off((-500.0, 0.0), (-500.0, 200.0))
    rig.until(lambda: rig.uav.position[0] < -150)
    close(rig, area)
    rig.reach((-500, 200))
    rig.pilot.on_duty = False
    rig.assert_came_home_safely()
    assert not track_of(rig).intersects(area) and track_of(rig).distance(Point(-500, 0)) < 1


@both
@pytest.mark.parametrize("goal", [None, FlightGoal([(0.0, 0.0)], lands=True)])
def test_it_goes_round_an_area_that_closes_on_its_way_home(kind, goal):
    rig, area = Rig(kind), box(-300, -60, -200, 60)
    rig.set_off((-500.0, 0.0))
    rig.reach((-500, 0))
    rig.pilot.goal, rig.pilot.on_duty = goal, False
    rig.until(lambda: rig.uav.position[0] > -350)
    since = len(rig.uav.track)
    close(rig, area)
    rig.assert_came_home_safely()
    assert not track_of(rig, since).intersects(area)


@both
@pytest.mark.parametrize("seconds", [0.4, 1.6, 3.0, 4.4])
def test_an_area_that_closes_during_an_upload_is_kept_out_of(kind, seconds):
    rig, area = Rig(kind), box(-450, -300, -100, -200)
    rig.set_off((-300.0, 0.0))
    rig.reach((-300, 0))
    rig.pilot.goal = FlightGoal([(-300.0, -500.0)])
    rig.run(seconds)
    close(rig, area)
    rig.reach((-300, -500))
    assert not track_of(rig).intersects(area)


@both
def test_it_leaves_an_area_that_closes_round_it_and_its_goal(kind):
    rig, area = Rig(kind), box(-550, -200, -250, 200)
    rig.set_off((-500.0, 0.0))
    rig.until(lambda: rig.uav.position[0] < -280)
    close(rig, area)
    rig.until(lambda: rig.uav.position[0] > -245)
    assert "keep-out" in rig.ended[0] and track_of(rig).bounds[0] > -300


@both
def test_with_its_home_closed_it_waits_and_goes_on_when_that_opens(kind):
    rig = Rig(kind)
    rig.set_off((-300.0, 0.0))
    rig.reach((-300, 0))
    close(rig, box(-50, -50, 50, 50))
    rig.pilot.goal, rig.pilot.on_duty = None, False
    rig.run(100)
    assert "no way home" in rig.pilot.fault and math.dist(rig.uav.position, (-300, 0)) < 1
    close(rig)
    rig.assert_came_home_safely()


@both
def test_with_no_way_home_it_lands_before_its_reserve(kind):
    rig = Rig(kind)
    rig.uav.drain = 1 / 300
    rig.set_off((-300.0, 0.0))
    rig.reach((-300, 0))
    close(rig, box(-50, -50, 50, 50))
    rig.until(lambda: not rig.uav.armed)
    assert rig.uav.battery > 0.2 and math.dist(rig.uav.position, (-300, 0)) < 1


def test_a_uav_needs_a_stated_battery():
    with pytest.raises(InputError, match="battery_life"):
        Rig(agent=replace(UAV, battery_life=math.inf))


@pytest.mark.parametrize("reading", [-1, 100])
def test_with_no_reading_or_a_stuck_one_the_stated_battery_times_the_recall(reading):
    rig = Rig(agent=BRIEF)
    rig.uav.reading, rig.uav.drain = reading, 1 / 300
    rig.set_off(*PATROL)
    rig.until(lambda: "swap" in rig.pilot.fault)
    rig.assert_came_home_safely()
    assert 0.2 < rig.uav.battery < 0.55
    rig.run(2)
    assert rig.pilot.battery == 1


def test_with_no_reading_a_landing_alone_does_not_fill_the_battery():
    rig = Rig(agent=BRIEF)
    rig.uav.reading = -1
    rig.set_off((-400.0, 0.0), (0.0, 0.0), lands=True)
    rig.until(lambda: rig.pilot.has_landed)
    rig.run(60)
    assert rig.pilot.battery == pytest.approx(1 - 80 / 300, abs=0.05)


@both
def test_the_mission_on_board_keeps_the_reserve_if_the_link_dies(kind):
    rig = Rig(kind, agent=BRIEF)
    rig.uav.drain = 1 / 300
    rig.set_off(*PATROL)
    rig.up.loss = rig.down.loss = 1.0
    rig.assert_came_home_safely()
    assert rig.uav.battery > 0.2


@pytest.mark.parametrize(
    ("goal", "reason"),
    [(FlightGoal([(-590.0, -590.0)]), "out of range"), (FlightGoal([(150.0, 0.0)]), "ceiling")],
)
def test_it_stays_on_the_ground_with_a_flight_that_fails_the_safety_check(goal, reason):
    rig = Rig(agent=replace(UAV, battery_life=200), ceiling=25.0 if reason == "ceiling" else 120.0)
    rig.pilot.goal = goal
    rig.pilot.permit_take_off()
    rig.run(60)
    assert reason in rig.ended[0] and ARM not in rig.uav.commands
