"""Carries packets between simulated radios, exactly where the scenario's model links them."""

import math
from collections import deque
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from rescue_planner.model.geometry import Point
from rescue_planner.model.radio import BASE, Radio
from rescue_planner.simulation.world import World
from rescue_planner.terrain.radio import spare_between

LINK_PERIOD = 1.0
"""Seconds between the moments at which links are worked out, and packets cross them."""


class _Node(NamedTuple):
    """A robot may have any id, and so also that of a relay."""

    name: str
    is_relay: bool = False


class Ether:
    """Says who hears whom. A link must hold twice running, as real radios take a while to pair."""

    def __init__(self, world: World, radio: Radio) -> None:
        self.measured_at = -math.inf
        self._world = world
        self._radio = radio
        self._in_range: set[tuple[_Node, _Node]] | None = None
        self._links: dict[_Node, dict[_Node, float]] = {}
        """For each radio, those that it is paired with, and the decibels lost on the way."""

    @property
    def next_due(self) -> float:
        """The mission time at which to `measure` again."""
        if self._in_range is None:
            return self._world.now
        return (math.floor(self.measured_at / LINK_PERIOD + 1e-6) + 1) * LINK_PERIOD

    def measure(self) -> None:
        """Works out the links, from where the radios are now."""
        losses = self._losses()
        paired = losses.keys() if self._in_range is None else losses.keys() & self._in_range
        self._in_range, self.measured_at = set(losses), self._world.now
        self._links = {}
        for one, other in sorted(paired):
            self._links.setdefault(one, {})[other] = losses[one, other]
            self._links.setdefault(other, {})[one] = losses[one, other]

    def listeners_of(self, sender: str) -> Iterator[str]:
        """The stations that hear it, directly or through relays, which repeat everything."""
        reached, repeaters = {_Node(sender)}, deque([_Node(sender)])
        while repeaters:
            for node in self._links.get(repeaters.popleft(), ()):
                if node not in reached:
                    reached.add(node)
                    if node.is_relay:
                        repeaters.append(node)
                    else:
                        yield node.name

    def readings_of(self, robot: str) -> dict[str, float]:
        """What its radio measures: the loss to the base and to each relay that it is paired with.

        They are whole decibels, as a Wi-Fi driver gives them.
        """
        links = self._links.get(_Node(robot), {}).items()
        return {n.name: float(round(loss)) for n, loss in links if n.is_relay or n.name == BASE}

    def _losses(self) -> dict[tuple[_Node, _Node], float]:
        """Of the pairs that are in range."""
        places, radio = self._places(), self._radio
        if not (pairs := list(combinations(sorted(places), 2))):
            return {}
        ones, others = ([places[node] for node in side] for side in zip(*pairs, strict=True))
        spares = spare_between(ones, others, radio, self._world.site).tolist()
        return {pair: radio.budget - s for pair, s in zip(pairs, spares, strict=True) if s >= 0}

    def _places(self) -> dict[_Node, Point]:
        world = self._world
        places = {_Node(BASE): self._radio.base}
        for name, body in world.robots.items():
            if not body.broken:
                places[_Node(name)] = body.pose.position
        for name, position in world.relays.items():
            if name not in world.dead_relays:
                places[_Node(name, is_relay=True)] = position
        return places
