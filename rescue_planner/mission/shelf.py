"""The finds for which plans have no room yet."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import product

from rescue_planner.mission.case import Case
from rescue_planner.model.geometry import Point


class Shelf:
    """Filed by grid cell, so that a sighting costs the same however long a flood has lasted."""

    def __init__(self, radius: float) -> None:
        """`near` finds at least those within `radius` metres."""
        self._side = max(radius, 1.0)
        self._cells: defaultdict[tuple[int, int], dict[str, Case]] = defaultdict(dict)
        self._cases: dict[str, Case] = {}

    def __iter__(self) -> Iterator[Case]:
        return iter(self._cases.values())

    def __len__(self) -> int:
        return len(self._cases)

    def add(self, case: Case) -> None:
        """Remove it again before its position changes."""
        name = case.survivor.id
        self._cases[name] = self._cells[self._cell_at(case.position)][name] = case

    def remove(self, case: Case) -> bool:
        """Returns whether it was here."""
        name = case.survivor.id
        if name not in self._cases:
            return False
        del self._cases[name], self._cells[self._cell_at(case.position)][name]
        return True

    def near(self, position: Point) -> Iterator[Case]:
        """Those in the cell of this position, and in the cells round it."""
        column, row = self._cell_at(position)
        for cell in product(range(column - 1, column + 2), range(row - 1, row + 2)):
            yield from self._cells.get(cell, {}).values()

    def _cell_at(self, position: Point) -> tuple[int, int]:
        return math.floor(position[0] / self._side), math.floor(position[1] / self._side)
