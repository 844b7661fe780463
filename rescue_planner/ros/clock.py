"""Converts between the ROS clock and mission time, which is seconds since the incident."""

import math
import time

from builtin_interfaces.msg import Time
from std_msgs.msg import Header

from rescue_planner.model.times import DAY
from rescue_planner.ros.node import BaseNode
from rescue_planner.runtime.clock import FASTEST, JITTER, MissionClock, WallClock

MOST_AHEAD = 10.0
"""Seconds that a stamp may lie in the future. Clocks that are kept in step differ by far less."""
MOST_BEHIND = 7 * DAY
"""Seconds that a stamp may lie in the past. News may wait on board for days, but not for weeks."""
LEAP = 15.0
"""Seconds by which a simulated clock must outrun the fastest simulator to count as set forward.
They are of real time, since this node may be held up while the clock races."""
LASTING = 3.0
"""Seconds of real time for which such a leap must last before it counts as time that passed."""


def seconds_of(stamp: Time) -> float:
    """A stamp as seconds on its clock."""
    return float(stamp.sec + stamp.nanosec / 1e9)


def stamp_of(seconds: float) -> Time:
    """The nearest stamp that a message can hold. What came before a clock's reset is negative."""
    whole, nanoseconds = divmod(round(min(max(seconds, -(2**31)), 2**31 - 1) * 1e9), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


class _SimulatorClock:
    """Follows /clock, which may race or pause. A jump back, or a brief leap ahead, is taken out."""

    def __init__(self, node: BaseNode, epoch: float | None, latest: float) -> None:
        self._node = node
        self._latest = latest
        self._has_epoch = epoch is not None
        self.epoch = epoch or 0.0
        self._first: tuple[float, float] | None = None
        """Mission time and real time at the first reading."""
        self._last_reading = 0.0
        self._read_at = -math.inf
        """When the reading last changed, in real time."""
        self._leap = 0.0
        """The seconds of a leap that does not count yet."""
        self._leapt_at = -math.inf

    @property
    def is_running(self) -> bool:
        """Simulated time reads 0 until the first message on /clock."""
        return self._reading() > 0

    def now(self) -> float:
        if (reading := self._reading()) > 0:
            if not self._has_epoch:
                self._has_epoch = True
                self.epoch = reading - self._latest
            if reading != self._last_reading:
                self._take_out_jump(reading)
            if self._leap and time.monotonic() - self._leapt_at > LASTING:
                self._node.get_logger().warning(f"the clock has skipped {self._leap:.0f} s")
                self.epoch -= self._leap
                self._leap = 0.0
            self._latest = max(self._latest, reading - self.epoch)
        return self._latest

    def _take_out_jump(self, reading: float) -> None:
        step, now = reading - self.epoch - self._latest, time.monotonic()
        began, began_at = self._first = self._first or (self._latest + max(step, 0.0), now)
        speed = max((self._latest - began) / max(now - began_at, 1.0), 1.0)
        if step < -JITTER:
            self._node.warn_now_and_then(f"the clock went back by {-step:.0f} s; carrying on")
            self.epoch += step
            self._leap = 0.0
        elif step > LEAP * speed + FASTEST * (now - self._read_at):
            self.epoch += step
            self._leapt_at = self._leapt_at if self._leap else now
            self._leap += step
        self._last_reading, self._read_at = reading, now

    def _reading(self) -> float:
        return float(self._node.get_clock().now().nanoseconds / 1e9)


class RosClock:
    """The clock of a mission or an agent under ROS, which also converts stamps."""

    def __init__(self, node: BaseNode, epoch: float | None, latest: float = 0.0) -> None:
        """With no `epoch`, the first reading of the clock counts as `latest`."""
        self._node = node
        self._source: MissionClock = (
            _SimulatorClock(node, epoch, latest) if node.uses_sim_time else WallClock(epoch, latest)
        )

    @property
    def epoch(self) -> float:
        """The incident on the ROS clock. It moves when that is set, so that stamps stay true."""
        return self._source.epoch

    @property
    def is_running(self) -> bool:
        """False until a simulator has started."""
        return self._source.is_running

    def now(self) -> float:
        """Seconds since the incident."""
        return self._source.now()

    def time_of(self, stamp: Time) -> float:
        """A stamp as mission time. One that is zero, or from another clock, counts as now."""
        now = self.now()
        seconds = seconds_of(stamp)
        ahead = seconds - self.epoch - now
        if seconds == 0 or not self.is_running:
            return now
        if not -MOST_BEHIND <= ahead <= MOST_AHEAD:
            self._node.warn_now_and_then(
                f"a stamp is {abs(ahead):.0f} s {'ahead of' if ahead > 0 else 'behind'} "
                "this node's clock, and counts as now; do all nodes agree on use_sim_time?"
            )
            return now
        return seconds - self.epoch

    def header(self) -> Header:
        """For a message about the present, in the map's frame."""
        return Header(stamp=stamp_of(self.now() + self.epoch), frame_id=self._node.map_frame)
