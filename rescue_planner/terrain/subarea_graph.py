"""How teams get from one sub-area to another: from neighbour to neighbour."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from rescue_planner.model.geometry import Point
from rescue_planner.solving.arrays import Floats, Ints
from rescue_planner.team_search.problem import Subarea

Edges = tuple[tuple[int, int, float], ...]


class SubareaGraph:
    def __init__(
        self, subareas: Sequence[Subarea], distance: Callable[[Point, Point], float] = math.dist
    ) -> None:
        """`distance` gives the metres between the centres of two neighbours."""
        self.subareas = subareas
        self.numbers = {subarea.id: number for number, subarea in enumerate(subareas)}
        self.centres = np.array([subarea.centre for subarea in subareas], float)
        self.neighbours: list[set[int]] = [set() for _ in subareas]
        for one, subarea in enumerate(subareas):
            for other in {self.numbers[name] for name in subarea.neighbours} - {one}:
                self.neighbours[one].add(other)
                self.neighbours[other].add(one)
        edges = tuple(
            (one, other, _effort(subareas[one], subareas[other], distance))
            for one, others in enumerate(self.neighbours)
            for other in sorted(others)
        )
        self.metres, self._before = _shortest(edges, len(subareas))
        """Indexed [from, to], and weighted by difficulty."""

    def nearest(self, point: Point) -> int:
        return int(np.hypot(*(self.centres - point).T).argmin())

    def between(self, start: int, end: int) -> list[Point]:
        """The centres on the way, both ends included."""
        stops = [end]
        while stops[-1] != start:
            stops.append(int(self._before[start, stops[-1]]))
        return [self.subareas[stop].centre for stop in reversed(stops)]

    def way(self, start: Point, end: Point) -> tuple[list[Point], float]:
        """Between any two points, by the centres of the sub-areas in between."""
        first, last = self.nearest(start), self.nearest(end)
        if math.isinf(self.metres[first, last]):
            return [], math.inf
        path = [start, *self.between(first, last)[1:-1], end]
        subareas = [self.subareas[self.nearest(point)] for point in path]
        legs = zip(pairwise(path), pairwise(subareas), strict=True)
        metres = (math.dist(*leg) * (a.difficulty + b.difficulty) / 2 for leg, (a, b) in legs)
        return path, sum(metres)


def _effort(one: Subarea, other: Subarea, distance: Callable[[Point, Point], float]) -> float:
    """The same in both directions, though a way round an obstacle may not be."""
    metres = max(distance(*sorted((one.centre, other.centre))), 1e-9)
    return metres * (one.difficulty + other.difficulty) / 2


@lru_cache(maxsize=2)  # A plan needs the graph both with and without its detours.
def _shortest(edges: Edges, count: int) -> tuple[Floats, Ints]:
    from scipy.sparse import csr_matrix  # Slow to import.
    from scipy.sparse.csgraph import dijkstra

    starts, ends, metres = np.reshape(edges, (-1, 3)).T
    graph = csr_matrix((metres, (starts.astype(np.int32), ends.astype(np.int32))), (count, count))
    shortest, before = dijkstra(graph, return_predecessors=True)
    return shortest, before
