"""A simulator's clock that is reset, goes back or leaps ahead."""

import pytest
from rclpy.parameter import Parameter
from rig import rescue
from rosgraph_msgs.msg import Clock

from rescue_planner import Agent
from rescue_planner.model.events import Outcome, Report, Result, SensorAlert, Sighting
from rescue_planner.model.link import Status
from rescue_planner.ros import clock
from rescue_planner.ros.conversions import status_from, status_message
from rescue_planner.ros.node import BaseNode


@pytest.fixture
def time_at(bench):
    """Sets /clock, and gives the mission time."""
    node = BaseNode("detector")
    node.set_parameters([Parameter("use_sim_time", value=True)])
    bench.executor.add_node(node)
    ros_clock = clock.RosClock(node, None)

    def time_at(seconds):
        tick = Clock(clock=clock.stamp_of(seconds))
        bench.insist("/clock", tick, lambda: node.get_clock().now().nanoseconds == seconds * 1e9)
        return ros_clock.now()

    yield time_at
    node.destroy_node()


def test_a_day_that_the_clock_takes_back_has_not_passed(time_at, monkeypatch):
    monkeypatch.setattr(clock, "LASTING", 600.0)
    readings = 100, 101, 86_501, 86_502, 103, 104, 79, 80
    assert [time_at(reading) for reading in readings] == [0, 1, 1, 2, 2, 3, 3, 4]


def test_a_leap_that_lasts_has_passed(bench, time_at, monkeypatch):
    monkeypatch.setattr(clock, "LASTING", 0.1)
    time_at(100)
    bench.until(lambda: time_at(86_500) == 86_400)


def test_news_from_before_a_reset_keeps_its_times():
    epoch = -499.0  # The clock went back to 1 at time 500.
    helped = Outcome(503, "r", rescue("a", 1.0, 0.0), Result.DONE, (1, 0), 493, opening_turn=3)
    news = helped, Sighting(490, (1, 2), deadline=600), SensorAlert(495, "sensor-1")
    status = Status("m", Report(504, Agent("r", (1.0, 0.0), 0.5)), "box", 0, news)
    assert status_from(status_message(status, "map", epoch), 504, epoch).news == news
