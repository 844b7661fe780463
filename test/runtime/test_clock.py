"""Mission time while the computer's clock is set."""

import time
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from types import SimpleNamespace

import pytest
from faked_clock import FakedClock
from serving import serve, until, valley
from support import written

from rescue_planner.model.times import HOUR
from rescue_planner.runtime import clock
from rescue_planner.runtime.clock import Boot, WallClock

NOON = 1.8e9
SLACK = 600
"""Seconds that a busy machine may take over a test. The clock is set by many times that."""


@pytest.fixture
def computer(monkeypatch):
    state = SimpleNamespace(uptime=100.0, ahead=0.0)
    unix = SimpleNamespace(time=lambda: NOON + state.uptime - 100 + state.ahead)
    monkeypatch.setattr(clock, "time", unix)
    monkeypatch.setattr(clock, "uptime", lambda: state.uptime)
    return state


@pytest.mark.parametrize("leap", [3600, -3600])
def test_setting_the_clock_moves_the_epoch_and_not_the_time(computer, leap):
    wall = WallClock(NOON - 60)
    computer.uptime += 5
    computer.ahead = leap
    assert (wall.now(), wall.epoch) == (65, NOON - 60 + leap)
    computer.uptime += 5
    assert WallClock(wall.epoch, latest=65).now() == wall.now() == 70


def test_the_epoch_is_steady_while_the_clock_is_only_trimmed(computer):
    wall = WallClock(NOON)
    computer.ahead = 0.3
    assert wall.epoch == NOON


def test_a_clock_that_was_set_between_two_runs_is_noticed_unless_there_was_a_reboot(computer):
    boot = Boot.now()
    computer.uptime += 30
    assert boot.clock_shift() == 0
    computer.ahead = 3600
    assert boot.clock_shift() == (3600 if boot.id else 0)
    assert replace(boot, id="an earlier one").clock_shift() == 0


def test_serve_keeps_its_time_when_the_clock_is_set_while_it_runs_or_is_down(tmp_path, monkeypatch):
    pytest.importorskip("aiohttp", reason="needs the console extra")
    faked = FakedClock(tmp_path)
    for name, value in faked.environment.items():
        monkeypatch.setenv(name, value)
    incident = datetime.now(timezone.utc) - timedelta(seconds=1000)
    scenario = written(tmp_path, valley() | {"incident_time": incident.isoformat("T", "seconds")})

    def assert_steady(operator, notice):
        until(lambda: any(notice in line for line in operator.timeline()))
        mission = operator.ok("/api/mission")
        assert mission["time"] == pytest.approx(time.time() - incident.timestamp(), abs=SLACK)
        assert mission["state"] == "running"

    process, operator = serve(scenario, "--port", 0, folder=tmp_path)
    try:
        operator.team("alpha").tasks()
        faked.set_ahead(-2 * HOUR)
        assert_steady(operator, "clock was set back by 2")
        # A deadline that is typed as a time of day is read by the new clock.
        deadline = (datetime.now(timezone.utc) - timedelta(hours=1)).isoformat("T", "seconds")
        operator.ok("/api/survivors", {"id": "ana", "position": [9, 9], "deadline": deadline})
        stored = operator.listed("survivors")["ana"]["deadline"]
        assert stored == pytest.approx(1000 + HOUR, abs=SLACK)
        process.kill()
        process.wait()
        faked.set_ahead(3 * HOUR)
        process, operator = serve(scenario, "--port", 0, folder=tmp_path)
        assert_steady(operator, "clock was set forward by 5")
    finally:
        process.kill()
