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


@dataclass
class Battery:
    """Learns how fast the charge falls while the agent moves. Without readings, it is timed."""

    charge: float | None = None
    """From 0 to 1, or None if neither the agent nor the scenario has said."""
    _read_at: float = -math.inf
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
        self.charge = charge
        self._read_at = at

    def reckon(self, agent: Agent, report: Report, is_docked: bool) -> None:
        """Call it with each report. Where that has no reading, the stated battery stands in."""
        self._life = agent.battery_life
        self._least_reserve = RESERVE if agent.flies else 0.0
        if report.battery is not None or math.isinf(self._life) or report.at < self._read_at:
            return
        seconds = report.at - self._read_at
        if self.charge is None:
            self.charge = 1.0
        elif is_docked:
            self.charge = min(self.charge + seconds / max(agent.swap_time, 1e-9), 1.0)
        elif report.task:
            self.charge = max(self.charge - seconds / self._life, 0.0)
        self._read_at = report.at

    def seconds_until(self, reserve: float) -> float:
        """For how long the agent can move until the charge is down to `reserve`, or a UAV's own.

        It is infinite while that cannot be told.
        """
        if self.charge is None:
            return math.inf
        spare = self.charge - max(reserve, self._least_reserve)
        life = self._seconds / self._drop if self._drop >= LEAST_DROP else self._life
        return spare * life if spare > 0 else 0.0
