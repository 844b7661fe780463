"""The radio network as shapes: the base, the relays, their predicted cover, and the live links."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from rescue_planner.mission.relays.network import Network
from rescue_planner.mission.situation import Situation
from rescue_planner.model.building import Building
from rescue_planner.model.events import RelayStatus
from rescue_planner.model.geometry import Point, Pose, between
from rescue_planner.model.grid import Grid
from rescue_planner.model.land import Raster
from rescue_planner.model.radio import BASE
from rescue_planner.model.scene import Crew, Role, Shape
from rescue_planner.views.backdrop import area, line, mark
from rescue_planner.views.silence import presumed_place

NETWORK_ROLES = (Role.COVER, Role.LINK, Role.RELAY, Role.DEAD_RELAY, Role.EXPECTED)
SPECK = 1.0
"""Square metres of cover that are too few to draw."""


def network_now(situation: Situation, crews: Iterable[Crew]) -> Iterator[Shape]:
    """Nothing in a mission without a radio. The base itself is part of the backdrop."""
    if (network := situation.network) is None:
        return
    building = situation.scenario.building
    yield from _standing(network, building)
    for robot, radio in _ways_in(situation, network).items():
        yield from _link(robot, radio, building)
    for crew in crews:
        if expected := presumed_place(crew, building):
            yield mark(Role.EXPECTED, expected, f"{crew.agent.id} by now")


def network_in_turn(situation: Situation, news: Iterable[RelayStatus]) -> Iterator[Shape]:
    """For a replay, the relays and their cover, each for the time in which it was so."""
    assert situation.network is not None
    relays, past = situation.network.relays.values(), Network(situation, situation.network.radio)
    news = sorted(news, key=lambda status: status.at)
    times = sorted({0.0, *(relay.at for relay in relays), *(status.at for status in news)})
    for since, until in pairwise([*times, math.inf]):
        for relay in (relay for relay in relays if relay.at == since):
            past.add(replace(relay, is_alive=True))
        for status in (status for status in news if status.at == since):
            past.set_alive(status.relay, status.is_alive)
        for shape in _standing(past, situation.scenario.building):
            yield replace(shape, since=since, until=until)


def share_covered(network: Network) -> float | None:
    """Of the floor. None without a map."""
    if (cover := network.cover) is None:
        return None
    return float((cover.values >= 0).sum() / max(np.isfinite(cover.values).sum(), 1))


def _standing(network: Network, building: Building) -> Iterator[Shape]:
    if (cover := network.cover) is not None:
        yield from _outlines_of(cover)
    for relay, uplink in network.uplinks().items():
        yield from _link(_radio(relay, network), _radio(uplink, network), building)
    for each in network.relays.values():
        role = Role.RELAY if each.is_alive else Role.DEAD_RELAY
        yield mark(role, each.position, each.id, each.at)


@lru_cache(maxsize=8)
def _outlines_of(cover: Raster) -> tuple[Shape, ...]:
    """A wall between two covered rooms counts as covered, so that they make one area."""
    from scipy.ndimage import binary_closing  # Both are slow to import.

    from rescue_planner.terrain.fronts import outlines_of

    linked = cover.values >= 0
    linked |= binary_closing(linked, np.ones((3, 3), bool)) & ~np.isfinite(cover.values)
    grid = Grid(np.zeros(linked.shape, np.int8), cover.cell, Pose(*cover.corner))
    return tuple(area(Role.COVER, part) for part in outlines_of(linked, grid) if part.area > SPECK)


Node = tuple[str, Point]
"""A radio's name in words, and its place."""


def _radio(name: str, network: Network) -> Node:
    return "the base" if name == BASE else name, network.position_of(name)


def _ways_in(situation: Situation, network: Network) -> dict[Node, Node]:
    """For each robot that the base hears, the next radio on the way. All links would be a tangle.

    Stations cannot tell which relay repeats them, so that is the one predicted to be the best.
    """
    members, pairs = situation.members, situation.reception.links
    fixed = [_radio(name, network) for name in (BASE, *network.uplinks())]
    reached, ways = [BASE], {}
    for near in reached:
        for far in (pair[pair[0] == near] for pair in pairs if near in pair):
            if far in reached or far not in members or members[far].silent:
                continue
            reached.append(far)
            robot = far, members[far].last_position
            if near == BASE:
                spares = network.spare_between(robot[1], [place for _, place in fixed])
                ways[robot] = fixed[0 if spares[0] >= 0 else int(spares.argmax())]
            else:
                ways[robot] = near, members[near].last_position
    return ways


def _link(one: Node, other: Node, building: Building) -> Iterator[Shape]:
    """One through a floor is drawn in halves, each on the level of its own end."""
    label = f"{one[0]} to {other[0]}"
    if building.level_at(one[1]) == building.level_at(other[1]):
        yield line(Role.LINK, (one[1], other[1]), label)
        return
    ends = building.locate(one[1]), building.locate(other[1])
    middle = between(ends[0].position, ends[1].position, 0.5)
    for place in (one[1], other[1]):
        shift = building.levels[building.level_at(place)].shift
        yield line(Role.LINK, (place, np.add(middle, shift).tolist()), label)
