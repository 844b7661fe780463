"""An evolution strategy, for a few numbers whose worth can only be measured with noise."""

from collections.abc import Sequence

import numpy as np

from rescue_planner.search.solver import settings
from rescue_planner.solving.arrays import Floats


class Evolution:
    """Offspring come in opposite pairs, so that their difference shows the way uphill."""

    def __init__(
        self,
        first: Sequence[float],
        steps: Sequence[float],
        least: Sequence[float],
        most: Sequence[float],
        seed: int,
    ) -> None:
        self._parents = [np.array(first, float)]
        self._steps = np.array(steps, float)
        self._bounds = np.array(least, float), np.array(most, float)
        self._random = np.random.default_rng(seed)
        self._mutations = np.empty((0, len(first)))

    @property
    def best(self) -> Floats:
        """The mean of the later parents, in which the luck of each generation averages out."""
        return np.asarray(np.mean(self._parents[len(self._parents) // 2 :], axis=0))

    def offspring(self) -> Floats:
        """A row for each. Their worths are then to be passed to `select`."""
        half = self._random.normal(size=(settings.PAIRS, len(self._steps))) * self._steps
        self._mutations = np.vstack((half, -half))
        return np.asarray(np.clip(self._parents[-1] + self._mutations, *self._bounds))

    def select(self, worths: Floats) -> None:
        """Moves the parent. Only the ranks count, so the scale of `worths` does not matter."""
        ranks = (worths[:, None] > worths).sum(axis=1) + (worths[:, None] == worths).sum(axis=1) / 2
        weights = ranks - ranks.mean()
        uphill = weights @ self._mutations / max(np.abs(weights).sum(), 1e-9)
        stride = settings.STRIDE / (1 + len(self._parents) / settings.SETTLING)
        self._parents.append(np.clip(self._parents[-1] + stride * uphill, *self._bounds))
