"""Follows a map or a costmap, whatever its QoS, with the patches that come between grids."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from map_msgs.msg import OccupancyGridUpdate
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import QoSProfile
from rclpy.subscription import SubscriptionEventCallbacks

from rescue_planner.explore.limits import require_extent
from rescue_planner.model.checks import InputError, require
from rescue_planner.model.events import MapChange
from rescue_planner.model.grid import UNKNOWN, Grid
from rescue_planner.model.occupancy import with_solid_walls
from rescue_planner.ros.conversions import cells_from, grid_from
from rescue_planner.ros.names import level_map_topics
from rescue_planner.ros.node import LATCHED, BaseNode
from rescue_planner.runtime.runner import Runner
from rescue_planner.terrain.sheet import with_level_map


def require_upright(grid: Grid) -> None:
    """Nav2's costmaps drop the yaw of a map's origin, and so have its walls somewhere else."""
    yaw = math.remainder(grid.origin.yaw, math.tau)
    require(
        abs(yaw) * math.hypot(*grid.cells.shape) < 0.5,  # Cells by which the far corner moves.
        f"the map's origin is rotated by {yaw:.3g} rad, which Nav2's costmaps ignore; give it a "
        "yaw of 0, or set allow_rotated_map if no robot drives with Nav2",
    )


class MapFeed:
    """Delivers the whole map whenever a map or a patch to it comes. `deliver` may refuse it."""

    def __init__(
        self, node: BaseNode, topic: str, may_be_rotated: bool, deliver: Callable[[Grid], object]
    ) -> None:
        self._node = node
        self._may_be_rotated = may_be_rotated
        self._deliver = deliver
        self._grid: Grid | None = None
        self._last: OccupancyGrid | None = None
        self.heard_at: float | None = None
        self.refusal = ""
        """Why the latest grid was not taken. A latched one comes only once, so this is kept."""
        # Only the first gets a map that was published earlier, and only the second a volatile one.
        for qos in (LATCHED, QoSProfile(depth=1)):
            quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
            node.listen(OccupancyGrid, topic, self._take_grid, qos, event_callbacks=quiet)
        node.listen(OccupancyGridUpdate, f"{topic}_updates", self._take_patch, 100)

    def _take_grid(self, message: OccupancyGrid) -> None:
        if message == self._last:  # The same through both subscriptions, which must undo no patch.
            return
        self._last = message
        try:
            self._update(self._checked(message))
        except InputError as error:
            self.refusal = str(error)
            raise
        self.refusal = ""

    def _checked(self, message: OccupancyGrid) -> Grid:
        frame = message.header.frame_id.strip("/")
        wanted = self._node.map_frame.strip("/")
        grid = grid_from(message)
        require(frame == wanted, f"the grid is in the frame {frame!r}, and map_frame is {wanted!r}")
        if not self._may_be_rotated:
            require_upright(grid)
        return grid

    def _take_patch(self, patch: OccupancyGridUpdate) -> None:
        if self._grid is None:
            raise InputError("a patch came before any grid")
        require(not self.refusal, "a patch came for a grid that was refused")
        values = cells_from(patch.data, patch.width, patch.height)
        cells = self._grid.cells.copy()
        window = cells[patch.y : patch.y + patch.height, patch.x : patch.x + patch.width]
        fits = min(patch.x, patch.y) >= 0 and window.shape == values.shape
        require(fits, "a patch is out of bounds")
        window[:] = values
        self._update(replace(self._grid, cells=cells))

    def _update(self, grid: Grid) -> None:
        self.heard_at = time.monotonic()
        if self._grid is None or not grid.same_as(self._grid):
            self._deliver(with_solid_walls(grid))
            self._grid = grid


class LiveMaps:
    """The one map, or with levels one for each: a robot's own `map` changes as it climbs."""

    def __init__(self, node: BaseNode, topic: str, may_be_rotated: bool, runner: Runner) -> None:
        self._runner = runner
        topics = level_map_topics(runner.mission.situation.scenario.building) or [topic]
        self._feeds = [
            MapFeed(node, each, may_be_rotated, partial(self._take, index))
            for index, each in enumerate(topics)
        ]

    @property
    def heard_at(self) -> float | None:
        """When the latest came, in monotonic time."""
        return max((feed.heard_at for feed in self._feeds if feed.heard_at), default=None)

    @property
    def refusal(self) -> str:
        """Why the latest grid of some level was not taken."""
        return next((feed.refusal for feed in self._feeds if feed.refusal), "")

    def _take(self, level: int, grid: Grid) -> None:
        """Raises InputError if the mission refuses it. With a full disk, it is still used."""
        mission = self._runner.mission
        scenario, known = mission.situation.scenario, mission.situation.site
        listed = scenario.site
        if listed is not None and listed.building.levels:
            # With a radio the mission's map is a merged one, which must not pass for this node's.
            if known and known.grid.aligns_with(listed.grid) and not scenario.radio:
                sheet = known.grid
            else:
                sheet = replace(listed.grid, cells=np.full_like(listed.grid.cells, UNKNOWN))
            grid = with_level_map(sheet, listed.building, level, grid)
        elif "explore" in mission.phases:  # Beforehand, so that the old map stays.
            require_extent(*(cells * grid.resolution for cells in reversed(grid.cells.shape)))
        refusal = self._runner.take(MapChange(grid))
        require(not refusal or self._runner.failure, refusal)
