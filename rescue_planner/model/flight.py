"""What a multirotor is asked to fly, what it then flies, and how long that takes."""

import math
from collections.abc import Sequence
from itertools import compress, pairwise
from typing import NamedTuple

from rescue_planner.model.agent import Agent
from rescue_planner.model.geometry import Point

DEFAULT_HEIGHT = 60.0
"""Metres above the ground, where a plan states none."""
CLIMB_RATE = 2.5
"""Metres a second, for a UAV that states none. All of these are ArduPilot's defaults."""
DESCENT_RATE = 1.5
LANDING_RATE = 0.5
LANDING_HEIGHT = 10.0
"""Metres, below which it comes down at `LANDING_RATE`."""
CORNER_RADIUS = 2.0
"""Metres by which it may cut a corner."""
ACCELERATION = 1.8
"""The mean over a change of speed, in m/s²: less than the limit of 2.5, for the smooth onset."""
JERK = 1.0
"""In m/s³. It limits the speed on short legs, even where they are in line."""
SPOOLING = 4.0
"""Seconds to start the motors, or to notice the ground and stop them."""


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


def climb_rate_of(agent: Agent) -> float:
    """Metres a second. No real UAV climbs at once, whatever a scenario leaves out."""
    return agent.climb_rate if math.isfinite(agent.climb_rate) else CLIMB_RATE


def shortest_full_speed_leg(agent: Agent) -> float:
    """Metres. Waypoints that are closer together slow the UAV down."""
    return 2 * math.sqrt(agent.speed**3 / JERK)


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

    The UAV slows down for corners, and wherever it could not otherwise climb or sink fast enough.
    """
    moves = [start[:2] != end[:2] for start, end in pairwise(waypoints)]
    legs = [_Leg.between(agent, *pair) for pair in compress(pairwise(waypoints), moves)]
    speeds = [0.0, *(_corner_speed(*pair) for pair in pairwise(legs)), 0.0]
    for index, leg in enumerate(legs):
        speeds[index + 1] = min(speeds[index + 1], leg.speed_gained_from(speeds[index]))
    for index, leg in reversed(list(enumerate(legs))):
        speeds[index] = min(speeds[index], leg.speed_gained_from(speeds[index + 1]))
    seconds = (leg.seconds(*speeds[index : index + 2]) for index, leg in enumerate(legs))
    return [next(seconds) if is_move else 0.0 for is_move in moves]


class _Leg(NamedTuple):
    length: float
    direction: tuple[float, ...]
    top_speed: float
    ends_at_rest: bool

    @classmethod
    def between(cls, agent: Agent, start: Waypoint, end: Waypoint) -> "_Leg":
        east = end.position[0] - start.position[0]
        north = end.position[1] - start.position[1]
        up = end.altitude - start.altitude
        length = math.hypot(east, north, up)
        seconds = max(
            math.hypot(east, north) / agent.speed, up / climb_rate_of(agent), -up / DESCENT_RATE
        )
        direction = east / length, north / length, up / length
        return cls(length, direction, length / seconds, end.hold > 0)

    def speed_gained_from(self, speed: float) -> float:
        return math.sqrt(speed**2 + 2 * ACCELERATION * self.length)

    def seconds(self, entering: float, leaving: float) -> float:
        reachable = math.sqrt(ACCELERATION * self.length + (entering**2 + leaving**2) / 2)
        peak = min(self.top_speed, reachable)
        lost = ((peak - entering) ** 2 + (peak - leaving) ** 2) / (2 * ACCELERATION)
        # ArduPilot shapes each leg as if from rest to rest, and overlaps two by at most half.
        half_alone = 2 * math.pow(self.length / (2 * JERK), 1 / 3)
        return max((self.length + lost) / peak, half_alone)


def _corner_speed(before: _Leg, after: _Leg) -> float:
    """That of an arc which touches both legs and passes within `CORNER_RADIUS` of the corner."""
    if before.ends_at_rest:
        return 0.0
    cos_turn = sum(a * b for a, b in zip(before.direction, after.direction, strict=True))
    cos_half = math.sqrt(max(1 + cos_turn, 0.0) / 2)
    arc = CORNER_RADIUS * cos_half / max(1 - cos_half, 1e-9)
    return min(math.sqrt(ACCELERATION * arc), before.top_speed, after.top_speed)
