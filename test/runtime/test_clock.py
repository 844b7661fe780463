"""Mission time while the computer's clock is set."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from rescue_planner.runtime import clock
from rescue_planner.runtime.clock import Boot, WallClock

NOON = 1.8e9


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
