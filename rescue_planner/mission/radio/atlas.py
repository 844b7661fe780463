"""Makes one map of those that the radios of a mission have made apart."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from rescue_planner.mission.situation import Situation
from rescue_planner.model.events import Event, MapChange, MapTile, Tick
from rescue_planner.model.events.radio import TILE
from rescue_planner.model.geometry import Pose
from rescue_planner.model.grid import FREE, OCCUPIED, UNKNOWN, Grid
from rescue_planner.terrain.sheet import resampled, unmapped

Cells = NDArray[np.int8]
Square = tuple[int, int]
"""The column and the row of a tile."""

USUAL_CELLS = Grid(np.full((1, 1), UNKNOWN, np.int8), 0.05)
"""Where the scenario has no map to say how cells lie, they are as large as slam_toolbox's."""
LEADERS_PERIOD, FOLLOWERS_PERIOD = 1.0, 8.0
"""Seconds between merged maps. A robot that only follows has no use for its own yet."""
TILES_A_SECOND, BURST = 8.0, 60.0
"""SLAM may redraw a whole map at any time, and that must not fill the link."""
_BLANK = np.full((TILE, TILE), UNKNOWN, np.int8)


class Atlas:
    """Each radio shares, tile by tile, where its own map differs from the scenario's.

    Where two disagree, the obstacle holds. So the result does not depend on which is heard first.
    """

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        site = situation.scenario.site
        self._lattice = site.grid if site else USUAL_CELLS
        self._briefed = site.grid if site else None
        """The map that every radio has from the start."""
        if site and situation.is_being_mapped:
            self._briefed = unmapped(site.grid, site.building) if site.building.levels else None
        self._tiles: dict[Square, dict[str, Cells]] = {}
        """By radio. `UNKNOWN` is where it has nothing to say."""
        self._unshared: dict[Square, int] = {}
        """For this radio's own tiles, how many cells have changed since they were shared."""
        self._allowance, self._ticked_at = BURST, 0.0
        self._merged_at = -math.inf
        self._has_changed = False

    @property
    def is_settled(self) -> bool:
        """Whether all that it holds has been merged and shared."""
        return not (self._has_changed or self._unshared)

    def take(self, event: Event) -> bool:
        """Returns whether the event was only for the atlas. The merged map follows at a tick."""
        match event:
            case MapChange() if not event.is_merged:
                self._take_own(event.grid)
            case MapTile():
                self._put((event.column, event.row), event.radio, event.cells)
            case Tick():
                self._share()
                self._merge_if_due()
                return False
            case _:
                return False
        return True

    def _put(self, square: Square, radio: str, cells: Cells) -> None:
        self._tiles.setdefault(square, {})[radio] = cells
        self._has_changed = True

    def _take_own(self, grid: Grid) -> None:
        """What a new map no longer shows stays as it was, as when SLAM has begun afresh."""
        radio = self._situation.exchange.radio
        in_tiles = self._lattice.to_grid(grid.corners()).round(3) / TILE
        low, high = np.floor(in_tiles.min(axis=0)), np.ceil(in_tiles.max(axis=0))
        canvas = self._canvas(low.astype(int), high.astype(int))
        seen = _plain(resampled(grid, canvas, outside=UNKNOWN))
        briefed = (
            _plain(resampled(self._briefed, canvas, UNKNOWN)) if self._briefed else canvas.cells
        )
        for column, row in product(*map(range, (high - low).astype(int))):
            window, square = _window(column, row), (int(low[0]) + column, int(low[1]) + row)
            before = self._tiles.get(square, {}).get(radio, _BLANK)
            news = np.where(seen[window] == briefed[window], UNKNOWN, seen[window])
            cells = np.where(seen[window] == UNKNOWN, before, news).astype(np.int8)
            if changed := int((cells != before).sum()):
                self._put(square, radio, cells)
                self._unshared[square] = self._unshared.get(square, 0) + changed

    def _share(self) -> None:
        """The tiles that have changed most go first."""
        now, exchange = self._situation.now, self._situation.exchange
        self._allowance = min(self._allowance + (now - self._ticked_at) * TILES_A_SECOND, BURST)
        self._ticked_at = now
        most_changed = sorted(self._unshared, key=self._unshared.__getitem__, reverse=True)
        for square in most_changed[: int(self._allowance)]:
            exchange.publish(MapTile(exchange.radio, *square, self._tiles[square][exchange.radio]))
            del self._unshared[square]
            self._allowance -= 1

    def _merge_if_due(self) -> None:
        situation = self._situation
        only_follows = situation.exchange.is_on_board and not situation.available
        period = FOLLOWERS_PERIOD if only_follows else LEADERS_PERIOD
        if self._has_changed and situation.now - self._merged_at >= period:
            self._has_changed, self._merged_at = False, situation.now
            situation.inferred.append(MapChange(self._merged(), is_merged=True))

    def _merged(self) -> Grid:
        squares = np.array([*self._tiles])
        low = squares.min(axis=0)
        canvas = self._canvas(low, squares.max(axis=0) + 1)
        for (column, row), tiles in self._tiles.items():
            canvas.cells[_window(column - low[0], row - low[1])] = np.max([*tiles.values()], axis=0)
        if (briefed := self._briefed) is None:
            return canvas
        news = resampled(canvas, briefed, outside=UNKNOWN)
        return replace(briefed, cells=np.where(news == UNKNOWN, briefed.cells, news))

    def _canvas(self, low: NDArray[np.intp], high: NDArray[np.intp]) -> Grid:
        """A blank map of the tiles from `low` up to `high`."""
        x, y = self._lattice.to_map(low * TILE).tolist()
        cells = np.full((high - low)[::-1] * TILE, UNKNOWN, np.int8)
        return Grid(cells, self._lattice.resolution, Pose(x, y, self._lattice.origin.yaw))


def _window(column: int, row: int) -> tuple[slice, slice]:
    return slice(row * TILE, (row + 1) * TILE), slice(column * TILE, (column + 1) * TILE)


def _plain(cells: Cells) -> Cells:
    """Without a costmap's inflation, which no planner reads."""
    return np.where(cells >= OCCUPIED, cells, cells.clip(UNKNOWN, FREE))
