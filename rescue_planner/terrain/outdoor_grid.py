"""Open country as arrays: where each kind of traveller may go, and how slope slows them."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rescue_planner.model.agent import Agent
from rescue_planner.model.geometry import Point, Pose, samples_along
from rescue_planner.model.grid import Grid
from rescue_planner.model.land import Land, Raster
from rescue_planner.model.site import Site
from rescue_planner.solving.arrays import Flags, Floats, Ints
from rescue_planner.solving.compiled import kernel
from rescue_planner.terrain.cost_grid import clear_of
from rescue_planner.terrain.free_space import obstacles_of
from rescue_planner.terrain.painting import cells_under

if TYPE_CHECKING:
    from shapely.geometry import Polygon

WALKING, DRIVING, FLYING = 1, 2, 4
"""The missing person, agents on the ground, and agents in the air."""
STEEPEST = 1.0  # Tobler's function never reaches zero, so slopes beyond 45 degrees count as cliffs.
OFF_TRAIL = 0.6  # The speed across country, as a share of that on a path (Tobler 1993).
CELLS_A_SIDE = 1000  # The most, so a larger area has coarser cells.
BORDER = 8  # Cells round all features, so that a way can pass them.
NO_TRAIL = -1


class OutdoorGrid(NamedTuple):
    """Beyond their edges, all layers go on as they end."""

    west: float
    south: float
    cell: float
    closed: NDArray[np.uint8]
    """For each cell, the sum of the kinds of travel that are ruled out."""
    trail_at: Ints
    """For each cell, a row of `trails`, or NO_TRAIL."""
    trails: Floats
    """Points along the trails, with a row of NaN before and after each."""
    heights: NDArray[np.float32]
    heights_frame: tuple[float, float, float]
    """The west edge, south edge and cell size of `heights`."""


def travel_of(agent: Agent) -> int:
    return FLYING if agent.flies else DRIVING


@lru_cache(maxsize=2)
def outdoor_grid_of(land: Land, site: Site | None = None, radius: float = 0.0) -> OutdoorGrid:
    """`radius` keeps agents on the ground that far from the obstacles of a map."""
    elevation = land.elevation or Raster(np.zeros((1, 1), np.float32), (0.0, 0.0), 1.0)
    cliffs = _cliffs(elevation)
    frame = _frame(land, site, elevation if cliffs.values.any() else None)
    grid = Grid(np.zeros(frame.values.shape, np.int8), frame.cell, Pose(*frame.corner))
    closed = np.zeros(frame.values.shape, np.uint8)
    if cliffs.values.any():
        centres, (west, south, east, north) = frame.centres(), cliffs.bounds
        inside = ((centres > (west, south)) & (centres < (east, north))).all(axis=-1)
        closed[inside & (cliffs.at(centres) > 0)] = WALKING | DRIVING
    if site is not None:
        walls = _walls_on(frame, site)
        closed[walls] |= WALKING
        closed[~clear_of(walls, radius / frame.cell + 1)] |= DRIVING
    impassable = (*land.impassable, *_gaps_shut_by(land.impassable, land))
    closed[_under(grid, impassable)] |= WALKING | DRIVING
    keep_out = (*land.keep_out, *(site.keep_out if site else ()))
    closed[_under(grid, keep_out)] |= DRIVING | FLYING
    closed[_under(grid, _gaps_shut_by(keep_out, land))] |= DRIVING
    return OutdoorGrid(
        *frame.corner,
        frame.cell,
        closed,
        *_trails_on(frame, land),
        np.ascontiguousarray(elevation.values, np.float32),
        (float(elevation.corner[0]), float(elevation.corner[1]), float(elevation.cell)),
    )


def cell_size_of(land: Land) -> float:
    """Metres, in the grid of all this land. The grid of any part of it is no coarser."""
    has_cliffs = land.elevation is not None and _cliffs(land.elevation).values.any()
    return _frame(land, None, land.elevation if has_cliffs else None).cell


def closed_at(outdoors: OutdoorGrid, travel: int, points: Floats) -> Flags:
    """Whether that kind of travel is ruled out at each point."""
    closed = (outdoors.closed & travel).astype(np.float32)
    return Raster(closed, (outdoors.west, outdoors.south), outdoors.cell).at(points) > 0


def _cliffs(elevation: Raster) -> Raster:
    steep = np.zeros_like(elevation.values)
    if min(steep.shape) > 1:
        steep[np.hypot(*np.gradient(elevation.values, elevation.cell)) > STEEPEST] = 1
    return Raster(steep, elevation.corner, elevation.cell)


def _frame(land: Land, site: Site | None, cliffs: Raster | None) -> Raster:
    """An empty raster that holds every feature, with a border all round."""
    boxes = [shape.bounds for shape in (*land.keep_out, *land.impassable, *land.trails)]
    boxes += [cliffs.bounds] if cliffs else []
    if site is not None:
        corners = site.grid.corners()
        boxes = [(*corners.min(axis=0), *corners.max(axis=0))]
    if not boxes:
        return Raster(np.zeros((1, 1), np.float32), (0.0, 0.0), 1.0)
    low, high = np.min(boxes, axis=0)[:2], np.max(boxes, axis=0)[2:]
    cell = float(max((high - low).max() / CELLS_A_SIDE, site.grid.resolution if site else 1.0))
    width, height = np.ceil((high - low) / cell).astype(int) + 2 * BORDER
    west, south = (low - BORDER * cell).tolist()
    return Raster(np.zeros((height, width), np.float32), (west, south), cell)


def _walls_on(frame: Raster, site: Site) -> Flags:
    """Everything off the map is a wall, and a thin wall is not lost in a coarser raster."""
    cells = np.floor(site.grid.to_grid(frame.centres())).astype(int)
    walls = np.asarray(((cells < 0) | (cells >= site.grid.cells.shape[::-1])).any(axis=-1))
    obstacles = obstacles_of(site)
    walls[~walls] = obstacles[cells[~walls][:, 1], cells[~walls][:, 0]]
    centres = site.grid.to_map(np.argwhere(obstacles)[:, ::-1] + 0.5)
    columns, rows = ((centres - frame.corner) // frame.cell).astype(int).T
    walls[rows, columns] = True
    return walls


def _gaps_shut_by(areas: Sequence["Polygon"], land: Land) -> list["Polygon"]:
    """An area that closes a bridge may be narrower than its gap, and must leave no way round."""
    return [bridge.gap for bridge in land.bridges if any(map(bridge.deck.intersects, areas))]


def _under(grid: Grid, polygons: Sequence["Polygon"]) -> Flags:
    """One cell wider than the polygons, so that a line which clips a cell stays outside them."""
    covered = np.zeros(grid.cells.shape, bool)
    for polygon in polygons:
        covered |= cells_under(grid, polygon.buffer(grid.resolution, join_style=2))
    return covered


def _trails_on(frame: Raster, land: Land) -> tuple[Ints, Floats]:
    points: list[Point] = [(math.nan, math.nan)]
    trail_at = np.full(frame.values.shape, NO_TRAIL, np.int32)
    for trail in land.trails:
        points += [*samples_along(list(trail.coords), frame.cell), (math.nan, math.nan)]
    trails = np.array(points)
    cells = np.nan_to_num(trails - frame.corner, nan=-1.0) // frame.cell
    last = np.array(trail_at.shape[::-1]) - 2
    inside = np.flatnonzero(((cells > 0) & (cells < last)).all(axis=1))
    columns, rows = cells[inside].astype(int).T
    for up, across in ((0, 1), (1, 0), (0, 0)):  # Thick enough that no leg slips through.
        trail_at[rows + up, columns + across] = inside
    return trail_at, trails


@kernel
def cell_of(outdoors: OutdoorGrid, x: float, y: float) -> tuple[int, int]:
    height, width = outdoors.closed.shape
    row = int(min(max((y - outdoors.south) / outdoors.cell, 0.0), height - 1.0))
    return row, int(min(max((x - outdoors.west) / outdoors.cell, 0.0), width - 1.0))


@kernel
def is_open(outdoors: OutdoorGrid, travel: int, x: float, y: float) -> bool:
    return not outdoors.closed[cell_of(outdoors, x, y)] & travel


@kernel
def steps_across(outdoors: OutdoorGrid, x: float, y: float, run: float, rise: float) -> int:
    """How many looks it takes to see every cell of a leg; 0 if it passes the raster by."""
    height, width = outdoors.closed.shape
    if (
        outdoors.closed.size == 1
        or max(x, x + run) < outdoors.west
        or max(y, y + rise) < outdoors.south
        or min(x, x + run) > outdoors.west + width * outdoors.cell
        or min(y, y + rise) > outdoors.south + height * outdoors.cell
    ):
        return 0
    return int(2 * math.sqrt(run * run + rise * rise) / outdoors.cell) + 1


@kernel
def is_clear(
    outdoors: OutdoorGrid, travel: int, x: float, y: float, run: float, rise: float
) -> bool:
    steps = steps_across(outdoors, x, y, run, rise)
    for step in range(1, steps + 1):
        if not is_open(outdoors, travel, x + run * step / steps, y + rise * step / steps):
            return False
    return True


@kernel
def tobler(slope: float) -> float:
    """Walking speed as a share of that on the flat, from 6 exp(-3.5 |slope + 0.05|) km/h."""
    return math.exp(-3.5 * (abs(slope + 0.05) - 0.05))


@kernel
def height_at(outdoors: OutdoorGrid, x: float, y: float) -> float:
    heights, (west, south, cell) = outdoors.heights, outdoors.heights_frame
    across = min(max((x - west) / cell - 0.5, 0.0), heights.shape[1] - 1.0)
    up = min(max((y - south) / cell - 0.5, 0.0), heights.shape[0] - 1.0)
    left, low = int(across), int(up)
    right, high = min(left + 1, heights.shape[1] - 1), min(low + 1, heights.shape[0] - 1)
    below = heights[low, left] + (across - left) * (heights[low, right] - heights[low, left])
    above = heights[high, left] + (across - left) * (heights[high, right] - heights[high, left])
    return float(below + (up - low) * (above - below))


@kernel
def slowness(
    outdoors: OutdoorGrid, travel: int, x: float, y: float, run: float, rise: float
) -> float:
    """The time for a leg, as a multiple of that on the flat. Only people gain downhill."""
    if outdoors.heights.size == 1 or travel == FLYING or (run == 0 and rise == 0):
        return 1.0
    length = math.sqrt(run * run + rise * rise)
    steps = min(int(length / outdoors.heights_frame[2]) + 1, 50)
    total, before = 0.0, height_at(outdoors, x, y)
    for step in range(1, steps + 1):
        height = height_at(outdoors, x + run * step / steps, y + rise * step / steps)
        slope = min(max((height - before) * steps / length, -STEEPEST), STEEPEST)
        total, before = total + 1 / tobler(slope), height
    return total / steps if travel == WALKING else max(total / steps, 1.0)
