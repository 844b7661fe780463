"""The pilot against a scripted autopilot, in simulated time."""

import math
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely.geometry import LineString, Point, box

pytest.importorskip("pymavlink")
pytest.importorskip("pyproj")

from autopilot import FRAME, ORIGIN, End, ScriptedAutopilot, Wire, common

from rescue_planner import Agent, InputError
from rescue_planner.formats.geo.projection import to_geo
from rescue_planner.mavlink.autopilots import ARDUPILOT, PX4
from rescue_planner.mavlink.flight import FlightRules, Territory
from rescue_planner.mavlink.link import AutopilotLink
from rescue_planner.mavlink.pilot import FlightGoal, Pilot
from rescue_planner.mavlink.ports import Connection
from rescue_planner.model.land import Raster
from rescue_planner.terrain.airspace import Airspace

TICK = 0.2
UAV = Agent("uav", (0.0, 0.0), 15.0, "uav", battery_life=3600)
ZONE = box(-60, 150, 60, 200)
RIDGE = Raster(
    np.tile(np.maximum(70 - abs(np.arange(60) - 38) * 12, 0), (60, 1)).astype(np.float32),
    (-600.0, -600.0),
    20.0,
)
"""70 m high, and 170 m east of the launch."""
both = pytest.mark.parametrize("kind", [ARDUPILOT, PX4], ids=lambda kind: kind.name)


class Rig:
    def __init__(
        self, kind=ARDUPILOT, loss=0.0, repeats=0.0, seed=0, agent=UAV, system=0, **limits
    ):
        self.up, self.down = Wire(loss, repeats, seed), Wire(loss, repeats, seed + 1)
        self.uav, self.ended = ScriptedAutopilot(End(self.up, self.down), kind), []
        territory = Territory(
            Airspace(RIDGE, [ZONE], **limits), partial(to_geo, ORIGIN), FRAME.locate
        )
        link, rules = (
            AutopilotLink(End(self.down, self.up), system),
            FlightRules(altitude=40.0, clearance=20.0),
        )
        self.pilot = Pilot(link, agent, rules, territory, lambda _, why: self.ended.append(why))
        self.run(8)

    def run(self, seconds):
        end = self.uav.now + seconds
        self.until(lambda: self.uav.now >= end)

    def until(self, condition):
        for _ in range(5000):
            if condition():
                return
            self.uav.step(TICK)
            self.pilot.step(self.uav.now)
        pytest.fail(f"it never happened: {self.pilot.fault} {self.ended} {self.uav.position}")

    def set_off(self, *path, **more):
        self.pilot.goal, self.pilot.on_duty = FlightGoal(path, **more), True
        self.pilot.permit_take_off()
        self.until(lambda: self.uav.height > 1)

    def reach(self, point):
        self.until(lambda: math.dist(self.uav.position, point) < 1)

    def assert_came_home_safely(self):
        self.until(lambda: not self.uav.armed)
        track = np.array(self.uav.track)
        away = track[np.hypot(track[:, 0], track[:, 1]) > 1]
        assert math.hypot(*self.uav.position) < 1
        assert (away[:, 2] - RIDGE.at(away[:, :2])).min() >= 20
        assert not LineString(track[:, :2]).intersects(ZONE)


@both
@settings(max_examples=6)
@given(seed=st.integers(0, 10**6))
def test_a_whole_flight_over_a_link_that_loses_and_repeats(kind, seed):
    rig, confirmed = Rig(kind, loss=0.15, repeats=0.2, seed=seed), []
    rig.set_off((400.0, 0.0), (400.0, -500.0))
    rig.until(lambda: rig.uav.position[0] > 50)
    rig.pilot.goal = FlightGoal([(0.0, 320.0)])
    rig.until(lambda: rig.ended)
    rig.pilot.release(lambda: confirmed.append(True))
    rig.until(lambda: confirmed)
    rig.pilot.goal = FlightGoal([(0.0, 0.0)], lands=True)
    rig.assert_came_home_safely()
    assert all(math.dist(place, (0, 320)) < 3 for place in rig.uav.releases)


@both
def test_it_arms_only_on_a_fresh_word_and_once_for_each(kind):
    rig = Rig(kind)
    rig.pilot.permit_take_off()
    rig.run(125)
    rig.pilot.goal = FlightGoal([(30.0, 0.0), (0.0, 0.0)], lands=True)
    rig.run(20)
    assert set(rig.uav.commands) == {511} and "operator" in rig.pilot.fault
    rig.set_off((30.0, 0.0), (0.0, 0.0), lands=True)
    rig.until(lambda: rig.pilot.has_landed)
    rig.pilot.goal = FlightGoal([(50.0, 0.0)])
    rig.run(20)
    assert rig.uav.commands.count(400) == 1 and rig.ended == ["the UAV has landed"]


