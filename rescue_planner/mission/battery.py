"""An agent's battery, as far as its statuses tell."""

import math
from dataclasses import dataclass

LEAST_DROP = 0.02
"""A gauge moves in steps, so a smaller drop says little about the drain."""
SWAP_JUMP = 0.05
"""A rise by more than this between two readings is a new battery, and not noise."""
SLUMP = 0.25
"""A fall by more than this between two readings is a gauge correcting itself, or a bad cell.

Taken for drain, it would put everyone out of range of a full battery, for good.
"""


@dataclass
class Battery:
    """Learns how fast the charge falls while the agent moves."""

    charge: float | None = None
    """From 0 to 1, or None if the agent has never said."""
    _read_at: float = -math.inf
    _drop: float = 0.0
    _seconds: float = 0.0

    def read(self, at: float, charge: float | None, moving: bool) -> None:
        """Takes a reading. `moving` says whether the agent has moved since the last one."""
        if charge is None or at < self._read_at:
            return
        if moving and self.charge is not None and -SLUMP < charge - self.charge < SWAP_JUMP:
            self._drop += self.charge - charge
            self._seconds += at - self._read_at
        self.charge = charge
        self._read_at = at

    def seconds_until(self, reserve: float) -> float:
        """For how long the agent can move until the charge is down to `reserve`.

        It is infinite while that cannot be told.
        """
        if self.charge is not None and self.charge <= reserve:
            return 0.0
        if self.charge is None or self._drop < LEAST_DROP:
            return math.inf
        return (self.charge - reserve) * self._seconds / self._drop
