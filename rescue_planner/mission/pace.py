"""Learns from a robot's own drives how long a leg takes, and how far that can be trusted."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rescue_planner.model.agent import FULL_STOP, Agent
from rescue_planner.model.events import Outcome
from rescue_planner.model.geometry import Point, path_length, turning_of

MEMORY = 0.95
"""The weight that the older drives keep at each new one, so that about the last 20 count."""
SLOWEST, FASTEST = 0.2, 1.5
"""The learned speed stays within these multiples of the stated one, whatever a few drives show."""
DOUBTS = (0.25, 1.0, 3.0)
"""The shares by which a stated speed, turn time and stop time are expected to be wrong. A speed
comes from a data sheet, and the others are mostly defaults."""
TURN_TIME, STOP_TIME = 0.4, 1.0
"""Seconds for a radian and for a stop, as under Nav2, where a ground robot states none."""
NOISE_SECONDS, NOISE_SHARE = 0.5, 0.04
"""Two drives of one leg differ by so many seconds, plus this share of the time."""
OUTLIER = 2.0
"""A drive that is off by more standard deviations than this counts for less."""
FIRST_ERROR, FIRST_WEIGHT = 0.06, 20.0
"""The error before any drive, as a share, and the seconds of driving that this counts for."""
LARGEST_MARGIN = 0.5
"""The most that one drive's error counts, as a share, so that one jam does not pad all plans."""
LARGEST_STEP = 0.1
"""The share by which one slow drive may lengthen the time for its leg, unless the one before it was
slow too. Much can hold a robot up once, but nothing makes it fast by chance."""
LONG_DRIVE = 30.0
"""Seconds. A first drive that should take so long says more than the stated speed, however slow."""


class Pace:
    """A leg takes `metres / speed + radians / turn_rate + stop_time` seconds.

    The three are fitted by Bayesian linear regression, with the stated values as the prior.
    """

    def __init__(self, agent: Agent) -> None:
        self.was_surprised = False
        """Whether the latest drive was so far off that the plan's times need correcting."""
        self._stated = agent
        has_wheels = agent.kind == "robot"
        turn_time = 1 / agent.turn_rate or has_wheels * TURN_TIME
        stop_time = agent.stop_time or has_wheels * STOP_TIME
        self._prior = np.array([1 / agent.speed, turn_time, stop_time])
        self._doubt = self._prior * DOUBTS
        self._costs = self._prior
        # The normal equations, for the departure from the prior in units of its doubt.
        self._information = np.zeros((3, 3))
        self._evidence = np.zeros(3)
        self._squared_error = FIRST_WEIGHT * FIRST_ERROR**2
        self._seconds = FIRST_WEIGHT
        self._sweep_metres = FIRST_WEIGHT * agent.speed
        self._sweep_seconds = FIRST_WEIGHT
        self._detour = np.zeros(2)
        """The metres and radians that passing people has lately added to a leg."""
        self._opening_turns = np.zeros(2)
        """The radians by which its recent drives turned to set out, and their number."""
        self._was_slow = False

    @property
    def margin(self) -> float:
        """The share by which its drives have differed from what was expected of them."""
        return min(math.sqrt(self._squared_error / self._seconds), LARGEST_MARGIN)

    @property
    def sweep_speed(self) -> float:
        """Metres a second along a search trajectory, its bends included."""
        return self._bounded(self._sweep_metres / self._sweep_seconds)

    def applied_to(self, agent: Agent) -> Agent:
        """The agent with its `speed`, `turn_rate` and `stop_time` as learned."""
        metre, radian, stop = np.maximum(self._costs, 0.0).tolist()
        return replace(
            agent,
            speed=self._bounded(1 / metre if metre else math.inf),
            turn_rate=1 / radian if radian else math.inf,
            stop_time=stop
            + max(float(self._detour @ (metre, radian)), 0.0)
            + self._opening * radian,
        )

    def seconds_for(self, path: Sequence[Point]) -> float:
        """How long a drive along exactly this path takes."""
        leg = _terms(path_length(path), turning_of(path) + self._opening)
        return float(leg @ np.maximum(self._costs, 0.0))

    def note_detour(self, planned: Sequence[Point], bent: Sequence[Point]) -> None:
        """Planners know nothing of the ways round people, so those count as time lost at a stop."""
        extra = path_length(bent) - path_length(planned), turning_of(bent) - turning_of(planned)
        self._detour += (1 - MEMORY) * (extra - self._detour)

    def learn(self, drive: Outcome) -> None:
        """Fits a finished drive. Not a team's, whose pace depends on ground that planners know."""
        if self._stated.kind == "team" or drive.metres <= 0 or drive.seconds <= 0:
            return
        if drive.task.sweeps:
            self._sweep_metres = MEMORY * self._sweep_metres + drive.metres
            self._sweep_seconds = MEMORY * self._sweep_seconds + drive.seconds
        else:
            self._opening_turns = MEMORY * self._opening_turns + (drive.opening_turn, 1.0)
            self._fit(_terms(drive.metres, drive.turning + drive.opening_turn), drive.seconds)

    @property
    def _opening(self) -> float:
        """The radians to allow for setting out. A planner does not know which way it will face."""
        radians, drives = self._opening_turns.tolist()
        return float(radians / (drives + 1))

    def _fit(self, leg: NDArray[np.float64], seconds: float) -> None:
        expected = max(float(leg @ self._costs), NOISE_SECONDS)
        error = min(abs(seconds - expected) / expected, LARGEST_MARGIN)
        is_in_doubt = seconds > expected and not self._was_slow
        self._was_slow = seconds > (1 + LARGEST_STEP) * expected
        if is_in_doubt:
            error = min(error, OUTLIER * max(self.margin, FIRST_ERROR))
        self._squared_error = MEMORY * self._squared_error + expected * error**2
        self._seconds = MEMORY * self._seconds + expected

        scaled = leg * self._doubt
        noise = (NOISE_SECONDS + NOISE_SHARE * seconds) ** 2
        doubt = scaled @ np.linalg.solve(np.eye(3) + self._information, scaled)
        surprise = abs(seconds - expected) / math.sqrt(noise + doubt)
        self.was_surprised = abs(seconds - expected) > math.sqrt(noise)
        # The first drive has nothing to be an outlier from but a speed that somebody guessed.
        is_first = not self._information.any()
        weight = (1.0 if is_first else OUTLIER / max(surprise, OUTLIER)) / noise
        if is_in_doubt and self._was_slow and not (is_first and expected >= LONG_DRIVE):
            gain = LARGEST_STEP * expected / (seconds - expected)
            weight = min(weight, gain / (doubt * max(1 - gain, 1e-9)))
        self._information = MEMORY * self._information + weight * np.outer(scaled, scaled)
        self._evidence = MEMORY * self._evidence + weight * (seconds - leg @ self._prior) * scaled
        departure = np.linalg.solve(np.eye(3) + self._information, self._evidence)
        self._costs = self._prior + self._doubt * departure

    def _bounded(self, speed: float) -> float:
        return min(max(speed, SLOWEST * self._stated.speed), FASTEST * self._stated.speed)


def _terms(metres: float, radians: float) -> NDArray[np.float64]:
    return np.array([metres, radians, min(metres / FULL_STOP, 1.0)])