def test_a_refusal_to_arm_is_explained_and_not_tried_again(caplog):
    rig = Rig()
    rig.uav.objection = "PreArm: Compass not healthy"
    rig.pilot.goal = FlightGoal([(50.0, 0.0)])
    rig.pilot.permit_take_off()
    rig.run(40)
    assert "refused to arm: PreArm: Compass not healthy" in caplog.text
    assert rig.uav.commands.count(400) == 1 and "operator" in rig.pilot.fault


@both
def test_it_yields_for_good_when_the_pilot_takes_over(kind):
    rig = Rig(kind)
    rig.set_off((400.0, 0.0))
    rig.run(25)
    rig.uav.mode = 5
    rig.run(1)
    told, mission = len(rig.uav.commands), list(rig.uav.mission)
    rig.uav.mode = kind.mission_mode.reported
    rig.pilot.goal = FlightGoal([(0.0, -300.0)])
    rig.pilot.release(pytest.fail)
    rig.run(30)
    with pytest.raises(InputError, match="armed already"):
        rig.pilot.permit_take_off()
    assert (len(rig.uav.commands), rig.uav.mission) == (told, mission)
    assert "taken over" in rig.pilot.fault


@both
@pytest.mark.parametrize("seconds", [0.6, 2.0, 3.4, 5.0, 7.0, 9.0])
def test_whenever_the_link_dies_in_a_replan_the_uav_comes_home(kind, seconds):
    rig = Rig(kind)
    rig.set_off((400.0, 0.0), (400.0, 300.0))
    rig.until(lambda: rig.uav.position[0] > 300)
    rig.pilot.goal = FlightGoal([(400.0, -300.0), (-100.0, 300.0)])
    rig.run(seconds)
    rig.up.loss = rig.down.loss = 1.0
    rig.assert_came_home_safely()


def test_it_stays_up_while_it_is_needed_and_then_goes_home():
    rig = Rig()
    rig.set_off((350.0, 0.0))
    rig.reach((350, 0))
    rig.run(150)
    assert math.dist(rig.uav.position, (350, 0)) < 1
    assert rig.ended == ["the autopilot has flown it"]
    rig.pilot.goal, rig.pilot.on_duty = None, False
    rig.assert_came_home_safely()


def test_it_returns_for_a_swap_with_its_reserve():
    rig = Rig()
    rig.uav.drain = 1 / 300
    rig.set_off(*[(500.0, -500.0), (500.0, 500.0)] * 4)
    rig.until(lambda: "swap" in rig.pilot.fault)
    rig.assert_came_home_safely()
    assert 0.2 < rig.uav.battery < 0.45


def test_more_waypoints_than_fit_are_flown_in_parts():
    rig, zigzag = Rig(), [(-50.0 - n, -5.0 * (n % 2)) for n in range(260)]
    rig.set_off(*zigzag)
    rig.until(lambda: rig.ended)
    rig.run(2)
    flown = LineString(rig.uav.track)
    assert all(flown.distance(Point(point)) < 0.1 for point in zigzag)


@pytest.mark.parametrize(
    ("goal", "habits", "reason"),
    [
        ((0.0, 170.0), {}, "in a keep-out area"),
        ((700.0, 0.0), {}, "beyond the elevation tile"),
        ((90.0, 0.0), {"capacity": 3}, "no space"),
        ((90.0, 0.0), {"garbles": 16}, "did not keep item"),
    ],
)
def test_it_stays_on_the_ground_with_a_mission_that_is_not_right(goal, habits, reason):
    rig = Rig()
    vars(rig.uav).update(habits)
    rig.pilot.goal = FlightGoal([goal])
    rig.pilot.permit_take_off()
    rig.run(60)
    assert reason in rig.ended[0] and 400 not in rig.uav.commands


def test_other_stations_and_noise_on_the_line_are_ignored():
    rig = Rig()
    rig.set_off((100.0, 0.0))
    common.MAVLink(rig.down, 255, 190).heartbeat_send(6, 8, 192, 0, 4)
    common.MAVLink(rig.down, 1, 154).heartbeat_send(26, 8, 128, 0, 4)
    common.MAVLink(rig.down, 2, 1).heartbeat_send(2, 3, 129, 5, 4)
    rig.down.write(b"\xfd\x05\x00not a packet at all")
    rig.reach((100, 0))
    assert not rig.pilot.fault


@pytest.mark.parametrize("address", ["", "flight.tlog", "udpin:14550", "tcp:127.0.0.1:99999"])
def test_an_address_must_be_a_socket_or_a_serial_line(address):
    with pytest.raises(InputError, match="address must be"):
        Connection(address)
