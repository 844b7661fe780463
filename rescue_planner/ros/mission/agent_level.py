"""The level of one agent, and what it is told of the building."""

from collections.abc import Callable
from functools import lru_cache

import rescue_planner.msg as msg
from rescue_planner.formats.maps.nav2_map import png_of
from rescue_planner.mission.situation import Situation
from rescue_planner.model.building import Building, Location
from rescue_planner.model.checks import InputError
from rescue_planner.model.climbs import connectors_for
from rescue_planner.model.geometry import Point
from rescue_planner.model.grid import Grid
from rescue_planner.ros.conversions import place_from, place_message, point_from, pose_message
from rescue_planner.terrain.sheet import level_map


class AgentLevel:
    """The sheet for one agent's messages, in which no level means the one that it is on."""

    def __init__(self, situation: Callable[[], Situation]) -> None:
        self._situation = situation
        self._building = situation().scenario.building
        self._name = ""
        self.is_placed = True
        """Whether its position is on a level of the building."""

    def place(self, position: Point, level: str = "") -> Point:
        """On one floor, it does not matter what a robot calls that."""
        if not self._building.levels:
            return position
        return self._building.place(position, level or self._name)

    def locate(self, point: Point) -> Location:
        """The opposite of `place`."""
        return self._building.locate(point)

    def take(self, status: msg.AgentStatus) -> str:
        """Returns the agent's fault if it is not in the building. It then stays where it was."""
        if not self._building.levels:
            return ""
        situation = self._situation()
        listed = {agent.id: agent.position for agent in situation.scenario.agents}
        start = listed.get(status.id, self._building.outline[0])
        self._name = status.level or self.locate(start).level
        point_from(status.position)
        try:
            place_from(status, self)
        except InputError as error:
            self.is_placed = any(level.id == self._name for level in self._building.levels)
            member = situation.members.get(status.id)
            last = place_message(member.agent.position if member else start, self)
            status.position, status.level, self._name = last.position, last.level, last.level
            return status.fault or f"it is not in the building: {error}"
        self.is_placed = True
        return ""

    def give(self, route: msg.Route, agent: str) -> None:
        """Fills in what a route says of the building."""
        situation, connectors = self._situation(), self._building.connectors
        route.level = self._name
        route.lifts = [connector.id for connector in connectors if connector.kind == "lift"]
        if connectors and (member := situation.members.get(agent)):
            usable = {connector.id for connector in connectors_for(member.agent, situation.site)}
            route.shut = [connector.id for connector in connectors if connector.id not in usable]


@lru_cache(maxsize=1)
def maps_of(sheet: Grid, building: Building) -> msg.LevelMaps:
    """As images, which are small enough for a radio link."""
    maps = []
    for index, level in enumerate(building.levels):
        grid = level_map(sheet, building, index)
        place = {"resolution": float(grid.resolution), "origin": pose_message(grid.origin)}
        maps.append(msg.LevelMap(level=level.id, png=png_of(grid), **place))
    return msg.LevelMaps(maps=maps)
