"""Works out what a wall and a floor really cost, from the links that robots have and lack."""

from collections.abc import Collection

import numpy as np

from rescue_planner.mission.relays.network import PRIOR_SPREAD
from rescue_planner.model.events import Calibration
from rescue_planner.model.radio import Radio
from rescue_planner.solving.arrays import Floats
from rescue_planner.terrain.radio import Paths

FADING = 6.0
"""The standard deviation in decibels of a measured loss about the model's, as is usual indoors."""
EDGE = 1.5
"""Decibels about the budget over which a link goes from likely to unlikely."""
OUTLIERS = 0.05
"""The chance that a signal says nothing, as when its line grazes a corner or the base restarts."""
DEAD = 0.2
"""The chance that a relay whose link is missing has failed."""
STEPS = 81
"""Values of each figure that are weighed."""
WORTH_TELLING = 0.5
"""Decibels by which a figure must have changed, to be shared again."""


class Calibrator:
    """One robot's belief, by Bayes' rule over a table of both figures.

    It begins about the briefing, which therefore stands wherever the signals leave it open.
    """

    def __init__(self, agent: str, briefed: Radio) -> None:
        self._agent, self._budget = agent, briefed.budget
        walls, floors = (np.linspace(0, 40 + mean, STEPS) for mean in (briefed.wall, briefed.floor))
        self._walls, self._floors = walls[:, None], floors[None, :]
        off = (self._walls - briefed.wall) ** 2 + (self._floors - briefed.floor) ** 2
        self._log_belief = -off / (2 * PRIOR_SPREAD**2)
        self._told = self._estimate()

    def weigh_losses(self, paths: Paths, losses: Collection[float]) -> None:
        """Takes the measured loss along each path."""
        for predicted, loss in zip(self._losses(paths), losses, strict=True):
            self._weigh(np.exp(-(((predicted - loss) / FADING) ** 2) / 2))

    def weigh_link(self, paths: Paths) -> None:
        """At least one of these paths has carried a link."""
        self._weigh(_chance_of_link(self._budget - self._losses(paths).min(axis=0)))

    def weigh_silence(self, paths: Paths) -> None:
        """The robot has had no link along a track. `paths` are indexed [place, radio], base first.

        Silence from the base is good evidence. A relay may be dead, so its silence counts for less.
        """
        losses = self._losses(paths).reshape(*paths.walls.shape, STEPS, STEPS)
        from_base, from_any = (
            1 - _chance_of_link(self._budget - best.max(axis=0))
            for best in (losses[:, 0], losses.min(axis=1))
        )
        self._weigh(DEAD * from_base + (1 - DEAD) * from_any)

    def news(self) -> Calibration | None:
        """The estimate, if it has changed enough since the last one that this gave."""
        estimate = self._estimate()
        if np.abs(estimate - self._told).max() < WORTH_TELLING:
            return None
        self._told = estimate
        return Calibration(self._agent, *estimate.round(1).tolist())

    def _losses(self, paths: Paths) -> Floats:
        """Indexed [path, wall, floor]."""
        in_the_open, walls, floors = (np.reshape(values, (-1, 1, 1)) for values in paths)
        return np.asarray(in_the_open + walls * self._walls + floors * self._floors)

    def _weigh(self, likelihood: Floats) -> None:
        self._log_belief += np.log(OUTLIERS + likelihood)

    def _estimate(self) -> Floats:
        """The mean and the spread of `wall`, and then of `floor`."""
        belief = np.exp(self._log_belief - self._log_belief.max())
        belief /= belief.sum()
        figures = []
        for values in (self._walls, self._floors):
            mean = (belief * values).sum()
            figures += [mean, np.sqrt((belief * (values - mean) ** 2).sum())]
        return np.array(figures)


def _chance_of_link(spare: Floats) -> Floats:
    return np.asarray((1 + np.tanh(spare / (2 * EDGE))) / 2)
