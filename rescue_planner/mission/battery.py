"""An agent's battery, as far as its statuses and its stated `battery_life` tell."""

import math
from dataclasses import dataclass

from rescue_planner.model.agent import Agent
from rescue_planner.model.events import Report
from rescue_planner.model.flight import RESERVE

LEAST_DROP = 0.02
"""The share of a full charge from which the drain is learned. A gauge moves in steps of 1%."""
SWAP_JUMP = 0.05
"""The share of a full charge. A greater rise between readings is a new battery, and not noise."""
SLUMP = 0.25
"""The share of a full charge. A greater fall between readings is a gauge's jump, or a bad cell.

Taken for drain, it would put everyone out of range of a full battery, for good.
"""
FULL = 0.995
"""The charge from which there is no more to wait for."""
CHARGING_PAUSE = 120.0
"""Seconds without a rise after which a battery is no longer charging. Some never read full."""


@dataclass
class Battery:
    """Learns how fast the charge falls while the agent moves. Without readings, it is timed."""

    charge: float | None = None
    """From 0 to 1, or None if neither the agent nor the scenario has said."""
    topped_up_at: float = -math.inf
    """When it last gained enough, with its agent idle at home, to be worth a new plan."""
    _read_at: float = -math.inf
    _rose_at: float = -math.inf
    _peak: float = math.inf
    """The highest charge since the agent last moved, so that a wavering gauge shows no rise."""
    _drop: float = 0.0
    _seconds: float = 0.0
    _life: float = math.inf
    _least_reserve: float = 0.0

    def read(self, at: float, charge: float | None, moving: bool) -> None:
        """Takes a reading. `moving` says whether the agent has moved since the last one."""
        if charge is None or at < self._read_at:
            return
        if moving and self.charge is not None and -SLUMP < charge - self.charge < SWAP_JUMP:
            self._drop += self.charge - charge
            self._seconds += at - self._read_at
        self._note(at, charge, moving)

    def resume(self, at: float, charge: float | None) -> None:
        """Takes the first reading after a gap, in which it may have stood or been charged."""
        if charge is not None:
            self._note(at, charge, moving=True)

    def reckon(self, agent: Agent, report: Report, is_docked: bool) -> None:
        """Call it with each report. Where that has no reading, the stated battery stands in."""
        self._life = agent.battery_life
        self._least_reserve = RESERVE if agent.flies else 0.0
        if report.battery is not None or math.isinf(self._life) or report.at < self._read_at:
            return
        seconds = report.at - self._read_at
        charge = 1.0 if self.charge is None else self.charge
        if is_docked:
            charge = min(charge + seconds / max(agent.swap_time, 1e-9), 1.0)
        elif report.task and self.charge is not None:
            charge = max(charge - seconds / self._life, 0.0)
        self._note(report.at, charge, moving=not is_docked)

    @property
    def limits_range(self) -> bool:
        """Whether the agent is known to get farther with more charge than it has."""
        return self.charge is not None and self.charge < FULL and self.seconds_until(0) < math.inf

    def is_charging(self, now: float) -> bool:
        """Whether it has gained charge lately, and has room for more."""
        return self.limits_range and now - self._rose_at < CHARGING_PAUSE

    def seconds_until(self, reserve: float) -> float:
        """For how long the agent can move until the charge is down to `reserve`, or a UAV's own.

        It is infinite while that cannot be told.
        """
        if self.charge is None:
            return math.inf
        spare = self.charge - max(reserve, self._least_reserve)
        life = self._seconds / self._drop if self._drop >= LEAST_DROP else self._life
        return spare * life if spare > 0 else 0.0

    def _note(self, at: float, charge: float, moving: bool) -> None:
        if charge > self._peak and not moving:
            self._rose_at = at
        self._peak = charge if moving or self.charge is None else max(self._peak, charge)
        self.charge = charge
        self._read_at = at
