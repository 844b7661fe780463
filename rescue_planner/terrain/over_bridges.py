"""Leads a path over the bridge itself, where a coarse grid has let it cross the water nearby."""

from collections.abc import Callable, Sequence
from itertools import pairwise

from rescue_planner.model.access import shape_of
from rescue_planner.model.geometry import Point, path_length
from rescue_planner.model.land import Bridge

ON_THE_DECK = 10.0
"""Metres from a bridge within which a path is as good as on it. Maps are no more exact."""


def led_over(
    bridge: Bridge, path: Sequence[Point], is_passable: Callable[[Point, Point], bool]
) -> list[Point]:
    """Replaces the legs that meet the bridge's gap by the driest way between their ends."""
    wet = [n for n, leg in enumerate(pairwise(path)) if bridge.gap.intersects(shape_of(leg))]
    if not wet:
        return list(path)
    first, last = wet[0], wet[-1] + 1
    stretch = list(path[first : last + 1])
    if bridge.deck.buffer(ON_THE_DECK).contains(bridge.gap & shape_of(stretch)):
        return list(path)
    deck: list[Point] = list(bridge.deck.coords)
    options = [(_wet_metres(bridge, stretch), path_length(stretch), stretch)]
    for via in (deck, deck[::-1], deck[:1], deck[-1:]):  # The last two stay on one bank.
        legs = (path[first], via[0]), (via[-1], path[last])
        if all(is_passable(*leg) for leg in legs):
            way = list(dict.fromkeys((path[first], *via, path[last])))
            options.append((sum(_wet_metres(bridge, leg) for leg in legs), path_length(way), way))
    return [*path[:first], *min(options)[2], *path[last + 1 :]]


def _wet_metres(bridge: Bridge, points: Sequence[Point]) -> int:
    return round(float((bridge.gap & shape_of(points)).length))
