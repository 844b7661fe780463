"""When the mission calls an agent home for its battery."""

from dataclasses import replace

import pytest
from mission.test_mission import Desk
from support import rescue_scenario, site_of

from rescue_planner import Agent, Survivor
from rescue_planner.model.events import AreaClosed, Tick
from rescue_planner.model.land import Land

FAR = Survivor("far", (2000.0, 0.0), service_time=5)
ROBOT = Agent("r", (0.0, 0.0), 10.0)
UAV = replace(ROBOT, kind="uav")


def recalled(desk):
    return any("must charge" in words for words in desk.said)


def seconds_until_recalled(agent, life=None, **ground):
    """It heads east at full speed. With a `life`, it reports the charge of such a battery."""
    scenario = replace(rescue_scenario((agent,), (FAR,)), **ground)
    desk = Desk(scenario, link_timeout=1e6, late_after=1e6, margin=0)
    for seconds in range(0, 900, 5):
        there = replace(agent, start=(agent.speed * seconds, 0.0))
        desk.report(there, 5, task="out", battery=life and 1 - seconds / life)
        desk.tell(Tick())
        if recalled(desk):
            return desk, seconds
    pytest.fail("it was never recalled")


def test_a_uav_lands_with_a_fifth_of_its_battery():
    _, seconds = seconds_until_recalled(UAV, life=1000)
    assert 650 < 2 * seconds + 57 <= 800


def test_a_uav_over_a_map_with_terrain_also_counts_its_landing():
    uav, site = replace(UAV, start=(0.0, 50.0)), site_of("." * 60, cell=100.0)
    _, indoors = seconds_until_recalled(uav, 1000, site=site)
    _, outdoors = seconds_until_recalled(uav, 1000, site=site, land=Land(level=True))
    assert indoors - outdoors >= 25  # Half of the 57 s that a landing takes.


def test_an_agent_that_reports_no_charge_is_timed_by_its_stated_battery():
    robot = replace(ROBOT, battery_life=1000, swap_time=60)
    desk, seconds = seconds_until_recalled(robot)
    assert 750 < 2 * seconds <= 900
    for _ in range(12):
        desk.report(robot, 5)
        desk.tell(Tick())
    assert "r has charged, and can work again" in desk.said


def test_a_way_home_that_is_shut_costs_what_it_last_did():
    robot = Agent("r", (0.5, 0.5), 1.0)
    site = site_of("." * 60, "#" * 57 + "...", "." * 60)
    desk = Desk(rescue_scenario((robot,), (), site), link_timeout=1e6)
    desk.tell(Tick())
    way = [(x, 0.5) for x in (0.5, 20, 40, 58.5)] + [(x, 2.5) for x in (58.5, 40, 20, 0.5)]
    for step, place in enumerate(way):
        desk.report(replace(robot, start=place), 20, battery=1 - 0.04 * step)
        desk.tell(Tick())
    desk.tell(AreaClosed(desk.now, "door", ((56, -1), (61, -1), (61, 4), (56, 4))))
    charge = 0.72
    while not recalled(desk):
        charge -= 0.01
        desk.report(replace(robot, start=way[-1]), 5, battery=charge)
        desk.tell(Tick())
    assert (charge - 0.1) * 500 >= 115


def test_a_battery_too_small_for_any_trip_is_not_taken_for_charged_on_the_way():
    desk, _ = seconds_until_recalled(replace(ROBOT, speed=1.0, battery_life=16), life=1e4)
    desk.tell(Tick())
    assert not any("has charged" in words for words in desk.said)
