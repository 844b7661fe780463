"""The measure of an agent's clock, against the delays of a radio link."""

from random import Random

import pytest

from rescue_planner.ros.mission.clock_offset import SAMPLES, ClockOffset


@pytest.mark.parametrize("offset", [0, -5, 4, -600, 3600])
def test_delays_hide_no_offset_and_feign_no_jump(offset):
    clock, random = ClockOffset(longest_delay=10), Random(0)
    for now in range(1000):
        delay = random.uniform(1, 8) if now % 3 == 0 else random.uniform(0, 0.2)
        is_dated = clock.measure(offset - delay, now)
        assert now < 2 * SAMPLES or (is_dated and clock.seconds == offset)
        assert not clock.fault(now)


def test_one_stale_status_is_passed_over():
    clock = ClockOffset(longest_delay=10)
    assert [clock.measure(lead, 0) for lead in (0, -40, 0)] == [True, False, True]
    assert clock.seconds == 0 and not clock.fault(0)


def test_a_clock_that_keeps_another_pace_is_a_lasting_fault():
    clock = ClockOffset(longest_delay=10)
    for tick in range(100):
        clock.measure(-7.0 * tick, tick / 2)
        assert tick < 4 * SAMPLES or "use_sim_time" in clock.fault(tick / 2)
