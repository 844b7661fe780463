"""Carries packets between simulated radios, exactly where the scenario's model links them."""

import math
from collections import deque
from collections.abc import Iterator
from itertools import combinations

from rescue_planner.model.geometry import Point
from rescue_planner.model.radio import BASE, Radio
from rescue_planner.simulation.world import World
from rescue_planner.terrain.radio import loss_between

LINK_PERIOD = 1.0
"""Seconds between the moments at which links are worked out, and packets cross them."""
RELAY = "relay "
"""Begins the name of a relay among the radios."""


class Ether:
    """Says who hears whom. A link must hold twice running, as real radios take a while to pair."""

    def __init__(self, world: World, radio: Radio) -> None:
        self.measured_at = -math.inf
        self._world = world
        self._radio = radio
        self._in_range: set[tuple[str, str]] | None = None
        self._links: dict[str, list[str]] = {}

    @property
    def next_due(self) -> float:
        """The mission time at which to `measure` again."""
        if self._in_range is None:
            return self._world.now
        return (math.floor(self.measured_at / LINK_PERIOD + 1e-6) + 1) * LINK_PERIOD

    def measure(self) -> None:
        """Works out the links, from where the radios are now."""
        places, radio, site = self._places(), self._radio, self._world.site
        in_range = {
            (one, other)
            for one, other in combinations(sorted(places), 2)
            if loss_between(places[one], places[other], radio, site) <= radio.budget
        }
        paired = in_range if self._in_range is None else in_range & self._in_range
        self._in_range, self.measured_at = in_range, self._world.now
        self._links = {name: [] for name in places}
        for one, other in sorted(paired):
            self._links[one].append(other)
            self._links[other].append(one)

    def listeners_of(self, sender: str) -> Iterator[str]:
        """The stations that hear it, directly or through relays, which repeat everything."""
        reached, repeaters = {sender}, deque([sender])
        while repeaters:
            for name in self._links.get(repeaters.popleft(), ()):
                if name not in reached:
                    reached.add(name)
                    if name.startswith(RELAY):
                        repeaters.append(name)
                    else:
                        yield name

    def _places(self) -> dict[str, Point]:
        robots = self._world.robots.items()
        working = {name: body.pose.position for name, body in robots if not body.broken}
        return {BASE: self._radio.base, **working}
