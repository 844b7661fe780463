"""Publishes a simulated map as a mapper would, level by level."""

from dataclasses import replace

import numpy as np
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Header

from rescue_planner.model.grid import UNKNOWN, Grid
from rescue_planner.model.site import Site
from rescue_planner.ros.conversions import grid_message
from rescue_planner.ros.names import level_map_topics
from rescue_planner.ros.node import LATCHED, BaseNode
from rescue_planner.terrain.sheet import level_map


class MapTopics:
    """The one map, or that of each level."""

    def __init__(self, node: BaseNode, truth: Site | None, prefix: str = "") -> None:
        self._truth = truth
        topics = (level_map_topics(truth.building) if truth else []) or ["map"]
        self._publishers = [
            node.create_publisher(OccupancyGrid, prefix + topic, LATCHED) for topic in topics
        ]

    def publish(self, known: Grid, header: Header) -> None:
        """`known` is as much of the true sheet as has been mapped."""
        assert self._truth is not None
        whole, building, sheet = self._truth.grid, self._truth.building, known
        if building.levels and not known.aligns_with(whole):  # A mapper crops it.
            sheet = replace(whole, cells=np.full_like(whole.cells, UNKNOWN))
            column, row = sheet.to_grid(known.origin.position).round().astype(int)
            height, width = known.cells.shape
            sheet.cells[row : row + height, column : column + width] = known.cells
        for index, publisher in enumerate(self._publishers):
            publisher.publish(grid_message(level_map(sheet, building, index), header))
