"""Of the stations that could send a neighbour its missing records, picks the one that does."""

import math
from collections.abc import Mapping

from rescue_planner.mission.radio.ledger import Digest
from rescue_planner.model.events.radio import Source
from rescue_planner.radio.packets import Beacon

STALLED_AFTER = 4.0
"""Seconds in which a neighbour gets nothing from its supplier, after which the next steps in."""
PASSED_OVER_FOR = 30.0
"""Seconds. A link may carry a beacon now and then, and nothing longer."""


class Suppliers:
    """It is the writer, or else the first by name that holds the records or hears the writer.

    All go by the same beacons, so they agree with no word. Only links both ways count.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._waits: dict[str, dict[str, tuple[object, float]]] = {}
        """By neighbour and supplier, what the neighbour holds, and since when."""
        self._passed_over_until: dict[tuple[str, str], float] = {}

    def own_part(
        self, neighbour: Beacon, beacons: Mapping[str, Beacon], digest: Digest, now: float
    ) -> list[Source]:
        """The sources of which this station is to send the neighbour records."""
        name = neighbour.sender
        rivals = [
            beacons[other]
            for other in neighbour.hears
            if other in beacons
            and name in beacons[other].hears
            and now > self._passed_over_until.get((name, other), -math.inf)
        ]
        parts: dict[str, list[Source]] = {}
        for source, count in digest.items():
            held = neighbour.counts.get(source, 0)
            if held < count and not _writes(neighbour, source):
                parts.setdefault(self._supplier(source, held, rivals, beacons), []).append(source)
        own = parts.pop(self._name, [])
        self._watch(neighbour, parts, now)
        return own

    def _supplier(
        self, source: Source, held: int, rivals: list[Beacon], beacons: Mapping[str, Beacon]
    ) -> str:
        writer = beacons.get(source.radio)
        in_earshot = writer.hears if writer and _writes(writer, source) else frozenset()
        holders = (
            rival.sender
            for rival in rivals
            if _writes(rival, source)
            or rival.counts.get(source, 0) > held
            or (rival.sender in in_earshot and source.radio in rival.hears)
        )
        return min([self._name, *holders], key=lambda name: (name != source.radio, name))

    def _watch(self, neighbour: Beacon, parts: dict[str, list[Source]], now: float) -> None:
        before, waits = self._waits.get(neighbour.sender, {}), {}
        for supplier, sources in parts.items():
            early = [stretch for stretch in neighbour.early if stretch[0] in sources]
            holds = [neighbour.counts.get(source, 0) for source in sources], early
            held, since = before.get(supplier, (None, now))
            waits[supplier] = holds, since if holds == held else now
            if now - waits[supplier][1] > STALLED_AFTER:
                self._passed_over_until[neighbour.sender, supplier] = now + PASSED_OVER_FOR
        self._waits[neighbour.sender] = dict(waits)

    def forget_all_but(self, neighbours: set[str]) -> None:
        """Time apart is no stall."""
        self._waits = {name: waits for name, waits in self._waits.items() if name in neighbours}


def _writes(station: Beacon, source: Source) -> bool:
    """Then it holds all of the source, whatever its last beacon said."""
    return (station.sender, station.run) == (source.radio, source.run)
