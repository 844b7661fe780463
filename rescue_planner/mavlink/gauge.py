"""How much of the battery is left, by the autopilot's readings and by the clock."""

from rescue_planner.mavlink.vehicle import Vehicle
from rescue_planner.model.agent import Agent
from rescue_planner.model.flight import battery_seconds, usable_seconds

DRAIN_KNOWN_AFTER = 60.0
"""Seconds of flight, before which a battery's whole percents say little about its drain."""
LATE_PACKET = 5.0
"""Seconds. If the autopilot's clock goes back by more, it was switched off, as for a swap."""


class BatteryGauge:
    """Estimates the charge as the lower of the reading and the time flown: readings can stick."""

    def __init__(self, agent: Agent, reserve: float) -> None:
        usable_seconds(agent)  # Refuses a UAV whose battery is not stated.
        self._stated_drain = 1 / battery_seconds(agent)
        self._reserve = reserve
        self._uptime = 0.0
        self._was_armed = False
        self.reset()

    def reset(self, charge: float = 1.0) -> None:
        """Counts from a battery that has this share left."""
        self._first = self._reading = charge
        self._flown = self._flown_at_reading = 0.0

    def follow(self, vehicle: Vehicle) -> None:
        """Call it whenever the vehicle has been heard."""
        elapsed = vehicle.uptime - self._uptime
        if elapsed < -LATE_PACKET and not vehicle.armed:
            self.reset()
        elif vehicle.armed or self._was_armed:
            self._flown += elapsed
        if vehicle.battery is not None and not vehicle.armed:
            self.reset(vehicle.battery)
        elif vehicle.battery is not None:
            self._reading, self._flown_at_reading = vehicle.battery, self._flown
        self._uptime, self._was_armed = vehicle.uptime, vehicle.armed

    @property
    def charge(self) -> float:
        """The share that is left."""
        by_clock = self._first - self._stated_drain * self._flown
        by_reading = self._reading - self._drain * (self._flown - self._flown_at_reading)
        return max(min(by_clock, by_reading), 0.0)

    @property
    def seconds_left(self) -> float:
        """Of flight, until only the reserve is left."""
        return (self.charge - self._reserve) / self._drain

    @property
    def _drain(self) -> float:
        seen = (self._first - self._reading) / max(self._flown_at_reading, DRAIN_KNOWN_AFTER)
        return max(seen, self._stated_drain)
