"""Publishes keep-out areas, and people whom a laser misses, for the keep-out filter of Nav2."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from nav2_msgs.msg import CostmapFilterInfo
from nav_msgs.msg import OccupancyGrid
from shapely import affinity, geometry
from shapely.geometry import Polygon
from std_msgs.msg import Header

from rescue_planner.model.agent import BERTH, Agent
from rescue_planner.model.building import Building
from rescue_planner.model.geometry import Point, Pose
from rescue_planner.model.grid import LONGEST_SIDE, OCCUPIED, Grid
from rescue_planner.ros.conversions import grid_message
from rescue_planner.ros.node import LATCHED, BaseNode
from rescue_planner.runtime.runner import Runner
from rescue_planner.terrain.painting import cells_under
from rescue_planner.terrain.sheet import level_map

KEEP_OUT_FILTER = 0
"""The `type` of a CostmapFilterInfo."""
VERGE = 0.4
"""Metres round an area that cost more. Nav2 inflates no filter, and would drive along its edge."""
VERGE_COST, BERTH_COST = 60, 90
"""Out of 100. Both can be crossed, so that a narrow passage stays open."""
PEOPLE_PERIOD = 5.0
"""Least seconds between masks that differ only in people, whom each detection moves a little."""
FINEST_CELL = 0.1
"""Metres, where there is no map to take the cells from."""
MOST_CELLS = 4_000_000
"""Likewise. A larger mask would hold up routes on a radio link."""
_ANY_ROBOT = Agent("robot", (0.0, 0.0), speed=1.0)


class KeepOutMask:
    """Publishes the filter's description once, and the mask whenever it changes."""

    def __init__(self, node: BaseNode, runner: Runner, prefix: str = "~", agent: str = "") -> None:
        """In a building with levels, a mask is of the level that its `agent` is on."""
        self._node = node
        self._agent = agent
        self._runner = runner
        self._header = Header(frame_id=node.map_frame)
        self._masks = node.create_publisher(OccupancyGrid, f"{prefix}/keep_out_mask", LATCHED)
        self._ground: object = None
        self._people: tuple[Point, ...] = ()
        self._drawn_at = -math.inf
        self._is_needed = False
        node.create_publisher(CostmapFilterInfo, f"{prefix}/keep_out_info", LATCHED).publish(
            CostmapFilterInfo(
                header=self._header,
                type=KEEP_OUT_FILTER,
                filter_mask_topic=node.resolve_topic_name(f"{prefix}/keep_out_mask"),
                base=0.0,
                multiplier=1.0,
            )
        )
        node.every(0.5, self._refresh)

    def _refresh(self) -> None:
        """Drawing a large mask takes a while, so it waits until some costmap listens."""
        if not self._masks.get_subscription_count():
            return
        situation = self._runner.mission.situation
        areas, people = situation.closed_to(_ANY_ROBOT), situation.cases.positions
        building, level = situation.scenario.building, 0
        if building.levels and self._agent in situation.members:
            level = building.level_at(situation.members[self._agent].agent.position)
            areas, people = _on_level(building, level, areas, people)
        elif building.levels:
            self._node.warn_now_and_then(
                "this keep-out mask is empty, as the building has levels; "
                "give each robot's filter the `keep_out_info` in its own namespace"
            )
            areas, people = (), ()
        self._is_needed = self._is_needed or bool(areas or people)
        # Kilted's filter redraws as many cells of the costmap as the mask has, from its corner.
        site = situation.site if self._is_needed else None
        grid = level_map(site.grid, building, level) if site and not site.grid.origin.yaw else None
        ground = level, areas, grid and (grid.cells.shape, grid.resolution, grid.origin)
        has_rested = time.monotonic() - self._drawn_at > PEOPLE_PERIOD
        if ground != self._ground or (grid and has_rested and people != self._people):
            self._ground, self._people, self._drawn_at = ground, people, time.monotonic()
            widest = max((m.agent.radius for m in situation.members.values()), default=0.0)
            berths = [geometry.Point(person).buffer(widest + BERTH, 4) for person in people]
            mask = mask_of(grid or _grid_round(areas), areas, berths)
            self._masks.publish(grid_message(mask, self._header))


def mask_of(like: Grid, areas: Sequence[Polygon], berths: Sequence[Polygon]) -> Grid:
    """With the cells of `like`, which must not be rotated."""
    mask = replace(like, cells=np.zeros(like.cells.shape, np.int8))
    verges = [area.buffer(VERGE) for area in areas]
    for cost, shapes in ((VERGE_COST, verges), (BERTH_COST, berths), (OCCUPIED, areas)):
        for shape in shapes:
            # Through a window, as there may be a thousand small shapes on a large map.
            window = mask.around(np.reshape(shape.bounds, (2, 2)), 2 * mask.resolution)
            window.cells[cells_under(window, shape)] = cost
    return mask


def _on_level(
    building: Building, level: int, areas: Sequence[Polygon], people: Sequence[Point]
) -> tuple[tuple[Polygon, ...], tuple[Point, ...]]:
    """Those that are on the level, in its own x and y."""
    east, north = building.levels[level].shift
    here = (area for area in areas if building.level_at(area.centroid.coords[0]) == level)
    return (
        tuple(affinity.translate(area, -east, -north) for area in here),
        tuple(building.locate(at).position for at in people if building.level_at(at) == level),
    )


def _grid_round(areas: Sequence[Polygon]) -> Grid:
    if not areas:
        return Grid(np.zeros((1, 1), np.int8), FINEST_CELL)
    bounds = np.array([area.bounds for area in areas])
    corner = bounds[:, :2].min(axis=0) - VERGE
    size = bounds[:, 2:].max(axis=0) + VERGE - corner
    cell = max(FINEST_CELL, math.sqrt(size.prod() / MOST_CELLS), size.max() / (LONGEST_SIDE - 1))
    width, height = np.ceil(size / cell).astype(int)
    return Grid(np.zeros((height, width), np.int8), float(cell), Pose(*corner.tolist()))
