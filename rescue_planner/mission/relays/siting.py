"""Chooses where on a robot's way a relay is worth more than it would be if it were kept."""

from collections.abc import Sequence

import numpy as np

from rescue_planner.mission.relays.network import MARGIN, Network
from rescue_planner.mission.relays.surveying import NEAR, Survey
from rescue_planner.model.geometry import Point
from rescue_planner.solving.arrays import Flags, Floats

LATER = 0.7
"""What cover counts that is yet to be added. No robot may pass the best place, or only late."""
LEAST_SHARE = 0.01
"""Of the whole floor, what a relay must bring into cover, or near it, to be worth a stop."""
SHORTLIST = 12
"""The most places on one way for which the rest of the relays are planned."""


class Siting:
    """Weighs places by the floor that has yet to be worked on, and that no radio serves."""

    def __init__(
        self, survey: Survey, network: Network, radios: Sequence[Point], is_wanted: Flags
    ) -> None:
        """`radios` are the base and the relays that are linked to it, or are about to be."""
        self._survey, self._network = survey, network
        spares = self._spares_from(np.array(radios))
        self._unserved = np.tile(is_wanted, len(NEAR)) & ~survey.served_by(spares).any(axis=0)
        self._linked: Flags = np.asarray((spares >= MARGIN).any(axis=0))
        self._least = 2 * max(LEAST_SHARE * len(survey.points), 1)

    @property
    def has_gaps(self) -> bool:
        """Whether enough is left unserved for any relay to be of use."""
        return bool(self._unserved.sum() >= self._least)

    def is_of_use(self, place: Point) -> bool:
        """Whether a relay there would add enough."""
        serves = self._survey.served_by(self._spares_from(np.array([place])))
        return bool((serves & self._unserved).sum() >= self._least)

    def best_of(self, places: Floats, costs: Floats, stock: int) -> int | None:
        """The index of the place for the next of `stock` relays, or None if it is better kept.

        Each place counts what it adds, and what the other relays could then add, since those may
        link up through it. `costs` is the share of that which is lost by the wait for each place.
        """
        spares = self._spares_from(places)
        serves = self._survey.served_by(spares)
        gains = (serves & self._unserved).sum(axis=1)
        best, most = None, LATER * self._added_by(stock, self._unserved, self._linked)
        for index in np.argsort(-gains * (1 - costs), kind="stable")[:SHORTLIST].tolist():
            if gains[index] < self._least:
                continue
            linked = self._linked | (spares[index] >= MARGIN)
            later = self._added_by(stock - 1, self._unserved & ~serves[index], linked)
            if (worth := gains[index] * (1 - costs[index]) + LATER * later) > most:
                best, most = index, worth
        return best

    def _spares_from(self, places: Floats) -> Floats:
        return self._network.spare_between(places[:, None], self._survey.points)

    def _added_by(self, count: int, unserved: Flags, linked: Flags) -> int:
        """What so many relays would serve, if each in turn went to the best point of all."""
        serves, total = self._survey.serves, 0
        for _ in range(count):
            gains = np.count_nonzero(serves[:, unserved], axis=1) * linked
            best = int(gains.argmax())
            if gains[best] < self._least:
                break
            total += int(gains[best])
            unserved, linked = unserved & ~serves[best], linked | self._survey.links[best]
        return total
