"""What a multirotor is asked to fly, what it then flies, and how long that takes."""

import math
from collections.abc import Sequence
from itertools import compress, pairwise
from typing import NamedTuple

from rescue_planner.model.agent import Agent
from rescue_planner.model.checks import require
from rescue_planner.model.geometry import Point

DEFAULT_HEIGHT = 60.0
"""Metres above the ground, where a plan states none."""
RESERVE = 0.2
"""The share of a battery that no flight plans to use: for wind, cold and a second try to land."""
LEVEL_TOLERANCE = 2.5
"""Metres by which a UAV that shares the air may depart from its height, to save waypoints."""
CLIMB_RATE = 2.5
"""Metres a second, for a UAV that states none. All of these are ArduPilot's defaults."""
DESCENT_RATE = 1.5  # Metres a second.
LANDING_RATE = 0.5  # Metres a second.
LANDING_HEIGHT = 10.0
"""Metres, below which it comes down at `LANDING_RATE`."""
CORNER_RADIUS = 2.0
"""Metres by which it may cut a corner."""
ACCELERATION = 2.5
"""In m/s², across the ground."""
VERTICAL_ACCELERATION = 1.0  # In m/s².
JERK = 1.0
"""In m/s³. It limits the speed on short legs, even where they are in line."""
ONSET = 0.3
"""Seconds that it takes to lean, by which each change of speed is longer."""
SPOOLING = 4.0
"""Seconds to start the motors, or to notice the ground and stop them."""
DROP_SECONDS = 4.0
"""For which it hovers to release a sensor."""


class Stop(NamedTuple):
    """A point of the course that a UAV is asked to fly."""

    position: Point
    height: float
    """Metres above the ground."""
    hold: float = 0.0
    """Seconds to hover there."""
    releases: bool = False
    """Whether a sensor is dropped there."""


class Waypoint(NamedTuple):
    """A point that an autopilot flies to in a straight line."""

    position: Point
    altitude: float
    """Metres above the datum of the elevation tile."""
    hold: float = 0.0
    releases: bool = False


def battery_seconds(agent: Agent, sets_out: float = 0.0) -> float:
    """For how long a full battery flies. It is infinite if the agent states none.

    Without a `battery_life`, that is what is left of the `endurance` when the UAV `sets_out`.
    """
    return agent.battery_life if math.isfinite(agent.battery_life) else agent.endurance - sets_out


def usable_seconds(agent: Agent, sets_out: float = 0.0) -> float:
    """The longest flight that keeps the reserve. Raises InputError if no battery is stated."""
    seconds = battery_seconds(agent, sets_out)
    require(
        math.isfinite(seconds),
        f"{agent.id} states no battery, so no flight is known to come home; "
        "give it a `battery_life`, such as `battery_life: 25 min`",
    )
    return (1 - RESERVE) * seconds


def climb_rate_of(agent: Agent) -> float:
    """Metres a second. No real UAV climbs at once, whatever a scenario leaves out."""
    return agent.climb_rate if math.isfinite(agent.climb_rate) else CLIMB_RATE


def stopping_seconds(agent: Agent) -> float:
    """From full speed to rest. It is also the time that is lost by stopping and going on."""
    return _ramp_seconds(agent.speed, ACCELERATION)


def shortest_full_speed_leg(agent: Agent) -> float:
    """Metres. Waypoints that are closer together slow the UAV down."""
    return agent.speed * stopping_seconds(agent)


def take_off_seconds(agent: Agent, height: float) -> float:
    """From the ground straight up to `height` metres, before any change of speed takes effect."""
    return SPOOLING + height / min(climb_rate_of(agent), CLIMB_RATE)


def landing_seconds(height: float) -> float:
    """From `height` metres straight down to the ground."""
    slowly = min(height, LANDING_HEIGHT)
    return (height - slowly) / DESCENT_RATE + slowly / LANDING_RATE + SPOOLING


def flight_seconds(agent: Agent, waypoints: Sequence[Waypoint]) -> float:
    """From rest at the first waypoint to rest at the last, in still air, with holds."""
    return sum(leg_seconds(agent, waypoints)) + sum(waypoint.hold for waypoint in waypoints)


def leg_seconds(agent: Agent, waypoints: Sequence[Waypoint]) -> list[float]:
    """The time from each waypoint to the next.

    ArduPilot shapes each leg as if from rest to rest, and begins it while the one before is still
    ending. So the UAV loses time on short legs, at corners, and where it must climb or sink.
    """
    moves = [start[:2] != end[:2] for start, end in pairwise(waypoints)]
    legs = [_LegProfile.between(agent, *pair) for pair in compress(pairwise(waypoints), moves)]
    overlaps = [0.0, *(_overlap(*pair) for pair in pairwise(legs)), 0.0]
    seconds = (leg.seconds - sum(overlaps[index : index + 2]) / 2 for index, leg in enumerate(legs))
    return [next(seconds) if is_move else 0.0 for is_move in moves]


class _LegProfile(NamedTuple):
    direction: tuple[float, ...]
    seconds: float
    """From rest to rest."""
    ramp: float
    """The seconds of those that it takes to gather speed, and again to lose it."""
    ends_at_rest: bool

    @classmethod
    def between(cls, agent: Agent, start: Waypoint, end: Waypoint) -> "_LegProfile":
        east = end.position[0] - start.position[0]
        north = end.position[1] - start.position[1]
        up = end.altitude - start.altitude
        across = math.hypot(east, north)
        length = math.hypot(across, up)
        limit = length / max(across / agent.speed, up / climb_rate_of(agent), -up / DESCENT_RATE)
        acceleration = length / max(across / ACCELERATION, abs(up) / VERTICAL_ACCELERATION)
        speed = min(limit, _peak_speed(length, acceleration))
        ramp = _ramp_seconds(speed, acceleration)
        direction = east / length, north / length, up / length
        return cls(direction, length / speed + ramp, ramp, end.hold > 0)


def _ramp_seconds(speed: float, acceleration: float) -> float:
    reached = min(acceleration, math.sqrt(speed * JERK))
    return speed / reached + reached / JERK + ONSET


def _peak_speed(length: float, acceleration: float) -> float:
    """The highest from which there is still room to stop."""
    reached = min(acceleration, math.pow(length * JERK**2 / 2, 1 / 3))
    lag = reached * (reached / JERK + ONSET) / 2
    return math.sqrt(lag**2 + reached * length) - lag


def _overlap(before: _LegProfile, after: _LegProfile) -> float:
    """The seconds that two legs share: at most half of each, and cutting `CORNER_RADIUS`."""
    if before.ends_at_rest:
        return 0.0
    short_by = CORNER_RADIUS / max(math.dist(before.direction, after.direction), 1e-9)
    cornering = 2 * math.pow(6 * short_by / JERK, 1 / 3) + ONSET
    return min(before.seconds / 2, after.seconds / 2, (before.ramp + after.ramp) / 2, cornering)
