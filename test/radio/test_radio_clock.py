import math
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rescue_planner.radio.clock import LONGEST_BOOT, TOLERANCE, RadioClock, resumed_at
from rescue_planner.runtime.clock import Boot, WallClock
from rescue_planner.runtime.entries import Cursor
from rescue_planner.simulation.clock import SimulatedClock

SECONDS = st.floats(0, 1e4)


def listen(clock, stopwatch, seconds, base_is_at, delay=lambda beat: 0.0):
    """The base's time is the stopwatch's and `base_is_at` together."""
    for beat in range(2 * seconds):
        stopwatch.time += 0.5
        clock.hear(stopwatch.time + base_is_at - delay(beat), 0.0)


@given(st.lists(st.tuples(st.floats(0, 5), SECONDS, SECONDS | st.sampled_from([0.0, math.inf]))))
def test_it_never_runs_backwards_nor_stands_still(heard):
    stopwatch = SimulatedClock(latest=1e6)
    clock = RadioClock(stopwatch, 100.0)
    for seconds, estimate, age in heard:
        before = clock.now()
        stopwatch.time += seconds
        clock.hear(estimate, age)
        assert clock.now() >= before + seconds / 2 - 1e-6


@pytest.mark.parametrize("start", [0.0, 499.0, 500.5, 520.0])
def test_it_comes_to_the_time_of_the_base(start):
    stopwatch = SimulatedClock()
    clock = RadioClock(stopwatch, start)
    listen(clock, stopwatch, 50, 500.0)
    assert clock.now() == pytest.approx(550.0, abs=TOLERANCE)
    assert clock.epoch == pytest.approx(-500.0, abs=2 * TOLERANCE)


def test_late_datagrams_do_not_slow_it():
    stopwatch = SimulatedClock()
    clock = RadioClock(stopwatch, 0.0)
    listen(clock, stopwatch, 30, 0.0, delay=lambda beat: beat % 5 * 0.5)
    assert clock.now() == 30.0


def test_of_two_robots_the_one_that_heard_the_base_last_is_right():
    stopwatch = SimulatedClock()
    heard, rebooted, other = (RadioClock(stopwatch, start) for start in (0.0, 205.0, 40.0))
    listen(heard, stopwatch, 1, 200.0)
    other.hear(rebooted.estimate, rebooted.age)
    assert other.now() == rebooted.now() == 206.0
    for _ in range(200):
        stopwatch.time += 0.5
        heard.hear(rebooted.estimate - 0.05, rebooted.age)
        rebooted.hear(heard.estimate - 0.05, heard.age)
    assert heard.now() == pytest.approx(301.0)
    assert rebooted.now() == pytest.approx(301.0, abs=TOLERANCE)


def test_setting_the_time_of_day_moves_only_the_epoch(monkeypatch):
    monkeypatch.setattr("rescue_planner.runtime.clock.uptime", lambda: 50.0)
    monkeypatch.setattr(time, "time", lambda: 1000.0)
    clock = RadioClock(WallClock(), 300.0)
    monkeypatch.setattr(time, "time", lambda: 2e9)
    assert (clock.now(), clock.epoch) == (300.0, 2e9 - 300.0)


@pytest.mark.parametrize("time_of_day", [0.0, 2e9])
@pytest.mark.parametrize(
    ("boot", "uptime", "expected"),
    [("same", 90.0, 340.0), ("other", 20.0, 320.0), ("other", 1e5, 300 + LONGEST_BOOT)],
)
def test_a_restart_counts_only_time_that_has_surely_passed(
    monkeypatch, time_of_day, boot, uptime, expected
):
    stored = Cursor(at=300.0, epoch=1e9 - 300, boot=Boot("same", 1e9 - 50))
    monkeypatch.setattr(time, "time", lambda: time_of_day)
    monkeypatch.setattr("rescue_planner.radio.clock.uptime", lambda: uptime)
    monkeypatch.setattr(Boot, "now", lambda: Boot(boot, time_of_day - uptime))
    assert resumed_at(stored) == pytest.approx(expected)
