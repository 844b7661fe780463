"""How a robot that knows nothing comes by a mission, from the base or from another robot."""

import logging
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

from rescue_planner.explore.problem import ExploreProblem
from rescue_planner.mission.floor_plan import is_being_mapped
from rescue_planner.model.checks import InputError, require
from rescue_planner.model.radio import LINK_LOST
from rescue_planner.model.scenario import Scenario
from rescue_planner.radio.clock import RadioClock
from rescue_planner.radio.codec import unpack_header
from rescue_planner.radio.datagram import Content, Datagram, Request, address_of
from rescue_planner.radio.pieces import Assembler
from rescue_planner.runtime.clock import MissionClock, uptime
from rescue_planner.runtime.journal import Header
from rescue_planner.terrain.sheet import unmapped

CALL_PERIOD = 0.5
"""Seconds between calls for the briefing, while no piece of it comes."""
DESERTED_AFTER = 2 * LINK_LOST
"""Seconds with no sign of its own base, after which a robot joins a mission that has one."""

log = logging.getLogger(__name__)


def briefing_of(scenario: Scenario) -> Scenario:
    """What a robot is told before it sets out, which is nothing that a simulation hides."""
    rescue, site, sections = replace(scenario.rescue, hidden=()), scenario.site, scenario.sections
    if site is not None and is_being_mapped(scenario):
        site = replace(site, grid=unmapped(site.grid, site.building), floor_plan=None)
        rescue = replace(rescue, site=site)
        sections = {
            name: replace(problem, site=site) if isinstance(problem, ExploreProblem) else problem
            for name, problem in sections.items()
        }
    return replace(scenario, site=site, rescue=rescue, sections=sections, events=(), sources=())


@dataclass(frozen=True)
class Briefing:
    """All that a robot's station needs to begin."""

    header: Header
    clock: RadioClock


class Enlisted(Protocol):
    """The mission that a robot has, as its `Transceiver` knows it."""

    mission: str
    clock: MissionClock


class Recruit:
    """Listens for a mission to join: at first any, and later one whose base has replaced its own.

    A robot never leaves a base that it hears, nor for a mission whose base is not there.
    """

    def __init__(
        self,
        name: str,
        stopwatch: MissionClock,
        publish: Callable[[bytes], object],
        real_time: Callable[[], float] = uptime,
    ) -> None:
        self.dropped: Counter[str] = Counter()
        """As a `Transceiver` counts them. It tells why a robot that hears a base gets nothing."""
        self._address = address_of(name)
        self._stopwatch = stopwatch
        self._publish = publish
        self._real_time = real_time
        self._assembler = Assembler()
        self._offer: Datagram | None = None
        """The latest from the station that is asked, which is the one nearest to its base."""
        self._offered_at = self._called_at = -math.inf

    def step(self) -> None:
        """Call it 20 times a second or more."""
        now = self._real_time()
        if self._offer is None or now - self._offered_at > LINK_LOST:
            self._offer = None
            return
        mission = self._offer.mission
        if now - self._called_at >= CALL_PERIOD:
            self._called_at, body = now, Request(self._offer.sender).to_bytes()
            self._publish(Datagram(mission, Content.CALL, self._address, body=body).to_bytes())
        for key, request in self._assembler.requests(now):
            asking = Datagram(mission, Content.REQUEST, self._address, key, body=request.to_bytes())
            self._publish(asking.to_bytes())

    def receive(self, data: bytes, present: Enlisted | None = None) -> Briefing | None:
        """Takes any bytes that the radio has picked up. A briefing replaces the `present` one."""
        try:
            datagram = Datagram.from_bytes(data)
        except InputError as error:
            self.dropped[str(error)] += 1
            return None
        if datagram.sender == self._address or not _is_offer(datagram, present):
            return None
        now, offer = self._real_time(), self._offer
        if offer is None or datagram.sender == offer.sender or datagram.age < offer.age:
            offer = self._offer = datagram
            self._offered_at = now
        if datagram.content is not Content.BRIEFING or datagram.mission != offer.mission:
            return None
        self._called_at = now
        try:
            return self._briefing_from(datagram, now)
        except InputError as error:
            log.warning("a briefing is of no use: %s", error)
            return None

    def _briefing_from(self, piece: Datagram, now: float) -> Briefing | None:
        if (data := self._assembler.add(piece, now)) is None:
            return None
        header = unpack_header(data)
        require(header.mission == piece.mission, "it is of another mission than its sender")
        self._offer, self._assembler = None, Assembler()
        clock = RadioClock(self._stopwatch, piece.time)
        clock.hear(piece.time, piece.age)
        return Briefing(header, clock)


def _is_offer(datagram: Datagram, present: Enlisted | None) -> bool:
    if present is None or not datagram.is_piece:
        return datagram.is_piece
    is_deserted = isinstance(present.clock, RadioClock) and present.clock.silence > DESERTED_AFTER
    return datagram.mission != present.mission and datagram.age <= LINK_LOST and is_deserted
