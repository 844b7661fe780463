"""Keeps UAVs apart: a level for each, and the air that their flights take up."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from rescue_planner.terrain.neighbours import gaps_to_legs
from rescue_planner.terrain.profile import Interval
from rescue_planner.terrain.relief import Array

ACROSS = 20.0  # Metres between two UAVs at one height. Each may stray by half of that.
ABOVE = 10.0
"""Metres between one UAV and another over it, for the drift of barometers and for downwash."""
LEVEL_SPACING = 15.0
"""Metres between the levels of two UAVs: `ABOVE`, and what each may depart from its own."""
LOWEST_LEVEL = 45.0
"""Metres above the ground. No UAV is sent lower than this to make room for another."""
SAMPLING = 2.0  # Metres between the points by which a flight is checked.


def levels_for(
    wanted: Mapping[str, Iterable[float]], ceiling: float
) -> dict[str, dict[float, float]]:
    """For each UAV, the height to fly in place of each that it wants, as near to it as is free.

    No two UAVs have levels within `LEVEL_SPACING`, as long as there is room under the ceiling.
    Every UAV gets one level before any gets a second, and one that gets none keeps its heights.
    """
    heights = {name: sorted(set(each)) for name, each in wanted.items()}
    levels: dict[str, dict[float, float]] = {name: {} for name in wanted}
    for rank in range(max(map(len, heights.values()), default=0)):
        for name in (name for name in heights if rank < len(heights[name])):
            height = heights[name][rank]
            others = [h for other in levels if other != name for h in levels[other].values()]
            level = _nearest_free(min(height, ceiling), levels[name].values(), others, ceiling)
            levels[name][height] = min(height, ceiling) if level is None else level
    return levels


def _nearest_free(
    height: float, own: Iterable[float], others: Sequence[float], ceiling: float
) -> float | None:
    """The free level nearest to `height`. A tie goes to the higher, whose view is wider."""
    beside = (other + side * LEVEL_SPACING for other in others for side in (1, -1))
    options = [height, *own, *(level for level in beside if LOWEST_LEVEL <= level <= ceiling)]
    free = (h for h in options if all(abs(h - other) > LEVEL_SPACING - 1e-6 for other in others))
    return min(free, key=lambda level: (abs(level - height), -level), default=None)


def sampled(corners: Array) -> Array:
    """Rows of x, y and altitude along a line, at most `SAMPLING` apart, with all its corners."""
    steps = np.ceil(np.linalg.norm(np.diff(corners, axis=0), axis=1) / SAMPLING)
    at_corners = np.append(0, np.cumsum(np.maximum(steps, 1)))
    indices = np.arange(at_corners[-1] + 1)
    return np.column_stack([np.interp(indices, at_corners, column) for column in corners.T])


class Conflict(NamedTuple):
    """Where a flight comes too near to one of `agent`."""

    place: tuple[float, float]
    agent: str


class Occupancy:
    """The air that other UAVs may be in. It knows no times, so it holds whenever they fly."""

    def __init__(self, lines: Sequence[tuple[str, Array]]) -> None:
        """Each line is a UAV's id, and the corners of one of its flights in three dimensions."""
        from scipy.spatial import cKDTree  # Slow to import.

        points = [sampled(corners) for _, corners in lines]
        self._agents = np.repeat([agent for agent, _ in lines], list(map(len, points)))
        self._points = np.vstack([np.empty((0, 3)), *points])
        self._tree: Any = cKDTree(self._points[:, :2])

    def conflict(self, corners: Array) -> Conflict | None:
        """The first point of a line that is less than `ACROSS` and `ABOVE` from another's."""
        points = sampled(corners)
        for index, near in self._near(points[:, :2], ACROSS):
            close = near[np.abs(self._points[near, 2] - points[index, 2]) < ABOVE]
            if len(close):
                x, y, _ = points[index].tolist()
                return Conflict((x, y), str(self._agents[close[0]]))
        return None

    def taken_along(self, starts: Array, ends: Array) -> dict[int, list[Interval]]:
        """For each short step that others come near, the altitudes to keep out of."""
        # The others' lines pass between their samples, and their heights are rounded.
        across, above = ACROSS + SAMPLING / 2, ABOVE + SAMPLING / 2 + 0.2
        half_step = float(np.hypot(*(ends - starts).T).max()) / 2
        taken = {}
        for step, near in self._near((starts + ends) / 2, across + half_step):
            points = self._points[near]
            gaps = gaps_to_legs((starts[step], ends[step]), points[:, :2])[0]
            heights = np.sort(points[gaps < across, 2])
            breaks = [0, *(np.flatnonzero(np.diff(heights) > 2 * above) + 1), len(heights)]
            if len(heights):
                taken[step] = [
                    (heights[first] - above, heights[last - 1] + above)
                    for first, last in pairwise(breaks)
                ]
        return taken

    def _near(self, places: Array, metres: float) -> Iterator[tuple[int, Any]]:
        """The index of each place that has points so near, with the indices of those."""
        distances, _ = self._tree.query(places, distance_upper_bound=metres)
        for index in np.flatnonzero(distances < math.inf).tolist():
            yield index, np.array(self._tree.query_ball_point(places[index], metres), int)
