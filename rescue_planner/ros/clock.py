"""Between the ROS clock and a time that starts at the incident and never runs backwards."""

from builtin_interfaces.msg import Time

from rescue_planner.ros.node import BaseNode

JITTER = 1.0
MOST_AHEAD = 10.0
MOST_BEHIND = 7 * 86_400.0


def seconds_of(stamp: Time) -> float:
    """A stamp as seconds on its clock."""
    return float(stamp.sec + stamp.nanosec / 1e9)


def stamp_of(seconds: float) -> Time:
    """The nearest stamp that a message can hold."""
    whole, nanoseconds = divmod(round(min(max(seconds, 0.0), 2**31 - 1) * 1e9), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


class RosClock:
    """The clock of a mission or an agent under ROS. `epoch` is the incident on the ROS clock."""

    def __init__(self, node: BaseNode, epoch: float | None, latest: float = 0.0) -> None:
        """With no `epoch`, the first reading of the clock counts as `latest`."""
        self._node = node
        self._latest = latest
        self._has_epoch = epoch is not None
        self.epoch = epoch or 0.0

    @property
    def is_running(self) -> bool:
        """Simulated time reads 0 until the first message on /clock."""
        return self._reading() > 0

    def now(self) -> float:
        """Seconds since the incident. If the ROS clock jumps back, the epoch moves with it."""
        if (reading := self._reading()) > 0:
            back = self._latest - (reading - self.epoch)
            if self._has_epoch and back > JITTER:
                self._node.get_logger().warning(f"the clock went back by {back:.0f} s; carrying on")
            if not self._has_epoch or back > JITTER:
                self._has_epoch = True
                self.epoch = reading - self._latest
            self._latest = max(self._latest, reading - self.epoch)
        return self._latest

    def time_of(self, stamp: Time) -> float:
        """A stamp that is zero, or from another clock, counts as now."""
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

    def stamp(self, time: float | None = None) -> Time:
        """A mission time, by default the present, as a ROS stamp."""
        return stamp_of((self.now() if time is None else time) + self.epoch)

    def _reading(self) -> float:
        return float(self._node.get_clock().now().nanoseconds / 1e9)
