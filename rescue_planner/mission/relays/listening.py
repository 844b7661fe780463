"""Compares a robot's own signals with the prediction, to correct it and to find dead relays."""

import math
from collections import deque

import numpy as np

from rescue_planner.mission.relays.calibration import Calibrator
from rescue_planner.mission.relays.network import MARGIN, Network
from rescue_planner.model.events import Calibration, RelayStatus, Signal
from rescue_planner.model.geometry import Point
from rescue_planner.model.radio import BASE, LINK_LOST

LAG = LINK_LOST + 1.0
"""Seconds by which `hears_base` may be behind the truth, as links are made and time out."""
STRIDE = 1.0
"""Metres between the signals that correct the model. Nearer ones would say the same again."""
PATIENCE = 8.0
"""Seconds for which a robot must lack a relay's link, well within its cover, to call it dead."""


class Listener:
    """Takes the signals of the robot on which this mission runs."""

    def __init__(self, agent: str, network: Network) -> None:
        self._network = network
        self._calibrator = Calibrator(agent, network.briefed)
        self._recent: deque[Signal] = deque()
        """They reach back just beyond the `LAG`."""
        self._weighed_at: Point = (math.inf, math.inf)
        self._missed_since: dict[str, float] = {}
        """By relay, since when it should have given the link that the robot lacks."""

    @property
    def has_doubts(self) -> bool:
        """Whether a predicted link is overdue, so that no relay should be dropped on its word."""
        return any(self._recent[-1].at - at >= LINK_LOST for at in self._missed_since.values())

    def take(self, signal: Signal) -> list[Calibration | RelayStatus]:
        """Returns what all radios should be told."""
        recent = self._recent
        if recent and not 0 <= signal.at - recent[-1].at <= LAG:
            recent.clear()
            self._missed_since.clear()
        recent.append(signal)
        while len(recent) > 1 and signal.at - recent[1].at >= LAG:
            recent.popleft()
        suspects = [] if signal.hears_base else self._suspects(signal)
        self._missed_since = {name: self._missed_since.get(name, signal.at) for name in suspects}
        dead = [name for name, at in self._missed_since.items() if signal.at - at >= PATIENCE]
        revived = self._revived(signal) if signal.hears_base else []
        news: list[Calibration | RelayStatus] = [
            RelayStatus(signal.at, signal.agent, name, name in revived) for name in dead + revived
        ]
        if math.dist(signal.position, self._weighed_at) >= STRIDE:
            self._weighed_at = signal.position
            self._weigh(signal)
            news += filter(None, [self._calibrator.news()])
        return news

    @property
    def _track(self) -> list[Point]:
        """Where the robot has been within the lag. Empty unless all that time said the same."""
        first, last = self._recent[0], self._recent[-1]
        is_steady = all(signal.hears_base == last.hears_base for signal in self._recent)
        return [s.position for s in self._recent] if is_steady and last.at - first.at >= LAG else []

    def _weigh(self, signal: Signal) -> None:
        """A link may have come through any relay, even one that is taken to be dead."""
        network = self._network
        radios = {name: network.position_of(name) for name in (BASE, *network.relays)}
        if losses := {name: loss for name, loss in signal.losses if name in radios}:
            paths = network.paths_between(signal.position, [radios[name] for name in losses])
            self._calibrator.weigh_losses(paths, losses.values())
        elif (track := self._track) and signal.hears_base:
            paths = network.paths_between(np.array(track)[:, None], [*radios.values()])
            self._calibrator.weigh_link(paths)
        elif track:
            paths = network.paths_between(np.array(track)[:, None], network.linked)
            self._calibrator.weigh_silence(paths)

    def _suspects(self, signal: Signal) -> list[str]:
        """A relay that is measured works, so the fault lies nearer to the base."""
        network = self._network
        if not (uplinks := network.uplinks()):
            return []
        if network.spare_between(signal.position, network.radio.base) >= MARGIN:
            return []  # The base itself is silent.
        places = [network.position_of(name) for name in uplinks]
        spares = network.spare_between(signal.position, places, is_cautious=True)
        measured, suspects = dict(signal.losses), []
        for name, spare in zip(uplinks, spares, strict=True):
            if spare >= MARGIN or name in measured:
                suspect = name
                while suspect in measured and uplinks[suspect] != BASE:
                    suspect = uplinks[suspect]
                suspects.append(suspect)
        return suspects

    def _revived(self, signal: Signal) -> list[str]:
        """The dead relays that are measured, or that alone can explain the link."""
        network = self._network
        if not (dead := [name for name, relay in network.relays.items() if not relay.is_alive]):
            return []
        working = set(dict(signal.losses))
        if (track := self._track) and network.spare_at(track).max() < -MARGIN:
            uplinks = network.uplinks(with_dead=True)
            spares = {
                name: network.spare_between(track, network.position_of(name)).max()
                for name in uplinks
            }
            name = max(spares, key=spares.__getitem__, default=BASE)
            if name != BASE and spares[name] >= 0:
                while name != BASE:
                    working.add(name)
                    name = uplinks[name]
        return [name for name in dead if name in working]
