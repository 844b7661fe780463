"""What spoils simulated links that the radio model allows, to show that a mission bears it."""

from random import Random


class Interference:
    """At first there is none. Radios are named by their robots, and the base's by `BASE`."""

    def __init__(self) -> None:
        self.loss = 0.0
        """The share of packets that each listener misses."""
        self.seed = 0
        self._cuts: set[tuple[str, str]] = set()
        self._draws: dict[tuple[str, str], Random] = {}
        """Each link has its own, so that what two radios say changes nothing for a third."""

    def cut(self, sender: str, listener: str, both_ways: bool = True) -> None:
        """The listener hears the sender no more, not even through relays."""
        self._cuts |= {(sender, listener), (listener, sender) if both_ways else (sender, listener)}

    def restore(self, one: str, other: str) -> None:
        """Takes back the cuts between the two."""
        self._cuts -= {(one, other), (other, one)}

    def is_cut(self, sender: str, listener: str) -> bool:
        """In this direction."""
        return (sender, listener) in self._cuts

    def lets_pass(self, sender: str, listener: str) -> bool:
        """Whether one more packet gets through."""
        link = sender, listener
        if link in self._cuts:
            return False
        if link not in self._draws:
            self._draws[link] = Random(repr((self.seed, link)))
        return self._draws[link].random() >= self.loss
